//! The imperfect bench and the methods that go beyond the paper, against what theory predicts.

use std::f64::consts::{PI, TAU};

use faer::{Col, Mat, MatRef, c64};
use rand::{Rng, SeedableRng, rngs::ChaCha12Rng};
use shaping::{
    Bench, Design, Designer, Error, Hardware, Method, Modulator, Settings, SimulatedBench, TwoShot,
};

fn uniform(rng: &mut ChaCha12Rng) -> f64 {
    f64::from(rng.next_u32()) / 2f64.powi(32)
}

/// A reciprocal slab with isotropic channels, whose transmissions are `sech²` of evenly spaced
/// values as in the DMPK theory.
fn opaque(modes: usize, mean: f64, seed: u64) -> Mat<c64> {
    let mut rng = ChaCha12Rng::seed_from_u64(seed);
    let mut gaussian =
        |_, _| c64::from_polar((-uniform(&mut rng).ln()).sqrt(), TAU * uniform(&mut rng));
    let u = Mat::from_fn(modes, modes, &mut gaussian).qr().compute_Q();
    let weighted = Mat::from_fn(modes, modes, |i, n| {
        u[(i, n)] * ((n as f64 + 0.5) / modes as f64 / mean).tanh()
    });
    (weighted * u.transpose()).reverse_rows().to_owned()
}

fn design(designer: &Designer, method: Method) -> Design {
    designer.design(method, &Settings::default(), &mut ChaCha12Rng::seed_from_u64(1)).unwrap()
}

fn hardware(change: impl FnOnce(&mut Hardware)) -> Hardware {
    let mut hardware = Hardware::default();
    change(&mut hardware);
    hardware
}

#[test]
fn noise_has_the_stated_power() {
    let (dark, flat) = (Mat::zeros(100, 100), Mat::from_fn(100, 400, |_, _| c64::from(0.1)));
    let mut bench = SimulatedBench::new(dark.as_ref(), Modulator::PhaseOnly)
        .with_hardware(hardware(|it| it.noise_db = 20.0), 1);
    let power = bench.measure(flat.as_ref()).unwrap().squared_norm_l2() / 400.0;
    // Four standard errors of 40,000 draws.
    assert!((power / 0.01 - 1.0).abs() < 0.02, "{power}");
}

#[test]
fn modulator_shows_the_nearest_phase_that_it_can() {
    let mirror = Mat::<c64>::identity(1, 1);
    for (levels, range, asked, shown) in [
        (Some(4), TAU, [0.7, 0.9, -0.7, -0.9], [0.0, PI / 2.0, 0.0, -PI / 2.0]),
        (Some(2), PI, [1.5, 1.6, -1.5, -1.6], [0.0, PI, 0.0, PI]),
        (Some(3), 2.0, [0.6, 2.9, 4.1, 4.2], [1.0, 2.0, 2.0, 0.0]),
        (None, 4.0, [1.2, 3.9, 5.1, 5.2], [1.2, 3.9, 4.0, 0.0]),
    ] {
        let hardware = hardware(|it| (it.levels, it.phase_range) = (levels, range));
        let mut bench =
            SimulatedBench::new(mirror.as_ref(), Modulator::PhaseOnly).with_hardware(hardware, 1);
        let seen = bench.measure(Mat::from_fn(1, 4, |_, j| c64::cis(asked[j])).as_ref()).unwrap();
        for (j, phase) in shown.into_iter().enumerate() {
            assert!((seen[(0, j)] - c64::cis(phase)).norm() < 1e-12, "{hardware:?}, {}", asked[j]);
        }
    }
}

/// Rounding to `L` levels keeps the share `sinc²(π/L)` of a single channel's power.
#[test]
fn levels_cost_what_diffraction_theory_says() {
    let mut rng = ChaCha12Rng::seed_from_u64(2);
    let channel = Mat::from_fn(1, 600, |_, _| c64::cis(TAU * uniform(&mut rng)) / 600f64.sqrt());
    let designer = Designer::transmitting(channel.as_ref());
    for levels in [3, 4, 8] {
        let found = design(
            &designer.with_hardware(hardware(|it| it.levels = Some(levels)), 1),
            Method::Svd,
        );
        let x = PI / f64::from(levels);
        assert!((found.transmission - (x.sin() / x).powi(2)).abs() < 0.03, "{levels}: {found:?}");
    }
}

#[test]
fn probing_recovers_the_matrix_and_more_probes_beat_the_noise() {
    let r = opaque(61, 0.1, 1);
    let known = Designer::lossless(r.as_ref());
    let probed = |noise_db, probes| {
        let hardware = hardware(|it| (it.noise_db, it.probes) = (noise_db, Some(probes)));
        known.with_hardware(hardware, 1).design(
            Method::Sdp,
            &Settings::default(),
            &mut ChaCha12Rng::seed_from_u64(1),
        )
    };
    let (ideal, clean) = (design(&known, Method::Sdp), probed(f64::INFINITY, 62).unwrap());
    assert_eq!((ideal.measurements, clean.measurements), (None, Some(62)));
    assert!((clean.transmission - ideal.transmission).abs() < 1e-4);
    let [few, many] = [70, 7000].map(|probes| probed(10.0, probes).unwrap().transmission);
    assert!(few < ideal.transmission - 0.1 && many > ideal.transmission - 0.01, "{few}, {many}");
    assert!(matches!(probed(10.0, 61), Err(Error::TooFewProbes { .. })));
}

#[test]
fn polished_lies_between_the_roundings_and_the_bound() {
    for seed in 0..6 {
        let r = opaque(41, 0.3, seed);
        let lossy = Mat::from_fn(41, 41, |i, j| r[(j, i)] * (j as f64 / 41.0));
        let coarse = hardware(|it| (it.levels, it.noise_db, it.probes) = (Some(3), 15.0, Some(82)));
        for designer in [
            Designer::lossless(r.as_ref()),
            Designer::absorbing(r.as_ref(), lossy.as_ref()),
            Designer::lossless(r.as_ref()).with_hardware(coarse, seed),
        ] {
            let [svd, sdp, polished, bound] =
                [Method::Svd, Method::Sdp, Method::Polished, Method::SdpBound]
                    .map(|method| design(&designer, method).transmission);
            assert!(svd.max(sdp) < polished && polished <= bound, "{svd} {sdp} {polished} {bound}");
        }
    }
}

#[test]
fn two_shot_closes_the_gap_also_in_noise() {
    let mut means = [0.0; 5];
    for seed in 0..4 {
        let r = opaque(201, 0.04, seed);
        let designer = Designer::lossless(r.as_ref());
        let [clean, noisy] = [f64::INFINITY, 20.0].map(|db| {
            let designer = designer.with_hardware(hardware(|it| it.noise_db = db), seed);
            design(&designer, Method::TwoShot).search.unwrap()
        });
        assert!(clean.measurements_per_iteration == 3 && clean.steps.is_empty());
        let [svd, sdp] = [Method::Svd, Method::Sdp].map(|it| design(&designer, it).transmission);
        let values = [
            svd,
            sdp,
            clean.transmissions[0][10],
            clean.transmissions[0][20],
            noisy.transmissions[0][20],
        ];
        means.iter_mut().zip(values).for_each(|(mean, value)| *mean += value / 4.0);
    }
    let [svd, sdp, after_30, after_60, noisy] = means;
    assert!(
        after_30 >= svd && after_60 >= sdp && noisy > svd - 0.03 && noisy < after_60,
        "{means:?}"
    );
}

/// Only the first iterations can be compared: a step that is too large to settle amplifies any
/// change of the matrix, as the last assertion shows in double precision.
#[test]
fn single_precision_changes_only_the_last_digits() {
    let r = opaque(61, 0.1, 3);
    let change = |other: &Designer, method, iterations: usize| {
        let [a, b] = [&Designer::lossless(r.as_ref()), other]
            .map(|it| design(it, method).search.unwrap().transmissions);
        let pairs = a.iter().zip(&b).flat_map(|(a, b)| a.iter().zip(b).take(iterations + 1));
        pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    };
    let single = Designer::lossless(r.as_ref()).in_single_precision();
    for (method, iterations) in
        [(Method::SdAmplitude, 50), (Method::Sd, 3), (Method::Gd, 3), (Method::TwoShot, 50)]
    {
        let change = change(&single, method, iterations);
        assert!(0.0 < change && change < 1e-5, "{method:?}: {change:e}");
    }
    let nudged = &r * (1.0 - 1e-7);
    assert!(change(&Designer::lossless(nudged.as_ref()), Method::Sd, 50) > 1e-3);
}

#[test]
fn faults_of_a_users_bench_are_errors() {
    struct Faulty(Mat<c64>);
    impl Bench for Faulty {
        fn measure(&mut self, _: MatRef<c64>) -> Result<Mat<c64>, Error> {
            Ok(self.0.clone())
        }
    }
    let mut run = TwoShot::new(Col::zeros(4).as_ref());
    assert!(matches!(run.iterate(&mut Faulty(Mat::zeros(3, 1))), Err(Error::WrongSize { .. })));
    let blind = Mat::from_fn(4, 1, |_, _| c64::from(f64::NAN));
    assert!(matches!(run.iterate(&mut Faulty(blind)), Err(Error::NotFinite)));
    assert!(run.wavefront().is_all_finite());
}
