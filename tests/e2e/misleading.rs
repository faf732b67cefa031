//! Figures that would mislead are corrected, or come with a warning.

use crate::sandbox::{Sandbox, assert_mentions};

/// The release stored the ratio to one speckle, whose mean over slabs diverges.
#[test]
fn the_gain_of_a_focus_is_over_random_phases_in_old_samples_and_new() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("stores/d2f5737-target", "store");
    // Git keeps no empty folder, and without it the index would not be read.
    std::fs::create_dir(sandbox.path("store/index.sled/blobs")).unwrap();
    let released = String::from_utf8(sandbox.read("store/stats.csv")).unwrap();
    assert!(released.contains(",average,gain,20,") && !released.contains(",average,gain,20,1,0,"));
    let _coordinator = sandbox.coordinator("");
    let _worker = sandbox.worker("");
    for realizations in [20, 30] {
        sandbox.ok(&format!(
            "submit store/focus.toml --access store/access.json --wait --realizations {realizations}"
        ));
        let [gains, enhancements] = ["gain", "enhancement"]
            .map(|it| sandbox.json(&format!("stats --store store --metric {it}")));
        assert_eq!(
            [&gains[0]["n"], &gains[0]["mean"], &gains[0]["std"]].map(|it| it.as_f64()),
            [realizations.into(), 1.0, 0.0].map(Some)
        );
        assert_eq!(gains[1]["mean"], enhancements[1]["mean"]);
    }
}

#[test]
fn a_sweep_that_meets_an_anomaly_warns() {
    for (sides, sweep, place) in [
        ("periodic", "wavelength = [1, 1.02]", None),
        ("periodic", "wavelength = [1, 1.055]", Some("at 1.055")),
        (
            "periodic",
            "wavelength = [1, 1.02, 1.1]\nindex = [1.2, 1.5]",
            Some("between 1.02 and 1.1"),
        ),
        ("periodic", "wavelength = [0.9, 1]", Some("at 0.9")),
        ("periodic", "angle = [0, 2]", None),
        ("periodic", "angle = [0, 2, 5]", Some("between 2 and 5")),
        ("periodic", "background = [1, 1.06]", None),
        ("pec", "background = [1, 1.06]", Some("between 1 and 1.06")),
        ("periodic", "period = [5.3, 7.3]", None),
    ] {
        let sandbox = Sandbox::with(&format!(
            "[medium]\nperiod = 5.3\nthickness = 9\ncylinders = 3\nradius = 0.15\nindex = 1.5\nsides = '{sides}'\n\
             [design]\nmethods = ['average']\n[sweep]\n{sweep}"
        ));
        let log = sandbox.spawn("run spec.toml --store store --no-report").succeeds().log();
        assert_eq!(log.contains("Wood anomaly"), place.is_some(), "{sweep}: {log}");
        assert_mentions(&log, place.as_slice());
    }
}
