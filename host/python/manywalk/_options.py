"""The keywords, which mirror the command line's flags, and their way into a request."""

import operator
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import TypedDict

from . import _core
from ._data import File

Steps: TypeAlias = "float | str | Iterable[float]"


class SummaryOptions(TypedDict, total=False):
    monitor: str | Sequence[str] | None
    hdi: float | None
    threads: int | None
    report: "File | None"


class SamplerOptions(SummaryOptions, total=False):
    init: "Mapping[str, ArrayLike] | File | Sequence[File] | None"
    order: Literal["column", "row"] | None
    chains: int | None
    warmup: int | None
    draws: int | None
    ess: float | None
    max_seconds: float | None
    thin: int | None
    keep: int | None
    update: Literal["auto", "componentwise", "joint", "gradient"] | None
    proposal: Literal["normal", "uniform"] | None
    step: "Steps | Mapping[str, Steps] | None"
    scale: Literal["natural", "unconstrained"] | None
    target_acceptance: float | None
    seed: int | None
    backend: Literal["auto", "cuda", "cpu", "reference"] | None
    precision: Literal["double", "single"] | None
    engine: Literal["auto", "interpreted", "compiled"] | None
    device: int | Sequence[int] | None
    block_size: int | None
    team: int | None
    slice: int | None
    output: "File | Sequence[File] | None"
    coda: "File | None"


class SingleRunOptions(TypedDict, total=False):
    checkpoint: "File | None"
    checkpoint_seconds: float | None
    resume: "File | None"
    criteria: bool | None
    predictive: bool | None


class SampleOptions(SamplerOptions, SingleRunOptions):
    pass


def _whole(value: Any) -> int:
    return int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)


def _each(convert: Callable[[Any], Any]) -> Callable[[Any], list[Any]]:
    def convert_all(value: Any) -> list[Any]:
        is_one = isinstance(value, str) or not isinstance(value, Iterable)
        return [convert(item) for item in ([value] if is_one else value)]

    return convert_all


def _choice(words: type[Enum]) -> Callable[[Any], Enum]:
    def choose(word: Any) -> Enum:
        if word not in words.__members__:
            raise ValueError(f"it must be one of {', '.join(words.__members__)}")
        return words[word]

    return choose


def _listed(value: Any) -> str:
    """As a flag takes it, the first index running fastest."""
    if isinstance(value, str):
        return value
    cells = np.asarray(value, dtype=np.float64).ravel(order="F")
    return ",".join("NA" if np.isnan(cell) else repr(float(cell)) for cell in cells)


def _settings(value: Mapping[str, Any]) -> list[str]:
    return [f"{name}={_listed(given)}" for name, given in value.items()]


def _steps(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return _settings(value)
    is_repeated = isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)
    return list(value) if is_repeated else [_listed(value)]


def _starts(value: Any) -> list[str]:
    return _settings(value) if isinstance(value, Mapping) else _each(os.fspath)(value)


_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(["chains", "warmup", "draws", "thin", "keep", "seed"], _whole),
    **dict.fromkeys(["threads", "block_size", "team", "slice"], _whole),
    **dict.fromkeys(["ess", "max_seconds", "target_acceptance", "hdi"], float),
    **dict.fromkeys(["criteria", "predictive"], bool),
    "checkpoint_seconds": float,
    **dict.fromkeys(["report", "coda", "checkpoint", "resume"], os.fspath),
    "output": _each(os.fspath),
    "monitor": _each(str),
    "device": _each(_whole),
    "init": _starts,
    "step": _steps,
    "order": _choice(_core.Order),
    "update": _choice(_core.Update),
    "proposal": _choice(_core.Proposal),
    "scale": _choice(_core.Scale),
    "backend": _choice(_core.Backend),
    "precision": _choice(_core.Precision),
    "engine": _choice(_core.Engine),
}


def make_request(options: Mapping[str, Any], allowed: Iterable[str]) -> _core.Request:
    """A keyword that is None is left to manywalk."""
    request = _core.Request()
    known = sorted(allowed)
    for name, value in options.items():
        if name not in known:
            raise TypeError(f"unexpected keyword {name!r}; the options are {', '.join(known)}")
        if value is None:
            continue
        try:
            converted = _CONVERTERS[name](value)
        except TypeError as error:
            raise TypeError(f"{name}={value!r}: {error}") from None
        except ValueError as error:
            raise _core.InputError(f"{name}={value!r}: {error}") from None
        try:
            setattr(request, name, converted)
        except TypeError:
            raise _core.InputError(f"{name}={value!r} is out of range") from None
    if options.get("resume") is not None and options.get("ess") is None:
        request.ess = _core.AS_CHECKPOINTED
    return request


def set_model(request: _core.Request, model: File) -> None:
    if isinstance(model, str) and "{" in model and not os.path.exists(model):
        request.model_text = model
    else:
        request.model = os.fspath(model)
