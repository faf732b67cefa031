"""Do π/4 and two_shot hold for spheres, and what does one polarisation cost?

Usage: python spheres.py STORE FOLDER
"""

import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import phasefront as pf

BENCHES = {
    "Both polarisations": "",
    "Sending x alone": "polarizer = 'x'",
    "Sending and seeing x alone": "polarizer = 'x'\nanalyzer = 'x'",
}
METHODS = {
    "optimal": "Amplitude and phase",
    "sdp": "SDP",
    "svd": "SVD",
    "two_shot": "Two-shot, 60 measurements",
    "sd": "Steepest descent, 40",
    "average": "Random phases",
}


def curves(name: str, store: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        spec = Path(scratch, f"{name}.toml")
        spec.write_text(f"{pf.ready_spec('spheres')}[bench]\n{BENCHES[name]}", encoding="utf-8")
        return pf.run(spec, store, report=False).stats(metric="transmission").assign(bench=name)


store, folder = sys.argv[1], Path(sys.argv[2])
table = pd.concat(curves(name, store) for name in BENCHES)
columns = ["bench", "method", "thickness", "n", "mean", "std", "sem"]
table[columns].to_csv(folder / "spheres.csv", index=False, float_format="%.5g")
figure, axes = plt.subplots(1, len(BENCHES), figsize=(12, 4), sharey=True, layout="constrained")
for ax, name in zip(axes, BENCHES, strict=True):
    for (method, label), marker in zip(METHODS.items(), "osD^vx", strict=True):
        rows = table[(table.bench == name) & (table.method == method)]
        ax.errorbar(rows.thickness, rows["mean"], rows["sem"], marker=marker, capsize=3, label=label)
    ax.axhline(np.pi / 4, color="grey", linestyle="--", label="π/4")
    ax.set(title=name, xscale="log", xlabel="Thickness / λ", ylim=(0, 1.02))
axes[0].set_ylabel("Transmitted power τ")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
figure.suptitle(f"Each design in a fog of spheres: {table.n.min()} slabs, ± standard error")
figure.savefig(folder / "spheres.svg")
