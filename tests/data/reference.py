"""Reads a folder of cases/, and writes or checks its values."""

import argparse
import sys
from pathlib import Path

import numpy as np
import tomllib

FOLDER = Path(__file__).parent / "cases"
# The differences that make a delay magnify the rounding of S.
DELAY_TOLERANCE = 1e-9


def read(case):
    """The [medium] table, the centres as x + jy, and each cylinder's keys over those of the table."""
    medium = tomllib.loads((FOLDER / case / "slab.toml").read_text())["medium"]
    rows = np.genfromtxt(FOLDER / case / "cylinders.csv", delimiter=",", names=True, ndmin=1)
    cylinders = [medium | dict(zip(rows.dtype.names, row, strict=True)) for row in rows]
    return medium, rows["x"] + 1j * rows["y"], cylinders


def entries(path):
    i, j, real, imag = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    return i.astype(int), j.astype(int), real + 1j * imag


def write(path, matrix):
    """The entries that the file already lists, or else 60 random ones."""
    if path.exists():
        places = zip(*entries(path)[:2], strict=True)
    else:
        rng = np.random.default_rng(1)
        places = sorted(sorted(np.ndindex(matrix.shape), key=lambda _: rng.random())[:60])
    rows = [f"{i},{j},{matrix[i, j].real:.14e},{matrix[i, j].imag:.14e}\n" for i, j in places]
    path.write_text("row,column,real,imag\n" + "".join(rows))


def agrees(path, matrix, tolerance):
    i, j, values = entries(path)
    error = abs(matrix[i, j] - values).max()
    is_close = error < (DELAY_TOLERANCE if path.name == "delay.csv" else tolerance)
    print(f"{'ok' if is_close else 'MISMATCH'}: {path.relative_to(FOLDER)} differs by {error:.1e}")
    return is_close


def main(description, cases, solve, tolerance=1e-12):
    """The command line of a script. `solve` turns what `read` gives into a matrix for each file name."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--check", action="store_true", help="compare with the files, and write nothing")
    parser.add_argument("--case", choices=cases, action="append", help="only this case")
    arguments, mismatches = parser.parse_args(), 0
    for case in arguments.case or cases:
        for name, matrix in solve(*read(case)).items():
            if arguments.check:
                mismatches += not agrees(FOLDER / case / name, matrix, tolerance)
            else:
                write(FOLDER / case / name, matrix)
    sys.exit(mismatches > 0)
