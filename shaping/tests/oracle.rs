//! Every method on one stored slab, against values computed independently with NumPy and CVXPY.

use faer::{Col, Mat, Scale, c64};
use rand::{SeedableRng, rngs::ChaCha12Rng};
use shaping::{
    Bench, Descent, Design, Designer, Error, Method, Modes, Modulator, Problem, Rule, Settings,
    SimulatedBench,
};

const MODES: usize = 25;

/// It absorbs if it has a transmission matrix.
fn designer_of<'a>(reflection: &'a Mat<c64>, transmission: Option<&'a Mat<c64>>) -> Designer<'a> {
    let matrices = [Some(reflection.as_ref()), transmission.map(Mat::as_ref)];
    let mut problem = Problem::new(matrices, Modes::new(reflection.ncols()));
    problem.absorbs = transmission.is_some();
    Designer::new(problem).unwrap()
}

/// S11 and S21.
fn slab() -> [Mat<c64>; 2] {
    let lines = include_str!("data/slab.csv").lines().skip(1);
    let rows: Vec<Vec<f64>> =
        lines.map(|line| line.split(',').map(|x| x.parse().unwrap()).collect()).collect();
    [0, MODES].map(|first| {
        Mat::from_fn(MODES, MODES, |i, j| {
            c64::new(rows[first + i][2 * j], rows[first + i][2 * j + 1])
        })
    })
}

fn design_with(designer: &Designer, method: Method, settings: &Settings) -> Design {
    designer.design(method, settings, &mut ChaCha12Rng::seed_from_u64(1)).unwrap()
}

fn design(designer: &Designer, method: Method) -> Design {
    design_with(designer, method, &Settings::default())
}

fn chirp() -> Col<c64> {
    Col::from_fn(MODES, |i| c64::from_polar(0.2, (i * i) as f64))
}

/// From NumPy's norms and SVD of the stored matrices.
#[test]
fn direct_methods_match_numpy() {
    let [r, t] = slab();
    let designer = designer_of(&r, Some(&t));
    for (method, expected) in [
        (Method::Average, 0.362_508_476_587_610),
        (Method::Normal, 0.338_911_617_231_114),
        (Method::Equal, 0.355_918_089_991_376),
        (Method::Optimal, 0.785_790_788_839_934),
        (Method::Undersampled2, 0.659_338_043_552_055),
        (Method::Undersampled4, 0.513_380_521_855_853),
        (Method::Svd, 0.630_510_632_712_017),
    ] {
        let found = design(&designer, method).transmission;
        assert!((found - expected).abs() < 1e-11, "{method:?}: {found}");
    }
}

/// From CVXPY's interior-point solver Clarabel, on `I − S11ᴴS11` and on `S21ᴴS21`.
#[test]
fn sdp_matches_an_interior_point_solver() {
    let [r, t] = slab();
    let designer = designer_of(&r, Some(&t));
    for (method, value, rounded) in
        [(Method::Sdp, 0.972_008_17, 0.679_27), (Method::SdpOracle, 0.740_066_23, 0.713_27)]
    {
        let design = design(&designer, method);
        let certificate = design.certificate.unwrap();
        assert!(certificate.converged && certificate.gap <= 1e-4, "{certificate:?}");
        assert!(
            certificate.value - 1e-7 < value && value < certificate.bound + 1e-7,
            "{certificate:?}"
        );
        assert!(
            (design.transmission - rounded).abs() < 2e-3,
            "{method:?}: {}",
            design.transmission
        );
    }
}

/// From the paper's tables written out in NumPy with the true `S11ᴴ`: τ after eight iterations.
#[test]
fn descents_follow_the_papers_tables() {
    let [r, t] = slab();
    for (rule, step, expected) in [
        (Rule::Amplitude, 0.4, 0.707_082_832_619_450),
        (Rule::Steepest, 0.65, 0.628_474_619_542_651),
        (Rule::Gradient, 3.0, 0.570_131_101_516_407),
    ] {
        let mut bench = SimulatedBench::new(r.as_ref(), rule.modulator());
        let mut descent = Descent::new(rule, chirp().as_ref(), &[0.1, step]);
        (0..8).for_each(|_| descent.iterate(&mut bench).unwrap());
        let found = (&t * descent.wavefronts().col(1)).squared_norm_l2();
        assert!((found - expected).abs() < 1e-8, "{rule:?}: {found}");
        assert_eq!(bench.measurements(), 2 * 8 * 2);
    }
}

#[test]
fn threshold_stops_each_run_on_its_own() {
    let [r, _] = slab();
    let mut bench = SimulatedBench::new(r.as_ref(), Modulator::PhaseOnly);
    let mut descent =
        Descent::new(Rule::Steepest, chirp().as_ref(), &[1e-4, 0.65]).with_threshold(1e-3);
    (0..3).for_each(|_| descent.iterate(&mut bench).unwrap());
    assert_eq!((descent.running(), bench.measurements()), (1, 3 + 6));
    (0..200).for_each(|_| descent.iterate(&mut bench).unwrap());
    assert_eq!(descent.running(), 0);
    assert!(bench.measurements() < 100);
}

#[test]
fn phase_only_bench_refuses_other_wavefronts() {
    let [r, _] = slab();
    let mut bench = SimulatedBench::new(r.as_ref(), Modulator::PhaseOnly);
    let refused = Descent::new(Rule::Amplitude, chirp().as_ref(), &[0.5]).iterate(&mut bench);
    assert!(matches!(refused, Err(Error::NotPhaseOnly)));
    assert!(matches!(bench.measure(Mat::zeros(3, 1).as_ref()), Err(Error::WrongSize { .. })));
}

#[test]
fn line_search_takes_the_step_with_the_largest_sum() {
    let [r, _] = slab();
    let designer = designer_of(&r, None);
    let searched = design(&designer, Method::Gd);
    let search = searched.search.unwrap();
    assert_eq!((search.steps.len(), search.steps[0], search.steps[20]), (21, 0.001, 5.0));
    assert_eq!(search.measurements_per_iteration, 2);
    for (run, &step) in search.steps.iter().enumerate() {
        let mut settings = Settings::default();
        settings.step = Some(step);
        let alone = &design_with(&designer, Method::Gd, &settings).search.unwrap().transmissions[0];
        assert!((alone[5] - search.transmissions[run][5]).abs() < 1e-10);
        assert!(
            search.transmissions[run].iter().sum::<f64>()
                <= search.transmissions[search.chosen].iter().sum()
        );
    }
    let (curve, k) = (&search.transmissions[search.chosen], search.iterations_to_95());
    assert!(
        curve.len() == 51
            && curve[k] >= 0.95 * searched.transmission
            && curve[k - 1] < 0.95 * searched.transmission
    );
    let wavefront = searched.wavefront.unwrap();
    assert!((1.0 - (&r * wavefront).squared_norm_l2() - searched.transmission).abs() < 1e-12);
}

#[test]
fn results_scale_with_the_matrix() {
    let [r, t] = slab();
    let faint = &t * Scale(c64::from(1e-40));
    for method in Method::all() {
        let [usual, scaled] =
            [&t, &faint].map(|t| design(&designer_of(&r, Some(t)), method).transmission);
        assert!((scaled * 1e80 / usual - 1.0).abs() < 1e-4, "{method:?}: {scaled:e}");
    }
}

#[test]
fn empty_slabs_and_mirrors_of_any_size_give_one_and_zero() {
    for modes in [1, 3, 31] {
        let mirror = Mat::<c64>::identity(modes, modes);
        for (reflection, expected) in [(Mat::zeros(modes, modes), 1.0), (mirror, 0.0)] {
            let designer = designer_of(&reflection, None);
            for method in Method::all() {
                let design = design(&designer, method);
                assert!(
                    (design.transmission - expected).abs() < 1e-12,
                    "{method:?}, {modes}: {design:?}"
                );
                assert!(design.certificate.is_none_or(|certificate| certificate.converged));
            }
        }
    }
}

#[test]
fn names_round_trip() {
    assert!(Method::all().all(|method| Method::from_name(method.name()) == Some(method)));
}
