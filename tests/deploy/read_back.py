"""Reads what phasefront wrote with the tools that its users have. Run by python.sh."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io


def phasefront(args):
    return subprocess.check_output([os.environ["PHASEFRONT"], *args.split()])


client, stats = (pd.read_csv(name) for name in ("client.csv", "expected.csv"))
pd.testing.assert_frame_equal(client, stats[client.columns], check_dtype=False, rtol=1e-14, atol=0)

Path("slab.toml").write_text(
    "[medium]\nwavelength = 0.5\nperiod = 3.15\nthickness = 4\ncylinders = 20\nradius = 0.1\nindex = 1.6"
)
for name in ("S.npy", "S.npz", "S.mat"):
    phasefront(f"solve slab.toml --out {name}")
s, kx = np.load("S.npy"), 2 * np.pi * np.arange(-6, 7) / 3.15
for file in (np.load("S.npz"), scipy.io.loadmat("S.mat", squeeze_me=True)):
    assert np.array_equal(s, np.block([[file["S11"], file["S12"]], [file["S21"], file["S22"]]]))
    assert np.allclose(file["kx"], kx) and np.allclose(file["ky"], np.sqrt((4 * np.pi) ** 2 - kx**2))

t = s[13:20, :13] * 1e-4
np.save("T.npy", t)
for name, load in {
    "a.npy": np.load,
    "a.npz": lambda name: np.load(name)["wavefront"],
    "a.mat": lambda name: scipy.io.loadmat(name)["wavefront"],
    "a.csv": lambda name: np.exp(2j * np.pi * pd.read_csv(name)["level"].to_numpy() / 16) / np.sqrt(13),
}.items():
    printed = json.loads(phasefront(f"design T.npy --transmission --levels 16 --out {name} --format json"))
    assert abs(np.linalg.norm(t @ load(name)) ** 2 / printed["transmission"] - 1) < 1e-12, name
print("ok: NumPy, SciPy and pandas read every file")
