//! All that an iterative method may see of a slab: send a wavefront, get the backscatter.

use faer::{Mat, MatRef, c64};

use crate::Error;

/// A modulator, a slab and a detector.
pub trait Bench {
    /// Sends each column of `wavefronts` and returns the backscatter of each. A column is one measurement.
    fn measure(&mut self, wavefronts: MatRef<c64>) -> Result<Mat<c64>, Error>;
}

/// What a modulator controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Modulator {
    /// The phase of each mode.
    PhaseOnly,
    /// Its amplitude too.
    AmplitudeAndPhase,
}

/// A bench around a known reflection matrix. It counts measurements.
pub struct SimulatedBench<'a> {
    reflection: MatRef<'a, c64>,
    modulator: Modulator,
    measurements: usize,
}

impl<'a> SimulatedBench<'a> {
    /// A bench that has made no measurement yet.
    pub fn new(reflection: MatRef<'a, c64>, modulator: Modulator) -> Self {
        Self { reflection, modulator, measurements: 0 }
    }

    /// How many wavefronts have been sent.
    pub fn measurements(&self) -> usize {
        self.measurements
    }
}

impl Bench for SimulatedBench<'_> {
    fn measure(&mut self, wavefronts: MatRef<c64>) -> Result<Mat<c64>, Error> {
        let modes = self.reflection.ncols();
        if wavefronts.nrows() != modes {
            return Err(Error::WrongSize { expected: modes, found: wavefronts.nrows() });
        }
        let is_flat = |a: &c64| (a.norm_sqr() * modes as f64 - 1.0).abs() < 1e-9;
        if self.modulator == Modulator::PhaseOnly
            && !wavefronts.col_iter().all(|a| a.iter().all(is_flat))
        {
            return Err(Error::NotPhaseOnly);
        }
        self.measurements += wavefronts.ncols();
        Ok(self.reflection * wavefronts)
    }
}
