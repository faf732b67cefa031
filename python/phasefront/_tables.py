"""Frames and other tables with named columns. The native half reads their names as it does a file's."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ._arguments import unit
from ._progress import Display, warn

Columns: TypeAlias = list[tuple[str, Any]]
Frame: TypeAlias = tuple[list[str], str]


def columns(value: Any) -> Columns | None:
    """Those of a dict, a structured array, or a table of pandas, Polars or astropy, if they have names."""
    if isinstance(value, Mapping) or (hasattr(value, "columns") and hasattr(value, "items")):
        found = list(value.items())
    else:
        names = getattr(getattr(value, "dtype", None), "names", None) or getattr(value, "columns", ())
        found = [(name, value[name]) for name in names if isinstance(name, str)]
    if not any(isinstance(name, str) for name, _ in found):
        return None
    return [(str(name), column) for name, column in found]


def frame(name: str, given: Columns) -> Frame:
    """The names with their units, and the rows as CSV. Numbers keep every digit."""
    cells = [_cells(f"{name}: the column {title}", column) for title, column in given]
    if len(set(map(len, cells))) > 1:
        lengths = ", ".join(f"{len(it)} in {title}" for (title, _), it in zip(given, cells, strict=True))
        raise ValueError(f"{name} has columns of different lengths ({lengths}); give each as many values")
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(zip(*cells, strict=True))
    return [f"{title} [{unit(it)}]" if unit(it) else title for title, it in given], text.getvalue()


def tell(notes: Iterable[str], warnings: Iterable[str]) -> None:
    """Says how a table was read."""
    for note in notes:
        Display(True).note(note)
    warn(warnings)


def _cells(name: str, column: Any) -> list[str]:
    is_list = isinstance(column, list | tuple)
    if is_list and any(map(unit, column)):
        raise TypeError(f"{name} is a list of quantities; make it one quantity with one unit")
    array = np.array(column, object) if is_list else np.asarray(column)
    if array.ndim != 1:
        raise ValueError(f"{name} has the shape {array.shape}; give one value for each row")
    if array.dtype.kind in "bS":
        array = array.astype(int if array.dtype == bool else str)
    masked = map(np.ma.is_masked, column) if is_list else np.broadcast_to(np.ma.getmask(column), array.shape)
    values = zip(array.tolist(), masked, strict=True)
    return ["masked" if is_masked else " ".join(str(value).split()) for value, is_masked in values]
