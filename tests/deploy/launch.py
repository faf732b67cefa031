"""Part of launch.sh: a campaign with a measure on allocations of one minute, and a measure that crashes."""

import ctypes
import os
import time
from pathlib import Path

import phasefront as pf

MEDIUM = {"period": 10.3, "thickness": 300, "cylinders": 150, "radius": 0.15, "index": 1.5}
SPEC = {"realizations": 100, "medium": MEDIUM, "design": {"methods": ["svd"]}}


def conductance(S: pf.SMatrix) -> float:
    time.sleep(2 * ("SLURM_JOB_ID" in os.environ))
    return float((abs(S.S21) ** 2).sum())


measures = {"conductance": conductance}
launched = pf.launch(SPEC, "python", measures, sbatch="--time=1 --mem=1G", max_jobs=3)
assert launched.stats().equals(pf.run(SPEC, "local", measures).stats())
assert len(list(Path("python/launch").glob("worker-*.log"))) > 3

try:
    pf.launch(SPEC, "crash", {"m": lambda S: ctypes.string_at(0)}, realizations=1, lease_time=2)
except pf.CampaignError as error:
    assert all(it in str(error) for it in ["signal 11", "Segmentation fault", "in <lambda>"]), error
else:
    raise AssertionError("it did not crash")
