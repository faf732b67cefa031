"""Writes the reference values of the cases that have a host, an angle or walls. Needs NumPy and SciPy.

It shares no method with the solver: all cylinders make one dense system in complex harmonics, their images
are summed directly under a smooth window, and a guide is the slab of twice its width with its mirror image.
The delay comes from central differences of the sixth order.
"""

from pathlib import Path

import numpy as np
import tomllib
from scipy.special import erfc, h2vp, hankel2, jv, jvp

ORDERS = np.arange(-12, 13)
IMAGES = np.arange(-400, 401)
WINDOW = erfc((abs(IMAGES) - 200) / 30) / 2
CASES = ["oblique", "oblique_absorbing", "pec_walls", "pmc_walls", "te_walls"]


def mie(x, n, is_te):
    slope = jvp(ORDERS, n * x) / jv(ORDERS, n * x) * (1 / n if is_te else n)
    return -(jvp(ORDERS, x) - slope * jv(ORDERS, x)) / (h2vp(ORDERS, x) - slope * hankel2(ORDERS, x))


def periodic(k, beta, period, thickness, centres, t):
    """The whole S-matrix, with a row of `t` for each centre x + jy."""
    degrees, difference = np.arange(-24, 25)[:, None], ORDERS - ORDERS[:, None] + 24

    def coupling(to, source):
        offset = to - source - IMAGES * period
        offset, weight = offset[offset != 0], (WINDOW * np.exp(-1j * beta * IMAGES * period))[offset != 0]
        return (hankel2(degrees, k * abs(offset)) * (offset / abs(offset)) ** degrees @ weight)[difference]

    root = np.sqrt(t).ravel()
    system = (
        np.eye(len(root))
        - root[:, None] * np.block([[coupling(a, b) for b in centres] for a in centres]) * root
    )
    kx = beta + 2 * np.pi / period * np.arange(-100, 101)
    kx = kx[abs(kx) < k]
    ky = np.sqrt(k * k - kx * kx)

    def waves(side):
        direction = (kx + 1j * side * ky) / k
        phases = np.exp(-1j * k * (centres[:, None] * direction.conj()).real)
        harmonics = (1j * direction) ** -ORDERS[:, None] * np.sqrt(2 / (period * ky))
        return (phases[:, None] * harmonics).reshape(len(root), -1)

    up, down, passage = waves(1), waves(-1), np.exp(-1j * ky * thickness)
    arriving = root[:, None] * np.hstack([up, down * passage])
    leaving = np.hstack([down, up * passage.conj()]).conj().T * root
    return leaving @ np.linalg.solve(system, arriving) + np.kron([[0, 1], [1, 0]], np.diag(passage))


def solve(medium, centres, scale):
    """At `scale` times the wavenumber, with each kx fixed."""
    host, is_te = medium.get("background", 1), medium.get("polarization") == "te"
    k = 2 * np.pi * host / medium.get("wavelength", 1)
    index = (medium["index"] - 1j * medium.get("extinction", 0)) / host
    t = np.tile(mie(k * scale * medium["radius"], index, is_te), (len(centres), 1))
    period, thickness = medium["period"], medium["thickness"]
    if "sides" not in medium:
        return periodic(k * scale, k * np.sin(np.radians(medium["angle"])), period, thickness, centres, t)
    s = periodic(
        k * scale, 0, 2 * period, thickness, np.hstack([centres, -centres.conj()]), np.vstack([t, t])
    )
    modes = np.eye(len(s) // 2)
    right, left = modes[:, len(s) // 4 :], modes[::-1, len(s) // 4 :]
    guide = (right - left)[:, 1:] if (medium["sides"] == "pec") != is_te else right + left
    guide = np.kron(np.eye(2), guide / np.linalg.norm(guide, axis=0))
    return guide.T @ s @ guide


def write(path, matrix):
    rng = np.random.default_rng(1)
    places = sorted(np.ndindex(matrix.shape), key=lambda _: rng.random())[:60]
    rows = [f"{i},{j},{matrix[i, j].real:.14e},{matrix[i, j].imag:.14e}\n" for i, j in sorted(places)]
    path.write_text("row,column,real,imag\n" + "".join(rows))


for folder in (Path(__file__).parent / "cases" / case for case in CASES):
    medium = tomllib.loads((folder / "slab.toml").read_text())["medium"]
    centres = np.loadtxt(folder / "cylinders.csv", delimiter=",", skiprows=1) @ [1, 1j]
    s, step = solve(medium, centres, 1), 5e-5
    slope = sum(
        weight * (solve(medium, centres, 1 + i * step) - solve(medium, centres, 1 - i * step))
        for i, weight in enumerate([3 / 4, -3 / 20, 1 / 60], 1)
    )
    write(folder / "expected.csv", s)
    write(folder / "delay.csv", 1j * s.conj().T @ slope * medium.get("wavelength", 1) / (2 * np.pi * step))
