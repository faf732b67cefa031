//! A store outlives interruptions, damage and new versions.

use std::time::Duration;

use crate::sandbox::{SLOW, SMALL, Sandbox, assert_mentions, data};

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
    let releases: Vec<_> =
        std::fs::read_dir(data("stores")).unwrap().map(|it| it.unwrap().file_name()).collect();
    assert!(!releases.is_empty());
    for release in releases {
        let sandbox = Sandbox::new();
        sandbox.copy_in(&format!("stores/{}", release.display()), "store");
        for view in ["metrics", "iterations", "steps", "step-iterations", "histogram", "checks"] {
            let stats =
                sandbox.ok(&format!("stats random --store store --view {view} --format csv"));
            assert_eq!(stats.as_bytes(), sandbox.read(&format!("store/{view}.csv")), "{view}");
        }
        assert_eq!(
            sandbox.ok("samples given --store store --format csv").as_bytes(),
            sandbox.read("store/given-samples.csv")
        );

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
