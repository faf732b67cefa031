//! One job: draw the medium, sweep it, and design every wavefront at every thickness.

use std::ops::ControlFlow;
use std::time::Instant;

use common::{Face, Spec, SpecError, Stream};
use proto::{Job, JobId, JobResult, Outcome, Slab, message};
use rayon::prelude::*;
use scattering::{Blocks, Cascade, Numerics, Precision, SMatrix};
use shaping::{Design, Designer, Method, Search};

/// Bins of the histogram of transmission coefficients.
const BINS: usize = 50;
/// One thickness's designs take about as long as this many ports for each mode, in single precision.
const DESIGN_PORTS_PER_MODE: f64 = 60.0;

/// Why a job has no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JobError {
    /// The spec describes no slab that can be solved.
    #[error(transparent)]
    Spec(#[from] SpecError),
    /// A design failed.
    #[error(transparent)]
    Design(#[from] shaping::Error),
    /// The job's point or part is not in its spec.
    #[error("the job is not part of its spec")]
    Malformed,
    /// The caller asked to stop.
    #[error("the job was stopped")]
    Stopped,
}

/// Computes a job on the threads of the current rayon pool.
///
/// `progress` is often told the fraction that is done, and can stop the job.
pub fn compute(
    job: &Job,
    progress: impl Fn(f64) -> ControlFlow<()>,
) -> Result<JobResult, JobError> {
    let (Some(id), Some(spec)) = (&job.id, &job.spec) else {
        return Err(JobError::Malformed);
    };
    solve_and_design(&Spec::from_message(spec)?, id, progress).map(|(result, _)| result)
}

/// [`compute`] for a spec that is already read. Also returns the seconds that the designs took.
pub fn solve_and_design(
    spec: &Spec,
    id: &JobId,
    progress: impl Fn(f64) -> ControlFlow<()>,
) -> Result<(JobResult, f64), JobError> {
    let began = Instant::now();
    let thicknesses =
        spec.parts().nth(id.part as usize).filter(|_| (id.point as usize) < spec.point_count());
    let thicknesses = thicknesses.ok_or(JobError::Malformed)?;
    let point = spec.point(id.point as usize)?;
    let (numerics, medium) = (point.numerics(spec.accuracy())?, point.realization(id.realization)?);
    let blocks = blocks(spec.lit(), &numerics);
    let absorbs = (0..medium.centres().len()).any(|i| medium.cylinder(i).absorbs());

    let top = thicknesses[thicknesses.len() - 1] / point.wavelength();
    let solving = solve_cost(&point, &numerics, blocks) * top / point.cell().thickness();
    let designing = DESIGN_PORTS_PER_MODE * (point.cell().period().mode_count() as f64).powi(3);
    let report = |height: f64, designed: usize| {
        let done = solving * height / top + designing * designed as f64;
        progress(done / (solving + designing * thicknesses.len() as f64))
            .continue_value()
            .ok_or(JobError::Stopped)
    };

    let mut cascade = Cascade::new(&medium, &numerics, blocks);
    let (mut slabs, mut design_seconds) = (Vec::new(), 0.0);
    for &thickness in thicknesses {
        let height = thickness / point.wavelength();
        while let Some(reached) = cascade.advance(height) {
            report(reached, slabs.len())?;
        }
        let s = cascade.s_matrix(height).map_err(|error| point.explain(error))?;
        let designs_began = Instant::now();
        slabs.push(design_all(
            spec,
            id.realization,
            thickness,
            &designer(&s, spec.lit(), absorbs, &numerics),
        )?);
        design_seconds += designs_began.elapsed().as_secs_f64();
        report(height, slabs.len())?;
    }
    let result = message!(JobResult {
        id: Some(id.clone()),
        revision: common::REVISION,
        numerics: Some(record(&numerics)),
        seconds: began.elapsed().as_secs_f64(),
        doubts: Some(doubts(&slabs, cascade.unresolved())),
        slabs,
    });
    Ok((result, design_seconds))
}

fn doubts(slabs: &[Slab], unresolved: usize) -> proto::Doubts {
    let certificates =
        slabs.iter().flat_map(|slab| &slab.outcomes).filter_map(|outcome| outcome.certificate);
    message!(proto::Doubts {
        unresolved_cylinders: unresolved as u64,
        unconverged_designs: certificates.filter(|certificate| !certificate.converged).count()
            as u64,
        excess_reflectance: slabs.iter().map(|slab| slab.excess_reflectance).fold(0.0, f64::max),
    })
}

/// The fewest blocks that serve.
pub(crate) fn blocks(lit: Face, numerics: &Numerics) -> Blocks {
    match lit {
        Face::Bottom => Blocks::All,
        Face::Top if numerics.needs_transmission => Blocks::WithTransmission,
        Face::Top => Blocks::Reflection,
    }
}

/// The work of sweeping a whole slab: ports times the square of the front, in single precision.
pub(crate) fn solve_cost(point: &common::Point, numerics: &Numerics, blocks: Blocks) -> f64 {
    let (top, bottom) = (numerics.front_size as f64, point.cell().period().mode_count() as f64);
    let area = match blocks {
        Blocks::Reflection => top * top,
        Blocks::WithTransmission => top * top + 4.0 / 3.0 * top * bottom,
        _ => top * top + 4.0 / 3.0 * top * bottom + bottom * bottom / 3.0,
    };
    let width = if numerics.precision == Precision::Single { 1.0 } else { 2.0 };
    (point.cylinders() * (2 * numerics.order + 1)) as f64 * area * width
}

pub(crate) fn designer<'a>(
    s: &'a SMatrix,
    lit: Face,
    absorbs: bool,
    numerics: &Numerics,
) -> Designer<'a> {
    let (reflection, transmission) = match (lit, s.s11()) {
        (Face::Bottom, Some(s11)) => (s11, s.s21()),
        _ => (s.s22(), s.s12()),
    };
    match transmission {
        Some(transmission) if absorbs => Designer::absorbing(reflection, transmission),
        Some(transmission) if numerics.needs_transmission => {
            Designer::lossless(reflection).with_transmission(transmission)
        }
        _ => Designer::lossless(reflection),
    }
}

pub(crate) fn record(numerics: &Numerics) -> proto::Numerics {
    message!(proto::Numerics {
        order: numerics.order as u32,
        reach: numerics.reach,
        evanescent_orders: numerics.evanescent_orders as u32,
        precision: if numerics.precision == Precision::Single { "single" } else { "double" }
            .to_owned(),
    })
}

pub(crate) fn design_all(
    spec: &Spec,
    realization: u64,
    thickness: f64,
    designer: &Designer,
) -> Result<Slab, JobError> {
    let design = |method| {
        designer.design(method, spec.settings(), &mut Stream::Design.of(spec.seed(), realization))
    };
    let equal = design(Method::Equal)?.transmission;
    let is_thickest = spec.thicknesses().last() == Some(&thickness);
    let outcome = |&method: &Method| {
        let Design { transmission, certificate, search, .. } = design(method)?;
        Ok(message!(Outcome {
            method: method.name().to_owned(),
            transmission,
            gain: Some(transmission / equal).filter(|gain| equal > 0.0 && gain.is_finite()),
            certificate: certificate
                .map(|it| message!(proto::Certificate { gap: it.gap, converged: it.converged })),
            search: search.map(|search| curves(&search, is_thickest)),
        }))
    };
    let outcomes = spec.methods().par_iter().map(outcome).collect::<Result<_, JobError>>()?;
    let mut histogram = vec![0; BINS];
    for coefficient in designer.coefficients()? {
        histogram[((coefficient * BINS as f64) as usize).min(BINS - 1)] += 1;
    }
    let excess_reflectance = (designer.largest_reflectance()? - 1.0).max(0.0);
    Ok(message!(Slab { thickness, outcomes, histogram, excess_reflectance }))
}

fn curves(search: &Search, with_every_run: bool) -> proto::Search {
    let unit = search
        .transmissions
        .iter()
        .flatten()
        .fold(f64::MIN_POSITIVE, |unit, tau| unit.max(tau.abs()));
    let scaled = |tau: &f64| (tau / unit) as f32;
    let every_run = if with_every_run { &search.transmissions[..] } else { &[] };
    message!(proto::Search {
        step: search.steps[search.chosen],
        iterations_to_95: search.iterations_to_95() as u32,
        measurements_to_95: (search.iterations_to_95() * search.measurements_per_iteration) as u32,
        measurements_per_iteration: search.measurements_per_iteration as u32,
        unit,
        by_iteration: search.transmissions[search.chosen].iter().map(scaled).collect(),
        steps: search.steps.iter().map(|&step| step as f32).collect(),
        by_step: (0..search.steps.len()).map(|run| scaled(&search.best(run))).collect(),
        by_step_and_iteration: every_run.iter().flatten().map(scaled).collect(),
    })
}
