//! `field`. Its physics is tested in `scattering`; here are its units, files and refusals.

use std::f64::consts::TAU;

use faer::c64;

use crate::sandbox::{Sandbox, assert_mentions};

/// In nanometres: a period of 3.3 wavelengths, with 7 modes, and a thickness of 10.
const SLAB: &str = "[medium]\nwavelength = 500\nperiod = 1650\nthickness = 5000\ncylinders = 20\n\
                    radius = 80\nindex = 1.6\nextinction = 0.01";
const SMALL_FIELD: &str = "field spec.toml --grid 6,5";

#[test]
fn behind_the_slab_it_is_the_wave_that_solve_transmits() {
    let sandbox = Sandbox::with(SLAB);
    let slab = "spec.toml --realization 2 --thickness 4000";
    sandbox.ok(&format!("solve {slab} --out S.npy"));
    let s = sandbox.matrix("S.npy");
    for (lit, y, [row, column]) in [("bottom", 14_000, [7, 3]), ("top", -10_000, [0, 10])] {
        let window = format!("--window -100,700,{y},{} --grid 4,1", y + 1);
        let printed = sandbox
            .json(&format!("field {slab} --wavefront normal --lit {lit} {window} --out f.png"));
        let (field, transmitted) = (sandbox.matrix("f.npy"), s.col(column).subrows(row, 7));
        assert_eq!(field.shape(), (1, 4));
        let tau = printed[0]["transmission"].as_f64().unwrap();
        assert!((tau - transmitted.squared_norm_l2()).abs() < 1e-11);
        for (j, x) in [-0.2, 0.2, 0.6, 1.0].into_iter().enumerate() {
            let wave = |n: usize| {
                let cos = (n as f64 - 3.0) / 3.3;
                let sin = (1.0 - cos * cos).sqrt();
                transmitted[n] * c64::from_polar(sin.powf(-0.5), -TAU * (cos * x + sin * 20.0))
            };
            let error = (field[(0, j)] - (0..7).map(wave).sum::<c64>()).norm();
            assert!(error < 1e-10, "{lit}, x = {x}: {error:e}");
        }
        assert!(sandbox.read("f.png").starts_with(b"\x89PNG"));
    }
}

#[test]
fn wavefronts_are_read_from_every_file_that_design_writes() {
    let sandbox = Sandbox::with(SLAB);
    sandbox.ok("solve spec.toml --out S.npz");
    let designed = sandbox.json(&format!("{SMALL_FIELD} --wavefront SVD --out designed.npy"));
    let check = |file: &str| {
        let printed = sandbox.json(&format!("{SMALL_FIELD} --wavefront {file} --out given.svg"));
        let [ours, theirs] =
            [&printed, &designed].map(|it| it[0]["transmission"].as_f64().unwrap());
        let error = (sandbox.matrix("given.npy") - sandbox.matrix("designed.npy")).norm_max();
        assert!((ours - theirs).abs() < 1e-9 && error < 1e-8, "{file}: {error:e}");
    };
    for file in ["a.npy", "a.npz", "a.mat", "<a>&.csv"] {
        sandbox.ok(&format!("design S.npz --variable S11 --method svd --out {file}"));
        check(file);
    }
    assert_mentions(
        &String::from_utf8(sandbox.read("given.svg")).unwrap(),
        &["&lt;a&gt;&amp;.csv"],
    );

    // Phases alone, as a German spreadsheet saves them.
    let wavefront = sandbox.matrix("a.npy");
    for (unit, scale) in [("rad", 1.0), ("Degrees", 360.0 / TAU)] {
        let row = |n: usize| format!("{n};{}\r\n", wavefront[(n, 0)].arg() * scale);
        let rows = (0..7).map(row).collect::<String>().replace('.', ",");
        sandbox.write("b.csv", format!("\u{feff}My phase mask\r\nMode;Phase ({unit})\r\n{rows}"));
        check("b.csv");
    }
}

#[test]
fn bad_input_is_refused_and_no_file_is_lost() {
    let sandbox = Sandbox::with(SLAB);
    sandbox.ok("solve spec.toml --out S.npy");
    sandbox.ok("design S.npy --transmission --out long.npy");
    sandbox.write("dark.csv", format!("real,imag\n{}", "0,0\n".repeat(7)));
    sandbox.write("broken.csv", "phase\n1\nnan\n");
    sandbox.write("bare.csv", "1,0\n0,1\n");
    let before = sandbox.snapshot(".");
    for (flags, parts) in [
        ("--wavefront sdp_bound --out f.png", &["neither a file nor a method", "polished"][..]),
        ("--wavefront long.npy --out f.png", &["14 amplitudes", "7 modes"]),
        ("--wavefront S.npy --out f.png", &["no vector"]),
        ("--wavefront dark.csv --out f.png", &["power is zero"]),
        ("--wavefront broken.csv --out f.png", &["line 3", "finite"]),
        ("--wavefront bare.csv --out f.png", &["real,imag"]),
        ("--window 5,1,0,1 --out f.png", &["X0 < X1"]),
        ("--window 0,1,0,nan --out f.png", &["Y0 < Y1"]),
        ("--window 0,1 --out f.png", &["4 numbers"]),
        ("--grid 0,5 --out f.png", &["1 to 4096"]),
        ("--thickness 6000 --out f.png", &["up to 5000"]),
        ("--out f.gif", &[".png, .svg"]),
        ("--out absent/f.png", &["folder exists"]),
        ("--out S.png", &["S.npy would be written too"]),
    ] {
        assert_mentions(&sandbox.refused(&format!("field spec.toml {flags}")), parts);
    }
    assert!(sandbox.snapshot(".") == before);

    sandbox.ok("solve spec.toml --out S.npz");
    sandbox.ok("design S.npz --variable S11 --out a.npy");
    let message = sandbox.refused("field spec.toml --wavefront a.npy --out a.npy");
    assert_mentions(&message, &["overwrite the wavefront"]);
}
