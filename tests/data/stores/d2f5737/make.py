"""How this folder was written, by the Python package of commit d2f5737. No other version may run it."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import tomllib

import phasefront as pf

HERE = Path(__file__).resolve().parent
MEASURES = {
    "conductance": lambda S: (abs(S.S21) ** 2).sum(),
    "light": lambda S: {"reflected": (abs(S.S11) ** 2).sum(), "corner": S.S12[0, 1].real},
}


def read(name):
    return tomllib.loads((HERE / f"{name}.toml").read_text()) | {"name": name}


def query(line, store):
    command = [sys.executable, "-m", "phasefront", *line.split(), "--store", store, "--format", "csv"]
    return subprocess.check_output(command, text=True)


with tempfile.TemporaryDirectory() as scratch:
    store, shard = Path(scratch, "store"), Path(scratch, "shard")

    # `random` grows twice: by a thickness and methods, then by a swept key.
    spec = read("random")
    few = {"methods": ["average", "svd"], "iterations": 2}
    pf.run(spec | {"sweep": {"thickness": [20]}, "design": few}, store, report=False)
    pf.run(spec | {"sweep": {"thickness": [12, 20], "thicknesses_per_job": 1}}, store, report=False)
    pf.run(spec, store, report=False)

    # `measured` grows by a second measure, which half of its jobs still lack.
    spec = read("measured")
    first = spec | {"design": spec["design"] | {"measures": ["conductance"]}}
    pf.run(first, store, {"conductance": MEASURES["conductance"]}, report=False)
    pf.run(spec, shard, MEASURES, shard=(0, 2))
    pf.merge(store, shard)

    shutil.copy(store / "journal", HERE)
    for view in ["metrics", "iterations", "steps", "step-iterations", "histogram", "checks"]:
        (HERE / f"{view}.csv").write_text(query(f"stats random --view {view}", store))
    for name in ["random", "measured"]:
        (HERE / f"{name}-samples.csv").write_text(query(f"samples {name}", store))
    (HERE / "measured-metrics.csv").write_text(query("stats measured", store))

    # What the release goes on to compute, which the journal does not hold.
    pf.run(read("random"), store, realizations=3, report=False)
    rows = [it.split(",") for it in query("samples random --metric transmission", store).splitlines()]
    (HERE / "realization-2.txt").write_text("".join(f"{row[-1]}\n" for row in rows if row[1] == "2"))
    pf.run(spec, store, MEASURES, realizations=5, report=False)
    (HERE / "measured-extended.csv").write_text(query("samples measured", store))
