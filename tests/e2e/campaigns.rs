//! `run` and the queries.

use std::process::{Command, Stdio};

use serde_json::Value;

use crate::sandbox::{PROGRAM, SMALL, Sandbox, assert_mentions};

fn samples_of(spec: &str, run: &str, query: &str) -> Vec<Value> {
    let sandbox = Sandbox::with(spec);
    sandbox.ok(&format!("run spec.toml {run}"));
    let samples = sandbox.json(&format!("samples {query}"));
    assert!(!samples.is_empty());
    samples
}

#[test]
fn stats_are_the_mean_and_deviation_of_the_samples() {
    let sandbox = Sandbox::with(&SMALL.replace("[sweep]", "[sweep]\nextinction = [0, 1e-3]"));
    assert_mentions(&sandbox.ok("run spec.toml"), &["extinction", "thickness", "svd", "±"]);
    let header = |command: &str| sandbox.ok(command).lines().next().unwrap().to_owned();
    assert_eq!(
        header("stats --format csv"),
        "campaign,extinction,thickness,method,metric,n,mean,std,sem"
    );
    assert_eq!(
        header("samples --format csv"),
        "campaign,realization,extinction,thickness,method,metric,value"
    );

    let (stats, samples) = (sandbox.json("stats"), sandbox.json("samples"));
    assert_eq!(samples.len(), 6 * stats.len());
    for row in &stats {
        let belongs = |it: &&Value| {
            ["extinction", "thickness", "method", "metric"].iter().all(|key| it[key] == row[key])
        };
        let values: Vec<f64> =
            samples.iter().filter(belongs).map(|it| it["value"].as_f64().unwrap()).collect();
        let mean = values.iter().sum::<f64>() / 6.0;
        let std = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 5.0).sqrt();
        for (key, expected) in
            [("n", 6.0), ("mean", mean), ("std", std), ("sem", std / 6f64.sqrt())]
        {
            assert!((row[key].as_f64().unwrap() - expected).abs() < 1e-12, "{key} of {row}");
        }
    }
    let value = |query: &str| {
        sandbox.json(&format!("samples {query}")).pop().unwrap()["value"].as_f64().unwrap()
    };
    let ratio =
        value("--method sdp --metric transmission") / value("--method equal --metric transmission");
    assert_eq!(value("--method sdp --metric gain"), ratio);
    assert_eq!(
        value("--method sd --metric measurements_to_95"),
        2.0 * value("--method sd --metric iterations_to_95")
    );
}

#[test]
fn views_hold_the_curves_of_the_papers_figures() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run spec.toml --realizations 1");
    let means = |query: &str| -> Vec<f64> {
        let rows = sandbox.json(&format!("stats {query}"));
        rows.iter()
            .filter(|row| row["thickness"] == 2000)
            .map(|row| row["mean"].as_f64().unwrap())
            .collect()
    };
    let largest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
    let [by_iteration, by_step, map] = ["iterations", "steps", "step-iterations"]
        .map(|view| means(&format!("--method sd --view {view}")));
    assert_eq!([by_iteration.len(), by_step.len(), map.len()], [11, 21, 21 * 11]);
    assert!((largest(&by_iteration) - means("--method sd --metric transmission")[0]).abs() < 1e-6);
    assert!(map.chunks(11).any(|run| run == by_iteration));
    assert_eq!(map.chunks(11).map(largest).collect::<Vec<_>>(), by_step);

    let density = means("--view histogram");
    let moment = |power| {
        (0..50)
            .map(|bin| density[bin] * ((bin as f64 + 0.5) / 50.0).powi(power) / 50.0)
            .sum::<f64>()
    };
    assert!((moment(0) - 1.0).abs() < 1e-12);
    assert!((moment(1) - means("--method average --metric transmission")[0]).abs() < 0.01);
    assert!(matches!(means("--view checks --method sdp")[..], [0.0..=1e-4]));
}

#[test]
fn values_depend_on_the_seed_and_the_realization_alone() {
    let all = samples_of(SMALL, "--threads 1", "");
    assert_eq!(samples_of(SMALL, "--threads 2", ""), all);
    // With fewer jobs than threads, they share one job.
    assert_eq!(samples_of(SMALL, "--threads 3 --realizations 1", ""), all[..all.len() / 6]);
    assert_eq!(
        samples_of(&SMALL.replace("[sweep]", "[sweep]\nthicknesses_per_job = 2"), "", ""),
        all
    );

    let fewer = SMALL.replace("[10, 500, 2000]", "[500]") + "methods = ['gd', 'sdp_random']";
    assert!(samples_of(&fewer, "", "").iter().all(|sample| all.contains(sample)));
    assert_ne!(samples_of(&SMALL.replace("seed = 7", "seed = 8"), "", ""), all);
}

#[test]
fn points_of_an_index_sweep_share_their_positions() {
    let spec = SMALL.replace("[sweep]", "[sweep]\nindex = [1.3, 1.3000001]");
    let samples = samples_of(&spec, "--realizations 1", "--method normal --metric transmission");
    let [a, b] = [2, 5].map(|i| samples[i]["value"].as_f64().unwrap());
    assert!(a != b && (a - b).abs() < 1e-4, "{a}, {b}");
}

#[test]
fn running_again_extends_and_repeats_nothing() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run spec.toml --store store --realizations 2");
    assert_mentions(
        &sandbox.spawn("run spec.toml --store store").succeeds().log(),
        &["4 of 6 jobs to do"],
    );
    assert_mentions(
        &sandbox.spawn("run spec.toml --store store").succeeds().log(),
        &["0 of 6 jobs to do"],
    );
    // Asking for fewer loses none.
    sandbox.ok("run spec.toml --store store --realizations 3");
    sandbox.assert_as_unbroken();
}

#[test]
fn changed_spec_is_refused_with_the_keys_that_differ() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run spec.toml --store store");
    let before = sandbox.snapshot("store");
    let changed = SMALL.replace("seed = 7", "seed = 8").replace("index = 1.3", "index = 1.4");
    sandbox.write("spec.toml", &changed);
    let message = sandbox.refused("run spec.toml --store store");
    assert_mentions(
        &message,
        &["seed (was 7, now 8)", "medium.index (was 1.3, now 1.4)", "change `name`"],
    );
    assert!(sandbox.snapshot("store") == before);

    sandbox.write("spec.toml", format!("name = '=other, \"odd\"'\n{changed}"));
    sandbox.ok("run spec.toml --store store");
    assert_mentions(&sandbox.refused("stats --store store"), &["name one of", "spec", "=other"]);
    assert_mentions(
        &sandbox.ok("status --store store --format csv"),
        &["\n\"'=other, \"\"odd\"\"\",finished"],
    );
}

#[test]
fn dry_run_tells_the_cost_and_stores_nothing() {
    let sandbox = Sandbox::with(SMALL);
    let plan = sandbox.json("run spec.toml --dry-run --shard 1/2").remove(0);
    assert!(
        plan["jobs"] == 3 && plan["modes"] == 41 && plan["seconds"].as_f64() > Some(0.0),
        "{plan}"
    );
    assert_mentions(
        &sandbox.ok("run spec.toml --dry-run"),
        &["order", "reach", "precision", "6 of 6 jobs", "extrapolated"],
    );
    assert_eq!(sandbox.snapshot(".").len(), 1);
}

#[test]
fn closed_pipe_ends_the_program_quietly() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok("run spec.toml");
    let mut command = Command::new(PROGRAM);
    command.args(["samples", "--view", "step-iterations"]).current_dir(sandbox.path("."));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let ended = child.wait_with_output().unwrap();
    assert!(ended.status.success() && ended.stderr.is_empty(), "{ended:?}");
}

#[test]
fn bench_is_swept_within_each_job() {
    let spec = format!("{SMALL}methods = ['optimal', 'svd', 'two_shot']\n");
    let sandbox =
        Sandbox::with(&spec.replace("[sweep]", "[sweep]\nnoise_db = [5, inf]\nlevels = [2, inf]"));
    assert_mentions(&sandbox.spawn("run spec.toml").succeeds().log(), &["6 of 6 jobs"]);
    assert_mentions(
        &sandbox.ok("stats --format csv"),
        &[
            "campaign,noise_db,levels,thickness,method,metric,n,",
            "\nspec,5,inf,2000,svd,measurements,6,82,",
        ],
    );
    let means = |method: &str| -> Vec<f64> {
        let rows = sandbox.json(&format!("stats --metric transmission --method {method}"));
        rows.iter()
            .filter(|row| row["thickness"] == 2000)
            .map(|row| row["mean"].as_f64().unwrap())
            .collect()
    };
    assert_eq!(means("optimal"), [means("optimal")[0]; 4]);
    for method in ["svd", "two_shot"] {
        let [both, noisy, coarse, perfect] = means(method)[..] else { panic!("four benches") };
        assert!(
            both < noisy.min(coarse) && noisy.max(coarse) < perfect,
            "{method}: {:?}",
            means(method)
        );
    }
    let curve = sandbox.json("stats --view iterations --method two_shot");
    assert!(curve[10]["iteration"] == 10 && curve[10]["measurements"] == 30);

    // One setting alone gives what it gives in the sweep.
    let values = |rows: &[Value]| rows.iter().map(|row| row["value"].clone()).collect::<Vec<_>>();
    let mut swept = sandbox.json("samples");
    swept.retain(|row| row["noise_db"] == 5 && row["levels"] == 2);
    assert_eq!(
        values(&samples_of(&format!("{spec}[bench]\nnoise_db = 5\nlevels = 2"), "", "")),
        values(&swept)
    );
}
