//! Campaigns that grow, repeat another, or are removed.

use crate::sandbox::{Sandbox, assert_mentions, data};

const RUN: &str = "run spec.toml --store store --no-report";
const VIEWS: [&str; 6] =
    ["metrics", "iterations", "steps", "step-iterations", "histogram", "checks"];

fn spec(methods: &str, sweep: &str) -> String {
    format!(
        "realizations = 3\n[medium]\nperiod = 5.3\nthickness = 90\ncylinders = 30\nradius = 0.15\nindex = 1.5\n\
         [design]\niterations = 3\nmethods = [{methods}]\n[sweep]\n{sweep}"
    )
}

fn assert_as_fresh(sandbox: &Sandbox, store: &str) {
    let _ = std::fs::remove_dir_all(sandbox.path("fresh"));
    sandbox.ok("run spec.toml --store fresh --no-report");
    for query in
        VIEWS.map(|view| format!("stats --view {view}")).into_iter().chain(["samples".to_owned()])
    {
        let [found, fresh] =
            [store, "fresh"].map(|it| sandbox.ok(&format!("{query} --store {it} --format csv")));
        assert!(found == fresh, "`{query}` differs");
    }
}

#[test]
fn a_spec_that_only_adds_computes_only_what_is_missing() {
    let sandbox = Sandbox::new();
    let (few, more) = ("'svd', 'sd'", "'average', 'svd', 'sd', 'two_shot'");
    for (methods, sweep, said) in [
        (few, "thickness = [30, 60]\nnoise_db = [30]", ["3 of 3 jobs to do", "--serve"]),
        (
            few,
            "thickness = [30, 60]\nnoise_db = [30]\nindex = [1.2, 1.5]",
            ["adds a value of `index`", "3 of 6 jobs to do"],
        ),
        (
            few,
            "thickness = [10, 20, 30, 60]\nthicknesses_per_job = 2\nnoise_db = [30]\nindex = [1.2, 1.5]",
            ["2 values of `thickness`", "6 of 12 jobs to do"],
        ),
        (
            more,
            "thickness = [10, 20, 30, 60, 90]\nnoise_db = [20, 30]\nindex = [1.2, 1.5]",
            ["`average`, `two_shot`", "6 of 6 jobs to do"],
        ),
    ] {
        sandbox.write("spec.toml", spec(methods, sweep));
        assert_mentions(&sandbox.spawn(RUN).succeeds().log(), &said);
        assert_as_fresh(&sandbox, "store");
    }
    assert_eq!(sandbox.json("status --store store").len(), 1);
    sandbox.write("spec.toml", spec(few, ""));
    assert_mentions(&sandbox.refused(RUN), &["design.methods", "may only add"]);
}

#[test]
fn stored_samples_show_while_the_rest_is_missing_and_shards_add_it() {
    let sandbox = Sandbox::with(&spec("'svd'", ""));
    sandbox.ok(RUN);
    let before = sandbox.ok("samples --store store --format csv");
    sandbox.write("spec.toml", spec("'average', 'svd'", ""));
    assert_mentions(
        &sandbox.spawn(&format!("{RUN} --dry-run")).succeeds().log(),
        &["3 of its 3 jobs lack"],
    );
    sandbox.ok("run spec.toml --shard 0/2 --store shards/0");
    sandbox.ok("merge --store store shards");
    assert_eq!(sandbox.ok("samples --store store --method svd --format csv"), before);
    let counts = sandbox.json("stats --store store --metric transmission");
    assert_eq!([&counts[0]["n"], &counts[1]["n"], &sandbox.status()["done"]], [2, 3, 2]);
    sandbox.ok("report --store store");

    sandbox.ok("run spec.toml --shard 1/2 --store shards/1");
    sandbox.ok("merge --store all shards store");
    assert_as_fresh(&sandbox, "all");
}

#[test]
fn a_campaign_grows_under_its_coordinator() {
    let sandbox = Sandbox::with(&spec("'svd'", ""));
    let (_coordinator, _worker) = (sandbox.coordinator(""), sandbox.worker(""));
    sandbox.submit("--wait");
    sandbox.write("spec.toml", spec("'svd', 'sd'", "extinction = [0, 0.01]"));
    let submit = sandbox.spawn("submit spec.toml --access store/access.json --wait").succeeds();
    assert_mentions(&submit.log(), &["adds `sd`, a value of `extinction`"]);
    assert_as_fresh(&sandbox, "store");
}

/// The store and its spec are those of the first release.
#[test]
fn a_released_store_grows_and_keeps_every_sample() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("stores/0.1.0", "store");
    let samples = || sandbox.ok("samples random --store store --format csv");
    let (before, text) =
        (samples(), std::fs::read_to_string(data("stores/0.1.0/random.toml")).unwrap());
    sandbox.write(
        "random.toml",
        text.replace("\"average\",", "\"average\", \"gd\",").replace("[5, 20]", "[5, 9, 20]"),
    );
    sandbox.ok("run random.toml --store store");
    let after = samples();
    assert!(before.lines().all(|line| after.lines().any(|it| it == line)));
    assert!(after.contains(",9,gd,transmission,") && after.contains(",20,gd,transmission,"));
}

#[test]
fn a_twin_and_fewer_realizations_are_pointed_out() {
    let sandbox = Sandbox::with(&spec("'svd'", ""));
    sandbox.ok(RUN);
    let log = sandbox.spawn(&format!("{RUN} --realizations 2")).succeeds().log();
    assert_mentions(&log, &["from 3 to 2", "beyond the 2", "statistics count them all"]);
    assert_mentions(&sandbox.ok("status --store store"), &["beyond the 2"]);
    sandbox.write("twin.toml", spec("'svd'", ""));
    let log = sandbox.spawn("run twin.toml --store store --no-report").succeeds().log();
    assert!(log.find("same spec as `spec`").unwrap() < log.find("jobs to do").unwrap());
}

#[test]
fn remove_asks_frees_the_space_and_leaves_the_rest() {
    let sandbox = Sandbox::with(&spec("'svd'", ""));
    sandbox.ok(RUN);
    let size = || sandbox.read("store/journal").len();
    let alone = size();
    for is_served in [false, true] {
        for methods in ["'sd'", "'sd', 'gd'"] {
            sandbox.write("other.toml", spec(methods, ""));
            sandbox.ok("run other.toml --store store --no-report");
        }
        let _coordinator = is_served.then(|| sandbox.coordinator(""));
        assert_mentions(
            &sandbox.refused("remove other --store store"),
            &["3 finished jobs", "--yes"],
        );
        assert!(size() > 2 * alone);
        sandbox.ok("remove other --store store --yes");
        assert_eq!(size(), alone);
        assert_mentions(&sandbox.refused("stats other --store store"), &["no campaign `other`"]);
        assert_as_fresh(&sandbox, "store");
    }
}

#[test]
fn a_remove_that_is_killed_loses_nothing_else() {
    let sandbox =
        Sandbox::with(&spec("'sd', 'gd'", "").replace("realizations = 3", "realizations = 200"));
    sandbox.write("other.toml", spec("'svd'", ""));
    sandbox.ok(RUN);
    sandbox.ok("run other.toml --store store --no-report");
    let (journal, expected) =
        (sandbox.read("store/journal"), sandbox.ok("stats spec --store store"));
    for milliseconds in (0..60).step_by(2) {
        sandbox.write("store/journal", &journal);
        let remove = sandbox.spawn("remove other --store store --yes");
        std::thread::sleep(std::time::Duration::from_millis(milliseconds));
        drop(remove);
        assert_eq!(sandbox.ok("stats spec --store store"), expected);
    }
    sandbox.ok(RUN);
    assert!(!sandbox.path("store/journal.new").exists());
}
