"""One slab."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _spec, _tables
from ._arguments import (
    Complex,
    PathLike,
    Real,
    optional_path,
    path,
    real,
    real_array,
    thread_count,
    vector,
    whole,
    word,
)
from ._designs import Design
from ._field import Field
from ._progress import Display, warn
from ._smatrix import SMatrix


class Slab:
    """A slab of parallel cylinders, or of spheres.

    Cylinders fill 0 ≤ y < thickness, and repeat along x or have walls. Spheres fill 0 ≤ z < thickness, and
    repeat along x and y.

    `seed` and `realization` choose the random positions: realization i is that of a campaign with the same
    seed and medium. With `positions`, an array with a row [x, y] for each cylinder or [x, y, z] for each
    sphere, `radius`, `index` and `extinction` may be arrays too. A frame is read by its names and units, as a
    position file is.

    The other keywords are the keys of a spec's [medium]:
    """

    def __init__(self, *, seed: int = 1, realization: int = 0, **medium: Any) -> None:
        spec = _spec.read({"seed": whole("seed", seed), "lit": "bottom", "medium": medium})
        self._adopt(_native.Slab.draw(Display(), spec, whole("realization", realization), []))

    @classmethod
    def from_spec(cls, spec: _spec.Spec, realization: int = 0, **swept: float) -> "Slab":
        """A slab of a spec's file or dict. Each keyword gives the value of a key that the spec sweeps."""
        choices = [(key, real(key, value)) for key, value in swept.items()]
        return cls._of(
            _native.Slab.draw(Display(), _spec.read(spec), whole("realization", realization), choices)
        )

    @classmethod
    def _of(cls, native: _native.Slab) -> "Slab":
        slab = cls.__new__(cls)
        slab._adopt(native)
        return slab

    def _adopt(self, native: _native.Slab) -> None:
        facts = native.facts()
        self._native = native
        self._facts = facts
        self._facts["centres"].flags.writeable = self._facts["radii"].flags.writeable = False
        warn(facts["warnings"])

    @property
    def period(self) -> float:
        """The width after which the slab repeats, or between its walls."""
        return float(self._facts["period"])

    @property
    def period_y(self) -> float | None:
        """The same along y, for spheres."""
        period: float | None = self._facts["period_y"]
        return period

    @property
    def dimensions(self) -> int:
        """2 for cylinders, and 3 for spheres."""
        return int(self._facts["dimensions"])

    @property
    def thickness(self) -> float:
        """Its extent in depth."""
        return float(self._facts["thickness"])

    @property
    def wavelength(self) -> float:
        """In vacuum, in the unit of all lengths."""
        return float(self._facts["wavelength"])

    @property
    def modes(self) -> int:
        """M, the number of modes at each face."""
        return int(self._facts["modes"])

    @property
    def positions(self) -> Real:
        """A row [x, y] for each cylinder, or [x, y, z] for each sphere, in the order of depth."""
        centres: Real = self._facts["centres"]
        return centres.reshape(-1, self.dimensions)

    @property
    def radii(self) -> Real:
        """The radius of each, in the same order."""
        radii: Real = self._facts["radii"]
        return radii

    def below(self, thickness: float) -> "Slab":
        """The slab of the scatterers whose centres lie below `thickness`."""
        return self._of(self._native.below(real("thickness", thickness)))

    def solve(
        self,
        accuracy: str | None = None,
        *,
        delay: bool = False,
        threads: int | None = None,
        out: "PathLike | None" = None,
        progress: bool = True,
    ) -> SMatrix:
        """Its S-matrix.

        Args:
            accuracy: "exact" is right in every entry. "statistical" is far faster, and right in the mean
                but not in each speckle. The default is "exact", or its campaign's for a stored sample.
            delay: Adds the Wigner–Smith matrix `Q`, for about six more solves.
            threads: The default is the cores that this process is allotted.
            out: A .npy file for the whole matrix, or a .npz or .mat file for its blocks.
            progress: Whether a long solve shows its progress.
        """
        native = self._tuned(accuracy, None, threads)
        with Display(progress) as display:
            S = SMatrix._of(native.solve(display, bool(delay), optional_path("out", out)))
        warn(S.warnings)
        return S

    def delay(
        self, accuracy: str | None = None, *, threads: int | None = None, progress: bool = True
    ) -> Complex:
        """Its Wigner–Smith matrix Q = j·Sᴴ·∂S/∂k at fixed kx, 2M × 2M. The keywords are those of `solve`.

        k is the wavenumber in vacuum, so Q is an optical path: over the speed of light it is a time.
        """
        return np.asarray(self.solve(accuracy, delay=True, threads=threads, progress=progress).Q)

    def design(
        self, method: str, *, accuracy: str | None = None, lit: str | None = None, progress: bool = True
    ) -> Design:
        """Solves it, and runs a method as a campaign does: with its spec's face, settings, bench and seed."""
        native = self._tuned(accuracy, lit, None)
        with Display(progress) as display:
            result = Design(**native.design(display, word("method", method), lit))
        warn(result.warnings)
        return result

    def field(
        self,
        wavefront: "ArrayLike | Design | PathLike | None" = "optimal",
        *,
        lit: str | None = None,
        plane: str | None = None,
        window: Sequence[float] | None = None,
        grid: Sequence[int] | None = None,
        accuracy: str | None = None,
        threads: int | None = None,
        out: "PathLike | None" = None,
        progress: bool = True,
    ) -> Field:
        """The light in and around it.

        Args:
            wavefront: One amplitude for each mode, a `Design`, a method's name, a file, or a frame.
            lit: "bottom" (which goes with S11) or "top". The default is the design's face, or the
                one that the spec names, or "bottom".
            plane: For spheres, as in "z=2.5". Its other two axes stand for x and y below. The default is
                the plane of x and z at half the period.
            window: x0, x1, y0, y1. The default is one period, and the slab with a margin.
            grid: The points along x and y. The default is 8 a wavelength, within 400 to 1000.
            out: A .png or .svg file for a picture, or a .npy, .npz or .mat file for the values.

        The other keywords are those of `solve`.
        """
        given = wavefront.wavefront if isinstance(wavefront, Design) else wavefront
        if given is None:
            raise ValueError("a mean or a bound has no wavefront; use a method such as `polished`")
        light: tuple[Complex, float | None, bool] | str | _tables.Frame
        if isinstance(given, str | os.PathLike):
            light = path("wavefront", given)
        elif isinstance(wavefront, Design):
            # The power in a target is not the field's τ.
            promised = wavefront.transmission if wavefront.enhancement is None else None
            light, lit = (
                (vector("wavefront", given), promised, wavefront.is_unreflected),
                lit or wavefront.lit,
            )
        elif columns := _wavefront_columns(given):
            light = _tables.frame("wavefront", columns)
        else:
            light = vector("wavefront", given), None, False
        edges = None if window is None else _numbers("window", window, "x0, x1, y0, y1")
        points = (
            None if grid is None else [whole("grid", it, 1, 4096) for it in _numbers("grid", grid, "nx, ny")]
        )
        native = self._tuned(accuracy, lit, threads)
        with Display(progress) as display:
            place = edges, points, None if plane is None else word("plane", plane)
            field = Field._of(**native.field(display, light, lit, place, optional_path("out", out)))
        warn(field.warnings)
        return field

    def _tuned(self, accuracy: str | None, lit: str | None, threads: int | None) -> _native.Slab:
        accuracy = None if accuracy is None else word("accuracy", accuracy)
        return self._native.tuned(accuracy, None if lit is None else word("lit", lit), thread_count(threads))

    def __getstate__(self) -> dict[str, Any]:
        return self._native.recipe()

    def __setstate__(self, state: dict[str, Any]) -> None:
        whole_slab = _native.Slab.draw(Display(), state["spec"], state["realization"], [])
        self._adopt(whole_slab.below(state["thickness"]).tuned(state["accuracy"], state["lit"], None))

    def __repr__(self) -> str:
        size = " × ".join(f"{it:g}" for it in (self.period, self.period_y, self.thickness) if it)
        return f"<Slab {size}, {self._facts['noun']}s: {len(self.positions)}, modes: {self.modes}>"


def _wavefront_columns(value: Any) -> _tables.Columns | None:
    """One column of a frame has a name too, such as `phase`. A frame of one long row is a vector."""
    name, shape = getattr(value, "name", None), list(getattr(value, "shape", ()))
    if isinstance(name, str) and len(shape) == 1:
        return [(name, value)]
    return None if len(shape) == 2 and shape[0] == 1 and shape[1] > 2 else _tables.columns(value)


def _numbers(name: str, value: Sequence[float], form: str) -> list[float]:
    numbers = real_array(name, value).ravel()
    if len(numbers) != len(form.split(",")):
        raise ValueError(f"{name} is {value!r}; give ({form})")
    return [float(number) for number in numbers]


Slab.__doc__ = (Slab.__doc__ or "") + "".join(
    f"\n        {key}: {about}" for key, about in _native.MEDIUM_KEYS
)
