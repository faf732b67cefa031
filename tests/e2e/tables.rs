//! A table's header is understood, or the user is told. `python/tests/test_tables.py` has other programs write the tables.

use std::f64::consts::PI;

use faer::{Mat, c64};
use phasefront::{Monitor, RunOptions, Spec};

use crate::sandbox::{Sandbox, assert_mentions};

const SPEC: &str =
    "[medium]\npositions = 'rods.txt'\nperiod = 3.3\nthickness = 3.5\nradius = 0.1\nindex = 1.5\n";
const RODS: [[f64; 3]; 4] = [[0.5, 0.6, 0.1], [1.7, 1.3, 0.15], [2.6, 2.2, 0.12], [1.1, 2.9, 0.08]];
const DUMP: &str = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n4\nITEM: BOX BOUNDS pp pp pp\n0 4\n0 8\n-0.5 0.5\nITEM: ATOMS";

/// `header` above a `row` for each rod. There I is its number from 1, J from 0, X, Y and R are its own,
/// D is its diameter, N its radius in thousandths, and U and V are x/4 and y/8.
fn rods(header: &str, row: &str) -> String {
    let line = |(i, [x, y, r]): (u8, [f64; 3])| {
        let values = [
            f64::from(i) + 1.0,
            i.into(),
            x,
            y,
            r,
            2.0 * r,
            (1000.0 * r).round(),
            x / 4.0,
            y / 8.0,
        ];
        let cell = |c: char| "IJXYRDNUV".find(c).map_or(c.to_string(), |it| values[it].to_string());
        row.chars().map(cell).collect::<String>() + "\n"
    };
    format!("{header}\n{}", (0..).zip(RODS).map(line).collect::<String>())
}

fn positions(text: &str) -> Result<Spec, String> {
    let sandbox = Sandbox::with(SPEC);
    sandbox.write("rods.txt", text);
    Spec::load(&sandbox.path("spec.toml")).map_err(|it| it.to_string())
}

/// `remark` is a part of a note, or after `!` of a warning.
#[track_caller]
fn assert_told(notes: &str, warnings: &[String], remark: &str, text: &str) {
    let is_told = match remark.strip_prefix('!') {
        Some(warning) => warnings.concat().contains(warning),
        None => warnings.is_empty() && notes.contains(remark),
    };
    assert!(is_told, "expected `{remark}` in {notes:?} and {warnings:?} of:\n{text}");
}

#[track_caller]
fn assert_positions(plain: &str, cases: &[(&str, &str, &str)]) {
    let plain = positions(plain).unwrap();
    assert!(plain.notes().is_empty() && plain.warnings().is_empty());
    for (header, row, remark) in cases {
        let text = rods(header, row);
        let spec = positions(&text).unwrap_or_else(|error| panic!("{error} of:\n{text}"));
        assert_eq!(spec.to_message().positions, plain.to_message().positions, "{text}");
        assert_told(&spec.notes().concat(), spec.warnings(), remark, &text);
    }
}

#[test]
fn names_units_and_labels_of_positions_are_understood() {
    let ecsv = "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: x, unit: um, datatype: float64}\n# - {name: y, unit: um, datatype: float64}\n\
                # - {name: r, unit: nm, datatype: float64}\n# schema: astropy-2.0\nx y r";
    assert_positions(
        &rods("x,y,radius", "X,Y,R"),
        &[
            ("# x y diameter", "X Y D", ""),
            ("# x,y,diameter", "X Y D", ""),
            ("% columns: y x diam", "Y X D", ""),
            ("# x y radius type", "X Y R 1", "left out the column `type`"),
            ("# y x radii", "Y X R", ""),
            ("X_pos Y_pos Diameter", "X Y D", ""),
            ("centerY;centerX;cylinder radius", "Y;X;R", ""),
            ("index,x,y,radius", "I,X,Y,R", "`index`, which numbers the rows"),
            ("# x y r particle_index", "X Y R J.0e+00", "numbers the rows"),
            (",x,y,radius", "J,X,Y,R", "left out column 1"),
            (" x y radius", "J X Y R", "left out column 1"),
            ("\"x\" \"y\" \"radius\"", "\"I\" X Y R", "left out column 1"),
            ("#,x,y,radius", "I,X,Y,R", "left out column 1"),
            ("| x | y | r |\n|---|---|---|", "| X | Y | R |", ""),
            ("x,y,colour,radius", "X,Y,#ff0000,R", "left out the column `colour`"),
            ("x,y,note,radius", "X,Y,5\" rod (old,R", "left out the column `note`"),
            ("x,y,radius,mass", "X,Y,R,7.5", "!left out the column `mass`"),
            ("x,y,z,radius", "X,Y,2,R", "`z`, which is the same in all rows"),
            ("x (um),y (um),radius (nm)", "X,Y,N", "converted radius from nm to um"),
            ("# x [µm] y [microns] r [nm]", "X Y N", "converted radius from nm to um"),
            ("x/mm\ty/mm\tr/um", "X\tY\tN", "converted radius from um to mm"),
            ("x_m,y_m,radius in millimetres", "X,Y,N", "converted radius from mm to m"),
            ("x,y,radius\num,um,nm", "X,Y,N", "line 2 gives the units"),
            (ecsv, "X Y N", "converted radius from nm to um"),
            ("x (px),y (px),r (px)", "X,Y,R", "lengths are in px"),
            ("x,y,radius (um)", "X,Y,R", "!x has no unit"),
            ("4\nx y radius", "X Y R", "!skipped line 1"),
            ("x,y,radius\n,,", "X,Y,R", "!skipped line 2, whose cells are all empty"),
            ("Sample A", "X Y R", "skipped line 1"),
            ("# x and y", "X Y R", "!skipped line 1"),
            ("# a b c", "X Y R", "!by their places, as x, y, radius, and not as `a`"),
            ("u v diameter", "X Y D", "!`u` and `v` were read by their places"),
            ("x,y,radius", "I,X,Y,R", "!the first column was taken for labels"),
            ("V1,V2,type", "X,Y,R", "!and not as `V1`, `V2`, `type`"),
            ("V1,V2,V3", "X,Y,R", "by their places"),
            ("0,1,2", "X,Y,R", "by their places"),
            (",0,1,2", "J,X,Y,R", "left out column 1"),
            (" 0 1 2", "J X Y R", "left out column 1"),
        ],
    );
    assert_positions(&rods("x,y", "X,Y"), &[("0,1", "X,Y", "!was taken for a header")]);

    let lattice = positions("0,1\n2,1\n").unwrap();
    assert_eq!(lattice.to_message().positions.lines().count(), 3);
    assert_mentions(&lattice.warnings().concat(), &["line 1", "was taken for a row"]);
    assert_mentions(
        &positions(&rods("", "I X Y")).unwrap().warnings().concat(),
        &["counts the rows"],
    );
    assert_mentions(
        &positions("x,y,r\n1,1,0.2\n2,2,").unwrap().notes().concat(),
        &["radius in 1 row"],
    );
}

#[test]
fn packings_open_as_positions() {
    let earlier = rods(&format!("{DUMP} id x y radius"), "I Y X R");
    assert_positions(
        &rods("x,y,radius", "X,Y,R"),
        &[
            (&format!("{DUMP} id x y radius"), "I X Y R", "whose box is 4 × 8"),
            (&format!("{DUMP} id type xs ys zs diameter"), "I 1 U V 0.5 D", "`z`"),
            (&format!("{DUMP} xu yu radius vx"), "X Y R 0.5", "!`vx`"),
            (&format!("{earlier}{DUMP} id x y radius"), "I X Y R", "!the last of its 2 frames"),
            ("4\nProperties=species:S:1:pos:R:3:radius:R:1", "C X Y 0 R", "XYZ file"),
            (
                "4\nLattice=\"4 0 0 0 8 0 0 0 1\" properties=radius:R:1:Z:I:1:pos:R:3 pbc=\"T T F\"",
                "R 6 X Y 0",
                "XYZ",
            ),
        ],
    );
    assert_positions(
        &rods("x,y", "X,Y"),
        &[
            ("4\n", "C X Y 0", "XYZ"),
            ("4\nstep 5", "6 X Y 1", "XYZ"),
            ("1\n\nC 1 1 0\n4\n", "C X Y 0", "!2 frames"),
        ],
    );
    let centred =
        DUMP.replace("0 4\n0 8", "-2 2\n-4 4").replace("ATOMS\n4", "ATOMS\n1") + " x y\n-1.5 -3\n";
    for text in [&centred, "1\nOrigin=\"-2 -4 0\"\nC -1.5 -3 0"] {
        let spec = positions(text).unwrap();
        assert_eq!(spec.id(), positions("0.5,1").unwrap().id());
        assert_mentions(&spec.notes().concat(), &["moved the corner of its box from (-2, -4)"]);
    }
}

#[test]
fn positions_in_doubt_are_refused_with_the_cure() {
    let dump = format!("{DUMP} id x y z");
    for (text, parts) in [
        (rods("NA 0.6", "X Y"), &["line 1", "x is `NA`"][..]),
        (rods("nan,nan", "X,Y"), &["line 1", "x is `nan`"]),
        (rods("x y r n\n1.5 1.5  2", "X Y R 2"), &["line 2", "between the spaces is empty"]),
        (rods("a,b", "X,Y"), &["line 1", "no columns are called x and y"]),
        (rods("diameter u v", "D X Y"), &["line 1", "no columns are called x and y"]),
        (rods("x,y", "X,Y,R"), &["line 2", "3 values for 2 columns"]),
        (rods("# x y diamter", "X Y D"), &["did you mean `diameter`"]),
        (rods("x,y,outer radius", "X,Y,R"), &["did you mean `radius`"]),
        (rods("x,y,r,d", "X,Y,R,D"), &["`r` and `d` both give the radius"]),
        (rods("x,y,index", "X,Y,I"), &["`id`", "`refractive_index`"]),
        (rods("index,x,y", "N,X,Y"), &["may number the rows"]),
        (rods("x (um),y (um),r (px)", "X,Y,R"), &["radius is in px", "one unit"]),
        (rods("x,y,extinction (1/cm)", "X,Y,R"), &["imaginary part of the index"]),
        (rods("x,y,z", "X,Y,R"), &["line 3", "z varies"]),
        (rods("x\ty\n1,250\t1", "X\tY"), &["line 2", "`1,250` may be thousands"]),
        (rods("# x y", "X Y") + &rods("# y x", "Y X"), &["line 6", "another table"]),
        (rods("# name: a", "X Y") + &rods("# name: b", "Y X"), &["line 6", "another table"]),
        (",0,1,2\nx,0.5,1.7,2.6\ny,0.6,1.3,2.2".to_owned(), &["transpose"]),
        (rods(&dump, "I X Y R"), &["line 11", "z varies"]),
        (rods(&dump, "I X Y"), &["line 10", "3 values for 4 columns"]),
        (rods(&dump.replace("ATOMS\n4", "ATOMS\n5"), "I X Y 0"), &["line 3", "cut short"]),
        (rods(&dump.replace("0 4", "0 4 0.5"), "I X Y 0"), &["line 5", "tilted"]),
        (rods("4\n", "C X Y R"), &["line 4", "z varies"]),
        (rods("5\n", "C X Y 0"), &["line 1", "cut short"]),
        (rods("4\n", "C X Y 0 R"), &["line 2", "Properties=species:S:1:pos:R:3:radius:R:1"]),
    ] {
        assert_mentions(&positions(&text).err().unwrap_or_else(|| panic!("read:\n{text}")), parts);
    }
}

#[test]
fn commands_say_how_positions_were_read() {
    let sandbox = Sandbox::with(SPEC);
    sandbox.write("rods.txt", rods("x (um),y (um),radius (nm),mass", "X,Y,N,7.5"));
    for command in ["solve spec.toml --out S.npy", "run spec.toml --no-report"] {
        let log = sandbox.spawn(command).succeeds().log();
        assert_mentions(
            &log,
            &["rods.txt: converted radius from nm to um", "left out the column `mass`"],
        );
    }
    let transmission = sandbox.matrix("S.npy").submatrix(7, 0, 7, 7).squared_norm_l2() / 7.0;
    assert!((transmission - 0.9235).abs() < 5e-5, "{transmission}");
}

/// The text and the id are those that d2f5737 stored for a file whose row numbers it took for indices.
#[test]
fn a_campaign_keeps_the_positions_that_a_release_misread() {
    let toml = format!("name = 'spec'\n{SPEC}[sweep]\nbackground = [1, 1.1]\n");
    let stored = rods("x,y,radius,index,extinction", "X,Y,R,I.0,");
    let spec = Spec::from_message(&proto::message!(proto::Spec {
        toml: toml.clone(),
        positions: stored.clone()
    }))
    .unwrap();
    assert_eq!((spec.to_message().positions, spec.id().as_str()), (stored, "86c170e4addd05f9"));

    let sandbox = Sandbox::with(&toml);
    let mut options = RunOptions::default();
    options.store = Some(sandbox.path("whole"));
    phasefront::run(&spec, &options, &Monitor::default()).unwrap();
    let whole = sandbox.ok("stats --store whole --format csv");
    for store in ["store", "other"] {
        (options.store, options.shard) = (Some(sandbox.path(store)), "0/2".parse().ok());
        phasefront::run(&spec, &options, &Monitor::default()).unwrap();
    }

    // Today's reading of the file is never mixed in, and the advice leads on.
    sandbox.write("rods.txt", rods("index,x,y,radius", "I,X,Y,R"));
    assert_mentions(
        &sandbox.refused("run spec.toml --store other"),
        &["medium.positions", "`sample`", "given.csv"],
    );
    sandbox.ok("sample --store other --realization 0 --set background=1 --no-field --out sample");
    sandbox.write("spec.toml", toml.replace("rods.txt", "sample/given.csv"));
    assert_mentions(
        &sandbox.spawn("run spec.toml --store other --no-report").succeeds().log(),
        &["1 of 2 jobs to do"],
    );
    assert_eq!(sandbox.ok("stats --store other --format csv"), whole);

    // A coordinator needs no file at all.
    let (_coordinator, _worker) = (sandbox.coordinator("--listen 127.0.0.1:0"), sandbox.worker(""));
    sandbox.await_count("done", 2);
    assert_eq!(sandbox.ok("stats --store store --format csv"), whole);
}

fn matrix() -> Mat<c64> {
    Mat::from_fn(4, 2, |i, j| c64::from_polar(1.5 + (i + j) as f64, 0.3 + (i * i + 2 * j) as f64))
}

/// `header` above a `row` for each output. There # is its number, A and B are its entries, a and b their
/// real parts, c and d the imaginary ones, e and f their sizes, and g and h their phases in degrees.
fn outputs(header: &str, row: &str) -> String {
    let line = |i: usize| {
        let entries = [0, 1].map(|j| matrix()[(i, j)]);
        let parts = [
            entries.map(|z| z.re),
            entries.map(|z| z.im),
            entries.map(|z| z.norm()),
            entries.map(|z| z.arg().to_degrees()),
        ];
        let cells: Vec<_> = [(i + 1).to_string()]
            .into_iter()
            .chain(entries.map(|z| z.to_string()))
            .chain(parts.concat().iter().map(f64::to_string))
            .collect();
        row.chars()
            .map(|c| "#ABabcdefgh".find(c).map_or(c.to_string(), |it| cells[it].clone()))
            .collect::<String>()
            + "\n"
    };
    format!("{header}\n{}", (0..4).map(line).collect::<String>())
}

fn read_matrix(text: &str) -> anyhow::Result<arrays::Found> {
    let sandbox = Sandbox::new();
    sandbox.write("T.txt", text);
    arrays::read_matrix(&sandbox.path("T.txt"), &arrays::Choice::default())
}

#[test]
fn only_the_inputs_of_a_table_become_a_matrix() {
    for (header, row, remark) in [
        ("pixel,a,b", "#,A,B", "left out the column `pixel`"),
        ("\"V1\" \"V2\"", "\"#\" A B", "left out column 1"),
        ("", "#.0 A B", "!left out column 1, which counts the rows"),
        ("q,a,b", "#,A,B", "!left out the column `q`"),
        ("", "ROW#,A,B", "left out column 1"),
        (",1,2", "#,A,B", "line 1 is the header"),
        ("pixel,0,1", "#,A,B", "left out column 1"),
        ("1,2,3,4", "a,c,b,d", ""),
        (
            "% Dimension: 2\n% x   y   Ez (V/m) @ port=0   Ez (V/m) @ port=1",
            "#.5   4   A   B",
            "left out the column `y`",
        ),
        ("a,b,remark", "A,B,OK", "left out the column `remark`"),
        ("", "A,B,OK", "left out column 3"),
        ("id,0,1", "ROW#,A,B", "left out column 1"),
        (",0,1,2", "#,#,A,B", "!left out the column `0`"),
        ("a,state,b", "A,OK,B", "left out the column `state`"),
        ("phi=0,phi=30", "A,B", ""),
        ("", "A\t\tB", ""),
        ("# re im re im", "a c b d", "each two columns"),
        ("Re(S1),Re(S2),Im(S1),Im(S2)", "a,b,c,d", "each two columns"),
        ("mode,abs1,phase1 (deg),abs2,phase2 (deg)", "#,e,g,f,h", "each two columns"),
    ] {
        let text = outputs(header, row);
        let found = read_matrix(&text).unwrap_or_else(|error| panic!("{error:#} of:\n{text}"));
        assert_told(&found.description, &found.warnings, remark, &text);
        match header {
            "1,2,3,4" => assert_eq!(found.matrix.shape(), (4, 4)),
            _ => assert!(
                found.matrix.shape() == (4, 2) && (found.matrix - matrix()).norm_max() < 1e-14,
                "{text}"
            ),
        }
    }
    for (header, row, parts) in [
        ("NA,NA", "A,B", &["line 1", "`NA`"][..]),
        ("a,b\n#N/A,-", "A,B", &["line 2", "`#N/A`"]),
        ("a,b,c\n1,,2", "A,B,A", &["line 2", "column 2 is empty"]),
        ("re1,re2,im2,im1", "a,b,d,c", &["not in pairs"]),
        ("a,b", "A,2+3k", &["line 2", "`2+3k`"]),
        ("abs,angle", "e,g", &["not in pairs"]),
        ("a (V),b (mV)", "A,B", &["different units"]),
        ("a (dB),b (dB)", "e,f", &["is in dB"]),
    ] {
        let text = outputs(header, row);
        assert_mentions(
            &format!("{:#}", read_matrix(&text).err().unwrap_or_else(|| panic!("read:\n{text}"))),
            parts,
        );
    }
}

#[test]
fn a_real_and_an_imaginary_part_are_given_together() {
    let sandbox = Sandbox::new();
    for (file, row) in [
        ("T", "A,B"),
        ("T_re", "a,b"),
        ("T_im", "c,d"),
        ("T_abs", "e,f"),
        ("T_phase", "g,h"),
        ("thin", "c"),
    ] {
        sandbox.write(&format!("{file}.csv"), outputs("", row));
    }
    let design = |files: &str| format!("design {files} --transmission --method optimal --out");
    sandbox.ok(&format!("{} whole.npy", design("T.csv")));
    for files in ["T_re.csv T_im.csv", "T_im.csv T_re.csv"] {
        let log = sandbox.spawn(&format!("{} parts.npy", design(files))).succeeds().log();
        assert_mentions(&log, &["the real part from T_re.csv"]);
        assert!(sandbox.read("parts.npy") == sandbox.read("whole.npy"));
    }
    let log = sandbox.spawn(&format!("{} a.npy", design("T_im.csv"))).succeeds().log();
    assert_mentions(&log, &["only one part", "T_re.csv T_im.csv"]);
    for (files, words) in [
        ("T_re.csv thin.csv", "one shape"),
        ("T.csv T_im.csv", "real matrices"),
        ("T_abs.csv T_phase.csv", "amplitude·exp(j·phase)"),
        ("T_re.csv T_im.csv", "overwrite"),
    ] {
        assert_mentions(&sandbox.refused(&format!("{} T_im.csv", design(files))), &[words]);
    }
}

#[test]
fn a_wavefront_keeps_its_amplitudes_and_the_unit_of_its_phases() {
    let sandbox = Sandbox::with(
        "[medium]\nperiod = 1.3\nthickness = 5\ncylinders = 6\nradius = 0.2\nindex = 1.5",
    );
    let expected = [c64::ONE, c64::from_polar(0.1, PI / 2.0), c64::from_polar(0.5, PI)];
    let read = |text: &str| {
        sandbox.write("a.csv", text);
        common::internal::file_wavefront(&sandbox.path("a.csv")).map_err(|it| it.to_string())
    };
    for (text, remark) in [
        ("magnitude,phase (deg)\n1,0\n0.1,90\n0.5,180", "read the column `magnitude` and"),
        ("amplitude,phase (pi)\n1,0\n0.1,0.5\n0.5,1", ""),
        ("# phase/π abs\n0 1\n0.5 0.1\n1 0.5", ""),
        ("amplitude,phase [waves]\n1,0\n0.1,0.25\n0.5,0.5", ""),
        ("Intensity (a.u.);phase_2pi\n1;0\n0,01;0,25\n0,25;0,5", ""),
        ("amp,phase\n-,°\n1,0\n0.1,90\n0.5,180", "gives the units"),
        (",Re,Im\n0,1,0\n1,0,0.1\n2,-0.5,0", "left out column 1"),
        (",0\n0,(1+0j)\n1,0.1j\n2,(-0.5+0j)", ""),
        ("real,imag,weight\n1,0,3\n0,0.1,3\n-0.5,0,3", "!left out the column `weight`"),
        ("mode,real,imag\n0,1,0\n1,0,0.1\n-1,-0.5,0", "!`mode` does not rise"),
    ] {
        let (found, remarks) = read(text).unwrap_or_else(|error| panic!("{error} of:\n{text}"));
        assert!(
            found.len() == 3 && found.iter().zip(expected).all(|(a, b)| (a - b).norm() < 1e-15),
            "{text}"
        );
        assert_told(&remarks.notes.concat(), &remarks.warnings, remark, text);
    }
    for (text, words) in [
        ("phase (grey)\n0\n64\n128", "rad, deg, pi or waves"),
        ("real,phase,imag (mV),imag\n1,0,0,0", "give the same"),
        ("amplitude,imag\n1,0", "lacks its other part"),
        ("amplitude,phase\nNA,NA\n1,0", "line 2"),
        ("0\n1.5\n3", "no header"),
    ] {
        assert_mentions(&read(text).unwrap_err(), &[words]);
    }

    let light = |file: &str, text: &str| {
        sandbox.write(file, text);
        let field = sandbox
            .spawn(&format!("field spec.toml --grid 2,2 --wavefront {file} --out f.npy"))
            .succeeds();
        (sandbox.matrix("f.npy"), field.log())
    };
    let (plain, _) = light("plain.csv", "real,imag\n1,0\n0,0.1\n-0.5,0");
    for file in ["a.csv", "a.dat"] {
        let (field, log) = light(file, "id,magnitude,phase (pi)\n1,1,0\n2,0.1,0.5\n3,0.5,1");
        assert!((field - &plain).norm_max() < 1e-12);
        assert_mentions(&log, &[file, "left out the column `id`"]);
    }
}
