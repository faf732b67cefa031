"""Fills the tables of docs/reproduction.md from the study's pooled moments. Usage: python claims.py

A row's "Quantity" says what it holds, and a column's head where: at a thickness, or at an extinction in the
thickest slab. The verdicts stay as they are.
"""

import csv
import math
import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs/reproduction.md"
METRICS = {"τ": "transmission", "Gain": "gain", "Iterations": "iterations_to_95", "Best μ": "step"}
# The study of each kind of column, and what the column's number is in it.
STUDIES = {"L": ("pooled.csv", "thickness"), "κ": ("absorbing-pooled.csv", "swept")}
# A head rounds its thickness to two digits.
ROUNDING = 0.05


def with_error(mean: float, error: float) -> str:
    """To one digit of the error, or two if the first is a 1, and to four decimals at most."""
    decimals = min(4, max(0, -math.floor(math.log10(max(error, 1e-9) / 1.95))))
    return f"{mean:.{decimals}f}" + (f" ± {error:.{decimals}f}" if round(error, decimals) else "")


def cell(rows: list[dict[str, str]], quantity: str, column: str, place: float) -> str:
    name, is_of, method = quantity.replace("`", "").rpartition(" of ")
    wanted = ("metrics", method, METRICS[name] if is_of else "ratio")
    rows = [row for row in rows if (row["view"], row["method"], row["metric"]) == wanted]
    rows = [row for row in rows if math.isclose(float(row[column]), place, rel_tol=ROUNDING)]
    if not rows:
        raise SystemExit(f"the study has no {quantity} at {place:g}; name a pooled quantity and place")
    row = max(rows, key=lambda row: float(row["thickness"]))
    return with_error(float(row["mean"]), float(row["std"]) / math.sqrt(int(row["n"])))


def filled_table(table: re.Match[str]) -> str:
    head, rule, *lines = table[0].splitlines()
    file, column = STUDIES[table[1]]
    rows = list(csv.DictReader((PAGE.parent / "study" / file).read_text().splitlines()))
    places = [float(number) for number in re.findall(r"[\d.]+e-?\d+", head)]

    def filled_line(line: str) -> str:
        cells = line.split("|")
        cells[3:-2] = [f" {cell(rows, cells[2].strip(), column, place)} " for place in places]
        return "|".join(cells)

    return "\n".join([head, rule, *map(filled_line, lines)])


def filled(page: str) -> str:
    return re.sub(r"\| The paper's claim \| Quantity \| (.) = .*(\n\|.*)+", filled_table, page)


if __name__ == "__main__":
    PAGE.write_text(filled(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
