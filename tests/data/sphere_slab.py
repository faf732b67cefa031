"""A slab of spheres and its modes, with lengths in wavelengths of the host and indices over the host's."""

import numpy as np

K = 2 * np.pi


class Slab:
    """From what `reference.read` gives, at `scale` times the wavenumber with each kx and ky fixed."""

    def __init__(self, medium, spheres, scale=1):
        host = medium.get("background", 1)
        self.unit = medium.get("wavelength", 1) / host / scale
        self.period = np.array([medium["period"], medium.get("period_y", medium["period"])]) / self.unit
        self.area, self.thickness = self.period.prod(), medium["thickness"] / self.unit
        self.bloch = np.array([K * np.sin(np.radians(medium.get("angle", 0))) / scale, 0])
        self.centres = np.array([[s["x"], s["y"], s["z"]] for s in spheres]) / self.unit
        self.radii = [s["radius"] / self.unit for s in spheres]
        self.indices = [
            "pec" if s["index"] == "pec" else (s["index"] - 1j * s.get("extinction", 0)) / host
            for s in spheres
        ]

    def orders(self, limit):
        """The transverse wave vectors shorter than `limit`, by rising kx and then ky."""
        g = self.bloch + grid(K / self.period, limit + K)
        return g[np.hypot(*g.T) < limit]

    def modes(self):
        """Wave vectors and unit polarisations: the upgoing modes, and then their mirror images in z."""
        g = self.orders(K)
        k = np.column_stack([g, np.sqrt(K * K - (g * g).sum(1))])
        # x and y as an ideal lens bends them.
        e = np.eye(3)[:2] - (g / (K + k[:, 2:]))[:, :, None] * (k / K + [0, 0, 1])[:, None, :]
        return [np.vstack([v, v * [1, 1, -1]]) for v in (np.repeat(k, 2, axis=0), e.reshape(-1, 3))]

    def s_matrix(self, scattered):
        """S from what each of `modes` scatters into each, with phases at the origin."""
        kz = self.modes()[0][:, 2]
        leaving, entering = (np.exp(-1j * self.thickness * np.maximum(v, 0)) for v in (kz, -kz))
        # The rows of S start with the modes that leave below.
        return np.roll(leaving[:, None] * (np.eye(len(kz)) + scattered) * entering, len(kz) // 2, axis=0)


def grid(steps, reach):
    """The points of a rectangular lattice, up to at least `reach` along each axis."""
    x, y = (np.arange(-int(reach / step) - 1, int(reach / step) + 2) * step for step in steps)
    return np.stack(np.meshgrid(x, y, indexing="ij"), -1).reshape(-1, 2)
