//! Every design of a spec on one S-matrix.

use common::{Face, Spec, Stream};
use proto::{Outcome, Slab, message};
use rand::Rng;
use rayon::prelude::*;
use scattering::{Numerics, Precision, SMatrix};
use shaping::{Design, Designer, Method, Search};

use crate::JobError;

/// Bins of the histogram of transmission coefficients.
const BINS: usize = 50;

/// What the designs need to know of a realization.
pub(crate) struct Designs<'a> {
    pub spec: &'a Spec,
    pub numerics: &'a Numerics,
    pub realization: u64,
    pub absorbs: bool,
}

impl Designs<'_> {
    /// The results at one thickness, for each setting of the bench. `after_each` can stop them.
    pub fn at(
        &self,
        thickness: f64,
        s: &SMatrix,
        mut after_each: impl FnMut() -> Result<(), JobError>,
    ) -> Result<Vec<Slab>, JobError> {
        let (spec, designer) = (self.spec, self.designer(s));
        let mut histogram = vec![0; BINS];
        for coefficient in designer.coefficients()? {
            histogram[((coefficient * BINS as f64) as usize).min(BINS - 1)] += 1;
        }
        let excess_reflectance = (designer.largest_reflectance()? - 1.0).max(0.0);
        let noise_seed = Stream::Noise.of(spec.seed(), self.realization).next_u64();
        let on_bench = |bench: usize| {
            let designer =
                designer.with_hardware(spec.hardware(bench, s.s22().ncols()), noise_seed);
            let outcomes =
                self.outcomes(&designer, spec.thicknesses().last() == Some(&thickness))?;
            after_each()?;
            Ok(message!(Slab {
                thickness,
                bench: bench as u32,
                outcomes,
                histogram: histogram.clone(),
                excess_reflectance
            }))
        };
        (0..spec.bench_count()).map(on_bench).collect()
    }

    fn designer<'s>(&self, s: &'s SMatrix) -> Designer<'s> {
        let (reflection, transmission) = match (self.spec.lit(), s.s11()) {
            (Face::Bottom, Some(s11)) => (s11, s.s21()),
            _ => (s.s22(), s.s12()),
        };
        let designer = match transmission {
            Some(transmission) if self.absorbs => Designer::absorbing(reflection, transmission),
            Some(transmission) if self.numerics.needs_transmission => {
                Designer::lossless(reflection).with_transmission(transmission)
            }
            _ => Designer::lossless(reflection),
        };
        if self.numerics.precision == Precision::Single {
            designer.in_single_precision()
        } else {
            designer
        }
    }

    fn outcomes(&self, designer: &Designer, is_thickest: bool) -> Result<Vec<Outcome>, JobError> {
        let spec = self.spec;
        let design = |method| {
            designer.design(
                method,
                spec.settings(),
                &mut Stream::Design.of(spec.seed(), self.realization),
            )
        };
        let equal = design(Method::Equal)?.transmission;
        let outcome = |&method: &Method| {
            let Design { transmission, certificate, search, measurements, .. } = design(method)?;
            Ok(message!(Outcome {
                method: method.name().to_owned(),
                transmission,
                gain: Some(transmission / equal).filter(|gain| equal > 0.0 && gain.is_finite()),
                certificate: certificate.map(|it| message!(proto::Certificate {
                    gap: it.gap,
                    converged: it.converged
                })),
                search: search.map(|search| curves(&search, is_thickest)),
                measurements: measurements.map(|count| count as u32),
            }))
        };
        spec.methods().par_iter().map(outcome).collect()
    }
}

fn curves(search: &Search, with_every_run: bool) -> proto::Search {
    let unit = search
        .transmissions
        .iter()
        .flatten()
        .fold(f64::MIN_POSITIVE, |unit, tau| unit.max(tau.abs()));
    let scaled = |tau: &f64| (tau / unit) as f32;
    let every_run = if with_every_run { &search.transmissions[..search.steps.len()] } else { &[] };
    message!(proto::Search {
        step: search.steps.get(search.chosen).copied(),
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
