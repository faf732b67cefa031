"""The light in and around a slab."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arguments import Complex, Real, extra


@dataclass(frozen=True, eq=False, repr=False)
class Field:
    """The complex field, in the unit of a normal plane wave. `values[i, j]` is at `y[i]`, `x[j]`."""

    values: Complex
    x: Real
    y: Real
    window: tuple[float, float, float, float]
    """x0, x1, y0, y1. The grid ends one step short of x1 and y1."""
    thickness: float
    wavefront: Complex
    """The incident amplitudes, with unit power."""
    transmission: float
    warnings: list[str]

    @property
    def intensity(self) -> Real:
        """|values|²."""
        return np.abs(self.values) ** 2

    @property
    def profile(self) -> Real:
        """The mean intensity at each y."""
        return np.asarray(self.intensity.mean(axis=1))

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the intensity with the depth to the right, and returns the axes. `style` goes to `imshow`."""
        ax = ax or extra("matplotlib.pyplot", "plot()").subplots(layout="constrained")[1]
        x0, x1, y0, y1 = self.window
        dx, dy = (x1 - x0) / len(self.x) / 2, (y1 - y0) / len(self.y) / 2
        # The few brightest speckles would leave all else dark.
        scale = {} if "norm" in style else {"vmin": 0, "vmax": np.quantile(self.intensity, 0.995)}
        style = {"cmap": "inferno", "aspect": "auto", **scale, **style}
        image = ax.imshow(
            self.intensity.T, origin="lower", extent=(y0 - dy, y1 - dy, x0 - dx, x1 - dx), **style
        )
        for face in (0, self.thickness):
            if y0 <= face <= y1:
                ax.axvline(face, color="white", linestyle="--", linewidth=1)
        ax.figure.colorbar(image, ax=ax, label="Intensity", extend="max")
        ax.set(xlabel="Depth y", ylabel="x", title=f"Transmitted power {self.transmission:.3g}")
        return ax

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __repr__(self) -> str:
        return f"<Field on {len(self.y)} × {len(self.x)} points, transmission {self.transmission:.4g}>"
