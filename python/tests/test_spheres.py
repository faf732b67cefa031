"""Slabs of spheres, as a user of Python meets them."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.io
from conftest import command
from test_one_answer import WITHOUT_RANDOM_START, by_command, stored, write_toml

import phasefront as pf

MEDIUM = {"period": 2.3, "thickness": 60, "spheres": 120, "radius": 0.2, "index": 1.8}
XYZ = np.array([[0.5, 1.0, 2.0], [1.5, 0.25, 3.0]])
GIVEN = {"dimensions": 3, "period": 2.3, "period_y": 1.7, "thickness": 4, "radius": 0.2, "index": 1.6}


def test_the_modes_go_by_kx_then_ky_with_x_before_y():
    slab = pf.Slab(**GIVEN, positions=XYZ)
    S, modes = slab.solve(), slab.solve().bottom
    assert (slab.dimensions, slab.period_y) == (3, 1.7) and "spheres: 2" in repr(slab)
    np.testing.assert_array_equal(np.lexsort([modes.polarization, modes.ky, modes.kx]), np.arange(S.modes))
    np.testing.assert_allclose(modes.kx**2 + modes.ky**2 + modes.kz**2, (2 * np.pi) ** 2)
    assert (modes.kx[modes.normal], modes.ky[modes.normal], modes.polarization[modes.normal]) == (0, 0, "x")
    np.testing.assert_allclose(S.S11[modes.reverse], S.S11[modes.reverse].T, atol=1e-12)


def test_positions_come_as_an_array_or_a_frame_and_survive_a_pickle():
    frame = pd.DataFrame({"z": XYZ[:, 2], "x": XYZ[:, 0], "y": XYZ[:, 1], "radius": [0.2, 0.1]})
    slab = pf.Slab(**GIVEN | {"radius": [0.2, 0.1]}, positions=XYZ)
    for other in pf.Slab(**GIVEN, positions=frame), pickle.loads(pickle.dumps(slab)):
        np.testing.assert_array_equal(np.c_[other.positions, other.radii], np.c_[XYZ, [0.2, 0.1]])
    with pytest.raises(ValueError, match="dimensions = 3"):
        pf.Slab(period=2.3, thickness=4, radius=0.2, index=1.6, positions=XYZ)
    with pytest.raises(ValueError, match=r"\[x, y, z\]"):
        pf.Slab(**GIVEN, positions=XYZ[:, :2])


BENCHES = [
    {},
    {"aperture": 0.7},
    {"polarizer": "y"},
    {"analyzer": "x", "noise_db": 30},
    {"polarizer": "x", "analyzer": "x", "levels": 4},
    {"polarizer": "x", "analyzer": "y", "aperture": 0.9},
]


@pytest.mark.parametrize("bench", BENCHES)
@pytest.mark.parametrize("keys", [{}, {"angle": 14, "extinction": 0.002}])
def test_a_campaign_a_matrix_and_its_files_agree(bench, keys):
    methods = WITHOUT_RANDOM_START
    medium = MEDIUM | {"spheres": 6, "thickness": 6, "gap": 0.4} | keys
    spec = {"accuracy": "exact", "lit": "top", "medium": medium, "bench": bench}
    write_toml(spec | {"design": {"methods": list(pf.METHODS)}})
    expected = stored(pf.run("spec.toml", "store", progress=False, report=False), methods, 0)
    answers = [[it.transmission for it in pf.design(pf.Slab.from_spec("spec.toml").solve(), methods)]]
    for file in "S.npy", "S.mat":
        command(f"solve spec.toml --out {file}")
        answers.append(by_command(file, methods))
    np.testing.assert_allclose(answers, [expected] * 3, rtol=0, atol=1e-7)


@pytest.mark.parametrize("bench", BENCHES[1:])
def test_the_methods_get_what_is_sent_and_seen(bench):
    bench = {key: it for key, it in bench.items() if key not in ("noise_db", "levels")}
    S = pf.Slab.from_spec({"lit": "bottom", "medium": MEDIUM, "bench": bench}).solve("statistical")
    modes = S.bottom
    within = np.hypot(modes.kx, modes.ky) <= 2 * np.pi * bench.get("aperture", 1)
    sent, seen = (
        np.flatnonzero(within & np.isin(modes.polarization, list(bench.get(key, "xy"))))
        for key in ("polarizer", "analyzer")
    )
    assert (list(modes.aperture), list(modes.seen)) == (list(sent), list(seen))
    R, T = S.S11[np.ix_(seen, sent)], S.S21[:, sent]
    flat = np.ones(len(sent)) / np.sqrt(len(sent))
    np.testing.assert_allclose(S.bench()(flat), R @ flat, atol=1e-12)
    assert pf.design(S, "optimal").transmission == pytest.approx(np.linalg.norm(T, 2) ** 2)
    assert modes.polarization[np.argmax(abs(pf.design(S, "normal").wavefront))] == bench.get("polarizer", "x")
    # A descent can lower only the backscatter that it can send back.
    usable = S.S11[np.ix_(sent if len(seen) > len(sent) else seen, sent)]
    found = pf.design(S, "sd_amplitude").wavefront[sent]
    assert np.linalg.norm(usable @ found) < 0.7 * np.linalg.norm(usable) / np.sqrt(len(sent))
    with pytest.raises(ValueError, match="np.ix_"):
        _ = S.aperture


def test_undersampling_keeps_its_share_of_the_orders():
    S = pf.Slab(**MEDIUM | {"period": 6.2}).solve("statistical")
    n, m = (np.round(k * 6.2 / (2 * np.pi)) for k in (S.bottom.kx, S.bottom.ky))
    for method, kept in ("undersampled_2", (n + m) % 2 == 0), ("undersampled_4", (n % 2 == 0) & (m % 2 == 0)):
        np.testing.assert_array_equal(pf.design(S, method).wavefront != 0, kept)
        assert kept.mean() == pytest.approx(1 / int(method[-1]), rel=0.1)


def test_optimize_pairs_the_modes_of_our_bench_and_a_target_is_focused():
    S = pf.Slab(**MEDIUM).solve("statistical")
    assert pf.optimize(S.bench()).transmission > pf.design(S, "svd").transmission - 0.02
    focus = pf.design(S, "sdp", target=7)
    assert focus.transmission == pytest.approx(abs(S.S21[7]).sum() ** 2 / S.modes)


def test_a_field_has_three_components_on_any_plane():
    slab = pf.Slab(**GIVEN, positions=XYZ)
    side = slab.field("normal", plane="y=1", window=(0, 2, 0, 4), grid=(4, 8), out="side.mat")
    top = slab.field("normal", plane="z=2", window=(0, 2, 0, 2), grid=(4, 2), out="top.npz")
    assert (side.values.shape, side.axes, list(side.y), top.axes) == ((8, 4, 3), ("x", "z"), [1], ("x", "y"))
    np.testing.assert_allclose(side.values[4], top.values[1], atol=1e-9)
    np.testing.assert_array_equal(scipy.io.loadmat("side.mat")["field"], side.values)
    np.testing.assert_array_equal(np.load("top.npz")["field"], top.values)
    np.testing.assert_allclose(np.load("top.npz")["profile"], top.profile)
    assert (side.plot().get_xlabel(), top.plot().get_xlabel()) == ("Depth z", "y")
    with pytest.raises(ValueError, match="z=2.5"):
        slab.field(plane="top")
