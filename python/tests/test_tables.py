"""One table as NumPy, pandas, Octave and astropy write and hold it: it is read as the clean one, or told."""

import logging
import random
import subprocess
import warnings
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import astropy.table
import astropy.units as u
import numpy as np
import pandas as pd
import pytest

import phasefront as pf

CELL = {"period": 3.3, "thickness": 3.5, "index": 1.5}
X, Y, R = np.array([[0.5, 0.6, 0.1], [1.7, 1.3, 0.15], [2.6, 2.2, 0.12], [1.1, 2.9, 0.08]]).T
T = np.random.default_rng(0).normal(size=(6, 4, 2)).round(3) @ [1, 1j]
SIZE, PHASE = np.array([1, 0.1, 0.5]), np.array([0.25, 0.5, 1]) * np.pi
SMALL = {"period": 1.3, "thickness": 2, "cylinders": 2, "radius": 0.2, "index": 1.5}
COUNTERS = ["index", "id", "No.", "row"]
TRIALS = 400


def cylinders(positions, **more):
    slab = pf.Slab(**CELL, positions=positions, **({"radius": 0.05} | more))
    return np.c_[slab.positions, slab.radii]


def gram(matrix):
    """The best wavefront's power and its projector, which has no global phase."""
    design = pf.design(matrix, "optimal", transmission=True)
    return design.transmission * np.outer(design.wavefront, design.wavefront.conj())


def light(wavefront):
    return pf.Slab(**SMALL).field(wavefront, grid=(1, 1), threads=1).wavefront


def is_close(found, clean):
    return found.shape == clean.shape and np.allclose(found, clean, atol=1e-5, rtol=1e-5)


def named_positions(rng):
    metres = {"mm": 1e-3, "um": 1e-6, "µm": 1e-6, "nm": 1e-9}
    spelling = rng.choice(["{}", "{}_pos", "pos{}", "center_{}"])
    size, values = rng.choice([("radius", R), ("r", R), ("Radii", R), ("diameter", 2 * R), ("D", 2 * R)])
    columns = {spelling.format("x"): X, spelling.format("y"): Y, size: values}
    if rng.random() < 0.5:
        return columns
    form, units = rng.choice(["{} ({})", "{}[{}]", "{}/{}", "{}_{}"]), rng.choices(list(metres), k=3)
    items = zip(columns.items(), units, strict=True)
    return {form.format(name, it): values * metres[units[0]] / metres[it] for (name, values), it in items}


def named_matrix(rng):
    polar = (("abs{}", abs(T)), ("phase{} (deg)", np.angle(T, deg=True)))
    parts = rng.choice([[("in{}", T)], [("V{}", T)], [("re_{}", T.real), ("im_{}", T.imag)], polar])
    return {name.format(j): values[:, j] for j in range(4) for name, values in parts}


def named_wavefront(rng):
    if rng.random() < 0.3:
        names = rng.choice([("real", "imag"), ("Re", "Im")])
        return dict(zip(names, (SIZE * np.cos(PHASE), SIZE * np.sin(PHASE)), strict=True))
    size = rng.choice([("amplitude", SIZE), ("Magnitude", SIZE), ("abs", SIZE), ("intensity", SIZE**2)])
    units = {"": 1, " (rad)": 1, "_deg": np.pi / 180, " (pi)": np.pi, "/pi": np.pi, " [waves]": 2 * np.pi}
    unit = rng.choice(list(units))
    return dict([size, ("phase" + unit, PHASE / units[unit])])


KINDS = {
    "positions": (cylinders, named_positions, {"x": X, "y": Y, "radius": R}),
    "matrix": (gram, named_matrix, {f"in{j}": T[:, j] for j in range(4)}),
    "wavefront": (light, named_wavefront, {"amplitude": SIZE, "phase": PHASE}),
}


@dataclass
class Trial:
    file: Path
    columns: dict
    has_header: bool
    is_damaged: bool
    """A cell is missing, so it cannot be the clean table."""
    octave: list = field(default_factory=list)


def draw(rng, kind, file):
    _, named, plain = KINDS[kind]
    has_header = rng.random() < 0.8
    items = list((named(rng) if has_header else plain).items())
    count, is_damaged = len(items[0][1]), rng.random() < 0.15
    if is_damaged:
        # An empty radius is the spec's, by right.
        place = rng.randrange(2)
        items[place] = items[place][0], items[place][1].copy()
        items[place][1][rng.choice([0, 0, 1, count - 1])] = np.nan
    if has_header and kind != "matrix":
        rng.shuffle(items)
    if has_header and rng.random() < 0.3:
        items.insert(rng.randint(1, len(items)), ("type", np.ones(count)))
    if rng.random() < 0.3:
        items.insert(0, (rng.choice(COUNTERS), np.arange(count) + rng.choice([0, 1])))
    return Trial(file, dict(items), has_header, is_damaged)


def by_numpy(rng, trial):
    separator = rng.choice([" ", ",", "\t", ";", ", "])
    title = rng.choice(["", "", "Run 7 of 2024, second try\n"])
    names = rng.choice([separator, " ", ","]).join(trial.columns) if trial.has_header else ""
    np.savetxt(
        trial.file,
        np.column_stack(list(trial.columns.values())),
        fmt=rng.choice(["%.18e", "%.9g", "%.10e"]),
        delimiter=separator,
        header=(title + names).strip(),
        comments=rng.choice(["# ", "# ", "% ", "#", ""]),
        newline=rng.choice(["\n", "\r\n"]),
        encoding="utf-8",
    )


def by_pandas(rng, trial):
    frame, index = pd.DataFrame(trial.columns), rng.random() < 0.5
    if not trial.has_header:
        frame.columns = range(len(trial.columns))
    frame.index = rng.choice([frame.index, frame.index + 1, [f"row{i}" for i in frame.index]])
    header = trial.has_header or rng.random() < 0.6
    if rng.random() < 0.15:
        text = frame.to_string(index=index, header=header, float_format=lambda it: f"{it:.9g}")
        trial.file.write_text(text, encoding="utf-8")
        return
    separator = rng.choice([",", ",", ";", "\t", " ", "|"])
    frame.to_csv(
        trial.file,
        sep=separator,
        decimal=rng.choice(".,") if all(frame.dtypes != complex) else ".",  # noqa: E721
        index=index,
        index_label=rng.choice([None, None, False, "id"]),
        header=header,
        na_rep=rng.choice(["", "NA", "NaN", "#N/A"]),
        float_format=rng.choice([None, None, "%.9g", "%.10e"]),
        quoting=rng.choice([0, 0, 1, 2]),
        encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16"]),
    )


def by_octave(rng, trial):
    rows = np.column_stack(list(trial.columns.values())).tolist()
    cells = ";".join(",".join(f"complex({z.real},{z.imag})" for z in row) for row in rows)
    file, separator = trial.file, rng.choice([",", " ", "\\t", ";"])
    append = f"dlmwrite('{file}', A, \"{separator}\", '-append', 'precision', {rng.choice([9, 17])});"
    if trial.has_header:
        header = rng.choice(["", "% ", "# "]) + separator.join(trial.columns)
        write = f"f = fopen('{file}', 'w'); fprintf(f, '%s\\n', \"{header}\"); fclose(f); {append}"
    else:
        real_only = [f"save -ascii {it} {file} A;" for it in ("", "-tabs") if np.isrealobj(rows)]
        # A variable of `save -text` is an array, as one in a .npy file is, so it has no labels.
        unlabelled = [] if set(trial.columns) & set(COUNTERS) else [f"save -text {file} A;"]
        write = rng.choice([append, f"csvwrite('{file}', A);", *unlabelled, *real_only])
    trial.octave.append(f"A = [{cells}]; {write}")


def outcome(read, source, clean):
    """A note alone excuses no other result."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = read(source)
        except ValueError as error:
            assert ";" in str(error), "a refusal has a cure"
            return "refused"
    return "clean" if is_close(found, clean) else "warned" if caught else "misread"


@pytest.mark.parametrize("write", [by_numpy, by_pandas, by_octave])
@pytest.mark.parametrize("kind", KINDS)
def test_any_way_to_write_a_table_gives_the_clean_result_or_a_message(kind, write):
    read, _, plain = KINDS[kind]
    pd.DataFrame(plain).to_csv("clean.csv", index=False)
    clean, trials = read("clean.csv"), []
    for seed in range(TRIALS):
        rng = random.Random(f"{kind} {write.__name__} {seed}")
        trials.append(draw(rng, kind, Path(f"{seed}.txt")))
        write(rng, trials[-1])
    if script := "\n".join(line for trial in trials for line in trial.octave):
        Path("tables.m").write_text(script, encoding="utf-8")
        subprocess.run(["octave", "--no-gui", "--quiet", "tables.m"], check=True)
    sound = Counter()
    for trial in trials:
        found = outcome(read, trial.file, clean)
        allowed = ["refused"] if trial.is_damaged else ["clean", "refused", "warned"]
        assert found in allowed, f"{trial.file.resolve()} was {found}"
        sound[found] += trial.has_header and not trial.is_damaged
    # Refusing everything would pass so far.
    assert sound["clean"] > 0.9 * sound.total()


@pytest.mark.parametrize("kind", KINDS)
def test_a_frame_is_read_as_its_file(kind):
    read, _, plain = KINDS[kind]
    clean = read(plain)
    for seed in range(60):
        rng = random.Random(seed)
        trial = draw(rng, kind, None)
        frame = pd.DataFrame(trial.columns)
        for form in (frame, frame.to_records(index=False), trial.columns, astropy.table.Table(trial.columns)):
            assert outcome(read, form, clean) == ("refused" if trial.is_damaged else "clean"), trial


def test_the_clean_results_are_those_of_plain_arrays():
    assert np.array_equal(cylinders(pd.DataFrame({"y": Y, "x": X}), radius=R), np.c_[X, Y, R])
    assert np.array_equal(cylinders(pd.DataFrame(np.c_[X, Y]), radius=R), np.c_[X, Y, R])
    assert is_close(gram(KINDS["matrix"][2]), gram(T))
    assert is_close(light(KINDS["wavefront"][2]), light(SIZE * np.exp(1j * PHASE)))
    assert is_close(light(pd.Series(PHASE, name="phase")), light(np.exp(1j * PHASE)))
    assert is_close(light(pd.Series(SIZE, name="mine")), light(SIZE))
    with pytest.warns(pf.PhasefrontWarning, match="by their places"):
        assert np.array_equal(cylinders(pd.DataFrame({"a": X, "b": Y}), radius=R), np.c_[X, Y, R])


def test_a_fault_in_a_frame_names_its_row():
    with pytest.raises(ValueError, match=r"^positions\[1\]: y is `nan`"):
        cylinders(pd.DataFrame({"x": [1, 2], "y": [1, None]}))
    with pytest.raises(ValueError, match=r"^positions\[1\]: z varies"):
        cylinders({"x": X, "y": Y, "z": R})
    with pytest.raises(ValueError, match="4 in x, 2 in y"):
        cylinders({"x": X, "y": Y[:2]})


def test_astropy_lengths_are_converted_to_the_unit_of_x_and_python_says_so(capsys, caplog):
    caplog.set_level(logging.INFO, "phasefront")
    table = astropy.table.QTable({"x": X * u.um, "y": (Y * u.um).to(u.mm), "radius": 1000 * R * u.nm})
    table.write("rods.ecsv")
    for positions, more in [
        (table, {}),
        (astropy.table.Table(table), {}),
        ("rods.ecsv", {}),
        (np.c_[X, Y] * u.um, {"radius": table["radius"]}),
    ]:
        assert is_close(cylinders(positions, **more), np.c_[X, Y, R])
        assert "converted radius from nm to um" in capsys.readouterr().err
    assert "converted y from mm to um" in caplog.text
    degrees = astropy.table.QTable({"amplitude": SIZE, "phase": (PHASE * u.rad).to(u.deg)})
    assert is_close(light(degrees), light(SIZE * np.exp(1j * PHASE)))


@pytest.mark.parametrize(
    "call",
    [
        lambda: cylinders(np.c_[X, Y], radius=R * u.nm),
        lambda: cylinders([[1, 1] * u.um, [2000, 2000] * u.nm]),
        lambda: cylinders(np.c_[X, Y] * u.um, radius=100 * u.nm),
        lambda: pf.Slab(**SMALL).field(window=[0, 1, 0, 1] * u.mm),
        lambda: gram([T[0] * u.V, T[1] * u.mV]),
    ],
)
def test_a_unit_that_cannot_be_used_is_refused(call):
    with pytest.raises(TypeError, match="has the unit .*to_value"):
        call()


def test_the_unit_of_a_matrix_is_left_out_aloud():
    with pytest.warns(pf.PhasefrontWarning, match="the unit mV of the matrix"):
        assert is_close(gram(T * u.mV), gram(T))


def masked(values):
    array = np.ma.array(values)
    array[(0,) * array.ndim] = np.ma.masked
    return array


@pytest.mark.parametrize(
    "call",
    [
        lambda: gram(list(masked(T))),
        lambda: gram([[1, np.ma.masked], [1, 2]]),
        lambda: gram({"a": masked(X), "b": Y}),
        lambda: pf.design(T, transmission=True, target=masked([0, 1])),
        lambda: light(list(masked(SIZE))),
        lambda: cylinders(tuple(masked(np.c_[X, Y]))),
        lambda: cylinders(np.c_[X, Y], radius=list(masked(R))),
        lambda: cylinders(np.c_[X, Y], extinction=np.ma.masked),
        lambda: cylinders(astropy.table.Table({"x": X, "y": Y, "radius": masked(R)})),
        lambda: pf.cost({"medium": SMALL, "sweep": {"extinction": masked([0.2, 0.1])}}),
    ],
)
def test_a_masked_entry_is_refused_wherever_it_hides(call):
    with pytest.raises(ValueError, match="masked"):
        call()


def test_a_mask_that_hides_nothing_is_no_obstacle():
    assert is_close(gram(list(np.ma.array(T))), gram(T))


def test_two_files_give_a_real_and_an_imaginary_part():
    np.savetxt("part_re.csv", T.real, delimiter=",")
    np.savetxt("part_im.csv", T.imag, delimiter=",")
    assert is_close(gram(("part_re.csv", Path("part_im.csv"))), gram(T))
    with pytest.warns(pf.PhasefrontWarning, match=r'as in \("part_re.csv", "part_im.csv"\)'):
        gram("part_re.csv")
