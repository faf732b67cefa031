"""Prints the numbers of docs/reproduction.md as CSV, each with its standard error.

    python3 examples/claims.py STORE paper
    python3 examples/claims.py STORE paper-absorbing

`phasefront` must be on the PATH. Methods are compared within each slab, which `stats` cannot do.
"""

import csv
import statistics
import subprocess
import sys
from collections import defaultdict

# The transmission of the first is set against that of the second.
PAIRS = [
    ("sdp", "svd"),
    ("sdp", "sdp_random"),
    ("sdp", "undersampled_2"),
    ("undersampled_4", "optimal"),
    ("sdp", "optimal"),
    ("sdp", "sd"),
    ("sd", "gd"),
    ("sd", "gd_wide"),
    ("sd", "sdp_oracle"),
    ("normal", "equal"),
]
# The claims are about slabs that scatter strongly.
THINNEST = 3000

Setting = tuple[str, str]
Samples = dict[tuple[str, str], list[float]]


def samples(store: str, campaign: str) -> dict[Setting, Samples]:
    """The values of all realizations, by extinction and thickness, then by method and metric."""
    command = ["phasefront", "samples", campaign, "--store", store, "--format", "csv"]
    settings: dict[Setting, Samples] = defaultdict(lambda: defaultdict(list))
    for row in csv.DictReader(subprocess.check_output(command, text=True).splitlines()):
        if float(row["thickness"]) >= THINNEST:
            setting = (row.get("extinction", "0"), f"{float(row['thickness']):.0f}")
            settings[setting][row["method"], row["metric"]].append(float(row["value"]))
    return settings


def comparisons(values: Samples) -> Samples:
    compared = {}
    for first, second in PAIRS:
        if all((method, "transmission") in values for method in (first, second)):
            slabs = list(zip(values[first, "transmission"], values[second, "transmission"], strict=True))
            compared[f"{first} - {second}", "transmission"] = [a - b for a, b in slabs]
            compared[f"{first} / {second}", "transmission"] = [a / b for a, b in slabs]
    return compared


def main(store: str, campaign: str) -> None:
    print("extinction,thickness,method,metric,n,mean,sem")
    for setting, values in samples(store, campaign).items():
        for quantity, sample in (values | comparisons(values)).items():
            sem = statistics.stdev(sample) / len(sample) ** 0.5
            print(*setting, *quantity, len(sample), f"{statistics.mean(sample):.4g}", f"{sem:.2g}", sep=",")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
