//! Processes that die, stall or run out of room. Each campaign still ends as an unbroken one does.

use std::process::Command;
use std::time::Duration;

use crate::sandbox::{PROGRAM, SLOW, SMALL, Sandbox, assert_mentions, eventually};

#[test]
fn coordinator_is_killed_twenty_times() {
    let sandbox = Sandbox::with(&SMALL.replace("realizations = 6", "realizations = 150"));
    let mut submit = sandbox.spawn("submit spec.toml --access store/access.json --wait");
    let first = sandbox.coordinator("");
    sandbox.submit("");
    drop(first);
    let mut workers = [sandbox.worker(""), sandbox.worker("")];
    for round in 0..10 {
        let done = sandbox.status()["done"].as_u64().unwrap();
        let busy = sandbox.coordinator("--lease-time 6s");
        sandbox.await_count("done", done + 1);
        drop(busy);
        // And again in a row, while it recovers.
        let _starting = sandbox.spawn("coordinator --store store");
        std::thread::sleep(Duration::from_millis(4 * round));
    }
    assert!(submit.is_running() && sandbox.status()["done"] != 150);
    let _coordinator = sandbox.coordinator("--lease-time 6s");
    submit.succeeds();
    assert!(workers.iter_mut().all(|worker| worker.is_running()));
    sandbox.assert_as_unbroken();
}

#[test]
fn worker_given_up_for_dead_comes_back() {
    let sandbox = Sandbox::with(SLOW);
    let mut coordinator = sandbox.coordinator("--lease-time 2s");
    sandbox.submit("");
    let mut sleeper = sandbox.worker("");
    sandbox.await_count("running", 1);
    sleeper.signal("STOP");
    coordinator.await_log("a lease ran out");
    let other = sandbox.worker("");
    sandbox.await_count("done", 1);
    drop(other);

    sleeper.signal("CONT");
    sandbox.write("spec.toml", format!("realizations = 2\n{SLOW}"));
    sandbox.submit("--wait");
    assert!(sleeper.is_running() && coordinator.is_running());
    sandbox.assert_as_unbroken();
}

#[test]
fn preemption_does_not_count_against_a_job() {
    let sandbox = Sandbox::with(SLOW);
    let _coordinator = sandbox.coordinator("--lease-time 1h");
    sandbox.submit("");
    for _ in 0..5 {
        let worker = sandbox.worker("");
        sandbox.await_count("running", 1);
        worker.signal("TERM");
        assert_mentions(&worker.succeeds().log(), &["job handed back"]);
        let status = sandbox.status();
        assert!(status["running"] == 0 && status["failed"] == 0, "{status}");
    }
    let _worker = sandbox.worker("");
    sandbox.submit("--wait");
    sandbox.assert_as_unbroken();
}

#[test]
fn job_that_keeps_losing_its_worker_is_set_aside_and_retried_on_request() {
    let sandbox = Sandbox::with(SLOW);
    let coordinator = sandbox.coordinator("--lease-time 2s");
    sandbox.submit("");
    for crashes in 1..=3 {
        let worker = sandbox.worker("");
        sandbox.await_count("running", 1);
        drop(worker);
        eventually("the lease to end", || {
            (coordinator.log().matches("a lease ran out").count() >= crashes).then_some(())
        });
    }
    assert_eq!(sandbox.status()["state"], "failed");
    assert_mentions(
        &sandbox.ok("status --store store"),
        &["realization 0", "set aside", "crashed", "again to retry"],
    );
    let _worker = sandbox.worker("");
    sandbox.submit("--wait");
    sandbox.assert_as_unbroken();
}

#[test]
fn status_says_why_nothing_moves() {
    let sandbox = Sandbox::with(SMALL);
    let _coordinator = sandbox.coordinator("--lease-time 3s");
    sandbox.write("huge.toml", SLOW.replace("1e5", "5e6").replace("60_000", "3e6"));
    sandbox.ok("submit huge.toml --access store/access.json");
    assert_mentions(&sandbox.ok("status --store store"), &["no worker is connected"]);

    // The first worker finds out how long the job is, and the second is spared it.
    let first = sandbox.worker("");
    eventually("a pace", || sandbox.status()["seconds_left"].as_f64());
    first.signal("TERM");
    first.succeeds();
    assert_mentions(
        &sandbox.worker("--time-limit 10s").succeeds().log(),
        &["would outlast this worker's time limit"],
    );
    assert_mentions(
        &sandbox.ok("status --store store"),
        &["a job needs about", "longer time limit"],
    );

    // No fixed margin keeps so short an allocation from short jobs.
    sandbox.submit("");
    let log = sandbox.worker("--time-limit 20s").succeeds().log();
    assert_eq!(log.matches("job done").count(), 6, "{log}");
    sandbox.assert_as_unbroken();
}

#[test]
fn worker_keeps_its_result_until_it_is_acknowledged() {
    let sandbox = Sandbox::with(SLOW);
    let coordinator = sandbox.coordinator("");
    sandbox.submit("");
    let worker = sandbox.worker("");
    sandbox.await_count("running", 1);
    drop(coordinator);
    worker.await_log("keeping a result");
    // Even while it leaves.
    worker.signal("TERM");
    let _coordinator = sandbox.coordinator("");
    worker.succeeds();
    sandbox.assert_as_unbroken();
}

#[test]
fn stalled_coordinator_expires_no_lease_on_waking() {
    let sandbox = Sandbox::with(SLOW);
    let coordinator = sandbox.coordinator("--lease-time 3s");
    sandbox.submit("");
    let worker = sandbox.worker("");
    sandbox.await_count("running", 1);
    // The worker stalls too, so that no heartbeat is waiting when the coordinator wakes.
    coordinator.signal("STOP");
    worker.signal("STOP");
    std::thread::sleep(Duration::from_secs(5));
    coordinator.signal("CONT");
    assert_eq!(sandbox.status()["running"], 1);
    worker.signal("CONT");
    sandbox.submit("--wait");
    assert!(!coordinator.log().contains("ran out"));
    sandbox.assert_as_unbroken();
}

/// A limit on the size of files stands for the disk: writes fail half-way in the same manner.
#[test]
fn full_disk_loses_nothing() {
    let sandbox = Sandbox::with(SMALL);
    let cramped = |blocks: u32, args: &str| {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {args}");
        sandbox.launch(Command::new("sh").args(["-c", &script, PROGRAM]))
    };
    assert_mentions(
        &cramped(30, "run spec.toml --store store").fails().log(),
        &["journal", "free some space"],
    );

    let coordinator = cramped(60, "coordinator --store store");
    let worker = sandbox.worker("");
    worker.await_log("keeping a result");
    assert_mentions(
        &sandbox.ok("status --store store"),
        &["results wait with their workers", "free some space"],
    );
    let done = sandbox.status()["done"].clone();
    assert_eq!(sandbox.json("stats --access store/access.json")[0]["n"], done);
    drop(coordinator);

    let _coordinator = sandbox.coordinator("");
    sandbox.submit("--wait");
    sandbox.assert_as_unbroken();
}

/// A spec lists every thickness, so reading it for each would make the work grow as their square.
#[test]
fn worker_reads_each_spec_once_however_many_jobs_it_has() {
    let split = SMALL.replace("[sweep]", "[sweep]\nthicknesses_per_job = 1");
    let sandbox = Sandbox::with(&split);
    sandbox.write("other.toml", split.replace("seed = 7", "seed = 8"));
    let _coordinator = sandbox.coordinator("");
    sandbox.ok("submit other.toml --access store/access.json");
    sandbox.submit("");
    let flags = "worker --access store/access.json --threads 2 --idle-timeout 1s".split(' ');
    let mut worker = Command::new("env");
    let log = sandbox
        .launch(worker.args(["PHASEFRONT_LOG=worker=debug", PROGRAM]).args(flags))
        .succeeds()
        .log();
    assert_eq!(["job done", "spec read"].map(|it| log.matches(it).count()), [36, 2], "{log}");
    sandbox.assert_as_unbroken();
}
