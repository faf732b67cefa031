"""A store knows the code of its measures, and never averages two of them without a word."""

import shutil
import threading
from pathlib import Path

import pytest
from conftest import ROOT, command, conductance, eventually

import phasefront as pf


def constant(value):
    return lambda S: value


def values(results, measure="m"):
    return list(results.samples(method=measure).value)


def run(spec, measures, store="study", **keywords):
    return pf.run(spec, store, measures, report=False, **keywords)


def changed(measure="m"):
    return pytest.warns(pf.PhasefrontWarning, match=rf'`{measure}` has changed.*recompute=\["{measure}"\]')


def test_an_edited_measure_warns_wherever_its_figures_show_until_it_is_recomputed(spec):
    before = run(spec, {"m": constant(1), "k": constant(5)}).samples()
    with changed():
        assert values(run(spec, {"m": constant(2), "k": constant(5)})) == [1] * 8
    # With the old code back, and nothing stored of the new, all is well again.
    run(spec, {"m": constant(1), "k": constant(5)})
    with changed():
        run(spec, {"m": constant(2), "k": constant(5)}, realizations=8)
    with changed():
        page = pf.open("study").report().read_text()
    assert "has changed" in page and "has changed" in command("stats --store study").stderr

    with changed("k"):
        results = run(spec, {"m": constant(2), "k": constant(6)}, realizations=8, recompute=["m"])
    assert (values(results), values(results, "k")) == ([2] * 16, [5] * 16)
    assert list(results.stats(method="m")["std"]) == [0, 0]
    others = results.samples().query("method != 'm' and realization < 4").reset_index(drop=True)
    assert others.equals(before.query("method != 'm'").reset_index(drop=True))


def test_a_change_that_no_digest_sees_is_recomputed_too(spec):
    def read(S):
        return float(Path("value.txt").read_text())

    for value in (1, 2, 3):
        Path("value.txt").write_text(str(value))
        assert values(run(spec, {"m": read}, recompute="m")) == [value] * 8
    read.__version__ = "with the new file"
    with changed():
        run(spec, {"m": read})


def test_a_measure_that_counts_its_calls_has_not_changed(spec):
    calls = []
    for realizations in (2, 3, 4):
        run(spec, {"m": lambda S: calls.append(1) or 1}, realizations=realizations)
    assert len(calls) == 8


KILLED = """
import os, phasefront as pf
def m(S):
    with open("calls", "a") as file:
        print(S.realization, file=file)
    if S.realization == 2 and not os.path.exists("killed"):
        open("killed", "w").close()
        os.kill(os.getpid(), 9)
    return 2
pf.run({spec}, "study", dict(m=m), recompute={recompute}, threads=1, report=False)
"""


@pytest.mark.parametrize("again", [["m"], None])
def test_a_recomputation_survives_a_kill(spec, spawn, again):
    results = run(spec, {"m": constant(1)})
    ours = results.samples(method="svd")
    assert spawn("-c", KILLED.format(spec=spec, recompute=["m"])).wait() == -9
    assert values(pf.open("study")) == [2] * 4 and results.status()["done"] == 2
    assert results.samples(method="svd").equals(ours)
    Path("calls").unlink()
    assert spawn("-W", "error", "-c", KILLED.format(spec=spec, recompute=again)).wait() == 0
    assert values(results) == [2] * 8 and Path("calls").read_text().split() == ["2", "2", "3", "3"]
    assert results.samples(method="svd").equals(ours)


def test_shards_recompute_and_merge(spec):
    for shard in (0, 1):
        run(spec, {"m": constant(1)}, f"shards/{shard}", shard=(shard, 2))
    pf.merge("study", "shards")
    run(spec, {"m": constant(2)}, "shards/1", shard=(1, 2), recompute="m")
    with pytest.warns(pf.PhasefrontWarning, match="lacks 2"):
        assert values(pf.merge("study", "shards")) == [2] * 4
    run(spec, {"m": constant(2)}, "shards/0", shard=(0, 2), recompute="m")
    pf.merge("study", "shards")
    assert values(pf.open("study")) == [2] * 8


def test_shards_of_two_codes_warn_as_they_are_merged(spec):
    for shard in (0, 1):
        run(spec, {"m": constant(shard)}, f"shards/{shard}", shard=(shard, 2))
    with changed():
        pf.merge("study", "shards")


def test_a_renamed_measure_leaves_the_old_samples_and_needs_no_method(spec):
    spec["design"]["methods"] = []
    run(spec, {"m": constant(1)})
    results = run(spec, {"mended": constant(2)}, realizations=5)
    assert (values(results), values(results, "mended")) == ([1] * 8, [2] * 10)
    calls = []
    with changed():
        run(spec, {"m": lambda S: calls.append(S.realization) or 1, "mended": constant(2)}, realizations=5)
    assert calls == [4, 4]


def test_a_worker_gets_only_jobs_whose_code_it_has(spec, spawn, caplog):
    spawn("-c", "import phasefront; phasefront.serve('study')")
    eventually(Path("study/access.json").exists)
    one, two = (
        pf.submit(spec | {"name": f"c{it}"}, "study/access.json", {"m": constant(it)}) for it in (1, 2)
    )
    pf.work("study/access.json", {"m": constant(2)}, idle_timeout=0.5)
    assert (one.status()["done"], values(two)) == (0, [2] * 8)
    assert "c1: the worker has other code for `m`" in caplog.text
    # By its name alone, it keeps the code that it has.
    pf.submit(spec | {"name": "c1"}, "study/access.json", ["m"])
    pf.work("study/access.json", {"m": constant(2)}, idle_timeout=0.5)
    pf.work("study/access.json", {"m": constant(1)}, idle_timeout=0.5)
    assert values(one) == [1] * 8


def test_a_job_under_way_with_the_old_code_is_not_stored(spec, spawn):
    began, go_on = threading.Event(), threading.Event()

    def old(S):
        began.set()
        return go_on.wait() and 1

    spawn("-c", "import phasefront; phasefront.serve('study')")
    eventually(Path("study/access.json").exists)
    results = pf.submit(spec, "study/access.json", {"m": old})
    keywords = {"threads": 1, "idle_timeout": 0.5}
    worker = threading.Thread(target=pf.work, args=("study/access.json", {"m": old}), kwargs=keywords)
    worker.start()
    eventually(began.is_set)
    results.remove()
    pf.submit(spec, "study/access.json", {"m": constant(2)})
    go_on.set()
    worker.join()
    pf.work("study/access.json", {"m": constant(2)}, **keywords)
    assert values(results) == [2] * 8


def test_a_campaign_of_a_release_goes_on_without_a_word_and_can_be_recomputed():
    shutil.copytree(ROOT / "tests/data/stores/d2f5737", "study")
    measures = {"conductance": conductance, "light": constant(1)}
    before = values(pf.open("study", "measured"), "conductance")
    assert values(run("study/measured.toml", measures), "conductance") == before
    results = run("study/measured.toml", measures, recompute="light")
    assert values(results, "light") == [1] * len(before) and values(results, "conductance") == before


@pytest.mark.filterwarnings("ignore:the positions are given")
def test_a_stored_recomputation_opens_whole_and_goes_on():
    shutil.copytree(ROOT / "tests/data/stores/continued", "study")
    stored = pf.open("study").samples()
    assert stored.to_csv(index=False) == Path("study/samples.csv").read_text()
    assert values(pf.open("study")) == [2, 2]
    calls = []

    def measure(S):
        calls.append(S.realization)
        return 2

    measure.__version__ = "2"
    results = run("study/given.toml", {"m": measure}, recompute="m")
    assert (values(results), sorted(calls)) == ([2] * 4, [1, 3])
    assert values(results, "average") == list(stored.query("method == 'average'").value)


def test_given_positions_are_solved_once(spec):
    spec["medium"] = {"period": 3.3, "thickness": 3, "positions": [[1, 1], [2, 2]], "radius": 0.2, "index": 2}
    spec |= {"sweep": {}, "realizations": 5}
    with pytest.warns(pf.PhasefrontWarning, match="all 5 realizations are one slab, and one is enough"):
        results = pf.run(spec, "still")
    assert set(results.stats().n) == {1} and results.status()["state"] == "finished"
    with pytest.warns(pf.PhasefrontWarning, match="only that of the noise"):
        noisy = run(spec | {"bench": {"noise_db": 10}}, {"g": conductance})
    assert (
        len(set(values(noisy, "g"))) == 1 and len(set(noisy.samples(method="svd", metric="gain").value)) == 5
    )
