"""What counts as a change of a measure's code."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import dataclasses, enum, functools, logging, sys
import cloudpickle
import numpy as np
import pandas as pd
import helpers
from phasefront._digest import digest

LIMIT = 0.5
SETTINGS = {"words": {"a", "b", "c"}, "scale": 2}
MASK = np.arange(12.0).reshape(3, 4).T
TABLE = pd.DataFrame({"x": [1.5, 2.5], "name": ["p", "q"]})
UNUSED = 1

class Face(enum.Enum):
    TOP = 1

@dataclasses.dataclass
class Weigh:
    weight: float
    @property
    def twice(self):
        return self.weight * 2
    def __call__(self, x):
        return self.twice * x

def make(offset):
    weigh, power = Weigh(1.25), functools.partial(pow, exp=3)
    def measure(S, floor=0.01):
        "The first words."
        import late
        logging.getLogger("mine").info("called")  # a comment
        total = sum(np.max(it, axis=0) for it in MASK) + TABLE.x.sum() + late.VALUE + Face.TOP.value
        extra = helpers.bump(floor) + helpers.cached(4)
        return weigh(total) + offset + power(LIMIT) * SETTINGS["scale"] + extra
    return measure

measure = make(10)
if sys.argv[1:]:
    open("code.pickle", "wb").write(cloudpickle.dumps(measure))
print(digest(measure))
"""
HELPERS = """
import functools
STEP = 4
def bump(x):
    return x + STEP
@functools.lru_cache
def cached(n):
    return n + 7 if n < 3 else cached(n - 1)
def other():
    return "unrelated"
"""
FILES = {"script.py": SCRIPT, "helpers.py": HELPERS, "late.py": "VALUE = 11\n"}


def printed(*arguments):
    done = subprocess.run([sys.executable, "-B", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def after(old, new):
    assert any(old in text for text in FILES.values())
    for name, text in FILES.items():
        Path(name).write_text(text.replace(old, new))
    return printed("script.py", "pickle")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("first"))
        return after("", "")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("+ offset +", "- offset +"),
        ("LIMIT = 0.5", "LIMIT = 0.6"),
        ('"scale": 2', '"scale": 3'),
        ("12.0)", "12.0)[::-1]"),
        ("2.5]", "2.6]"),
        ("make(10)", "make(11)"),
        ("floor=0.01", "floor=0.02"),
        ("axis=0", "initial=0"),
        ("np.max", "np.min"),
        ("Weigh(1.25)", "Weigh(1.5)"),
        ("weight * 2", "weight * 3"),
        ("exp=3", "exp=2"),
        ("n + 7", "n + 8"),
        ("TOP = 1", "TOP = 2"),
        ("STEP = 4", "STEP = 5"),
        ("VALUE = 11", "VALUE = 12"),
    ],
)
def test_whatever_moves_its_values_counts(first, old, new):
    assert after(old, new) != first


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a comment", "another\n\n"),
        ('"The first words."', ""),
        ("total", "amount"),
        ("UNUSED = 1", "\n\nUNUSED = 2"),
        ("unrelated", "edited"),
    ],
)
def test_nothing_else_does(first, old, new):
    assert after(old, new) == first


def test_a_pickled_measure_keeps_its_digest(first):
    after("", "")
    load = "import pickle, phasefront._digest as it; print(it.digest(pickle.load(open('code.pickle', 'rb'))))"
    assert printed("-c", load) == first
