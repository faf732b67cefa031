//! `run --shard` and `merge`.

use crate::sandbox::{SMALL, Sandbox, assert_mentions};

#[test]
fn shards_merge_into_the_whole_and_missing_jobs_are_named() {
    let sandbox = Sandbox::with(SMALL);
    for shard in 0..3 {
        sandbox.ok(&format!("run spec.toml --shard {shard}/3 --store {shard}"));
    }
    let sources = sandbox.snapshot("0");
    let report = sandbox.ok("merge --store store 0 2");
    assert_mentions(
        &report,
        &["4 of 6 jobs done", "2 jobs are missing", "job 1 (realization 1", "job 4 (realization 4"],
    );
    assert_mentions(&sandbox.ok("merge --store store 0 1 1 2"), &["2 results added, 6 of 6"]);
    let journal = sandbox.read("store/journal");
    assert_mentions(&sandbox.ok("merge --store store 2 . store"), &["0 results added"]);
    assert!(sandbox.read("store/journal") == journal && sandbox.snapshot("0") == sources);
    sandbox.assert_as_unbroken();
}

#[test]
fn merge_refuses_different_specs_and_copies_nothing() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run spec.toml --shard 0/2");
    sandbox.write("spec.toml", SMALL.replace("seed = 7", "seed = 8"));
    sandbox.ok("run spec.toml --shard 1/2");
    let message =
        sandbox.refused("merge --store store phasefront-store-0-of-2 phasefront-store-1-of-2");
    assert_mentions(&message, &["phasefront-store-1-of-2", "seed (was 7, now 8)"]);
    assert_mentions(
        &sandbox.refused("merge --store store phasefront-store-0-of-2 nowhere"),
        &["nowhere"],
    );
    assert!(!sandbox.path("store").exists());
}
