//! Each fault gets a message with its place, cause and cure, and leaves the store as it was.

use crate::sandbox::{SMALL, Sandbox, assert_mentions};

/// Runs each spec against a store that exists and one that does not.
fn assert_refusals(cases: impl IntoIterator<Item = (String, &'static str, Vec<&'static str>)>) {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run spec.toml --store store --realizations 1");
    let before = sandbox.snapshot("store");
    for (spec, positions, parts) in cases {
        sandbox.write("spec.toml", &spec);
        sandbox.write("cylinders.csv", positions);
        let message = sandbox.refused("run spec.toml --store store");
        assert_mentions(&message, &parts);
        assert!(!message.contains("NaN"), "{message}");
        sandbox.refused("run spec.toml --store absent");
        assert!(sandbox.snapshot("store") == before && !sandbox.path("absent").exists(), "{spec}");
    }
}

#[test]
fn faults_in_a_spec() {
    let cases: &[(&str, &str, &[&str])] = &[
        (
            "period = 20.3",
            "period = 197",
            &["spec.toml, line 5", "medium.period", "Wood anomaly", "197.1"],
        ),
        ("period = 20.3", "period = 0.3\nwavelength = 0.1", &["line 5", "Wood anomaly", "0.31"]),
        (
            "[sweep]",
            "[sweep]\nwavelength = [1, 2.03]",
            &["line 12", "sweep.wavelength", "Wood anomaly"],
        ),
        ("radius = 0.11", "radius = 11", &["line 8", "medium.radius", "own image"]),
        ("cylinders = 200", "cylinders = 900_000", &["line 7", "medium.cylinders", "place"]),
        (
            "index = 1.3",
            "index = 1.3\nextinction = -0.1",
            &["line 10", "medium.extinction", "positive", "absorb"],
        ),
        ("radius = 0.11", "raduis = 0.11", &["line 8", "did you mean `radius`"]),
        ("[design]", "[desing]", &["line 14", "did you mean `design`"]),
        (
            "iterations = 10",
            "methods = ['svd', 'spd']",
            &["line 15", "design.methods", "did you mean `sdp`"],
        ),
        ("iterations = 10", "seed = 3", &["line 15", "at the top"]),
        ("radius = 0.11", "radius = 0", &["line 8", "medium.radius", "above 0"]),
        ("radius = 0.11", "", &["`radius` is missing", "radius = 0.11"]),
        ("thickness = 2000", "thickness = -5", &["line 6", "medium.thickness", "above 0"]),
        ("period = 20.3", "period = nan", &["line 5", "medium.period", "finite"]),
        ("period = 20.3", "period = inf", &["line 5", "medium.period", "finite"]),
        ("period = 20.3", "period = 20,3", &["line 5", "not valid TOML", "0.5"]),
        ("cylinders = 200", "cylinders = -1", &["line 7", "medium.cylinders", "from 0"]),
        ("cylinders = 200", "cylinders = 2.5", &["line 7", "whole number"]),
        ("realizations = 6", "realizations = 0", &["line 2", "realizations", "from 1"]),
        (
            "500, 2000]",
            "500, 2001]",
            &["line 12", "sweep.thickness", "beyond", "raise medium.thickness"],
        ),
        ("iterations = 10", "[bench]\nnoise_db = -30", &["line 16", "bench.noise_db", "below it"]),
        ("iterations = 10", "[bench]\nlevels = 1", &["line 16", "bench.levels", "from 2"]),
        ("iterations = 10", "[bench]\nphase_range = 270", &["line 16", "radians"]),
        ("iterations = 10", "[bench]\nprobes = 41", &["line 16", "bench.probes", "use 42 to"]),
        ("iterations = 10", "levels = 8", &["line 15", "under [bench]"]),
        ("period = 20.3", "period = 1e6", &["line 5", "medium.period", "4001"]),
        ("cylinders = 200", "cylinders = 1e12", &["line 7", "100000000"]),
        ("[10, 500, 2000]", "{ from = 1, to = 9, points = 1e9 }", &["line 12", "points", "10000"]),
    ];
    assert_refusals(cases.iter().map(|(good, bad, parts)| {
        assert!(SMALL.contains(good));
        (SMALL.replace(good, bad), "", parts.to_vec())
    }));
}

#[test]
fn faults_in_a_position_file() {
    let spec = "[medium]\nperiod = 5.3\nthickness = 6\nradius = 0.2\nindex = 1.3\npositions = 'cylinders.csv'";
    let cases: &[(&str, &[&str])] = &[
        (
            "x,y\n1,1\n3,3\n1.1,1.2\n",
            &["cylinders.csv, line 4", "overlaps the one on line 2", "move them"],
        ),
        ("x,y\n0.1,1\n5.2,1\n", &["cylinders.csv, line 3", "across the periodic edge"]),
        ("x,y,radius\n1,3,2.7\n", &["cylinders.csv, line 2", "own image"]),
        ("x,y\n1,1\n1,6.5\n", &["cylinders.csv, line 3", "outside the slab", "medium.thickness"]),
        ("x,y\n1,-0.1\n", &["cylinders.csv, line 2", "outside the slab"]),
        ("x,y,extinction\n1,1,-1\n", &["cylinders.csv, line 2", "positive"]),
        ("x,y,radius\n1,1,0\n", &["cylinders.csv, line 2", "radius"]),
        ("x,y\n1,1\n2,inf\n", &["cylinders.csv, line 3", "finite"]),
        ("x,y\n#DIV/0!,1\n2,2\n", &["cylinders.csv, line 2"]),
        ("x,y,radius\n1,1,0.1\n2,2,#N/A\n", &["cylinders.csv, line 3", "#N/A"]),
        ("x,y\n1,1\n2\n", &["cylinders.csv, line 3", "y is missing"]),
        ("x,y,raduis\n1,1,0.1\n", &["cylinders.csv, line 1", "did you mean `radius`"]),
        ("x,y\n1,5,2,5\n", &["cylinders.csv, line 2", "decimal commas", "semicolons"]),
        ("", &["cylinders.csv", "no row"]),
    ];
    let missing = (
        spec.replace("cylinders.csv", "nowhere.csv"),
        "",
        vec!["line 6", "nowhere.csv", "relative to the spec"],
    );
    assert_refusals(
        cases.iter().map(|(rows, parts)| (spec.to_owned(), *rows, parts.to_vec())).chain([missing]),
    );
}

#[test]
fn period_that_is_offered_for_an_anomaly_works() {
    let spec = "[medium]\nwavelength = 0.1\nperiod = 0.3\nthickness = 1\ncylinders = 5\nradius = 0.01\nindex = 1.3";
    let sandbox = Sandbox::with(spec);
    let message = sandbox.refused("solve spec.toml --out S.npy");
    let offered = message.split_whitespace().last().unwrap();
    sandbox.write("spec.toml", spec.replace("period = 0.3", &format!("period = {offered}")));
    sandbox.ok("solve spec.toml --out S.npy");
}

#[test]
fn faults_on_the_command_line() {
    let sandbox = Sandbox::with(SMALL);
    assert_mentions(&sandbox.refused("run nowhere.toml"), &["nowhere.toml", "check the path"]);
    assert_mentions(&sandbox.refused("run spec.toml --realizations 0"), &["0 realizations"]);
    assert_mentions(&sandbox.refused("run spec.toml --shard 2/2"), &["I/N"]);
    assert_mentions(&sandbox.refused("stats --store nowhere"), &["nowhere holds no results"]);
    assert_mentions(&sandbox.refused("cancel --store nowhere"), &["nowhere holds no results"]);
    assert_mentions(
        &sandbox.refused("solve spec.toml --out nowhere/S.npy"),
        &["nowhere/S.npy", "folder"],
    );
    assert_mentions(&sandbox.refused("status --access spec.toml"), &["not an access file"]);
    assert_eq!(sandbox.snapshot(".").len(), 1);

    sandbox.write("legacy.toml", [b"name = 'caf\xe9'\n", SMALL.as_bytes()].concat());
    assert_mentions(&sandbox.refused("run legacy.toml"), &["line 1", "UTF-8"]);
    sandbox.write("notes/journal", "Dear diary, this is not a store.");
    assert_mentions(&sandbox.refused("run spec.toml --store notes"), &["not a phasefront journal"]);
    assert_eq!(sandbox.snapshot("notes").len(), 1);
    sandbox.ok("run spec.toml --realizations 1");
    assert_mentions(&sandbox.refused("stats other"), &["no campaign `other`", "spec"]);
}
