"""Specs from dicts. The keys are checked where those of a file are."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._arguments import PathLike, Real, path, real_array

Spec: TypeAlias = "PathLike | Mapping[str, Any]"

PER_CYLINDER = ("radius", "index", "extinction")


def read(spec: Spec) -> _native.Spec:
    if isinstance(spec, str | os.PathLike):
        return _native.Spec.load(path("spec", spec))
    if not isinstance(spec, Mapping):
        raise TypeError(f"the spec is {spec!r}; give the path of a TOML file, or a dict of its keys")
    tables, cylinders = dict(spec), None
    if isinstance(tables.get("medium"), Mapping):
        tables["medium"] = dict(tables["medium"])
        cylinders = _take_cylinders(tables["medium"])
    return _native.Spec.parse("\n".join(_entries("", tables)), cylinders)


def _take_cylinders(medium: dict[str, Any]) -> Real | None:
    """Moves the arrays out of `medium`, into rows of x, y, radius, index and extinction."""
    arrays = [key for key in PER_CYLINDER if _is_sequence(medium.get(key))]
    if not _is_sequence(medium.get("positions")):
        if arrays:
            raise ValueError(
                f"{arrays[0]} is an array, which needs an array of positions; or give one number"
            )
        return None
    centres = real_array("positions", medium["positions"])
    if centres.size == 0 or centres.shape == (2,):
        centres = centres.reshape(-1, 2)
    if centres.ndim != 2 or centres.shape[1] != 2:
        raise ValueError(f"positions has the shape {centres.shape}; give a row [x, y] for each cylinder")
    rows = np.full((len(centres), 5), np.nan)
    rows[:, :2] = centres
    for key in arrays:
        values = medium.pop(key)
        is_conductor = np.zeros(len(rows), bool)
        if key == "index" and np.asarray(values).dtype.kind in "OU":
            is_conductor = np.array([str(value).lower() == "pec" for value in values])
            values = [1 if conducts else value for value, conducts in zip(values, is_conductor, strict=True)]
        values = real_array(key, values)
        if values.shape != (len(rows),):
            raise ValueError(
                f"{key} has the shape {values.shape}; give one number, or one for each of {len(rows)}"
            )
        rows[:, 2 + PER_CYLINDER.index(key)] = np.where(is_conductor, np.inf, values)
    medium["positions"] = "positions"
    return rows


def _is_sequence(value: Any) -> bool:
    is_scalar = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar


def _entries(prefix: str, table: Mapping[Any, Any]) -> list[str]:
    given = ((str(key), value) for key, value in table.items() if value is not None)
    return [f"{_toml(prefix, key)} = {_toml(prefix + key, value)}" for key, value in given]


def _toml(key: str, value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False)
    if isinstance(value, Mapping):
        return "{" + ", ".join(_entries(f"{key}.", value)) + "}"
    if _is_sequence(value):
        return "[" + ", ".join(_toml(key, item) for item in value) + "]"
    if isinstance(value, numbers.Real | np.floating) and not isinstance(value, bool):
        return repr(int(value) if isinstance(value, numbers.Integral) else float(value))
    cure = "give a number, a string or a list"
    if isinstance(value, numbers.Complex) and not isinstance(value, bool):
        cure = "give a real number, with any absorption in `extinction`"
    raise TypeError(f"{key} is {value!r}; {cure}")
