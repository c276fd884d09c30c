"""A massively parallel Metropolis sampler for BUGS models."""

from ._commands import ManywalkWarning, sample, summary, sweep, validate
from ._core import InputError, RunError
from ._core import version as _version
from ._results import Fit, Groups, Sweep, Validation

__version__: str = _version()

__all__ = [
    "Fit",
    "Groups",
    "InputError",
    "ManywalkWarning",
    "RunError",
    "Sweep",
    "Validation",
    "sample",
    "summary",
    "sweep",
    "validate",
]
