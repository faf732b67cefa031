"""Writes this store, the first with records of the kind `continued`. Run it in an empty folder.

Its campaign has given positions, has left out the method `average`, and is half way through recomputing `m`.
"""

import shutil
from pathlib import Path

import phasefront as pf

SPEC = """name = "given"
realizations = 4
[medium]
period = 3.3
thickness = 3.5
positions = "rods.csv"
radius = 0.2
index = 2
[design]
methods = {}
"""


def constant(value):
    def measure(S):
        return value

    measure.__version__ = str(value)
    return {"m": measure}


Path("rods.csv").write_text("x,y\n0.5,0.3\n1.7,1.3\n2.6,2.2\n")
Path("given.toml").write_text(SPEC.format(["average", "optimal"]))
pf.run("given.toml", ".", constant(1), report=False)
Path("given.toml").write_text(SPEC.format(["optimal"]))
results = pf.run("given.toml", ".", constant(2), recompute="m", shard=(0, 2))
results.samples().to_csv("samples.csv", index=False)
shutil.rmtree("index.sled")
for name in ("lock", "heartbeat"):
    Path(name).unlink(missing_ok=True)
