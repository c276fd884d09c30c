"""A result as plain values, which is how it is pickled."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

FORMAT = 1


class Pickled:
    """Stands in for the library's result, which a later release may lay out differently."""

    def __init__(self, state: dict[str, Any]) -> None:
        if state["format"] > FORMAT:
            raise _core.InputError("this result was pickled by a later manywalk; upgrade manywalk")
        self._state = state

    def json(self) -> str:
        return str(self._state["json"])

    def text(self) -> str:
        return str(self._state["text"])

    def html(self) -> str:
        return str(self._state["html"])

    def stored(self, parameter: int, /) -> NDArray[np.float64]:
        return np.asarray(self._state["stored"][parameter])
