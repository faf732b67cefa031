"""The time of a call from Python over that of the same work on the command line.

Run it with the package installed. Each pair runs in turn several times, and the fastest of each counts.
The command is a process of the program `phasefront` that is named, or else of the one on the path.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import phasefront as pf

PROGRAM = str(Path(sys.argv[1]).resolve()) if sys.argv[1:] else "phasefront"
ROUNDS = 5


def compare(command: str, call: Callable[[], object], folder: Path) -> None:
    def shell() -> None:
        subprocess.run([PROGRAM, *command.split()], cwd=folder, check=True, capture_output=True)

    best = [np.inf, np.inf]
    for _ in range(ROUNDS):
        for side, work in enumerate((shell, call)):
            shutil.rmtree(folder / "store", ignore_errors=True)
            began = time.perf_counter()
            work()
            best[side] = min(best[side], time.perf_counter() - began)
    name, ratio = command.split()[0], best[1] / best[0]
    print(f"{name}: command {best[0]:.3f} s, Python {best[1]:.3f} s, ratio {ratio:.3f}")


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    spec, store, matrix = folder / "quick.toml", folder / "store", folder / "S.npz"
    spec.write_text(pf.ready_spec("quick"))
    compare(
        "solve quick.toml --accuracy statistical --threads 1 --out S.npz",
        lambda: pf.Slab.from_spec(spec).solve("statistical", threads=1, out=matrix, progress=False),
        folder,
    )
    reflection = np.load(matrix)["S11"]
    np.save(folder / "R.npy", reflection)
    compare("design R.npy --method sdp", lambda: pf.design(reflection, "sdp"), folder)
    compare(
        "run quick.toml --store store --realizations 2",
        lambda: pf.run(spec, store, realizations=2, progress=False),
        folder,
    )
