//! The cost of a campaign, from a short trial.

use std::time::{Duration, Instant};

use common::Spec;
use scattering::Cascade;

use crate::JobError;
use crate::compute::{blocks, record, solve_cost};
use crate::designs::Designs;

/// How long a trial sweeps, and at how many thicknesses it designs.
const SWEEP_TIME: Duration = Duration::from_secs(2);
const DESIGNS: usize = 3;
/// The most points that are tried. The others are scaled from the one nearest in cost.
const TRIALS: usize = 3;

/// What one point of a sweep takes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// `M`.
    pub modes: usize,
    /// The solver's settings.
    pub numerics: proto::Numerics,
    /// The time of all jobs of one realization, on the threads of the current rayon pool.
    pub seconds: f64,
}

#[derive(Clone, Copy)]
struct Trial {
    /// To draw and sweep the whole slab.
    solve_seconds: f64,
    /// To design at one thickness.
    design_seconds: f64,
}

/// An estimate for each point of the spec's grid.
pub fn estimate(spec: &Spec) -> Result<Vec<Estimate>, JobError> {
    let (mut estimates, mut costs) = (Vec::new(), Vec::new());
    // Each part sweeps from the bottom again.
    let mut passes = 0.0;
    for index in 0..spec.point_count() {
        let point = spec.point(index)?;
        let numerics = point.numerics(spec.accuracy())?;
        costs.push(solve_cost(&point, &numerics, blocks(spec)));
        estimates.push(Estimate {
            modes: point.cell().period().mode_count(),
            numerics: record(&numerics),
            seconds: 0.0,
        });
        passes = spec.parts().filter_map(<[f64]>::last).sum::<f64>()
            / point.wavelength()
            / point.cell().thickness();
    }
    let mut by_cost: Vec<usize> = (0..costs.len()).collect();
    by_cost.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    let mut tried: Vec<usize> =
        (0..TRIALS).map(|i| by_cost[i * (costs.len() - 1) / (TRIALS - 1)]).collect();
    tried.dedup_by_key(|&mut point| costs[point]);
    let trials = tried
        .iter()
        .map(|&point| Ok((point, trial(spec, point)?)))
        .collect::<Result<Vec<_>, JobError>>()?;

    for point in 0..costs.len() {
        let distance = |other: usize| (costs[point] / costs[other]).ln().abs();
        let (like, trial) = *trials
            .iter()
            .min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))
            .expect("one trial at least");
        let design_scale = (estimates[point].modes as f64 / estimates[like].modes as f64).powi(2);
        estimates[point].seconds = trial.solve_seconds * costs[point] / costs[like] * passes
            + trial.design_seconds * design_scale * spec.thicknesses().len() as f64;
    }
    Ok(estimates)
}

/// Runs the start of realization 0.
fn trial(spec: &Spec, point: usize) -> Result<Trial, JobError> {
    let point = spec.point(point)?;
    let numerics = point.numerics(spec.accuracy())?;
    let began = Instant::now();
    let medium = point.realization(0)?;
    let draw_seconds = began.elapsed().as_secs_f64();
    let designer = Designs::new(spec, &numerics, 0, medium.absorbs());

    let mut cascade = Cascade::new(&medium, &numerics, blocks(spec));
    let (mut sweeping, mut designing, mut height) = (Duration::ZERO, Duration::ZERO, 0.0);
    let thicknesses = spec.thicknesses();
    let designs = DESIGNS.min(thicknesses.len());
    for stage in 1..=designs {
        // The middle of each third of the thicknesses, or as near to it as the time allows.
        let aim =
            thicknesses[(2 * stage - 1) * thicknesses.len() / (2 * designs)] / point.wavelength();
        let (began, allowed) = (
            Instant::now(),
            SWEEP_TIME.mul_f64(stage as f64 / designs as f64).saturating_sub(sweeping),
        );
        height = loop {
            match cascade.advance(aim) {
                None => break aim,
                Some(reached) if began.elapsed() > allowed => break reached.next_up(),
                Some(_) => {}
            }
        };
        let s = cascade.s_matrix(height).map_err(|error| point.explain(error))?;
        sweeping += began.elapsed();
        let began = Instant::now();
        // A long sweep of the bench is cut short, and scaled up.
        let (of_slab, mut benches) = (designer.of(&s), 0);
        while benches == 0
            || began.elapsed() < SWEEP_TIME && (benches as usize) < spec.bench_count()
        {
            designer.at(&of_slab, height, benches as usize)?;
            benches += 1;
        }
        designing += began.elapsed() * spec.bench_count() as u32 / benches;
    }
    // The pace is taken apart from the stages above, which may be too thin to show it.
    let (began, from) = (Instant::now(), height);
    while let Some(reached) =
        cascade.advance(f64::INFINITY).filter(|_| began.elapsed() < SWEEP_TIME)
    {
        height = reached;
    }
    let share = |from: f64| {
        medium.centres().iter().filter(|[_, y]| (from..=height).contains(y)).count() as f64
            / point.cylinders() as f64
    };
    let solve_seconds = if began.elapsed() > sweeping / 4 && share(from) > 0.0 {
        began.elapsed().as_secs_f64() / share(from)
    } else {
        (sweeping + began.elapsed()).as_secs_f64() / share(0.0).max(1.0 / point.cylinders() as f64)
    };
    Ok(Trial {
        solve_seconds: draw_seconds + solve_seconds,
        design_seconds: designing.as_secs_f64() / designs as f64,
    })
}
