"""Matrix files as h5py, SciPy, NumPy, pandas and Octave write them. The expected values are NumPy's."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from conftest import command

import phasefront as pf

rng = np.random.default_rng(1)
T = rng.normal(size=(12, 16)) + 1j * rng.normal(size=(12, 16))


def assert_reads(name, expected=T, **keywords):
    """A conjugate, a transpose or another order of the inputs would fail the product."""
    design = pf.design(name, "optimal", transmission=True, **keywords)
    largest = np.linalg.norm(np.atleast_2d(expected).astype(complex), 2) ** 2
    assert design.transmission == pytest.approx(largest, rel=1e-9)
    assert np.linalg.norm(expected @ design.wavefront) ** 2 == pytest.approx(largest, rel=1e-9)


def refusal(name, **keywords):
    with pytest.raises(ValueError) as info:
        pf.design(name, "optimal", transmission=True, **keywords)
    assert "damaged" not in str(info.value)
    return str(info.value)


def hdf5(fill, **options):
    with h5py.File("T.h5", "w", **options) as file:
        fill(file)
    return "T.h5"


@pytest.mark.parametrize("libver", ["earliest", "v110", "latest"])
@pytest.mark.parametrize(
    "storage",
    [
        {},
        {"compression": "gzip", "shuffle": True, "fletcher32": True},
        {"compression": "lzf"},
        {"maxshape": (None, None), "chunks": (5, 3)},
        {"maxshape": (None, 16), "chunks": (4, 4), "compression": "gzip"},
        {"dtype": ">c16"},
        {"external": [("T.bin", 0, h5py.h5f.UNLIMITED)]},
    ],
)
def test_every_storage_of_h5py(libver, storage):
    assert_reads(hdf5(lambda file: file.create_dataset("T", data=T, **storage), libver=libver))


def test_hdf5_behind_a_header_or_links_or_among_other_things():
    def fill(file):
        file["run 1/T"], file["latest"] = T, h5py.SoftLink("/run 1")
        file["run 1/up"], file["label"], file["kind"] = h5py.SoftLink("/"), "fibre", np.dtype("f4")
        file["x"], file.attrs["note"] = np.arange(16.0), ["any", "text"]

    hdf5(fill, userblock_size=1024)
    for variable in (None, "run 1/T", "/latest/T", "run 1.t"):
        assert_reads("T.h5", variable=variable)


def test_data_in_other_files_is_read_from_anywhere_and_missed_aloud():
    def fill(file):
        layout = h5py.VirtualLayout(T.shape, T.dtype)
        layout[:5], layout[5:] = (
            h5py.VirtualSource("parts.h5", it, T[rows].shape) for it, rows in parts.items()
        )
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("external", data=T, external=[("T.bin", 0, T.nbytes)])
        file["linked"] = h5py.ExternalLink("parts.h5", "upper")

    parts = {"upper": slice(5), "lower": slice(5, None)}
    with h5py.File("parts.h5", "w") as file:
        file.update({name: T[rows] for name, rows in parts.items()})
    hdf5(fill)
    Path("moved").mkdir()
    for name in ("T.h5", "T.bin", "parts.h5"):
        shutil.move(name, "moved")
    for variable, expected in {"virtual": T, "external": T, "linked": T[:5]}.items():
        assert_reads("moved/T.h5", expected, variable=variable)
    Path("moved/parts.h5").unlink()
    Path("moved/T.bin").write_bytes(b"short")
    for variable in ("virtual", "external", "linked"):
        assert "beside it" in refusal("moved/T.h5", variable=variable)


def test_an_object_that_cannot_be_read_is_named_and_hides_no_other():
    def fill(file):
        space = h5py.h5s.create_simple(T.shape)
        h5py.h5d.create(file.id, b"native", h5py.h5t.COMPLEX_IEEE_F64LE, space)
        file["T"] = T

    with pytest.warns(pf.PhasefrontWarning, match="`T` was taken, and not native"):
        assert_reads(hdf5(fill, libver="latest"))
    assert "native complex type" in refusal("T.h5", variable="native")


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (T[0], T[:1]),
        (T.real.astype("f2"), T.real.astype("f2")),
        (np.stack([T.real, T.imag], axis=-1), T),
        (np.rec.fromarrays([T.imag, T.real], names="imag,real"), T),
    ],
)
def test_forms_of_a_numpy_array(array, expected):
    np.save("T.npy", array)
    assert_reads("T.npy", expected)
    assert_reads(hdf5(lambda file: file.create_dataset("T", data=array)), expected)


def test_a_header_from_python_2():
    header = "{u'descr': '<c16', 'fortran_order': False, 'shape': (12L, 16L), }".ljust(69) + "\n"
    Path("T.npy").write_bytes(b"\x93NUMPY\x01\x00\x46\x00" + header.encode() + T.tobytes())
    assert_reads("T.npy")


@pytest.mark.parametrize(
    ("save", "words"),
    [
        (lambda: np.save("T.npy", T.reshape(3, 4, 16)), "an image of outputs for each input"),
        (lambda: np.save("T.npy", T.T.reshape(16, 3, 4)), "the inputs first"),
        (lambda: np.save("T.npy", np.stack([T.real, T.imag])), "an imaginary part"),
        (lambda: scipy.io.savemat("T.npy", {"T": np.dstack([T.real, T.imag])}), "an imaginary part"),
        (lambda: np.save("T.npy", np.stack([T, T.conj()])), "counted from 0"),
    ],
)
def test_the_advice_for_more_than_two_axes_leads_to_the_matrix(save, words):
    save()
    assert_reads("T.npy", index=re.search(f"{words}, index ([^;]+)", refusal("T.npy"))[1])


@pytest.mark.parametrize("names", ["T_real T_imag", "Tre Tim", "real imag", "Re_T Im_T", "T_r T_i"])
def test_a_real_and_an_imaginary_part_are_joined(names):
    parts = dict(zip(names.split(), (T.real, T.imag), strict=True))
    scipy.io.savemat("T.mat", parts)
    assert_reads("T.mat")
    with pytest.warns(pf.PhasefrontWarning, match="only one part"):
        assert_reads("T.mat", T.real, variable=names.split()[0])


def test_no_array_is_picked_silently():
    np.savez("T.npz", t=T[:1], camera=rng.uniform(size=(8, 8)))
    assert "camera (8 × 8), t (1 × 16)" in refusal("T.npz")
    assert_reads("T.npz", T[:1], variable="t")
    np.savez("T.npz", a=T.real, b=T.imag)
    assert "give both with a comma" in refusal("T.npz")
    assert_reads("T.npz", variable="a,b")
    cell = np.empty((1, 2), object)
    cell[0, :] = T.conj(), T
    scipy.io.savemat("T.mat", {"T": cell})
    assert "T{1} (12 × 16), T{2} (12 × 16)" in refusal("T.mat")
    assert_reads("T.mat", variable="T{2}")


def test_the_command_says_what_it_read_and_can_transpose():
    hdf5(lambda file: file.create_dataset("T", data=T.T))
    done = command("design T.h5 --transmission --transpose --method optimal --format json")
    assert "read `T`, 16 × 12, complex: 16 inputs (its rows) and 12 outputs (its columns)" in done.stderr
    assert json.loads(done.stdout)["transmission"] == pytest.approx(np.linalg.norm(T, 2) ** 2)
    assert_reads("T.h5", transpose=True)


def rows(cell, separator, matrix=T):
    Path("T.txt").write_text("".join(separator.join(map(cell, row)) + "\r\n" for row in matrix.tolist()))


@pytest.mark.parametrize(
    ("save", "expected"),
    [
        (lambda: np.savetxt("T.txt", T), T),
        (lambda: np.savetxt("T.txt", T, delimiter=",", header="a title, with 2 numbers 3"), T),
        (lambda: np.savetxt("T.txt", T.real, delimiter="\t"), T.real),
        (lambda: pd.DataFrame(T).to_csv("T.txt"), T),
        (lambda: pd.DataFrame(T).to_csv("T.txt", index=False), T),
        (lambda: pd.DataFrame(T.real).to_csv("T.txt", index=False), T.real),
        (lambda: pd.DataFrame(T.real).to_csv("T.txt", sep=";", decimal=",", encoding="utf-16"), T.real),
        (lambda: pd.DataFrame(T).add_prefix("in").add_prefix("out", axis=0).to_csv("T.txt"), T),
        (lambda: pd.DataFrame(T.view(float), columns=["re", "im"] * 16).to_csv("T.txt", index=False), T),
        (lambda: rows(lambda z: f"{z.real}{z.imag:+}i", ","), T),
        (lambda: rows(lambda z: f"{z.real} {'+-'[z.imag < 0]} {abs(z.imag)}i", "   "), T),
        (lambda: rows(lambda z: f"({z.real},{z.imag})", " "), T),
        (lambda: rows(lambda x: str(x).replace(".", ","), " ", T.real), T.real),
    ],
)
def test_text(save, expected):
    save()
    assert_reads("T.txt", expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2\n3\n4,5", "line 2 has 1 values"),
        ("1,2,x\n4,5,6", "line 1: `x`"),
        ("1,(2),3\n4,5,6", "line 1: `(2)`"),
        (",2,3\n4,5,6\n7,8,9", "line 1 has numbers after an empty cell"),
        ("a,b,c\n1,2,\n4,5,", "line 1 names 3 columns"),
    ],
)
def test_a_broken_table_is_refused_at_its_line(text, words):
    Path("T.csv").write_text(text)
    assert words in refusal("T.csv")


@pytest.mark.parametrize("form", ["-text", "-v6", "-v7", "-hdf5"])
def test_octave(form):
    scipy.io.savemat("seed.mat", {"T": T})
    script = f"""load seed.mat; notes = ['ab'; 'cd']; x = 1:3; s.T = T; s.notes = notes; c = {{2, T}};
        stack = cat(3, conj(T), T); thin = sparse(T); save {form} one notes T x;
        save {form} many notes s c stack thin;
        dlmwrite('T.csv', T, 'precision', 17)"""
    subprocess.run(["octave", "--no-gui", "--quiet", "--eval", script], check=True)
    assert_reads("one")
    assert_reads("T.csv")
    for variable, index in [("s.T", None), ("c{2}", None), ("stack", 1)]:
        assert_reads("many", variable=variable, index=index)
    assert "full()" in refusal("many", variable="thin")
