//! The imperfect bench and the methods that go beyond the paper, against what theory predicts.

use std::f64::consts::{PI, TAU};

use faer::{Col, Mat, MatRef, c64};
use rand::{Rng, SeedableRng, rngs::ChaCha12Rng};
use shaping::{
    Bench, Design, Designer, Error, Hardware, Method, Modes, Modulator, Problem, Settings,
    SimulatedBench, TwoShot,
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

fn lossless(reflection: &Mat<c64>) -> Problem<'_> {
    Problem::new([Some(reflection.as_ref()), None], Modes::new(reflection.ncols()))
}

fn with<'a>(mut problem: Problem<'a>, change: impl FnOnce(&mut Problem<'a>)) -> Designer<'a> {
    change(&mut problem);
    Designer::new(problem).unwrap()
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
    let problem = Problem::new([None, Some(channel.as_ref())], Modes::new(600));
    for levels in [3, 4, 8] {
        let found =
            design(&with(problem.clone(), |it| it.hardware.levels = Some(levels)), Method::Svd);
        let x = PI / f64::from(levels);
        assert!((found.transmission - (x.sin() / x).powi(2)).abs() < 0.03, "{levels}: {found:?}");
    }
}

#[test]
fn probing_recovers_the_matrix_and_more_probes_beat_the_noise() {
    let r = opaque(61, 0.1, 1);
    let known = Designer::new(lossless(&r)).unwrap();
    let probed = |noise_db, probes| {
        let hardware = hardware(|it| (it.noise_db, it.probes) = (noise_db, Some(probes)));
        with(lossless(&r), |it| (it.hardware, it.noise_seed) = (hardware, 1)).design(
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
            Designer::new(lossless(&r)).unwrap(),
            with(lossless(&r), |it| (it.transmission, it.absorbs) = (Some(lossy.as_ref()), true)),
            with(lossless(&r), |it| (it.hardware, it.noise_seed) = (coarse, seed)),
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
        let designer = Designer::new(lossless(&r)).unwrap();
        let [clean, noisy] = [f64::INFINITY, 20.0].map(|db| {
            let designer =
                with(lossless(&r), |it| (it.hardware.noise_db, it.noise_seed) = (db, seed));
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
        let [a, b] = [&Designer::new(lossless(&r)).unwrap(), other]
            .map(|it| design(it, method).search.unwrap().transmissions);
        let pairs = a.iter().zip(&b).flat_map(|(a, b)| a.iter().zip(b).take(iterations + 1));
        pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    };
    let single = with(lossless(&r), |it| it.is_single = true);
    for (method, iterations) in
        [(Method::SdAmplitude, 50), (Method::Sd, 3), (Method::Gd, 3), (Method::TwoShot, 50)]
    {
        let change = change(&single, method, iterations);
        assert!(0.0 < change && change < 1e-5, "{method:?}: {change:e}");
    }
    let nudged = &r * (1.0 - 1e-7);
    assert!(change(&Designer::new(lossless(&nudged)).unwrap(), Method::Sd, 50) > 1e-3);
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

/// Shuffling the modes changes no physics, so each answer is that of the plain order.
#[test]
fn any_pairing_and_any_aperture_give_the_answers_of_the_plain_order() {
    let (r, t) = (opaque(21, 0.3, 5), opaque(21, 2.0, 6));
    // Mode `i` of the shuffled slab is mode `5i mod 21` of the plain one.
    let (plain, place) = (|i: usize| 5 * i % 21, |mode: usize| 17 * mode % 21);
    let shuffled_r = Mat::from_fn(21, 21, |i, j| r[(plain(i), plain(j))]);
    let shuffled_t = Mat::from_fn(21, 21, |i, j| t[(i, plain(j))]);
    let reverse = (0..21).map(|i| place(20 - plain(i))).collect();
    let shuffled =
        Modes::new(21).with_reverse(Some(reverse)).unwrap().with_normal(place(10)).unwrap();
    // The last lacks some of its time reverses.
    for aperture in [0..21, 4..17, 7..20] {
        let mut places: Vec<_> = aperture.clone().map(place).collect();
        places.sort_unstable();
        let [expected, found] = [
            (&r, &t, Modes::new(21), aperture.collect()),
            (&shuffled_r, &shuffled_t, shuffled.clone(), places),
        ]
        .map(|(r, t, modes, aperture)| {
            let problem = Problem::new(
                [Some(r.as_ref()), Some(t.as_ref())],
                modes.with_aperture(aperture).unwrap(),
            );
            with(problem, |it| it.absorbs = true)
        });
        for method in [Method::Normal, Method::Optimal, Method::Svd] {
            let [expected, found] = [&expected, &found].map(|it| design(it, method));
            let [a, b] = [&expected, &found].map(|it| it.wavefront.clone().unwrap());
            assert!((0..21).all(|i| (a[plain(i)].norm() - b[i].norm()).abs() < 1e-9), "{method:?}");
            assert!((expected.transmission - found.transmission).abs() < 1e-9, "{method:?}");
        }
    }
}

/// Steepest descent finds the open channel only if the bench reverses time rightly.
#[test]
fn descent_finds_the_least_backscatter_in_any_pairing_and_aperture() {
    let symmetric = opaque(9, 0.3, 5).reverse_rows().to_owned();
    let reverse = vec![3, 1, 8, 0, 4, 6, 5, 7, 2];
    let r = Mat::from_fn(9, 9, |i, j| symmetric[(reverse[i], j)]);
    for aperture in [(0..9).collect(), vec![0, 1, 3, 4, 5, 6], vec![0, 2, 4, 5, 7]] {
        let inside =
            Mat::from_fn(aperture.len(), aperture.len(), |i, j| r[(aperture[i], aperture[j])]);
        let least = inside.singular_values().unwrap().pop().unwrap().powi(2);
        // A slab that transmits just what does not come back into the aperture.
        let seen = Mat::from_fn(aperture.len(), 9, |i, j| r[(aperture[i], j)]);
        let t = (Mat::<c64>::identity(9, 9) - seen.adjoint() * &seen)
            .llt(faer::Side::Lower)
            .unwrap()
            .L()
            .adjoint()
            .to_owned();
        let modes = Modes::new(9)
            .with_reverse(Some(reverse.clone()))
            .unwrap()
            .with_aperture(aperture)
            .unwrap();
        let designer =
            Designer::new(Problem::new([Some(r.as_ref()), Some(t.as_ref())], modes)).unwrap();
        let found = design(&designer, Method::SdAmplitude).transmission;
        assert!((found - (1.0 - least)).abs() < 1e-3, "{found} against {}", 1.0 - least);
    }
}
