"""Columns from the native half, for pandas and xarray."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arguments import Real, extra

if TYPE_CHECKING:
    import pandas
    import xarray

Columns: TypeAlias = list[tuple[str, Real, list[str], bool]]

TEXTS = ("campaign", "method", "metric", "state", "reason", "failures", "warnings")


def to_arrays(columns: Columns) -> dict[str, NDArray[Any]]:
    arrays: dict[str, NDArray[Any]] = {}
    for name, numbers, texts, is_whole in columns:
        if texts or name in TEXTS:
            arrays[name] = np.array([*texts, ""], object)[np.nan_to_num(numbers, nan=-1).astype(int)]
        else:
            arrays[name] = numbers.astype(np.int64) if is_whole else numbers
    return arrays


def to_pandas(columns: Columns) -> "pandas.DataFrame":
    return extra("pandas", "a frame").DataFrame(to_arrays(columns))


def to_xarray(columns: Columns) -> "xarray.Dataset":
    """From the columns of `samples`: a variable for each metric, over all else that varies."""
    module, arrays = extra("xarray", "to_xarray()"), to_arrays(columns)
    campaign, metrics, values = (arrays.pop(name) for name in ("campaign", "metric", "value"))
    # Each method spends its own number of measurements on an iteration, so they are no axis.
    spent = {"measurements": (arrays.pop("measurements"), slice(None))} if "measurements" in arrays else {}
    # Numbers rise, and names keep their order.
    factorize = extra("pandas", "to_xarray()").factorize
    axes = {name: factorize(array, sort=array.dtype != object) for name, array in arrays.items()}
    variables = {}
    for name, (source, rows) in (
        {it: (values, metrics == it) for it in dict.fromkeys(metrics)} | spent
    ).items():
        cube = np.full([len(labels) for _, labels in axes.values()], np.nan)
        cube[tuple(places[rows] for places, _ in axes.values())] = source[rows]
        variables[f"{name}_metric" if name in axes else name] = (list(axes), cube)
    coordinates = {name: labels for name, (_, labels) in axes.items()}
    dataset: xarray.Dataset = module.Dataset(variables, coordinates, {"campaign": next(iter(campaign), "")})
    return dataset
