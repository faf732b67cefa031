"""The worker that `launch` starts on each node: `python -m phasefront._worker MEASURES FLAG...`."""

import argparse
import pickle
import sys
from pathlib import Path

from ._campaigns import work


def minutes(text: str) -> float:
    return 60 * float(text.removesuffix("m"))


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("measures", type=Path)
    parser.add_argument("--access")
    parser.add_argument("--idle-timeout", type=minutes)
    parser.add_argument("--wait-timeout", type=minutes)
    flags = vars(parser.parse_args())
    folders, pickled = pickle.loads(flags.pop("measures").read_bytes())
    # A measure from a module of the user's is pickled by its name.
    sys.path[:] = dict.fromkeys(folders + sys.path)
    work(measures=pickle.loads(pickled), **flags)


if __name__ == "__main__":
    main()
