//! `Statistical` against a converged solve in random media of spheres.
//!
//! The whole survey: `cargo test -p phasefront-scattering --lib survey -- --ignored --nocapture`.

use std::f64::consts::{PI, TAU};

use rand::rngs::ChaCha12Rng;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::{Multipoles, Series};
use crate::numerics::Cut;
use crate::rule::{CrossSections, EXACT_FAINTEST, Packing};
use crate::{Accuracy, Blocks, Cascade, Cell, Ensemble, Numerics, Precision, Scatterer};

const PROMISE: f64 = 1e-3;
/// `Exact` is out of reach in dense media, so the reference keeps all that changes S by this share.
const CONVERGED: f64 = 1e-5;
/// The operations that a medium's references may take, over 2 to 12 slabs.
const WORK: f64 = 2e11;

fn converged(ensemble: &Ensemble) -> Numerics {
    let (cell, count) = (ensemble.cell, ensemble.count);
    let cut = Cut { accuracy: Accuracy::Exact, revision: crate::REVISION, has_near_field: true };
    let sections = CrossSections::new(cell, count, ensemble.kinds().into_iter(), cut);
    let multipoles =
        Multipoles { share: CONVERGED, least: 0.0, most_extra: 13, ..Multipoles::default() };
    let crowd = |height: f64| count as f64 * (height / cell.thickness()).min(1.0);
    let numerics = sections.with_multipoles(
        cell.net().unwrap(),
        &Packing { crowd: &crowd, spacing: &|| ensemble.spacing(), is_random: true }, ensemble.spacing(), multipoles,
    );
    Numerics { precision: Precision::Double, floor: EXACT_FAINTEST, ..numerics }
}

/// The medium with this number, and its description. Its slab is the largest that the reference can afford.
fn medium(number: u64) -> (Ensemble, String) {
    let mut rng = ChaCha12Rng::seed_from_u64(number);
    let mut between = |low: f64, high: f64| {
        low * (high / low).powf((rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64)
    };
    loop {
        let radius = between(0.05, 1.5);
        let fill = [(1e-5, 1e-2), (1e-2, 0.1), (0.1, 0.3)][number as usize % 3];
        let fill = between(fill.0, fill.1);
        let (index, extinction) = match number % 8 {
            0..4 => (1.0 + between(0.1, 2.0), 0.0),
            4..6 => (1.0 + between(0.1, 2.0), between(1e-3, 1.0)),
            6 => (between(0.05, 1.0), between(2.0, 6.0)),
            _ => (f64::INFINITY, 0.0),
        };
        // Metals that touch never converge.
        let gap = if number % 8 >= 6 { 0.2 * radius } else { 0.0 };
        let sphere = Scatterer::dielectric(radius, index, extinction)
            .or(Scatterer::conducting(radius))
            .unwrap();
        let lone = Series::new(&sphere, &Multipoles::new(Accuracy::Exact, 1.0)).summary();
        let volume = 4.0 / 3.0 * PI * radius.powi(3);
        let thickness =
            (TAU / (lone.transport + lone.absorption) * volume / fill).max(5.0 * radius);
        let angle = if number % 5 == 1 { between(1.0, 60.0) } else { 0.0 };
        let spread = if number % 5 == 2 { between(0.03, 0.15) } else { 0.0 };
        let (aspect, widest) =
            (if number % 5 == 3 { between(0.6, 1.0) } else { 1.0 }, between(4.0, 8.0));
        let in_cell = |[period, thickness]: [f64; 2]| {
            let cell = Cell::of_spheres([period, period * aspect], angle, thickness).ok()?;
            let empty =
                Ensemble::new(cell, 0, sphere).and_then(|it| it.with_spread(spread)?.with_gap(gap));
            empty.and_then(|it| it.with_fill(fill)).ok().filter(|it| (6..3000).contains(&it.count))
        };
        // A few modes would show only their own speckle, so a narrow slab is a thin one.
        let smaller = |&[period, thickness]: &[f64; 2]| match period > 2.4 || thickness < 6.0 * radius {
            true => Some([0.88 * period, thickness]).filter(|it| it[0] > 3.0 * radius),
            false => Some([period, 0.8 * thickness]),
        };
        let periods = std::iter::successors(Some([widest, thickness]), smaller);
        if let Some(ensemble) =
            periods.filter_map(in_cell).find(|it| work(it) < WORK / 2.0)
        {
            let (count, period) = (ensemble.count, ensemble.cell.period().get());
            let text = format!(
                "radius {radius:.3}, index {index:.2}, extinction {extinction:.3}, fill {fill:.1e}, spread {spread:.2}, angle {angle:.0}, {count} in {period:.2} × {thickness:.1}"
            );
            return (ensemble, text);
        }
    }
}

fn work(ensemble: &Ensemble) -> f64 {
    converged(ensemble).work(Blocks::Reflection, 1.0)
}

/// The relative error of the mean reflectance, and its standard error from the spread among the slabs.
fn error(number: u64) -> [f64; 2] {
    let (ensemble, text) = medium(number);
    let slabs = ((WORK / work(&ensemble)) as u64).clamp(2, 12);
    let usual = Numerics::for_ensemble(&ensemble, Accuracy::Statistical).unwrap();
    let reflectance = |numerics: &Numerics, seed| {
        let slab = ensemble.draw(&mut ChaCha12Rng::seed_from_u64(seed)).unwrap();
        let s = Cascade::new(&slab, numerics, Blocks::Reflection).s_matrix(slab.cell().thickness());
        s.unwrap().s22().squared_norm_l2()
    };
    let began = std::time::Instant::now();
    let cache = format!("/tmp/survey/{number}");
    let expected: Vec<f64> = match std::fs::read_to_string(&cache) {
        Ok(text) => text.split(' ').map(|it| it.parse().unwrap()).collect(),
        Err(_) => (0..slabs).map(|seed| reflectance(&converged(&ensemble), seed)).collect(),
    };
    std::fs::write(&cache, Vec::from_iter(expected.iter().map(f64::to_string)).join(" ")).unwrap();
    let (n, scale) = (slabs as f64, slabs as f64 / expected.iter().sum::<f64>());
    let errors: Vec<f64> =
        (0..).zip(expected).map(|(seed, it)| (reflectance(&usual, seed) - it) * scale).collect();
    let mean = errors.iter().sum::<f64>() / n;
    let spread =
        (errors.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / (n * (n - 1.0))).sqrt();
    println!(
        "{mean:+.1e} ± {spread:.1e} in medium {number}: {text}; {slabs} slabs, order {} {:?}",
        format!("{} S {:.2} share {:.0e}", usual.order, Series::new(&ensemble.scatterer, &usual.multipoles).summary().scattering, usual.multipoles.share),
        began.elapsed()
    );
    [mean, spread]
}

fn survey(media: impl IntoParallelIterator<Item = u64>) {
    let errors: Vec<_> = media.into_par_iter().map(|number| (number, error(number))).collect();
    let (number, [worst, spread]) =
        errors.iter().max_by(|a, b| a.1[0].abs().total_cmp(&b.1[0].abs())).unwrap();
    println!("the worst of {} is medium {number}, with {worst:+.1e} ± {spread:.1e}", errors.len());
    assert!(worst.abs() < PROMISE);
}

#[test]
fn every_kind_of_medium_keeps_the_promise() {
    survey(0..8u64);
}

#[test]
#[ignore = "takes half an hour"]
fn over_a_hundred_media_keep_the_promise() {
    survey((super::knob("FROM", 0.0) as u64..super::knob("TO", 120.0) as u64).into_par_iter().filter(|it| super::knob("MOD", 0.0) == 0.0 || it % 3 == 2 || it % 3 == super::knob("MOD", 0.0) as u64));
}

#[test]
#[ignore]
fn scratch() {
    use super::knob;
    let cell = Cell::of_spheres(
        [knob("D", 2.3), knob("DY", knob("D", 2.3))],
        knob("ANGLE", 0.0),
        knob("L", 4.0),
    )
    .unwrap();
    let sphere = Scatterer::dielectric(knob("R", 0.296), knob("N", 1.8), knob("K", 0.0)).unwrap();
    let ensemble = Ensemble::new(cell, knob("COUNT", 4.0) as usize, sphere)
        .unwrap()
        .with_gap(knob("GAP", 0.0))
        .unwrap();
    let slab = ensemble.draw(&mut ChaCha12Rng::seed_from_u64(knob("SEED", 1.0) as u64)).unwrap();
    let began = std::time::Instant::now();
    let mut numerics = match knob("ACC", 0.0) as u32 {
        0 => Numerics::for_ensemble(&ensemble, Accuracy::Statistical).unwrap(),
        1 => converged(&ensemble),
        _ => Numerics::for_ensemble(&ensemble, Accuracy::Exact).unwrap(),
    };
    numerics.cutoff = knob("CUT", numerics.cutoff);
    println!(
        "order {} reach {:.2} carried {} front {} ports {} {:?} cutoff {:e} work {:.2e} {:?}",
        numerics.order,
        numerics.reach,
        numerics.evanescent_orders,
        numerics.front_size,
        numerics.extent.ports,
        numerics.precision,
        numerics.cutoff,
        numerics.work(Blocks::All, 1.0),
        began.elapsed()
    );
    let mut cascade = Cascade::new(&slab, &numerics, Blocks::All);
    let (mut ports, mut rows, mut most) = (0, 0.0, 0);
    loop {
        let it = cascade.stack.couplings();
        ports += it.ports.len();
        rows += (it.ports.len() * it.rows().pow(2)) as f64;
        most = most.max(it.rows());
        if cascade.advance(f64::INFINITY).is_none() {
            break;
        }
    }
    let s = cascade.s_matrix(cell.thickness()).unwrap();
    println!(
        "ports {ports} rms front {:.0} most {most} R {:.7} {:?} {:?}",
        (rows / ports as f64).sqrt(),
        s.s22().squared_norm_l2() / cell.mode_count() as f64,
        cascade.shortfall(),
        began.elapsed()
    );
    if slab.centres().len() < 10 {
        let s = s.whole().unwrap();
        let mut text =
            format!("{:?}\n", Vec::from_iter((0..slab.centres().len()).map(|i| slab.position(i))));
        text += &format!(
            "{:?}",
            Vec::from_iter(
                s.row_iter().map(|row| Vec::from_iter(row.iter().map(|it| [it.re, it.im])))
            )
        );
        std::fs::write("/tmp/scratch.txt", text).unwrap();
    }
}

#[test]
#[ignore]
fn bias() {
    use super::knob;
    let cell = Cell::of_spheres([knob("D", 2.3); 2], 0.0, knob("L", 4.0)).unwrap();
    let sphere = Scatterer::dielectric(knob("R", 0.296), knob("N", 1.8), knob("K", 0.0)).unwrap();
    let ensemble = Ensemble::new(cell, knob("COUNT", 4.0) as usize, sphere)
        .unwrap()
        .with_gap(knob("GAP", 0.0))
        .unwrap();
    let mut usual = Numerics::for_ensemble(&ensemble, Accuracy::Statistical).unwrap();
    usual.cutoff = knob("CUT", usual.cutoff);
    let (mut ports, mut rows) = (0, 0.0);
    let mut solve = |numerics: &Numerics, seed: u64| {
        let slab = ensemble.draw(&mut ChaCha12Rng::seed_from_u64(seed)).unwrap();
        let mut cascade = Cascade::new(&slab, numerics, Blocks::Reflection);
        while {
            let it = cascade.stack.couplings();
            ports += it.ports.len();
            rows += (it.ports.len() * it.rows().pow(2)) as f64;
            cascade.advance(f64::INFINITY).is_some()
        } {}
        cascade.s_matrix(cell.thickness()).unwrap().s22().squared_norm_l2()
    };
    let n = knob("SLABS", 4.0) as u64;
    let errors: Vec<_> = (0..n)
        .map(|seed| {
            let cache = format!(
                "/tmp/survey/b{}-{}-{}-{seed}",
                knob("D", 2.3),
                knob("R", 0.296),
                ensemble.count
            );
            let expected: f64 = std::fs::read_to_string(&cache).map_or_else(
                |_| {
                    solve(
                        &if knob("SELF", 0.0) > 0.0 { usual.clone() } else { converged(&ensemble) },
                        seed,
                    )
                },
                |it| it.parse().unwrap(),
            );
            std::fs::write(cache, expected.to_string()).unwrap();
            solve(&usual, seed) / expected - 1.0
        })
        .collect();
    let front = (rows / ports as f64).sqrt() / cell.area();
    let each = ports as f64 / (n as f64 * ensemble.count as f64);
    println!(
        "{} | cutoff {:.1e} carried {} est {:.1} front {front:.1} ports {each:.1} cost {:.0}",
        {
            let mean = errors.iter().sum::<f64>() / n as f64;
            format!(
                "{mean:+.1e} sd {:.1e}",
                (errors.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / (n - 1) as f64).sqrt()
            )
        },
        usual.cutoff,
        usual.evanescent_orders,
        usual.front_size as f64 / cell.area(),
        front * front * each / 1e3
    );
}
