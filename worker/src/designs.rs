//! Every design of a spec on one S-matrix.

use common::{Face, Spec, Stream};
use faer::{MatRef, c64};
use proto::{Outcome, Slab, message};
use rand::Rng;
use rayon::prelude::*;
use scattering::{Medium, Numerics, Period, Precision, SMatrix};
use shaping::{Design, Designer, Method, Reversal, Search};

use crate::JobError;

/// Bins of the histogram of transmission coefficients.
const BINS: usize = 50;

/// The designs of one realization, as its campaign makes them.
pub struct Designs<'a> {
    spec: &'a Spec,
    numerics: &'a Numerics,
    realization: u64,
    absorbs: bool,
    /// None stands for periodic sides and normal incidence, on benches without an aperture.
    period: Option<Period>,
}

impl<'a> Designs<'a> {
    /// For a realization that is solved with `numerics`.
    pub fn new(spec: &'a Spec, numerics: &'a Numerics, realization: u64, absorbs: bool) -> Self {
        Self { spec, numerics, realization, absorbs, period: None }
    }

    /// The same for `medium`, whatever its sides.
    pub fn of_medium(
        spec: &'a Spec,
        numerics: &'a Numerics,
        realization: u64,
        medium: &Medium,
    ) -> Self {
        Self {
            period: Some(medium.cell().period()),
            ..Self::new(spec, numerics, realization, medium.absorbs())
        }
    }

    /// The designer of a slab with these matrices on its lit face, on an ideal bench.
    pub fn designer<'s>(
        &self,
        reflection: MatRef<'s, c64>,
        transmission: Option<MatRef<'s, c64>>,
    ) -> Designer<'s> {
        let mut designer = Designer::of(reflection, transmission, self.absorbs);
        if let Some(period) = self.period {
            designer = designer.with_modes(reversal(period), period.incident_mode());
        }
        match self.numerics.precision {
            Precision::Single => designer.in_single_precision(),
            _ => designer,
        }
    }

    /// The same with the modulator and the detector of one of the spec's benches.
    pub fn on_bench<'s>(&self, designer: &Designer<'s>, bench: usize) -> Designer<'s> {
        let noise_seed = Stream::Noise.of(self.spec.seed(), self.realization).next_u64();
        designer.with_hardware(self.spec.hardware(bench, designer.modes()), noise_seed)
    }

    /// The same with its aperture too, and focused on the spec's target if it has one.
    pub fn in_full<'s>(
        &self,
        designer: &Designer<'s>,
        bench: usize,
    ) -> Result<Designer<'s>, shaping::Error> {
        self.aimed(&self.behind_aperture(designer, bench)?, bench)
    }

    fn behind_aperture<'s>(
        &self,
        designer: &Designer<'s>,
        bench: usize,
    ) -> Result<Designer<'s>, shaping::Error> {
        designer.within(self.period.map_or(0..designer.modes(), |it| self.spec.aperture(bench, it)))
    }

    fn aimed<'s>(
        &self,
        designer: &Designer<'s>,
        bench: usize,
    ) -> Result<Designer<'s>, shaping::Error> {
        match self.spec.target() {
            [] => Ok(self.on_bench(designer, bench)),
            target => self.on_bench(designer, bench).focused(target),
        }
    }

    /// Runs one method.
    pub fn design(&self, designer: &Designer, method: Method) -> Result<Design, shaping::Error> {
        let mut rng = Stream::Design.of(self.spec.seed(), self.realization);
        designer.design(method, self.spec.settings(), &mut rng)
    }

    /// That of the lit face of `s`.
    pub(crate) fn of<'s>(&self, s: &'s SMatrix) -> Designer<'s> {
        match (self.spec.lit(), s.s11()) {
            (Face::Bottom, Some(s11)) => self.designer(s11, s.s21()),
            _ => self.designer(s.s22(), s.s12()),
        }
    }

    /// The results at one thickness, on one setting of the bench.
    pub(crate) fn at(
        &self,
        designer: &Designer,
        thickness: f64,
        bench: usize,
    ) -> Result<Slab, JobError> {
        let is_thickest = self.spec.thicknesses().last() == Some(&thickness);
        let designer = self.behind_aperture(designer, bench)?;
        let outcomes = self.outcomes(&self.aimed(&designer, bench)?, is_thickest)?;
        let mut histogram = vec![0; BINS];
        for coefficient in designer.coefficients()? {
            histogram[((coefficient * BINS as f64) as usize).min(BINS - 1)] += 1;
        }
        let excess_reflectance = (designer.largest_reflectance()? - 1.0).max(0.0);
        Ok(message!(Slab {
            thickness,
            bench: bench as u32,
            outcomes,
            histogram,
            excess_reflectance
        }))
    }

    fn outcomes(&self, designer: &Designer, is_thickest: bool) -> Result<Vec<Outcome>, JobError> {
        let equal = self.design(designer, Method::Equal)?.transmission;
        let average =
            designer.is_focused().then(|| self.design(designer, Method::Average)).transpose()?;
        let outcome = |&method: &Method| {
            let Design { transmission, certificate, search, measurements, .. } =
                self.design(designer, method)?;
            let over =
                |base: f64| Some(transmission / base).filter(|it| base > 0.0 && it.is_finite());
            Ok(message!(Outcome {
                method: method.name().to_owned(),
                transmission,
                gain: over(equal),
                enhancement: average.as_ref().and_then(|it| over(it.transmission)),
                certificate: certificate.map(|it| message!(proto::Certificate {
                    gap: it.gap,
                    converged: it.converged
                })),
                search: search.map(|search| curves(&search, is_thickest)),
                measurements: measurements.map(|count| count as u32),
            }))
        };
        self.spec.methods().par_iter().map(outcome).collect()
    }
}

pub(crate) fn reversal(period: Period) -> Reversal {
    match period.walls() {
        Some(_) => Reversal::Same,
        None if period.is_oblique() => Reversal::Opposite,
        None => Reversal::Reversed,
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
