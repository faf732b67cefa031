"""Prints the numbers of docs/reproduction.md as CSV, each with its standard error.

    python3 examples/claims.py STORE

The store holds the campaigns `paper` and `paper-absorbing`, and `phasefront` is on the PATH.
Methods are compared within each slab, which `stats` cannot do.
"""

import csv
import statistics
import subprocess
import sys
from collections import defaultdict

Samples = dict[tuple[str, ...], list[float]]


def samples(campaign: str, keys: list[str], *flags: str) -> Samples:
    """The values of all realizations, by the columns `keys`."""
    command = ["phasefront", "samples", campaign, "--store", sys.argv[1], "--format", "csv"]
    text = subprocess.check_output([*command, *flags], text=True)
    values = defaultdict(list)
    for row in csv.DictReader(text.splitlines()):
        values[tuple(row[key] for key in keys)].append(float(row["value"]))
    return values


def show(quantity: str, thickness: str, values: list[float]) -> None:
    sem = statistics.stdev(values) / len(values) ** 0.5
    print(f"{quantity},{float(thickness):.4g},{len(values)},{statistics.mean(values):.4g},{sem:.2g}")


def main() -> None:
    print("quantity,thickness,n,mean,sem")
    paper = samples("paper", ["thickness", "method", "metric"])
    thicknesses = [it for it in dict.fromkeys(key[0] for key in paper) if float(it) > 1000]
    thickest = thicknesses[-1]
    for (thickness, method, metric), values in paper.items():
        if thickness == thickest and metric != "gain":
            show(f"{method} {metric}", thickness, values)
    for thickness in thicknesses:
        for first, second in [
            ("sdp", "svd"),
            ("sdp", "sdp_random"),
            ("sdp", "undersampled_2"),
            ("sdp", "undersampled_4"),
            ("sdp", "sd"),
            ("sd", "gd"),
            ("sd", "gd_wide"),
            ("normal", "equal"),
        ]:
            a, b = (paper[thickness, method, "transmission"] for method in (first, second))
            show(f"{first} - {second}", thickness, [x - y for x, y in zip(a, b, strict=True)])
    absorbing = samples("paper-absorbing", ["thickness", "extinction", "method", "metric"])
    for (thickness, extinction, method, metric), values in absorbing.items():
        if thickness == thickest and method in ("optimal", "sdp_oracle", "sd"):
            show(f"{method} {metric} at extinction {extinction}", thickness, values)


if __name__ == "__main__":
    main()
