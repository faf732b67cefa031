//! Campaigns that grow, repeat another, or are removed.

use crate::sandbox::{Sandbox, assert_mentions, data};
use crate::stores::assert_same_samples;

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
    assert_mentions(&sandbox.refused(RUN), &["sweep.index", "may only add"]);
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
fn what_a_spec_leaves_out_stays_and_is_not_computed_twice() {
    let sandbox = Sandbox::new();
    for (methods, said) in [
        ("'sd'", &["3 of 3 jobs to do"][..]),
        ("'average', 'sd'", &["adds `average`", "3 of 3 jobs to do"]),
        ("'sd'", &["leaves out `average`", "0 of 3 jobs to do"]),
        ("'svd'", &["adds `svd`", "leaves out `sd`", "3 of 3 jobs to do"]),
        ("'average', 'svd', 'sd'", &["0 of 3 jobs to do"]),
    ] {
        sandbox.write("spec.toml", spec(methods, ""));
        assert_mentions(&sandbox.spawn(RUN).succeeds().log(), said);
    }
    sandbox.write("spec.toml", spec("'sd'", ""));
    sandbox.ok(RUN);
    sandbox.write("spec.toml", spec("'average', 'svd', 'sd'", ""));
    assert_as_fresh(&sandbox, "store");
}

#[test]
fn values_that_differ_by_rounding_or_by_being_written_out_are_the_same() {
    // numpy.linspace(0, .4, 5) and (0, .6, 7); then the middle of linspace(-.3, .3, 7).
    let (five, seven) = (
        "[0, 0.1, 0.2, 0.30000000000000004, 0.4]",
        "[0, 0.09999999999999999, 0.19999999999999998, 0.3, 0.39999999999999997, 0.49999999999999994, 0.6]",
    );
    let noisy = "\n[bench]\nnoise_db = 25";
    for (before, after, to_do) in [
        (format!("extinction = {five}"), format!("extinction = {seven}"), "6 of 21"),
        ("angle = [0]".into(), "angle = [-0.3, -5.551115123125783e-17, 0.3]".into(), "6 of 9"),
        ("thickness = [30.000000000000004]".into(), "thickness = [30]".into(), "0 of 3"),
        ("aperture = [0.7000000000000001]".into(), "aperture = [0.7]".into(), "0 of 3"),
        (noisy.into(), format!("levels = [64, inf]{noisy}"), "3 of 3"),
        (
            noisy.into(),
            format!("probes = [22]{noisy}\nlevels = inf\nphase_range = 6.2832"),
            "0 of 3",
        ),
        ("levels = [64]".into(), "levels = [64]\nnoise_db = [inf]".into(), "0 of 3"),
    ] {
        // In single precision, the least angle rounds otherwise than none.
        let exact = |sweep: &str| format!("accuracy = 'exact'\n{}", spec("'svd'", sweep));
        let sandbox = Sandbox::with(&exact(&before));
        sandbox.ok(RUN);
        sandbox.write("spec.toml", exact(&after));
        assert_mentions(&sandbox.spawn(RUN).succeeds().log(), &[&format!(": {to_do} jobs to do")]);
        sandbox.ok("run spec.toml --store fresh --no-report");
        let [found, fresh] = ["store", "fresh"].map(|it| {
            sandbox.ok(&format!("samples --metric transmission --format csv --store {it}"))
        });
        assert_same_samples(&found, &fresh);
    }
    // An ideal bench measures nothing, so it is no value of `levels`.
    for (before, after) in [("", "levels = [64, inf]"), ("index = [1.2]", "index = [1.200000001]")]
    {
        let sandbox = Sandbox::with(&spec("'svd'", before));
        sandbox.ok(RUN);
        sandbox.write("spec.toml", spec("'svd'", after));
        assert_mentions(&sandbox.refused(RUN), &["may only add"]);
    }
}

#[test]
fn stores_merge_in_any_order() {
    let sandbox = Sandbox::new();
    for (store, methods, sweep) in [
        ("x", "'svd'", "index = [1.2, 1.5]"),
        ("y", "'average', 'svd'", "thickness = [30, 90]"),
        ("both", "'svd', 'sd'", "index = [1.2, 1.5]\nthickness = [30, 90]"),
    ] {
        sandbox.write("spec.toml", spec(methods, sweep));
        sandbox.ok(&format!("run spec.toml --store {store} --no-report"));
    }
    assert_mentions(
        &sandbox.refused("merge --store neither x y"),
        &["sweep.index", "leave it out"],
    );
    let merged = ["x y both", "both x y", "y both x"].map(|order| {
        let store = order.replace(' ', "-");
        assert_mentions(
            &sandbox.ok(&format!("merge --store {store} {order}")),
            &["3 of 6 jobs done"],
        );
        sandbox.ok(&format!("samples --store {store} --format csv"))
    });
    assert!(merged[0] == merged[1] && merged[0] == merged[2]);
    sandbox.write(
        "spec.toml",
        spec("'average', 'svd', 'sd'", "index = [1.2, 1.5]\nthickness = [30, 90]"),
    );
    sandbox.ok("run spec.toml --store x-y-both --no-report");
    assert_as_fresh(&sandbox, "x-y-both");
}

#[test]
fn positions_are_stored_once() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("stores/d2f5737-positions", "store");
    let text = |name: &str| String::from_utf8(sandbox.read(name)).unwrap();
    let copies = || {
        let (journal, header) = (sandbox.read("store/journal"), b"x,y,radius,index,extinction");
        journal.windows(header.len()).filter(|it| it == header).count()
    };
    // The release wrote them 1 + 2 + 3 times, as `make.sh` beside the store shows.
    assert_eq!(copies(), 6);
    assert_eq!(sandbox.ok("samples --store store --format csv"), text("store/samples.csv"));
    sandbox.ok("report --store store");
    for thicknesses in ["[0.5, 1,", "[0.25, 0.5, 1,"] {
        sandbox.write("store/spec.toml", text("store/given.toml").replace("[1,", thicknesses));
        sandbox.ok("run store/spec.toml --store store");
        sandbox.ok("cancel --store store");
    }
    assert_eq!(copies(), 6);

    // Removing another campaign writes the journal anew.
    let samples = sandbox.ok("samples given --store store --format csv");
    sandbox.write("other.toml", spec("'svd'", ""));
    sandbox.ok("run other.toml --store store --no-report");
    sandbox.ok("remove other --store store --yes");
    assert_eq!((copies(), sandbox.ok("samples --store store --format csv")), (1, samples.clone()));

    // Damage to that one record costs the solve, and not the store.
    sandbox.ok("run store/spec.toml --store store --no-report");
    sandbox.write("store/journal", [&[0; 64], &sandbox.read("store/journal")[64..]].concat());
    assert_mentions(
        &sandbox.spawn("run store/spec.toml --store store").succeeds().log(),
        &["is lost"],
    );
    assert_same_samples(&sandbox.ok("samples --store store --format csv"), &samples);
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
