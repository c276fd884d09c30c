"""The commands. Each runs on a thread of its own, without the GIL, so that Ctrl-C can stop it."""

import os
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar, overload

from typing_extensions import Unpack

from . import _core
from ._data import Data, File, add_data
from ._options import SampleOptions, SamplerOptions, SummaryOptions, make_request, set_model
from ._results import Fit, Groups, Result, Sweep, Validation

Value = TypeVar("Value")
AnyResult = TypeVar("AnyResult", bound=Result)

_SAMPLER = set(SamplerOptions.__annotations__)
# A run stops within one launch. Reading a large model cannot stop, and is left to end by itself.
_SECONDS_TO_STOP = 2


class ManywalkWarning(UserWarning):
    """What the command line would print as a warning."""


def _interruptibly(request: _core.Request, work: Callable[[], Value]) -> Value:
    outcome: Future[Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:  # noqa: BLE001 - raised again on the caller's thread
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name="manywalk", daemon=True)
    ended = threading.Event()
    outcome.add_done_callback(lambda _: ended.set())
    try:
        thread.start()
        # The signal may reach another thread, and then only a timeout wakes this one.
        while not ended.wait(0.05):
            pass
    except BaseException:
        request.stop()
        ended.wait(_SECONDS_TO_STOP)
        raise
    return outcome.result()


def _warned(result: AnyResult) -> AnyResult:
    for text in result.warnings:
        warnings.warn(text, ManywalkWarning, stacklevel=3)
    return result


@overload
def sample(
    model: File,
    data: Data = None,
    *,
    set: Mapping[str, Any] | None = None,
    by: None = None,
    **options: Unpack[SampleOptions],
) -> Fit: ...
@overload
def sample(
    model: File,
    data: Data = None,
    *,
    set: Mapping[str, Any] | None = None,
    by: str,
    **options: Unpack[SampleOptions],
) -> Groups: ...
def sample(
    model: File,
    data: Data = None,
    *,
    set: Mapping[str, Any] | None = None,
    by: str | None = None,
    **options: Unpack[SampleOptions],
) -> Fit | Groups:
    """Samples a model, given as a path or as text; with `by`, each group of rows separately.

    `data` is a dict of arrays, a DataFrame, a path, or a list of those. The keywords are the
    flags of `manywalk sample`. Raises InputError for bad input, and RunError if the machine fails.
    """
    request = make_request(options, SampleOptions.__annotations__)
    set_model(request, model)
    add_data(request, data, by)
    add_data(request, set)
    if by is None:
        return _warned(Fit(_interruptibly(request, lambda: _core.sample(request))))
    return _warned(Groups(_interruptibly(request, lambda: _core.sample_by(request, by))))


def sweep(
    model: File,
    data: Data = None,
    *,
    set: Mapping[str, Any] | None = None,
    **options: Unpack[SamplerOptions],
) -> Sweep:
    """Tries a grid of steps, such as `step={"psi": [0.1, 0.3], "p": "0.02:0.8:40"}`."""
    request = make_request(options, _SAMPLER - {"coda"})
    set_model(request, model)
    add_data(request, data)
    add_data(request, set)
    return _warned(Sweep(_interruptibly(request, lambda: _core.sweep(request))))


def validate(
    *,
    prior: tuple[float, float] | None = None,
    heads: float | None = None,
    tosses: float | None = None,
    **options: Unpack[SamplerOptions],
) -> Validation:
    """Holds the sampler against exact Beta posteriors: its own grid, or the one problem given."""
    request = make_request(options, _SAMPLER - {"coda", "output", "monitor", "order"})
    if (heads is None) != (tosses is None):
        raise _core.InputError("heads and tosses go together")
    if prior is None and heads is None:
        return Validation(_interruptibly(request, lambda: _core.validate(request)))
    a, b = (1, 1) if prior is None else prior
    problem = (float(a), float(b), float(heads or 0), float(tosses or 0))
    return Validation(_interruptibly(request, lambda: _core.validate_one(request, *problem)))


def summary(
    files: "File | Sequence[File]", *, superchains: int = 0, **options: Unpack[SummaryOptions]
) -> Fit:
    """Diagnoses draws that are on disk, from manywalk or any other sampler."""
    request = make_request(options, SummaryOptions.__annotations__)
    listed = [files] if isinstance(files, str | os.PathLike) else files
    paths = [os.fspath(path) for path in listed]
    work = _interruptibly(request, lambda: _core.summarize(request, paths, superchains))
    return _warned(Fit(work))
