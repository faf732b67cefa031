"""Do the sides matter, and does it hold in paint? Usage: python media.py STORE FOLDER

Every slab has 151 modes. Media are compared at equal mean transmission, by interpolating between thicknesses.
"""

import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import phasefront as pf

FOG = {"period": 75.4, "thickness": 1.35e5, "cylinders": 65_000, "radius": 0.11, "index": 1.3}
# Titania in a binder, in micrometres. It fills a fifth of the slab.
PAINT = {"wavelength": 0.633, "background": 1.5, "index": 2.7, "radius": 0.125, "radius_spread": 0.2}
MEDIA: dict[str, dict[str, Any]] = {
    "Periodic fog": FOG,
    "Fog between walls": FOG | {"period": 75.7, "sides": "pec"},
    "Fog at 20°": FOG | {"period": 75.5, "angle": 20},
    "Paint": PAINT | {"period": 31.82, "thickness": 27, "cylinders": 3400},
}
METHODS = {
    "optimal": "Amplitude and phase",
    "svd": "SVD",
    "sdp": "SDP",
    "sd": "Steepest descent",
    "two_shot": "Two-shot",
}
FIGURES = {"sides": list(MEDIA)[:3], "paint": ["Periodic fog", "Paint"]}
AVERAGES = np.array([0.06, 0.12, 0.24])


def at_equal_transmission(name: str, store: str) -> pd.DataFrame:
    medium = MEDIA[name]
    assert pf.Slab(**medium).modes == 151
    thicknesses = medium["thickness"] * np.geomspace(1 / 8, 1, 5)
    spec = {"name": name, "realizations": 64, "medium": medium, "sweep": {"thickness": thicknesses}}
    results = pf.run(spec | {"design": {"methods": ["average", *METHODS]}}, store, report=False)
    tau = results.samples(metric="transmission").pivot(
        index="realization", columns=["method", "thickness"], values="value"
    )
    average, rows = tau["average"].mean().to_numpy(), []
    assert average.min() < AVERAGES.min() and AVERAGES.max() < average.max(), average
    for method in METHODS:
        slabs = [np.interp(-np.log(AVERAGES), -np.log(average), slab) for slab in tau[method].to_numpy()]
        moments = pd.DataFrame(slabs, columns=AVERAGES).agg(["count", "mean", "std", "sem"]).T
        rows.append(
            moments.rename(columns={"count": "n"})
            .reset_index(names="average")
            .assign(medium=name, method=method)
        )
    return pd.concat(rows)


store, folder = sys.argv[1], Path(sys.argv[2])
table = pd.concat(at_equal_transmission(name, store) for name in MEDIA)
columns = ["medium", "method", "average", "n", "mean", "std", "sem"]
table[columns].to_csv(folder / "media.csv", index=False, float_format="%.4g")
for stem, names in FIGURES.items():
    figure, axes = plt.subplots(1, len(METHODS), figsize=(13, 3.8), sharex=True, layout="constrained")
    for ax, (method, title) in zip(axes, METHODS.items(), strict=True):
        for name, marker in zip(names, "osD", strict=False):
            rows = table[(table.medium == name) & (table.method == method)]
            ax.errorbar(rows.average, rows["mean"], rows["sem"], marker=marker, capsize=3, label=name)
        ax.set(title=title, xscale="log")
        ax.set_xticks(AVERAGES, map(str, AVERAGES))
        ax.tick_params(which="minor", labelbottom=False)
    axes[0].set_ylabel("Transmitted power τ")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.suptitle(
        f"Transmission of each design at equal mean transmission: {table.n.min():.0f} slabs, ± standard error"
    )
    figure.supxlabel("Mean transmission ⟨τ⟩ of the slab", size="medium")
    figure.savefig(folder / f"{stem}.svg")
