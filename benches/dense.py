"""Dense slabs, by phasefront and by the method of the grid solvers, on the same cylinders and one thread.

    micromamba create -p target/mumps -c conda-forge python-mumps scipy
    cargo build --release && target/mumps/bin/python benches/dense.py [dense] [wide]

The peer is the augmented partial factorization of Lin, Wang and Hsu
(2022), on which MESTI rests: finite differences, and the whole S-matrix as one Schur complement by MUMPS.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))

import numpy as np  # noqa: E402
from scipy import sparse  # noqa: E402

Array = Any
PROGRAM = os.environ.get("PHASEFRONT", str(Path(__file__).resolve().parents[1] / "target/release/phasefront"))
RADIUS, INDEX = 0.27, 1.5
# The period, the thickness, the cylinders, and whether `exact` is affordable.
SLABS = {"dense": (150.1, 30, 2700, True), "wide": (500.1, 100, 30_000, False)}
POINTS_PER_WAVELENGTH = 15
# In pixels: the absorbing layer on each side, and the gap between it and the slab.
LAYER, GAP = 20, 4
SUBPIXELS = 8


def place(period: float, thickness: float, count: int) -> Array:
    """Uniformly and without overlap."""
    rng, centres = np.random.default_rng(1), np.empty((count, 2))
    for i in range(count):
        while True:
            centres[i] = rng.uniform([0, RADIUS], [period, thickness - RADIUS])
            dx, dy = (centres[:i] - centres[i]).T
            if np.all(((dx + period / 2) % period - period / 2) ** 2 + dy**2 > (2 * RADIUS) ** 2):
                break
    return centres


def filling(shape: tuple[int, int], centres: Array, radius: float) -> Array:
    """The share of each pixel that cylinders cover, with all lengths in pixels."""
    filled, box = np.zeros(shape), np.arange(-int(radius) - 1, int(radius) + 3)
    fine = (box[:, None] + (np.arange(SUBPIXELS) + 0.5) / SUBPIXELS - 0.5).ravel()
    for x, y in centres:
        inside = np.hypot(fine[:, None] - y % 1, fine - x % 1) < radius
        share = inside.reshape(len(box), SUBPIXELS, len(box), SUBPIXELS).mean(axis=(1, 3))
        filled[np.ix_(int(y) + box, (int(x) + box) % shape[1])] += share
    return filled


def on_a_grid(period: float, thickness: float, centres: Array) -> tuple[float, float]:
    """The mean transmission, and the seconds of the factorization alone."""
    import mumps

    nx = round(period * POINTS_PER_WAVELENGTH)
    pixel, edge = period / nx, LAYER + GAP
    ny, k = int(thickness / pixel) + 2 * edge, 2 * np.pi * pixel
    permittivity = 1 + (INDEX**2 - 1) * filling((ny, nx), centres / pixel + [0, edge], RADIUS / pixel)

    def stretched(rows: Array) -> Array:
        return 1 + 4j / k * (np.clip(abs(rows - (ny - 1) / 2) - ((ny - 1) / 2 - LAYER), 0, None) / LAYER) ** 3

    # s·(∇² + k²ε) is symmetric, where s stretches y in the layers.
    links, own = 1 / stretched(np.arange(ny + 1) - 0.5), stretched(np.arange(ny))
    along_y = sparse.diags_array([links[1:-1], -links[:-1] - links[1:], links[1:-1]], offsets=[-1, 0, 1])
    shift = sparse.eye_array(nx, k=1) + sparse.eye_array(nx, k=1 - nx)
    helmholtz = (
        sparse.kron(along_y, sparse.eye_array(nx))
        + sparse.kron(sparse.diags_array(own), shift + shift.T - 2 * sparse.eye_array(nx))
        + sparse.diags_array((k**2 * own[:, None] * permittivity).ravel())
    )

    # Real modes keep the augmented matrix symmetric. Each carries unit flux on the grid.
    kx = 2 * np.pi / nx * np.arange(-int(period), int(period) + 1)
    flux = np.sqrt(np.clip(1 - (2 - np.cos(kx) - k**2 / 2) ** 2, 0, None))
    profiles = sparse.coo_array(np.sqrt(2 * flux / nx) * np.cos(np.outer(np.arange(nx), kx) - np.pi / 4))
    faces = [sparse.eye_array(ny, 1, k=-row) for row in (LAYER + 1, ny - LAYER - 2)]
    sources = sparse.hstack([sparse.kron(face, profiles) for face in faces])
    augmented = sparse.block_array([[helmholtz, sources], [sources.T, None]], format="coo")

    began, context, modes = time.perf_counter(), mumps.Context(), len(kx)
    context.set_matrix(augmented, overwrite_a=True, symmetric=True)
    green = context.schur(nx * ny + np.arange(2 * modes), ordering="amd", discard_factors=True)
    return float(np.sum(abs(2 * green[modes:, :modes]) ** 2) / modes), time.perf_counter() - began


def by_phasefront(folder: Path, accuracy: str) -> tuple[float, float, float]:
    """The mean transmission, and the seconds and megabytes of the whole process, which writes all of S."""
    began, flags = time.perf_counter(), f"solve slab.toml --accuracy {accuracy} --threads 1 --out S.npz"
    process = subprocess.Popen([PROGRAM, *flags.split()], cwd=folder, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    assert status == 0, f"`phasefront {flags}` failed"
    s21 = np.load(folder / "S.npz")["S21"]
    return float(np.sum(abs(s21) ** 2) / len(s21)), seconds, usage.ru_maxrss * 1024 / 1e6


for name in sys.argv[1:] or SLABS:
    period, thickness, count, has_exact = SLABS[name]
    centres = place(period, thickness, count)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.savetxt(folder / "centres.csv", centres, delimiter=",")
        keys = {"period": period, "thickness": thickness, "radius": RADIUS, "index": INDEX}
        text = "".join(f"{key} = {value}\n" for key, value in keys.items())
        (folder / "slab.toml").write_text(f"[medium]\npositions = 'centres.csv'\n{text}")
        for accuracy in ["statistical", "exact"][: 1 + has_exact]:
            tau, seconds, megabytes = by_phasefront(folder, accuracy)
            print(f"{name}, {accuracy}: {seconds:.1f} s, {megabytes:.0f} MB, τ = {tau:.6f}", flush=True)
    tau, seconds = on_a_grid(period, thickness, centres)
    print(f"{name}, on a grid: {seconds:.1f} s, τ = {tau:.6f}", flush=True)
