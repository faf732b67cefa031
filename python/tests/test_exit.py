"""Signals, and the end of Python under a measure."""

import signal
from pathlib import Path

import pytest
from conftest import SPEC, eventually

import phasefront as pf

# Only a bound against hanging.
PATIENCE = 240

SCRIPT = f"""
import atexit, signal, sys, threading, time
from pathlib import Path
signal.signal(signal.SIGINT, signal.default_int_handler)
atexit.register(print, "the handler ran")
import numpy as np, phasefront as pf

SPEC = {SPEC}
unclosed = open("unclosed", "w")
unclosed.write("kept")

def busy(S):
    try:
        Path("inside").touch()
        while True:
            np.linalg.svd(S.rng.random((60, 60)))
    finally:
        Path("cleaned up").touch()

def stuck(S):
    Path("inside").touch()
    threading.Event().wait()

def held(S):
    Path("inside").touch()
    while not Path("go on").exists():
        time.sleep(0.01)
    return 1

def in_the_background(call, *arguments):
    threading.Thread(target=call, args=arguments, daemon=True).start()
    while not Path("inside").exists():
        time.sleep(0.01)
"""
RUN = "pf.run(SPEC, 'study', {'g': %s}, threads=2)"
WORK = "pf.work('study/access.json', {'g': %s}, threads=1)"
STOPPING = "stopping in good order"


def inside(spawn, call):
    with open("log", "w") as log:
        python = spawn("-c", SCRIPT + call, stderr=log)
    eventually(Path("inside").exists)
    return python


def ending(python):
    """Its exit code as a shell gives it, once it has left in good order."""
    output = python.communicate(timeout=PATIENCE)[0]
    assert "the handler ran" in output and Path("unclosed").read_text() == "kept", Path("log").read_text()
    return 128 - python.returncode if python.returncode < 0 else python.returncode


def await_log(words):
    eventually(lambda: words in Path("log").read_text())


@pytest.fixture
def coordinator(spawn):
    it = spawn("-c", "import phasefront; phasefront.serve('study')")
    eventually(Path("study/access.json").exists)
    pf.submit(SPEC, "study/access.json", ["g"])
    return it


@pytest.mark.parametrize("measure", ["busy", "stuck"])
@pytest.mark.parametrize(
    ("call", "sent", "code"),
    [(RUN, signal.SIGINT, 130), (RUN, signal.SIGTERM, 143), (WORK, signal.SIGTERM, 0)],
    ids=["run-int", "run-term", "work-term"],
)
def test_a_signal_during_a_measure_ends_python_in_good_order(spawn, request, measure, call, sent, code):
    if call == WORK:
        request.getfixturevalue("coordinator")
    python = inside(spawn, call % measure)
    python.send_signal(sent)
    assert ending(python) == code
    assert Path("cleaned up").exists() == (measure == "busy")
    assert ("leaving under" in Path("log").read_text()) == (measure == "stuck")
    assert "being written" not in pf.open("study").status()["reason"]
    assert "job failed" not in Path("log").read_text()


def test_the_exit_stops_a_campaign_in_the_background_and_keeps_its_own_code(spawn):
    assert ending(inside(spawn, "in_the_background(pf.run, SPEC, 'study', {'g': busy}); sys.exit(7)")) == 7
    assert Path("study/lock").read_text() == "" and not Path("study/troubles.json").exists()


def test_the_exit_waits_for_a_bench_in_the_background(spawn):
    script = """
def measure(wavefront):
    Path("inside").touch()
    return wavefront * np.linalg.svd(np.eye(200))[1][0] / 2
in_the_background(pf.optimize, measure, 9, "sd", 10**7)
"""
    assert ending(inside(spawn, script)) == 0


def test_an_exit_handler_may_still_run_measures(spawn):
    script = f"""
import atexit
atexit.register(lambda: pf.run({SPEC}, 'study', {{'g': lambda S: 1}}, report=False))
import phasefront as pf
"""
    assert spawn("-c", script).wait(PATIENCE) == 0 and pf.open("study").status()["done"] == 4


def test_ctrl_c_cuts_the_wait_for_a_measure_short(spawn):
    python = inside(spawn, "pf._processes.PATIENCE = 1e9\n" + RUN % "stuck")
    python.send_signal(signal.SIGINT)
    await_log("waiting for a measure")
    python.send_signal(signal.SIGINT)
    assert ending(python) == 130


@pytest.fixture
def undelivered(spawn, coordinator):
    """A worker that keeps a result for a coordinator that is gone."""
    worker = inside(spawn, WORK % "held")
    coordinator.kill()
    coordinator.wait()
    Path("go on").touch()
    await_log("keeping a result")
    return worker


def test_a_stopped_worker_still_delivers(spawn, undelivered):
    undelivered.terminate()
    await_log(STOPPING)
    undelivered.terminate()
    spawn("-m", "phasefront", "coordinator", "--store", "study")
    assert ending(undelivered) == 0 and pf.open("study").status()["done"] == 1


def test_a_second_ctrl_c_does_not_wait_for_delivery(undelivered):
    undelivered.send_signal(signal.SIGINT)
    await_log(STOPPING)
    undelivered.send_signal(signal.SIGINT)
    assert ending(undelivered) == 130 and "did not answer in time" not in Path("log").read_text()


def test_a_measure_may_cancel_its_own_campaign():
    def cancelling(S):
        if (S.realization, S.thickness) == (2, 100):
            pf.open("study").cancel()
        return 1

    with pytest.raises(pf.CampaignError, match="cancelled; run it again") as info:
        pf.run(SPEC, "study", {"g": cancelling}, realizations=10**6, threads=1)
    assert info.value.results.status()["done"] >= 2
