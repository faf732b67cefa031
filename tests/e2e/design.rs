//! `design` on files that NumPy, SciPy, hdf5storage and h5py wrote: see `tests/data/matrices/make.py`.

use std::f64::consts::TAU;

use faer::{Mat, c64};
use serde_json::Value;

use crate::sandbox::{Sandbox, assert_mentions};

/// The complex matrix in those files.
fn stored() -> Mat<c64> {
    Mat::from_fn(3, 5, |i, j| {
        c64::from_polar((1 + i) as f64 + j as f64 / 2.0, (i * j * j + j) as f64)
    })
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_in("matrices", ".");
    sandbox
}

fn design(sandbox: &Sandbox, args: &str) -> Value {
    serde_json::from_str(&sandbox.ok(&format!("design {args} --format json"))).unwrap()
}

fn tau(design: &Value) -> f64 {
    design["transmission"].as_f64().unwrap()
}

/// A .npy file of version 1, with this header and these values.
fn npy(shape: &str, values: impl Iterator<Item = c64>) -> Vec<u8> {
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '<c16', 'fortran_order': True, 'shape': {shape}, }}")
    );
    let numbers = values.flat_map(|z| [z.re, z.im]).flat_map(f64::to_le_bytes);
    b"\x93NUMPY\x01\x00\x76\x00".iter().copied().chain(header.bytes()).chain(numbers).collect()
}

fn save(sandbox: &Sandbox, name: &str, matrix: &Mat<c64>) {
    let values = matrix.col_iter().flat_map(|column| column.iter().copied());
    sandbox.write(name, npy(&format!("{:?}", matrix.shape()), values));
}

/// The expected values are from NumPy's SVD. A conjugate would fail the product with the wavefront.
#[test]
fn every_format_gives_numpys_values_and_a_wavefront_that_achieves_them() {
    let sandbox = sandbox();
    for file in [
        "c16.npy",
        "fortran-c8.npy",
        "big-endian.npy",
        "stack.npy --index 1",
        "stack.npy --index 1,:,:",
        "several.npz --variable t",
        "compressed.npz",
        "v5.mat",
        "v7.mat",
        "v7.mat --variable data.T",
        "stack.mat --index 1",
        "v73.mat",
        "v73-stack.mat --index 1",
        "plain.h5",
    ] {
        let found = design(&sandbox, &format!("{file} --transmission --method svd --out a.npy"));
        assert!((tau(&found) / 93.738_667_971_736 - 1.0).abs() < 1e-6, "{file}: {found}");
        let achieved = (stored() * sandbox.matrix("a.npy")).squared_norm_l2();
        assert!((achieved / tau(&found) - 1.0).abs() < 1e-6, "{file}: {achieved}");
        assert!(
            found["method"] == "svd" && found["bound"].as_f64() >= Some(tau(&found)),
            "{found}"
        );
    }
    for file in ["real.npy", "real-i2.npy", "real.mat"] {
        let found = design(&sandbox, &format!("{file} --transmission --method optimal,svd"));
        assert!(
            (tau(&found[0]) - 149.716_296_781_179_5).abs() < 1e-10
                && (tau(&found[1]) - 129.0).abs() < 1e-10,
            "{found}"
        );
    }
}

#[test]
fn csv_holds_the_phases_and_levels_of_the_printed_design() {
    let sandbox = sandbox();
    let found = design(&sandbox, "c16.npy --transmission --levels 8 --out a.csv");
    let text = String::from_utf8(sandbox.read("a.csv")).unwrap();
    assert_eq!(text.lines().next(), Some("real,imag,phase,level"));
    let amplitude = |line: &str| {
        let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let a = c64::from_polar(0.2f64.sqrt(), TAU * row[3] / 8.0);
        assert!(
            (a - c64::new(row[0], row[1])).norm() < 1e-12
                && (row[2] - TAU * row[3] / 8.0).abs() < 1e-12,
            "{line}"
        );
        a
    };
    let a: Vec<c64> = text.lines().skip(1).map(amplitude).collect();
    let achieved = (stored() * Mat::from_fn(5, 1, |i, _| a[i])).squared_norm_l2();
    assert!((achieved - tau(&found)).abs() < 1e-10);
}

#[test]
fn solved_blocks_serve_every_method_in_either_pairing() {
    let sandbox = Sandbox::with(
        "[medium]\nperiod = 10.3\nthickness = 12\ncylinders = 60\nradius = 0.2\nindex = 1.6",
    );
    for out in ["S.npy", "S.npz", "S.mat"] {
        sandbox.ok(&format!("solve spec.toml --out {out}"));
    }
    let s = sandbox.matrix("S.npy");
    let (r, t) = (s.submatrix(0, 0, 21, 21), s.submatrix(21, 0, 21, 21));
    save(&sandbox, "same.npy", &r.reverse_rows().to_owned());
    let run = |args: &str| {
        let found = tau(&design(&sandbox, &format!("{args} --out a.npy")));
        assert!(((t * sandbox.matrix("a.npy")).squared_norm_l2() - found).abs() < 1e-10, "{args}");
        found
    };
    let sdp = run("S.mat --variable S21 --transmission --method sdp");
    let two_shot = ["S.npz --variable S11", "S.mat --variable S11", "same.npy"]
        .map(|file| run(&format!("{file} --method two_shot")));
    assert!(
        two_shot.iter().all(|tau| (tau - two_shot[0]).abs() < 1e-15 && *tau > sdp - 0.05),
        "{two_shot:?}, {sdp}"
    );
    assert_mentions(&sandbox.refused("design S.mat"), &["--variable", "S11 (21 × 21)", "S22"]);
    assert_mentions(&sandbox.refused("design S.npz --variable k"), &["kx (a vector of 21)", "ky"]);

    save(&sandbox, "neither.npy", &Mat::from_fn(21, 21, |i, j| r[(2 * i % 21, j)]));
    assert_mentions(
        &sandbox.refused("design neither.npy --method sd"),
        &["reciprocal", "neither", "`polished`"],
    );
    assert!((run("neither.npy --method sdp") - sdp).abs() < 1e-4);
    save(&sandbox, "loud.npy", &(3.0 * r));
    assert_mentions(
        &sandbox.refused("design loud.npy"),
        &["singular value", "normalisation", "--normalize"],
    );
    sandbox.ok("design loud.npy --normalize");
}

#[test]
fn unusable_files_are_refused_with_their_cure() {
    let sandbox = sandbox();
    sandbox.write("huge.npy", npy("(99999999999, 99999999999)", [c64::ONE].into_iter()));
    sandbox.write("hollow.npy", npy("(8000, 8000)", [c64::ONE].into_iter()));
    save(&sandbox, "zero.npy", &Mat::zeros(2, 2));
    for (args, parts) in [
        ("nowhere.npy", &["nowhere.npy", "check the path"][..]),
        ("make.py", &["make.py", "no .npy, .npz or MATLAB file"]),
        ("nan.npy", &["nan.npy", "row 1, column 3", "NaN"]),
        ("zero.npy", &["all zeros"]),
        ("pickled.npy", &["no matrix", "pickled"]),
        ("compressed.npz --variable notes", &["pickled", "T (3 × 5)"]),
        ("several.npz", &["--variable", "T (3 × 5), other (5 × 3)"]),
        ("v73.mat --variable label", &["label (not numbers)"]),
        ("stack.npy", &["2 × 3 × 5 stack", "--index 0,:,:"]),
        ("stack.mat --index 2", &["3 × 5 × 2", "--index :,:,0"]),
        ("huge.npy", &["claims", "limit"]),
        ("huge.h5", &["claims", "limit"]),
        ("hollow.npy", &["cut short"]),
        ("c16.npy --method gd", &["needs a reflection matrix"]),
        ("c16.npy --method svd,sdp --out a.npy", &["one --method"]),
        ("c16.npy --method sdp_bound --out a.npy", &["no wavefront"]),
        ("c16.npy --out c16.npy", &["overwrite"]),
        ("c16.npy --out a.txt", &[".mat or .csv"]),
    ] {
        assert_mentions(&sandbox.refused(&format!("design {args} --transmission")), parts);
    }
    assert!(!sandbox.path("a.npy").exists());
}

#[test]
fn damage_anywhere_in_a_file_causes_no_panic() {
    let sandbox = sandbox();
    for file in ["c16.npy", "compressed.npz", "v5.mat", "v7.mat", "v73.mat"] {
        let bytes = sandbox.read(file);
        sandbox.write("cut", &bytes[..bytes.len() * 2 / 3]);
        // A matrix that is whole before the cut is still read, with a warning.
        let mut process = sandbox.spawn("design cut --transmission");
        assert_eq!(process.wait().success(), file == "v5.mat", "{file}");
        assert_mentions(&process.log(), &["cut short"]);
        for place in (0..bytes.len()).step_by(bytes.len() / 60) {
            let mut garbled = bytes.clone();
            garbled[place] = !garbled[place];
            sandbox.write("garbled", garbled);
            let mut process = sandbox.spawn("design garbled --transmission --method svd");
            assert!(matches!(process.wait().code(), Some(0 | 1)), "{file}, byte {place}");
        }
    }
}
