"""Why gradient descent does badly: its step, or its gradient? Usage: python gradient.py STORE FOLDER

The paper's descents send back only the phases of the backscatter b, and so descend Σ|b| and not Σ|b|². Four
variants cross that gradient and the true one with the paper's step and a step of fixed length.
"""

import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import matplotlib.pyplot as plt  # noqa: E402
import numpy as np  # noqa: E402

import phasefront as pf  # noqa: E402

SPEC = {
    "name": "gradient",
    "realizations": 12,
    "medium": {"period": 197.1, "thickness": 3.4e5, "cylinders": 430_000, "radius": 0.11, "index": 1.3},
    "sweep": {"thickness": [1e4, 2.5e4, 6e4, 1.5e5, 3.4e5]},
    "design": {"methods": ["average", "sd", "sdp"]},
}
# Whether the gradient is the true one, and whether the step has a fixed length.
VARIANTS = {
    "The paper's gradient and step": (False, False),
    "The paper's gradient, normalised step": (False, True),
    "True gradient, the paper's step": (True, False),
    "True gradient, normalised step": (True, True),
}
STEPS = np.geomspace(1, 1000, 25)


def descents(S: pf.SMatrix) -> dict[str, float]:
    """The best transmission within 50 iterations, for each variant and step."""
    R, root = S.reflection.astype(np.complex64), S.modes**0.5
    found: dict[str, float] = {}
    start = 2 * np.pi * S.rng.random((S.modes, 1))
    for name, (is_true, is_normalised) in VARIANTS.items():
        phases, best = np.repeat(start, len(STEPS), axis=1), np.zeros(len(STEPS))
        for _ in range(51):
            a = np.exp(1j * phases.astype(np.float32)) / root
            b = R @ a
            best = np.maximum(best, 1 - (abs(b) ** 2).sum(axis=0))
            sent = b if is_true else b / abs(b) * abs(b).mean(axis=0)
            slope = 2 * root * (a.conj() * (R.conj().T @ sent)).imag
            # A normalised step turns the phases by step / 300 radians, in the root mean square.
            phases -= STEPS * slope / (300 * np.sqrt((slope**2).mean(axis=0)) if is_normalised else 1)
        found |= {f"{name}: {step:.3g}": tau for step, tau in zip(STEPS, best, strict=True)}
    return found


store, folder = sys.argv[1], Path(sys.argv[2])
stats = pf.run(SPEC, store, {"descents": descents}, report=False).stats()
ours = stats[stats.metric == "transmission"].set_index(["method", "thickness"])
runs = stats[stats.method == "descents"].copy()
runs[["variant", "step"]] = runs.metric.str.split(": ", expand=True)
best = runs.loc[runs.groupby(["variant", "thickness"])["mean"].idxmax()]
best["average"] = best.thickness.map(ours.loc["average", "mean"])
columns = ["variant", "thickness", "average", "step", "n", "mean", "std", "sem"]
best[columns].to_csv(folder / "gradient.csv", index=False, float_format="%.4g")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.6), sharex=True, layout="constrained")
for (name, (_, is_normalised)), marker in zip(VARIANTS.items(), "osD^", strict=True):
    rows = best[best.variant == name]
    line = left.errorbar(rows.average, rows["mean"], rows["sem"], marker=marker, capsize=3, label=name)
    if not is_normalised:
        right.semilogx(rows.average, rows.step.astype(float), marker=marker, color=line.lines[0].get_color())
average = ours.loc["average", "mean"]
for method, name, style in [("sd", "Steepest descent", "--"), ("sdp", "SDP", ":")]:
    left.errorbar(average, ours.loc[method, "mean"], ours.loc[method, "sem"], color="k", ls=style, label=name)
left.set(title="With the best step, ± standard error", ylabel="Transmitted power τ")
right.set(title="That step, in the paper's form", ylabel="Best step μ", ylim=(0, 30))
ticks = [0.02, 0.05, 0.1, 0.2, 0.4]
for ax in (left, right):
    ax.set_xticks(ticks, map(str, ticks))
    ax.tick_params(which="minor", labelbottom=False)
figure.supxlabel("Mean transmission ⟨τ⟩ of the slab", size="medium")
figure.legend(loc="outside upper center", ncols=3, frameon=False)
figure.savefig(folder / "gradient.svg")
