//! An iterative method on a real bench, where nothing but the measurements is known.

use faer::{Col, Mat, MatRef, c64};
use rand::Rng;

use crate::bench::measure;
use crate::wavefront::random_phases;
use crate::{Bench, Design, Error, Method};

/// The first so many measurements test the bench for reciprocity.
const WITNESSES: usize = 24;

/// Whether a real bench is as the methods assume.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// `γ` in the last measurement, which is of the result.
    pub reflectance: f64,
    /// The largest `γ` that was measured. Above 1, the bench's unit is wrong.
    pub largest_reflectance: f64,
    /// How far the measurements break reciprocity: 0 if not at all, and about √2 if they know nothing
    /// of it. The first is for the backscatter as it came, and the second for its reverse.
    pub asymmetry: [f64; 2],
}

impl Method {
    /// Runs an iterative method from random phases, in at most `measurements`. Its `τ` is `1 − γ`.
    ///
    /// A line search needs `τ`, so a descent takes `step`, or else one that suits thick slabs.
    pub fn drive(
        self,
        bench: &mut dyn Bench,
        modes: usize,
        measurements: usize,
        step: Option<f64>,
        rng: &mut impl Rng,
    ) -> Result<Design, Error> {
        let method = self.iterative().ok_or(Error::NeedsMatrix)?;
        if measurements <= method.measurements {
            return Err(Error::TooFewMeasurements { least: method.measurements + 1 });
        }
        if step.is_some() && method.step.is_none() {
            return Err(Error::HasNoStep);
        }
        let steps = Vec::from_iter(step.or(method.step.map(|step| step.usual)));
        let mut run = (method.begin)(random_phases(modes, 1, rng).col(0), &steps, 0.0);
        let mut witness = Witness { bench, shots: Vec::new(), count: 0, largest: 0.0 };
        // The last measurement is of the result.
        for _ in 0..(measurements - 1) / method.measurements {
            run.iterate(&mut witness)?;
        }
        let reflectance = witness.measure(run.wavefronts())?.squared_norm_l2();
        let (largest_reflectance, asymmetry) = (witness.largest, witness.asymmetry(modes));
        Ok(Design {
            wavefront: Some(run.wavefronts().col(0).to_owned()),
            measurements: Some(witness.count),
            evidence: Some(Evidence { reflectance, largest_reflectance, asymmetry }),
            ..Design::of(1.0 - reflectance)
        })
    }
}

/// Passes measurements on, and keeps what shows whether the bench is as the methods assume.
struct Witness<'a> {
    bench: &'a mut dyn Bench,
    /// Wavefronts, each with its backscatter.
    shots: Vec<[Col<c64>; 2]>,
    count: usize,
    largest: f64,
}

impl Bench for Witness<'_> {
    fn measure(&mut self, wavefronts: MatRef<c64>) -> Result<Mat<c64>, Error> {
        let backscatter = measure(self.bench, wavefronts)?;
        for (a, b) in wavefronts.col_iter().zip(backscatter.col_iter()) {
            self.count += 1;
            self.largest = self.largest.max(b.squared_norm_l2());
            if self.shots.len() < WITNESSES {
                self.shots.push([a.to_owned(), b.to_owned()]);
            }
        }
        Ok(backscatter)
    }
}

impl Witness<'_> {
    /// Reciprocity makes `Aᵀ·F·B` symmetric, for wavefronts `A` and their backscatter `B`.
    fn asymmetry(&self, modes: usize) -> [f64; 2] {
        let [a, b] =
            [0, 1].map(|part| Mat::from_fn(modes, self.shots.len(), |i, j| self.shots[j][part][i]));
        [b.reverse_rows(), b.as_ref()].map(|b| {
            let overlaps = a.transpose() * b;
            (&overlaps - overlaps.transpose()).norm_l2() / overlaps.norm_l2().max(f64::MIN_POSITIVE)
        })
    }
}
