import copy
import signal
import subprocess
import sys
import time
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")
# A shell starts its background jobs deaf to Ctrl-C, and the tests of Ctrl-C would hang there.
signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).parents[2]
MEDIUM = {"period": 10.3, "thickness": 300, "cylinders": 150, "radius": 0.15, "index": 1.5}
SPEC = {
    "name": "small",
    "seed": 7,
    "realizations": 4,
    "medium": MEDIUM,
    "sweep": {"thickness": [100, 300]},
    "design": {"methods": ["average", "svd", "two_shot"], "iterations": 6},
}


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def spec():
    return copy.deepcopy(SPEC)


@pytest.fixture
def spawn():
    """Starts Python with these arguments, and kills it when the test ends."""
    children = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        children.append(subprocess.Popen([sys.executable, *arguments], **options))
        return children[-1]

    yield start
    for child in children:
        child.kill()
        child.wait()


def command(line, code=0):
    """The command line that the package carries."""
    done = subprocess.run([sys.executable, "-m", "phasefront", *line.split()], capture_output=True, text=True)
    assert done.returncode == code, done.stderr
    return done


def eventually(check):
    """Only a bound against hanging."""
    deadline = time.monotonic() + 240
    while not (value := check()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


def conductance(S):
    return (abs(S.S21) ** 2).sum()
