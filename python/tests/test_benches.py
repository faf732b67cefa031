"""Hosts, angles, walls, apertures, targets and the delay. The expected values are NumPy's."""

import pickle
import re
import runpy
import sys
import urllib.request

import numpy as np
import pytest
from conftest import MEDIUM, ROOT, conductance

import phasefront as pf


def test_an_empty_slab_delays_by_its_optical_path():
    slab = pf.Slab(**MEDIUM | {"cylinders": 0, "background": 1.5, "wavelength": 2, "angle": 20})
    S, k = slab.solve(), 2 * np.pi * 1.5 / 2
    assert slab.wavelength == 2 and np.allclose(np.hypot(S.kx, S.ky), k) and S.Q is None
    assert np.isclose(S.kx, k * np.sin(np.radians(20))).any()
    paths = np.tile(1.5 * slab.thickness * k / S.ky, 2)
    assert abs(slab.delay() - np.diag(paths)).max() < 1e-7 * paths.max()


def test_unequal_radii_can_be_given_back():
    slab = pf.Slab(**MEDIUM | {"radius_spread": 0.3, "sides": "pmc"})
    assert 0.2 < slab.radii.std() / slab.radii.mean() < 0.4
    given = {key: MEDIUM[key] for key in ("period", "thickness", "index")}
    again = pf.Slab(positions=slab.positions, radius=slab.radii, sides="pmc", **given)
    assert abs(np.asarray(again.solve()) - np.asarray(pickle.loads(pickle.dumps(slab)).solve())).max() < 1e-11


def test_every_form_of_a_target():
    T = np.random.default_rng(1).normal(size=(30, 20, 2)) @ [1, 1j]
    for target in (17, [17], np.array([17]), "17", np.arange(30) == 17):
        design = pf.design(T, transmission=True, target=target)
        assert design.enhancement == pytest.approx(abs(T[17]).sum() ** 2 / (abs(T[17]) ** 2).sum())
    design = pf.design(T, "optimal", transmission=True, target=range(10, 20))
    assert design.transmission == pytest.approx(np.linalg.norm(T[10:20], 2) ** 2)
    for wrong in (30, -1, [], 1.5):
        with pytest.raises((ValueError, TypeError)):
            pf.design(T, transmission=True, target=wrong)


def test_the_users_bench_has_the_aperture_and_knows_its_reciprocity():
    S = pf.Slab.from_spec({"medium": MEDIUM | {"sides": "pec"}, "bench": {"aperture": 0.5}}).solve()
    bench = S.bench()
    shaped = pf.optimize(bench).wavefront
    assert bench.modes == 10 and np.allclose(bench(shaped), S.S11[:10, :10] @ shaped)
    assert bench.transmission(shaped) == pytest.approx(np.linalg.norm(S.S21[:, S.aperture] @ shaped) ** 2)
    with pytest.raises(ValueError, match="opposite angle"):
        pf.optimize(pf.Slab(angle=10, **MEDIUM).solve().bench())


def test_the_spectrum_example(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["spectrum.py"])
    runpy.run_path(ROOT / "examples/spectrum.py")
    solved, predicted = map(
        float, re.search(r"step: (\S+), and from Q (\S+)", capsys.readouterr().out).groups()
    )
    assert solved == pytest.approx(predicted, rel=0.1)


def test_a_campaign_gains_a_measure_is_served_and_is_removed(spec):
    pf.run(spec, "store", report=False)
    grown = pf.run(spec, "store", {"conductance": conductance}, report=False)
    assert grown.stats().equals(pf.run(spec, "fresh", {"conductance": conductance}, report=False).stats())
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b"finished: 4 of 4" in direct.open(grown.serve() + "status").read()
    with pytest.raises(ValueError, match="loopback"):
        grown.serve("0.0.0.0:0")
    grown.remove()
    assert "no campaign yet" in repr(pf.open("store"))
