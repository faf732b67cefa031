#!/usr/bin/env python3
"""Runs phasefront beside its peers on growing slabs of spheres, on one thread each.

    cargo build --release && python3.12 benches/sphere_peers.py [--peer treams] [--limit 300]

It needs Python 3.12 or later with NumPy: `micromamba create -n peers -c conda-forge python=3.12 numpy`.
Each peer is installed from PyPI on first use, into an environment of its own, since they disagree on SciPy.

treams and treams-rs give the whole S, and are compared in the transmission coefficients. pyceles and MSTM
give one wave, and are compared in the reflectance of the normal one with polarisation x. Their time for the
whole S is an extrapolation. It lets each further wave reuse the LU factors of pyceles and the couplings of
MSTM, although their interfaces do not offer that for another direction.
"""

from __future__ import annotations

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from peers import PROGRAM, TARGET, THREADS, Array, install, phasefront

K = 2 * np.pi
RADIUS, INDEX, FILL, GAP = 0.296, 1.8, 0.18, 0.1
# The peers keep multipoles up to this one, which is about as accurate as `statistical`.
ORDER = 4
# Counts and periods. A period's square lies midway between two sums of two squares, where the anomalies are.
LADDER = [(4, 1.73), (8, 1.73), (16, 2.55), (32, 2.55), (48, 3.39), (64, 3.39), (96, 3.39)]
LADDER += [(128, 3.81), (192, 3.81), (256, 4.74), (384, 4.74), (512, 5.52)]
Result = dict[str, Any]


class Clock:
    """Times a peer after its imports, and ends its process at the limit, even inside compiled code."""

    def __init__(self, limit: float) -> None:
        signal.setitimer(signal.ITIMER_REAL, limit)
        self.last = time.perf_counter()

    def lap(self) -> float:
        """The seconds since the lap before. Only the first one has a limit."""
        signal.setitimer(signal.ITIMER_REAL, 0)
        before, self.last = self.last, time.perf_counter()
        return self.last - before


def coefficients(transmission: Array) -> Array:
    return np.linalg.svd(transmission, compute_uv=False) ** 2


def whole(seconds: float, transmission: Array, basis: Any) -> Result:
    """The plane waves of treams have unit field, and ours unit power."""
    root = np.sqrt(basis.kvecs(K)[2].real)
    return {"seconds": seconds, "coefficients": coefficients(root[:, None] * transmission / root).tolist()}


def treams(centres: Array, period: float, limit: float) -> Result:
    import treams as tr

    clock, cell = Clock(limit), tr.Lattice.square(period)
    one = tr.TMatrix.sphere(ORDER, K, RADIUS, [INDEX**2, 1])
    array = tr.TMatrix.cluster([one] * len(centres), centres).latticeinteraction.solve(cell, [0, 0])
    basis = tr.PlaneWaveBasisByComp.diffr_orders([0, 0], cell, K)
    s = tr.SMatrices.from_array(array, basis)
    return whole(clock.lap(), np.asarray(s[0, 0]), basis)


def treams_rs(centres: Array, period: float, limit: float) -> Result:
    import treams_rs as tr

    clock, cell = Clock(limit), tr.Lattice.square(period)
    one = tr.sphere_tmatrix(k0=K, lmax=ORDER, radius=RADIUS, material=INDEX**2)
    array = tr.solve_periodic(tr.Cluster([one] * len(centres), positions=centres), lattice=cell, kpar=[0, 0])
    basis = tr.PlaneWavePorts.diffr_orders([0, 0], cell, K)
    s = array.to_smatrix(basis)
    return whole(clock.lap(), s.array[0, 0], basis)


def pyceles(centres: Array, period: float, limit: float) -> Result:
    import pyceles as pc

    clock = Clock(limit)
    lattice = pc.PeriodicSpec(pc.RectangularLattice2D(period, period))
    # A dense solve makes further waves almost free, and on such slabs it beats the method `rayleigh`.
    direct = {"solver_method": "direct", "cache_translation_blocks": True}
    config = pc.SimulationConfig(wavelength=1.0, lmax=ORDER, periodic=lattice, verbose=False, **direct)
    spheres = [pc.Sphere(position=tuple(at), radius=RADIUS, refractive_index=INDEX) for at in centres]
    simulation = pc.Simulation(config, particles=spheres)
    power = simulation.run(pc.PlaneWave(1.0, polarization="TM")).periodic.power
    seconds, reflectance = clock.lap(), power.reflected_power / power.incident_power
    simulation.solve_sources({"y": pc.PlaneWave(1.0, polarization="TE")}, solver_compute_final_residual=False)
    return {"seconds": seconds, "reflectance": reflectance, "further": clock.lap()}


def mstm(centres: Array, period: float, limit: float) -> Result:
    from pymstm import MstmBindings, _mstm_ext

    def solve(iterations: int) -> float:
        solver, ones = MstmBindings(), np.ones(len(centres))
        solver.set_length_scale(K)
        solver.set_spheres(RADIUS * ones, centres, ORDER * ones, INDEX * ones, 0 * ones)
        solver.set_lattice(period, period)
        solver.set_incident()
        solver.set_mie_eps(-ORDER)  # a negative tolerance is a fixed order
        solver.set_translation_eps(1e-12)
        solver.set_solver_params(1e-12, iterations)
        # Otherwise it sums the lattice again in each iteration, which is tens of times slower.
        _mstm_ext.spheredata.store_translation_matrix = True
        solver.prepare()
        solver.solve()
        return float(_mstm_ext.inputinterface.pl_sca[0, 1])

    clock = Clock(limit)
    reflectance, seconds = solve(5000), clock.lap()
    # One iteration takes the time of the couplings. The rest was for two waves: it solves both polarisations.
    solve(1)
    return {"seconds": seconds, "reflectance": reflectance, "further": max(seconds - clock.lap(), 0) / 2}


PEERS = {
    "treams": (treams, "treams==0.4.7"),
    "treams-rs": (treams_rs, "treams-rs==0.2.2"),
    "pyceles": (pyceles, "pyceles==0.6.0"),
    "mstm": (mstm, "pymstm==2.1.0"),
}


def write_slab(folder: Path, count: int, period: float) -> None:
    """Uniform centres that keep the gap, across the cell's edges too."""
    thickness = count * 4 / 3 * np.pi * RADIUS**3 / FILL / period**2
    rng, centres = np.random.default_rng(count), np.empty((0, 3))
    while len(centres) < count:
        new = rng.uniform(0, [period, period, thickness])
        offsets = abs(centres - new)
        offsets[:, :2] = np.minimum(offsets[:, :2], period - offsets[:, :2])
        if (np.linalg.norm(offsets, axis=1) >= 2 * RADIUS + GAP).all():
            centres = np.vstack([centres, new])
    np.savetxt(folder / "centres.csv", centres, delimiter=",", header="x,y,z", comments="")
    (folder / "slab.toml").write_text(
        f"[medium]\ndimensions = 3\nperiod = {period}\nthickness = {thickness}\nradius = {RADIUS}\n"
        f"index = {INDEX}\npositions = 'centres.csv'\n"
    )


def ours(program: str, folder: Path, accuracy: str, repeats: int) -> tuple[float, Array]:
    solve = ["solve", folder / "slab.toml", "--out", folder / "S.npy", "--threads", 1, "--accuracy", accuracy]
    seconds, _ = phasefront(*solve, program=program, repeats=repeats)
    return seconds, np.load(folder / "S.npy")


def theirs(python: str, name: str, folder: Path, period: float, limit: float) -> Result | str:
    """A peer's result, or why it has none."""
    command = [python, __file__, "--as-peer", name, str(folder), str(period), str(limit)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == -signal.SIGALRM:
        return f"stopped after {limit:g} s"
    if done.returncode:
        return f"failed with status {done.returncode}: {done.stderr.strip()[-300:]}"
    return dict(json.loads((folder / "result.json").read_text()))


def as_peer(name: str, folder: str, period: str, limit: str) -> None:
    centres = np.loadtxt(Path(folder, "centres.csv"), delimiter=",", skiprows=1)
    result = PEERS[name][0](centres, float(period), float(limit))
    Path(folder, "result.json").write_text(json.dumps(result))


def summary(s: Array) -> Result:
    """What the peers give, from our S. The normal wave is in the middle of the modes."""
    modes = len(s) // 2
    reflected = s[:modes, modes // 2 - 1]
    return {"coefficients": coefficients(s[modes:, :modes]), "reflectance": (abs(reflected) ** 2).sum()}


def comparison(result: Result, seconds: float, s: Array) -> str:
    key = "coefficients" if "coefficients" in result else "reflectance"
    text = f"{result['seconds']:8.3f} s {result['seconds'] / seconds:7.1f}x"
    text += f"  {key} off by {np.abs(result[key] - summary(s)[key]).max():.0e}"
    if "further" in result:
        total = result["seconds"] + (len(s) - 1) * result["further"]
        text += f"  one wave; extrapolated to the whole S {total:.1f} s, {total / seconds:.1f}x"
    return text


def climb(options: argparse.Namespace, folder: Path) -> None:
    pythons = {name: install(options.home / name, [PEERS[name][1]]) for name in options.peer or PEERS}
    # For each peer, the last slab that it finished: its count, its seconds and its line of the report.
    last: dict[str, tuple[int, float, str]] = {}
    for count, period in [it for it in LADDER if options.counts[0] <= it[0] <= options.counts[1]]:
        for name, (before, seconds, _) in last.items():
            # Every peer couples all pairs of spheres.
            if name in pythons and (guess := seconds * (count / before) ** 2) > 1.5 * options.limit:
                print(f"{name} is left out from {count} spheres on, which would take about {guess:.0f} s")
                del pythons[name]
        if not pythons:
            break
        write_slab(folder, count, period)
        seconds, s = ours(options.program, folder, "statistical", options.repeats)
        slab = f"{count:3} spheres, period {period}, {len(s) // 2:3} modes, phasefront {seconds:.3f} s"
        print(slab, flush=True)
        if count <= options.exact_up_to:
            slow, exact = ours(options.program, folder, "exact", 1)
            print(f"  {'exact':10}{comparison(summary(exact) | {'seconds': slow}, seconds, s)}", flush=True)
        for name, python in list(pythons.items()):
            result = theirs(python, name, folder, period, options.limit)
            if isinstance(result, str):
                line = result
                del pythons[name]
            else:
                line = comparison(result, seconds, s)
                last[name] = count, result["seconds"], f"{slab}: {line}"
            print(f"  {name:10}{line}", flush=True)
    print(f"\nThe largest slab of each peer within {options.limit:g} s")
    for name, (_, _, line) in last.items():
        print(f"  {name:10}{line}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--program", default=PROGRAM, help="the phasefront binary")
    parser.add_argument("--peer", choices=PEERS, action="append", help="only this peer")
    parser.add_argument("--limit", type=float, default=300, help="seconds for a peer on one slab")
    parser.add_argument("--counts", type=int, nargs=2, default=[0, 512], help="the fewest and most spheres")
    parser.add_argument("--repeats", type=int, default=3, help="our time is the median of so many runs")
    parser.add_argument("--exact-up-to", type=int, default=8, help="also solve exactly up to this count")
    parser.add_argument("--home", type=Path, default=TARGET / "sphere_peers", help="where the peers go")
    options = parser.parse_args()
    os.environ.update(dict.fromkeys([*THREADS, "TREAMS_RS_NUM_THREADS"], "1"))
    with tempfile.TemporaryDirectory() as scratch:
        climb(options, Path(scratch))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--as-peer"]:
        as_peer(*sys.argv[2:])
    else:
        main()
