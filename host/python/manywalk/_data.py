"""Turns arrays, lists and pandas objects into the numbers and labels that the library takes."""

import contextlib
import numbers
import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._core import InputError, Request

File: TypeAlias = "str | os.PathLike[str]"
Source: TypeAlias = "File | Mapping[str, Any] | pd.DataFrame"
Data: TypeAlias = "Source | Sequence[Source] | None"
Coded: TypeAlias = tuple[NDArray[np.float64], list[str]]


def _as_labels(cells: NDArray[Any]) -> Coded:
    """Codes from 1, in the order that the file readers use: alphabetical, whatever the case."""
    present = ~pd.isna(cells)
    texts = [unicodedata.normalize("NFC", str(cell)) for cell in cells[present]]
    levels = sorted(set(texts), key=lambda text: (text.encode().lower(), text.encode()))
    code_of = {level: code for code, level in enumerate(levels, 1)}
    codes = np.full(cells.shape, np.nan)
    codes[present] = [code_of[text] for text in texts]
    return codes, levels


def _is_word(cell: object) -> bool:
    if not isinstance(cell, str):
        return False
    try:
        return not np.isfinite(float(cell))
    except ValueError:
        return True


def _cells_of(name: str, value: Any) -> NDArray[Any]:
    if np.ma.isMaskedArray(value):
        return np.where(np.ma.getmaskarray(value), np.array(None), value.data)
    # NumPy would turn the numbers of a mixed list into text.
    is_list = isinstance(value, list | tuple)
    cells = np.asarray(value, dtype=object if is_list else None)
    if is_list and any(isinstance(cell, list | tuple | np.ndarray) for cell in cells.flat):
        raise InputError(f"data[{name!r}] is ragged; pad its rows to one length with None")
    return cells


def _as_numbers(name: str, value: Any) -> Coded:
    if isinstance(getattr(value, "dtype", None), pd.CategoricalDtype):
        factor = pd.Categorical(value)
        codes = np.where(factor.codes < 0, np.nan, factor.codes + 1.0)
        return codes, [str(level) for level in factor.categories]
    cells = _cells_of(name, value)
    if cells.dtype.kind in "biuf":
        return cells.astype(np.float64), []
    if cells.dtype.kind in "OU":
        missing = pd.isna(cells)
        present = cells[~np.asarray(missing)]
        if all(isinstance(cell, numbers.Real | np.bool_) for cell in present):
            return np.where(missing, np.nan, cells).astype(np.float64), []
        if all(_is_word(cell) for cell in present):
            return _as_labels(cells)
    raise InputError(
        f"data[{name!r}] holds neither plain numbers nor labels; convert it to float, "
        "with None or NaN for what is missing, or to a pandas Categorical"
    )


def _words_of(request: Request) -> set[str]:
    text = request.model_text
    if text is None:
        try:
            text = Path(request.model).read_bytes().replace(b"\0", b"").decode(errors="replace")
        except OSError:
            return set()  # the library says why
    return set(re.findall(r"[\w.]+", text))


def add_data(request: Request, data: Data, by: str | None = None) -> None:
    """Files come first, so arrays replace what they give."""
    if data is None:
        return
    if isinstance(data, str | os.PathLike):
        request.data = [*request.data, os.fspath(data)]
    elif isinstance(data, Mapping):
        for name, value in data.items():
            _add_array(request, name, _as_numbers(name, value), is_column=False)
    elif isinstance(data, pd.DataFrame):
        _add_frame(request, data, by)
    elif isinstance(data, list | tuple):
        for source in data:
            add_data(request, source, by)
    else:
        raise TypeError(f"data must be a dict, a DataFrame or a path, not {type(data).__name__}")


def _add_frame(request: Request, frame: pd.DataFrame, by: str | None) -> None:
    if frame.columns.has_duplicates:
        raise InputError(f"two columns are named {frame.columns[frame.columns.duplicated()][0]!r}")
    # A model that cannot be read twice, such as a pipe, is taken to mention every column.
    words = _words_of(request) if request.model_text or os.path.isfile(request.model) else None
    for name, column in frame.items():
        is_mentioned = words is None or name in words
        if name == by and not is_mentioned:
            _add_array(request, name, _as_labels(column.to_numpy(dtype=object)), is_column=True)
        elif is_mentioned:
            _add_array(request, str(name), _as_numbers(name, column), is_column=True)
        else:
            # It may be meant for a name in another case, or be a numbered column of a matrix.
            with contextlib.suppress(InputError):
                _add_array(request, str(name), _as_numbers(name, column), is_column=True)


def _add_array(request: Request, name: str, coded: Coded, *, is_column: bool) -> None:
    if not isinstance(name, str):
        raise TypeError(f"the names of data must be strings, and {name!r} is not")
    request.add_array(name, np.ascontiguousarray(coded[0]), coded[1], is_column)
