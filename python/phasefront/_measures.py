"""The user's measures, as the native half calls them."""

import hashlib
import numbers
import traceback
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ._arguments import word
from ._digest import digest
from ._smatrix import SMatrix

Measures: TypeAlias = Mapping[str, Callable[[SMatrix], Any]]
Wrapped: TypeAlias = Callable[[dict[str, Any]], list[tuple[str, float]]]


def checked(measures: Measures | None) -> Measures:
    if measures is None:
        return {}
    if not isinstance(measures, Mapping) or not all(map(callable, measures.values())):
        raise TypeError(
            f'measures is {measures!r}; give functions by name, as in {{"conductance": conductance}}'
        )
    return {word("a measure's name", name): measure for name, measure in measures.items()}


def wrapped(measures: Measures | None) -> dict[str, tuple[Wrapped, str]]:
    """Each with the digest of its code."""
    return {name: (_wrap(name, it), digest(it)) for name, it in checked(measures).items()}


def _wrap(name: str, measure: Callable[[SMatrix], Any]) -> Wrapped:
    def call(fields: dict[str, Any]) -> list[tuple[str, float]]:
        fields["_seed"].append(int.from_bytes(hashlib.sha256(name.encode()).digest(), "little"))
        try:
            result = measure(SMatrix._of(fields))
        except BaseException as error:
            # From the user's own frame on.
            frames = error.__traceback__ and error.__traceback__.tb_next
            text = "".join(traceback.format_exception(type(error), error, frames))
            raise RuntimeError("\n" + text.rstrip()) from None
        items = result.items() if isinstance(result, Mapping) else [("value", result)]
        return [(str(metric), _number(metric, value)) for metric, value in items]

    return call


def _number(metric: object, value: Any) -> float:
    if np.ma.is_masked(value):
        raise ValueError(
            f"its `{metric}` is masked, which cannot be averaged; give a number, or leave the metric out"
        )
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if isinstance(value, numbers.Real | np.floating):
        return float(value)
    cure = (
        "take its abs() or its .real"
        if isinstance(value, complex)
        else "return a number, or a dict of numbers"
    )
    raise TypeError(f"its `{metric}` is of the type {type(value).__name__}; {cure}")
