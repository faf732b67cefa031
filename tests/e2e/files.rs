//! Specs and position files as people save them give the same S-matrix, bit for bit.

use crate::sandbox::Sandbox;

const SPEC: &str = "[medium]\nperiod = 5.25\nthickness = 6\nradius = 0.125\nindex = 1.5\npositions = \"rows.csv\"\n";
const ROWS: &str = "x,y,radius\n0.5,1.25,0.25\n2.75,4.5,0.125\n4.25,2.5,0.375\n";

fn solved(spec: impl AsRef<[u8]>, rows: impl AsRef<[u8]>) -> Vec<u8> {
    let sandbox = Sandbox::new();
    // In a folder, since a path in a spec is relative to the spec.
    sandbox.write("my study/spec.toml", spec);
    sandbox.write("my study/rows.csv", rows);
    let mut solve = std::process::Command::new(crate::sandbox::PROGRAM);
    sandbox.launch(solve.args(["solve", "my study/spec.toml", "--out", "S.npy"])).succeeds();
    sandbox.read("S.npy")
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.clone().into(),
        text.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"# lengths in \xb5m\n", text.as_bytes()].concat(),
    ]
}

#[test]
fn encodings_and_line_ends() {
    let expected = solved(SPEC, ROWS);
    for (i, (spec, rows)) in encodings(SPEC).into_iter().zip(encodings(ROWS)).enumerate() {
        assert!(solved(spec, rows) == expected, "encoding {i}");
    }
}

#[test]
fn layouts_of_a_position_file() {
    let (expected, bare) = (solved(SPEC, ROWS), ROWS.split_once('\n').unwrap().1);
    assert!(solved(SPEC, ROWS.replace("4.5", "4.75")) != expected);
    for rows in [
        ROWS.to_uppercase(),
        ROWS.replace(',', "\t"),
        ROWS.replace(',', "   "),
        ROWS.replace(',', " , "),
        ROWS.replace(',', ";").replace('.', ","),
        ROWS.replace(',', "\t").replace('.', ","),
        ROWS.replace('\n', "\n\n,,\n# a remark, with 1, 2 numbers\n"),
        format!("Sample 3, measured 2024\n\n{ROWS}"),
        format!("# {ROWS}"),
        format!("Sample A\n{bare}"),
        bare.to_owned(),
        bare.replace(',', ";").replace('.', ","),
        "Radius (um),note,\"Y\",X\n0.25,\"a, b\",1.25,0.5\n,,4.5,2.75\n3.75e-1,c,2.5,4.25"
            .to_owned(),
        // The slab repeats along x.
        ROWS.replace("0.5,1.25", "-4.75,1.25").replace("2.75", "13.25"),
    ] {
        assert!(solved(SPEC, &rows) == expected, "{rows}");
    }
}

#[test]
fn spellings_in_a_spec() {
    let spec = "[medium]\nperiod = 5.3\nthickness = 4300\ncylinders = 1200\nradius = 0.1\nindex = \"pec\"\n\
                polarization = \"te\"\n[sweep]\nthickness = [3]\n[design]\nmethods = [\"svd\"]\n";
    let sandbox = Sandbox::with(spec);
    sandbox.ok("run spec.toml");
    let journal = sandbox.read("phasefront-store/journal");
    for variant in [
        spec.replace("1200", "1_200"),
        spec.replace("1200", "1.2e3"),
        spec.replace("[3]", "3.0"),
        spec.to_uppercase(),
    ] {
        sandbox.write("spec.toml", &variant);
        sandbox.ok("run spec.toml");
        assert!(
            sandbox.read("phasefront-store/journal") == journal,
            "{variant} is another campaign"
        );
    }
}

#[test]
fn shipped_specs_are_sound() {
    let specs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("specs");
    for (name, realizations, thicknesses, points) in
        [("quick", 4, 5, 1), ("paper", 1700, 24, 1), ("paper-absorbing", 1700, 24, 3)]
    {
        let spec = common::Spec::load(&specs.join(format!("{name}.toml"))).unwrap();
        spec.check().unwrap();
        assert_eq!(
            (spec.name(), spec.realizations(), spec.thicknesses().len(), spec.point_count()),
            (name, realizations, thicknesses, points)
        );
        assert_eq!(spec.point(0).unwrap().cell().mode_count(), 395);
    }
}
