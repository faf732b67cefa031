//! A store outlives interruptions, damage and new versions.

use std::time::Duration;

use phasefront::{Measures, Monitor, RunOptions, Spec};

use crate::sandbox::{SLOW, SMALL, Sandbox, assert_mentions};

const RUN: &str = "run spec.toml --store store";

#[test]
fn run_resumes_after_being_killed_at_any_moment() {
    let sandbox = Sandbox::with(&SMALL.replace("realizations = 6", "realizations = 100"));
    // First while the store is being made or opened, then while results are being written.
    for milliseconds in (0..40).step_by(3) {
        let _run = sandbox.spawn(RUN);
        std::thread::sleep(Duration::from_millis(milliseconds));
    }
    for done in (5..60).step_by(7) {
        let _run = sandbox.spawn(RUN);
        sandbox.await_count("done", done);
        assert!(sandbox.json("stats --store store")[0]["n"].as_u64() >= Some(done));
    }
    sandbox.ok(RUN);
    sandbox.assert_as_unbroken();
}

#[test]
fn ctrl_c_stops_cleanly() {
    let sandbox = Sandbox::with(SLOW);
    let mut run = sandbox.spawn(&format!("{RUN} --realizations 1000"));
    run.await_log("jobs to do");
    assert_mentions(&sandbox.refused(RUN), &["in use", &format!("process {}", run.id())]);
    run.signal("INT");
    assert_eq!(run.wait().code(), Some(130));
    assert_mentions(&run.log(), &["run the same command to resume"]);
    assert_eq!(sandbox.status()["state"], "waiting");
}

#[test]
fn damaged_journal_keeps_every_sound_record() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok(RUN);
    let sound = sandbox.read("store/journal");
    let third = sound.len() / 3;
    let zeroed = |from: usize, count: usize| {
        [&sound[..from], &vec![0; count], &sound[from + count..]].concat()
    };
    for (journal, notice, to_do) in [
        (zeroed(third + 4096, 4096), "are damaged", "1 of 6"),
        (zeroed(0, 64), "is lost", "0 of 6"),
        (sound[..sound.len() - 100].to_vec(), "torn", "1 of 6"),
        ([&sound[..], &[0; 4096]].concat(), "torn", "0 of 6"),
    ] {
        sandbox.write("store/journal", journal);
        assert_mentions(&sandbox.spawn(RUN).succeeds().log(), &[notice, to_do]);
        sandbox.assert_as_unbroken();
    }
}

#[test]
fn index_is_rebuilt_when_deleted_or_corrupted() {
    let sandbox = Sandbox::with(SMALL);
    let expected = sandbox.ok(&format!("{RUN} --format csv"));
    let corrupt = |garble: fn(Vec<u8>) -> Vec<u8>| {
        let files = sandbox.snapshot("store/index.sled");
        assert!(files.contains_key("store/index.sled/db"));
        files
            .into_iter()
            .filter(|(name, _)| !name.ends_with("seal"))
            .for_each(|(name, bytes)| sandbox.write(&name, garble(bytes)));
    };
    let harms: [&dyn Fn(); 4] = [
        &|| (),
        &|| std::fs::remove_dir_all(sandbox.path("store/index.sled")).unwrap(),
        &|| {
            corrupt(|bytes| {
                bytes
                    .iter()
                    .enumerate()
                    .map(|(i, &byte)| if i % 5000 == 4999 { !byte } else { byte })
                    .collect()
            })
        },
        &|| corrupt(|bytes| bytes[..bytes.len() / 2].to_vec()),
    ];
    for harm in harms {
        harm();
        let coordinator = sandbox.coordinator("");
        // Over the network, the statistics come from sled.
        assert_eq!(sandbox.ok("stats --access store/access.json --format csv"), expected);
        coordinator.signal("TERM");
        assert!(!coordinator.succeeds().log().contains("WARN"));
    }
    sandbox.assert_as_unbroken();
}

/// Each folder of `tests/data/stores` was written by a release and is never changed.
#[test]
fn stores_of_every_release_open_whole_and_extend() {
    for release in ["0.1.0", "d2f5737"] {
        let sandbox = Sandbox::new();
        sandbox.copy_in(&format!("stores/{release}"), "store");
        for view in ["metrics", "iterations", "steps", "step-iterations", "histogram", "checks"] {
            let stats =
                sandbox.ok(&format!("stats random --store store --view {view} --format csv"));
            assert_eq!(stats.as_bytes(), sandbox.read(&format!("store/{view}.csv")), "{view}");
        }
        let mut sampled = sandbox.snapshot("store");
        sampled.retain(|file, _| file.ends_with("-samples.csv"));
        assert!(!sampled.is_empty());
        for (file, released) in sampled {
            let name = file.trim_start_matches("store/").trim_end_matches("-samples.csv");
            let samples = sandbox.ok(&format!("samples {name} --store store --format csv"));
            assert_eq!(samples.as_bytes(), released, "{file}");
        }

        let log =
            sandbox.spawn("run store/random.toml --store store --realizations 3").succeeds().log();
        assert_mentions(&log, &["4 of 12 jobs to do"]);
        // The release's own transmissions for that realization: the settings are those that it began with.
        let released = String::from_utf8(sandbox.read("store/realization-2.txt")).unwrap();
        let mut added = sandbox.json("samples random --metric transmission --store store");
        added.retain(|row| row["realization"] == 2);
        assert_eq!(added.len(), released.lines().count());
        for (row, released) in added.iter().zip(released.lines()) {
            let difference = row["value"].as_f64().unwrap() - released.parse::<f64>().unwrap();
            // The thin slab has equal eigenvalues, so rounding picks the SDP's global phase and with it its levels.
            let is_tied =
                row["thickness"] == 5 && ["sdp", "polished"].iter().any(|it| row["method"] == *it);
            assert!(is_tied || difference.abs() < 1e-6, "{row} against {released}");
        }
    }
}

/// Asserts that two tables of samples have the same rows, and the same values but for rounding.
#[track_caller]
pub fn assert_same_samples(found: &str, expected: &str) {
    assert_eq!(found.lines().count(), expected.lines().count());
    for rows in found.lines().zip(expected.lines()).skip(1) {
        let [found, expected] = [rows.0, rows.1].map(|it| it.rsplit_once(',').unwrap());
        let difference = found.1.parse::<f64>().unwrap() - expected.1.parse::<f64>().unwrap();
        assert!(found.0 == expected.0 && difference.abs() < 1e-6, "{rows:?}");
    }
}

#[track_caller]
fn assert_keeps(after: &str, before: &str) {
    let lost = before.lines().find(|line| after.lines().all(|it| it != *line));
    assert_eq!(lost, None);
}

/// The release grew `random` twice, as `make.py` beside the store shows.
#[test]
fn a_campaign_that_a_release_grew_is_finished_and_grows_again() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("stores/d2f5737", "store");
    let text = |name: &str| String::from_utf8(sandbox.read(name)).unwrap();
    let run = || sandbox.spawn("run store/random.toml --store store --no-report").succeeds().log();
    assert_mentions(&run(), &["0 of 8 jobs to do"]);

    let grown = text("store/random.toml").replace("[0, 0.01]", "[0, 0.01, 0.02]");
    sandbox.write("store/random.toml", grown);
    assert_mentions(&run(), &["adds a value of `extinction`", "4 of 12 jobs to do"]);
    sandbox.ok("run store/random.toml --store fresh --no-report");
    let samples = |flags: &str| sandbox.ok(&format!("samples random {flags} --format csv"));
    assert_keeps(&samples("--store store"), &text("store/random-samples.csv"));
    let [found, fresh] =
        ["store", "fresh"].map(|it| samples(&format!("--store {it} --metric transmission")));
    assert_same_samples(&found, &fresh);
}

/// The release's Python added the measure `light` to `measured`, and left half of the jobs without it.
#[test]
fn a_released_campaign_with_measures_resumes_and_extends() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("stores/d2f5737", "store");
    let text = |name: &str| String::from_utf8(sandbox.read(name)).unwrap();
    let stats = sandbox.ok("stats measured --store store --format csv");
    assert_eq!(stats, text("store/measured-metrics.csv"));
    let refusal = sandbox.refused("run store/measured.toml --store store");
    assert_mentions(&refusal, &["code is missing (conductance, light)"]);

    let mut options = RunOptions::default();
    options.store = Some(sandbox.path("store"));
    options.measures = Measures::default()
        .with("conductance", |solution| {
            Ok(vec![("value".to_owned(), solution.lit_blocks()[1].squared_norm_l2())])
        })
        .with("light", |solution| {
            let [[s11, s12], _] = solution.blocks();
            let values = [("reflected", s11.squared_norm_l2()), ("corner", s12[(0, 1)].re)];
            Ok(values.map(|(metric, value)| (metric.to_owned(), value)).to_vec())
        });
    let jobs = || {
        let campaigns = sandbox.json("status --store store");
        campaigns.iter().find(|it| it["campaign"] == "measured").unwrap()["done"].clone()
    };
    assert_eq!(jobs(), 2);
    let released = text("store/measured.toml");
    for realizations in [4, 5] {
        let spec = released.replace("realizations = 4", &format!("realizations = {realizations}"));
        sandbox.write("measured.toml", spec);
        let spec = Spec::load(&sandbox.path("measured.toml")).unwrap();
        phasefront::run(&spec, &options, &Monitor::default()).unwrap();
        assert_eq!(jobs(), realizations);
    }
    let samples = sandbox.ok("samples measured --store store --format csv");
    assert_keeps(&samples, &text("store/measured-samples.csv"));
    assert_same_samples(&samples, &text("store/measured-extended.csv"));
}
