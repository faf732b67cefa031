#!/usr/bin/env python3
"""Runs phasefront beside its peers, on the same inputs and one thread each.

    cargo build --release && python3 benches/peers.py [slabs] [sdp]

The peers are installed from PyPI into target/peers on first use.
"""

from __future__ import annotations

import contextlib
import io
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

TARGET = Path(__file__).resolve().parent.parent / "target"
PROGRAM = os.environ.get("PHASEFRONT", str(TARGET / "release/phasefront"))
PEERS = ["cyscat-gpu==0.1.0", "treams==0.4.7", "cvxpy", "scs", "pymanopt==2.2.1"]
THREADS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"]
# A peer is stopped after so many seconds, and its time is then a lower bound.
SLAB_PATIENCE, SDP_PATIENCE = 60, 600
RADIUS, INDEX, DENSITY = 0.11, 1.3, 430_000 / (197.1 * 3.4e5)
# The peers keep harmonics up to this one. Phasefront solves exactly, with more.
ORDER = 3


def install(home: Path, packages: list[str]) -> str:
    """The Python of an environment with these packages, which is made on first use."""
    python = str(home / "bin/python")
    if not (home / "ready").exists():
        venv.create(home, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
        (home / "ready").touch()
    return python


def enter_environment() -> None:
    """Starts this script again inside the peers' environment."""
    python = install(TARGET / "peers", PEERS)
    environment = os.environ | dict.fromkeys(THREADS, "1") | {"IN_PEERS": "1"}
    os.execve(python, [python, *sys.argv], environment)


if __name__ == "__main__" and "IN_PEERS" not in os.environ:
    enter_environment()

import numpy as np  # noqa: E402

Array = Any
T = TypeVar("T")
Timed = tuple[float, T]


def phasefront(*args: object, program: str = PROGRAM, repeats: int = 5) -> Timed[str]:
    """The median time of whole processes, with their start and their files, and the output."""
    runs = []
    for _ in range(repeats):
        began = time.perf_counter()
        done = subprocess.run([program, *map(str, args)], check=True, capture_output=True, text=True)
        runs.append((time.perf_counter() - began, done.stdout))
    return sorted(runs)[repeats // 2]


def patiently(seconds: float, peer: Callable[..., Timed[T]], *args: object) -> Timed[T] | None:
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(peer, args).get(seconds)
        except multiprocessing.TimeoutError:
            return None


def cyscat(centres: Array, period: float, thickness: float) -> Timed[Array]:
    from Scattering_Code.smatrix import smatrix
    from Scattering_Code.smatrix_parameters import smatrix_parameters

    def solve(at: Array) -> Array:
        count, last = len(at), int(period)
        settings = smatrix_parameters(1.0, period, np.pi / 2, 1e-11, 1e-4, 5, 3, 1000, 3, -1, 1, period / 240)
        orders, media = np.full(count, ORDER), np.tile([INDEX**2, 1.0], (count, 1))
        with contextlib.redirect_stdout(io.StringIO()):
            s, _ = smatrix(
                at, orders, media, np.full(count, RADIUS), period, 1.0, last, thickness, settings, "On"
            )
        return np.asarray(s)[:, : 2 * last + 1]

    solve(centres[:2])  # so that compiling is not timed
    began = time.perf_counter()
    lit_from_below = solve(centres)
    return time.perf_counter() - began, lit_from_below


def treams(centres: Array, period: float, _thickness: float) -> Timed[Array]:
    import treams as tr

    began, k, count = time.perf_counter(), 2 * np.pi, len(centres)
    m = np.arange(-ORDER, ORDER + 1)
    one = tr.TMatrixC.cylinder(0, ORDER, k, RADIUS, [INDEX**2, 1]).changepoltype("parity")
    t = np.tile(np.diag(np.asarray(one))[one.basis.pol == 1], count)
    # One lattice sum for each pair and difference of orders, which is far fewer than its own
    # `latticeinteraction` computes.
    offsets = (centres[None, :] - centres[:, None])[:, :, None, :]
    sums = tr.lattice.lsumcw1d_shift(np.arange(-2 * ORDER, 2 * ORDER + 1), k, 0, period, offsets, 0)
    coupling = sums[:, :, m[None, :] - m[:, None] + 2 * ORDER].transpose(0, 2, 1, 3).reshape(t.size, t.size)
    cosines = np.arange(-int(period), int(period) + 1) / period
    sines = np.sqrt(1 - cosines**2)

    def ports(sign: int) -> Array:
        waves = np.exp(1j * k * centres @ np.stack([cosines, sign * sines]))
        harmonics = (1j * cosines + sign * sines) ** m[:, None]
        return (waves[:, None, :] * harmonics * np.sqrt(2 / (period * k * sines))).reshape(t.size, -1)

    scattered = np.linalg.solve(np.diag(1 / t) - coupling, ports(1))
    reflected, passed = (ports(sign).conj().T @ scattered for sign in (-1, 1))
    return time.perf_counter() - began, np.vstack([reflected, passed + np.eye(sines.size)])


def write_slab(folder: Path, count: int, period: float) -> tuple[Array, float]:
    """Cylinders at the paper's density, each in a slice of its own so that none overlap."""
    thickness, rng = count / DENSITY / period, np.random.default_rng(count)
    heights = (np.arange(count) + rng.uniform(0.2, 0.8, count)) * thickness / count
    centres = np.column_stack([rng.uniform(0, period, count), heights])
    np.savetxt(folder / "centres.csv", centres, delimiter=",")
    (folder / "slab.toml").write_text(
        f"[medium]\nperiod = {period}\nthickness = {thickness}\nradius = {RADIUS}\n"
        f"index = {INDEX}\npositions = 'centres.csv'\n"
    )
    return centres, thickness


def slabs(folder: Path) -> None:
    print("error: of the transmission coefficients, against phasefront; flux: the largest loss or gain")
    for period, count in [(period, count) for period in (30.3, 197.1) for count in (10, 50, 200)]:
        centres, thickness = write_slab(folder, count, period)
        ours, _ = phasefront("solve", folder / "slab.toml", "--out", folder / "S.npy", "--threads", 1)
        modes = 2 * int(period) + 1
        exact = np.load(folder / "S.npy")[:, :modes]
        runs: dict[str, Timed[Array] | None] = {"phasefront": (ours, exact)}
        runs |= {
            peer.__name__: patiently(SLAB_PATIENCE, peer, centres, period, thickness)
            for peer in (cyscat, treams)
        }
        for name, run in runs.items():
            print(
                f"period {period:5}, {count:3} cylinders, {name:10} {verdict(run, ours, SLAB_PATIENCE)}",
                end="",
            )
            if run:
                found, expected = (np.linalg.svd(s[modes:], compute_uv=False) ** 2 for s in (run[1], exact))
                flux = np.abs(np.linalg.svd(run[1], compute_uv=False) ** 2 - 1).max()
                print(f"  error {np.abs(found - expected).max():.0e}  flux {flux:.0e}", end="")
            print(flush=True)


def verdict(run: Timed[T] | None, ours: float, patience: float) -> str:
    seconds, mark = (run[0], " ") if run else (patience, ">")
    return f"{mark}{seconds:8.3f} s {mark}{seconds / ours:7.1f}x"


def scs(h: Array) -> Timed[Array]:
    import cvxpy as cp

    began = time.perf_counter()
    a = cp.Variable(h.shape, hermitian=True)
    power = cp.real(cp.sum(cp.multiply(h.conj(), a)))
    cp.Problem(cp.Maximize(power), [a >> 0, cp.diag(a) == 1]).solve(solver=cp.SCS, eps=1e-4)
    return time.perf_counter() - began, a.value


def pymanopt(h: Array) -> Timed[Array]:
    """Conjugate gradients on the same factor of 20 columns, stopped at about the same gap."""
    import pymanopt as po

    began, modes = time.perf_counter(), len(h)
    manifold = po.manifolds.Oblique(40, modes)

    def factor(x: Array) -> Array:
        return (x[:20] + 1j * x[20:]).T

    def cost(x: Array) -> Any:
        return -np.vdot(factor(x), h @ factor(x)).real

    def gradient(x: Array) -> Array:
        product = -2 * (h @ factor(x)).T
        return np.vstack([product.real, product.imag])

    wrap = po.function.numpy(manifold)
    problem = po.Problem(manifold, wrap(cost), euclidean_gradient=wrap(gradient))
    start = np.linalg.eigh(h)[1][:, -20:].T
    start = np.vstack([start.real, start.imag]) / np.linalg.norm(start, axis=0)
    optimizer = po.optimizers.ConjugateGradient(min_gradient_norm=3e-3, max_iterations=5000, verbosity=0)
    y = factor(optimizer.run(problem, initial_point=start).point)
    return time.perf_counter() - began, y @ y.conj().T


def sdp(folder: Path) -> None:
    spec, matrix = folder / "paper.toml", folder / "T.npy"
    spec.write_text(
        f"[medium]\nperiod = 197.1\nthickness = 1e5\ncylinders = 126_471\nradius = {RADIUS}\nindex = {INDEX}"
    )
    solve = [PROGRAM, "solve", str(spec), "--accuracy", "statistical", "--out", str(folder / "S.npz")]
    subprocess.run(solve, check=True, capture_output=True)
    t = np.load(folder / "S.npz")["S21"]
    np.save(matrix, t)
    ours, output = phasefront("design", matrix, "--transmission", "--method", "sdp_bound", "--format", "json")
    print(f"SDP, 395 modes, phasefront {ours:9.3f} s  bound {json.loads(output)['bound']:.6f}")
    h = t.conj().T @ t
    for peer in (scs, pymanopt):
        run = patiently(SDP_PATIENCE, peer, h)
        print(f"SDP, 395 modes, {peer.__name__:10} {verdict(run, ours, SDP_PATIENCE)}", end="")
        if run:
            y = np.diag(h @ run[1]).real
            print(f"  value {y.mean():.6f}  gap {-np.linalg.eigvalsh(np.diag(y) - h)[0]:.1e}", end="")
        print(flush=True)


if __name__ == "__main__":
    parts = {"slabs": slabs, "sdp": sdp}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()}; use slabs or sdp")
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch))
