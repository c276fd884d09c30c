"""Stored draws by name."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

_ELEMENT = re.compile(r"(.+)\[([1-9]\d*(?:,[1-9]\d*)*)\]")


class Draws(Mapping[str, NDArray[np.float64]]):
    """`draws["beta"]` has the axes (chain, draw, ...), and `draws["beta[2]"]` is one element.

    An element that was not monitored is NaN.
    """

    def __init__(self, names: Sequence[str], stored: Callable[[int], NDArray[np.float64]]) -> None:
        self._stored = stored
        self._numbers = {name: number for number, name in enumerate(names)}
        self._elements: dict[str, dict[tuple[int, ...], int]] = {}
        for name, number in self._numbers.items():
            match = _ELEMENT.fullmatch(name)
            index = tuple(int(i) - 1 for i in match[2].split(",")) if match else ()
            self._elements.setdefault(match[1] if match else name, {})[index] = number

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name in self._numbers:
            return self._stored(self._numbers[name]).copy()
        if name not in self._elements:
            raise KeyError(f"{name!r} was not monitored; there are draws of {', '.join(self)}")
        elements = self._elements[name]
        shape = tuple(max(axis) + 1 for axis in zip(*elements, strict=True))
        array = np.full(self._stored(0).shape + shape, np.nan)
        for index, number in elements.items():
            np.moveaxis(array, (0, 1), (-2, -1))[index] = self._stored(number)
        return array

    def __iter__(self) -> Iterator[str]:
        return iter(self._elements)

    def __len__(self) -> int:
        return len(self._elements)

    def __repr__(self) -> str:
        return f"Draws({', '.join(self)})"
