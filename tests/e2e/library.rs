//! Measures of the user's, from Rust through the library and on to the command line.

use phasefront::{
    Bench, Measures, Modulator, Monitor, OptimizeOptions, RunOptions, Spec, WorkOptions,
};

use crate::sandbox::{SMALL, Sandbox, assert_mentions};

fn measures() -> Measures {
    Measures::default().with("mine", |solution| {
        let (mut bench, modes) = (Bench::of(solution, Modulator::PhaseOnly), solution.kx.len());
        let found = phasefront::optimize(|a| bench.measure(a), modes, &OptimizeOptions::default())?;
        let tau = bench.transmission(&found.wavefront.unwrap())?;
        let mean = solution.lit_blocks()[1].squared_norm_l2() / modes as f64;
        Ok(vec![("transmission".to_owned(), tau), ("mean".to_owned(), mean)])
    })
}

fn spec() -> String {
    format!("{SMALL}methods = ['average', 'sdp_bound']\nmeasures = 'mine'")
}

#[test]
fn a_measure_is_stored_averaged_and_drawn_beside_the_methods() {
    let sandbox = Sandbox::with(&spec());
    assert_mentions(&sandbox.refused("run spec.toml"), &["code is missing (mine)", "Python"]);
    let mut options = RunOptions::default();
    (options.store, options.measures) = (Some(sandbox.path("store")), measures());
    let spec = Spec::load(&sandbox.path("spec.toml")).unwrap();
    phasefront::verdict(&phasefront::run(&spec, &options, &Monitor::default()).unwrap()).unwrap();

    let thickest = |flags: &str| {
        let rows = sandbox.json(&format!("stats --store store {flags}"));
        assert_eq!((rows.len(), &rows[2]["n"]), (3, &6.into()));
        rows[2]["mean"].as_f64().unwrap()
    };
    let [mine, average, bound] = ["MINE", "average", "sdp_bound"]
        .map(|it| thickest(&format!("--method {it} --metric transmission")));
    assert!((thickest("--metric mean") - average).abs() < 1e-5);
    assert!(average < mine && mine < bound, "{average} {mine} {bound}");
    sandbox.ok("report --store store --out page");
    let drawn = String::from_utf8(sandbox.read("page/measure-transmission.csv")).unwrap();
    assert_mentions(
        &drawn,
        &[&format!("mine,2000,6,{mine},"), &format!("average,2000,6,{average},")],
    );
}

#[test]
fn only_a_worker_that_offers_the_measures_gets_their_jobs() {
    let sandbox = Sandbox::with(&spec());
    let _coordinator = sandbox.coordinator("");
    sandbox.submit("");
    let _plain = sandbox.worker("");
    sandbox.await_count("workers", 1);
    let status = sandbox.status();
    assert_eq!((&status["done"], &status["workers"]), (&0.into(), &1.into()));
    assert_mentions(status["reason"].as_str().unwrap(), &["no worker offers its measures (mine)"]);

    let (access, monitor) = (sandbox.path("store/access.json"), Monitor::default());
    let (mut options, stopper) = (WorkOptions::default(), monitor.clone());
    options.measures = measures();
    let worker = std::thread::spawn(move || phasefront::work(&access, &options, &monitor));
    sandbox.submit("--wait");
    stopper.stop();
    worker.join().unwrap().unwrap();
    assert_eq!(sandbox.json("samples --store store --method mine").len(), 6 * 3 * 2);
}

#[test]
fn a_filter_that_matches_nothing_lists_what_there_is() {
    let sandbox = Sandbox::with(&format!("{SMALL}methods = ['average', 'svd']"));
    sandbox.ok("run spec.toml --no-report");
    assert_mentions(&sandbox.refused("stats --method sdp"), &["no method `sdp`", "average, svd"]);
    assert_mentions(
        &sandbox.refused("samples --method svd --metric step"),
        &["`step`", "transmission, gain"],
    );
    let partial = sandbox.spawn("stats --method svd,sdp").succeeds();
    assert_mentions(&partial.log(), &["no method `sdp`"]);
    assert_mentions(&partial.output(), &["svd"]);
    assert_mentions(&sandbox.spawn("stats --view iterations").succeeds().log(), &["no results"]);
}

#[test]
fn an_error_has_a_kind_and_names_its_key() {
    use phasefront::{DesignOptions, Fault, Kind, Mat, Matrix, Method, Results, Slab, c64};

    let slab = |more: &str| {
        let text =
            format!("[medium]\nperiod = 3.3\nthickness = 9\ncylinders = 2\nindex = 2\n{more}");
        Slab::new(Spec::from_toml(&text, None)?, 0, &[])
    };
    let design = |matrix: Mat<c64>| {
        phasefront::design(
            Matrix::from(matrix),
            &[Method::Svd],
            &DesignOptions::default(),
            &Monitor::default(),
        )
    };
    for (error, kind, key) in [
        (slab("").err(), Kind::Spec, Some("medium.radius")),
        (slab("radius = -1").err(), Kind::Spec, Some("medium.radius")),
        (slab("radius = 0.1\n[sweep]\nbackground = 1e9").err(), Kind::Spec, Some("medium.period")),
        (slab("radius = 0.1").unwrap().below(10.0).err(), Kind::Argument, Some("thickness")),
        (design(Mat::full(2, 2, c64::ONE)).err(), Kind::Data, Some("normalize")),
        (design(Mat::zeros(2, 2)).err(), Kind::Data, None),
    ] {
        let error = error.unwrap();
        let fault: &Fault = error.downcast_ref().unwrap();
        assert_eq!((fault.kind(), fault.key()), (kind, key), "{error:#}");
        assert_eq!(phasefront::fault(&error).to_string(), format!("{error:#}"));
    }
    let (sandbox, quiet) = (Sandbox::with(""), Monitor::default());
    let missing = Matrix::read(&sandbox.path("none.npy"), &Default::default(), &quiet).unwrap_err();
    let empty = Results::in_store(sandbox.path("none"), "").status().unwrap_err();
    assert_eq!([missing, empty].map(|it| phasefront::fault(&it).kind()), [Kind::Io, Kind::Store]);
}
