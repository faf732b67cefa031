"""What earlier releases stored, in today's form."""

from typing import Any

import numpy as np

from ._modes import Modes
from ._progress import warn


def smatrix_state(state: dict[str, Any]) -> dict[str, Any]:
    """From the pickle of an `SMatrix` that has no `bottom` and `top`. It is taken for TM."""
    if "bottom" in state:
        return state
    (noise_db, levels, phase_range, seed), symmetric = state.pop("_hardware"), state.pop("_symmetric")
    kx, (first, end) = state["kx"], state.pop("_aperture")
    places = np.arange(len(kx))
    if symmetric is None:
        warn(["this SMatrix was saved without its angle, so `normal` is its mode of least |kx|"])
    reverse = -1 + 0 * places if symmetric is None else places if symmetric else places[::-1]
    marks = places == abs(kx).argmin(), (first <= places) & (places < end)
    modes = Modes(np.column_stack([kx, state["ky"], 0 * kx, 0 * kx, reverse, *marks]))
    bench = [-1 if np.isinf(noise_db) else noise_db, levels or -1, phase_range, -1]
    numbers = (
        [state["lit"] == "top"] * 2 + bench + [*divmod(seed, 2**32), *divmod(state["realization"], 2**32)]
    )
    return {**state, "bottom": modes, "top": modes, "_conditions": [float(it) for it in numbers]}
