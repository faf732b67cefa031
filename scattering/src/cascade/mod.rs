//! The solver: a cascade of thin layers, each joined to the slab as a low-rank update.

mod channels;
mod couplings;
mod front;
mod layers;
mod modes;
mod near;
mod panels;
mod poles;
mod ports;
mod retrace;
mod standing;
mod sweep;
mod symmetry;
mod system;
mod tile;
mod travelling;

use std::f64::consts::PI;

use pulp::Arch;

use crate::{Error, Medium, Numerics, Precision, SMatrix};
pub(crate) use retrace::{Outgoing, Trail};
use sweep::Sweep;
use symmetry::Symmetry;
use tile::{COMPLEX, REAL};

/// Which blocks of S to compute. In a lossless slab all cost about the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blocks {
    /// S22 alone.
    Reflection,
    /// S22, S21 and S12.
    WithTransmission,
    /// All four.
    All,
}

/// One pass up through a medium, which gives the S-matrix at each thickness on the way.
///
/// The slab of thickness `L` holds the cylinders whose centres lie below `L`. Its S-matrix does not
/// depend on which other thicknesses were asked for.
#[derive(Clone)]
pub struct Cascade<'a> {
    sweep: AnySweep<'a>,
    period: f64,
    reached: f64,
    /// The largest thickness that was asked for.
    asked: f64,
}

#[derive(Clone)]
enum AnySweep<'a> {
    RealSingle(Sweep<'a, f32, REAL>),
    RealDouble(Sweep<'a, f64, REAL>),
    ComplexSingle(Sweep<'a, f32, COMPLEX>),
    ComplexDouble(Sweep<'a, f64, COMPLEX>),
}

/// Evaluates `$body` with the sweep as `$it`, whatever its arithmetic.
macro_rules! with_sweep {
    ($sweep:expr, $it:ident => $body:expr) => {
        match $sweep {
            AnySweep::RealSingle($it) => $body,
            AnySweep::RealDouble($it) => $body,
            AnySweep::ComplexSingle($it) => $body,
            AnySweep::ComplexDouble($it) => $body,
        }
    };
}

/// How far a result may fall short of its accuracy.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// Cylinders so near another that the most harmonics allowed fall short of the accuracy.
    pub unresolved: usize,
    /// An estimate of what that changes in an entry of S.
    pub truncation: f64,
    /// In a lossless slab, the root mean square of the rounding errors that the front has gathered.
    /// Those in the entries of S are about as large.
    pub rounding: f64,
}

impl<'a> Cascade<'a> {
    /// Starts at the bottom of `medium`, with the widest vector instructions that the CPU has.
    pub fn new(medium: &'a Medium, numerics: &Numerics, blocks: Blocks) -> Self {
        Self::with_layers(medium, numerics, blocks, Arch::new(), tile::SIZE, !medium.absorbs())
    }

    fn with_layers(
        medium: &'a Medium,
        numerics: &Numerics,
        blocks: Blocks,
        arch: Arch,
        ports: usize,
        is_standing: bool,
    ) -> Self {
        let symmetry = Symmetry::new(is_standing, medium.cell().period().is_oblique());
        let how = (arch, symmetry, ports);
        let sweep = match (symmetry == Symmetry::Real, numerics.precision) {
            (true, Precision::Single) => {
                AnySweep::RealSingle(Sweep::new(medium, numerics, blocks, how))
            }
            (true, Precision::Double) => {
                AnySweep::RealDouble(Sweep::new(medium, numerics, blocks, how))
            }
            (false, Precision::Single) => {
                AnySweep::ComplexSingle(Sweep::new(medium, numerics, blocks, how))
            }
            (false, Precision::Double) => {
                AnySweep::ComplexDouble(Sweep::new(medium, numerics, blocks, how))
            }
        };
        Self { sweep, period: medium.cell().period().get(), reached: 0.0, asked: 0.0 }
    }

    /// Joins one more layer below `thickness` and returns the height reached, or none if no layer
    /// is left there. Calling this is optional: it lets a long solve report progress, or stop.
    pub fn advance(&mut self, thickness: f64) -> Option<f64> {
        let (height, advanced) = with_sweep!(&mut self.sweep, it => (it.layer.ports.last()?.centre[1], it.advance(thickness)));
        advanced.then(|| {
            self.reached = height.next_up();
            height
        })
    }

    /// The S-matrix of the slab `0 ≤ y < thickness`.
    ///
    /// # Panics
    /// If the cascade has already gone past `thickness`: ask in ascending order.
    pub fn s_matrix(&mut self, thickness: f64) -> Result<SMatrix, Error> {
        assert!(thickness >= self.reached, "thicknesses must be asked for in ascending order");
        while self.advance(thickness).is_some() {}
        self.s_matrix_so_far(thickness)
    }

    fn s_matrix_so_far(&mut self, thickness: f64) -> Result<SMatrix, Error> {
        self.asked = thickness.next_up().max(self.asked);
        let s = with_sweep!(&self.sweep, it => it.s_matrix(thickness));
        if s.is_finite() { Ok(s) } else { Err(Error::Singular) }
    }

    fn step(&self) -> sweep::Step {
        with_sweep!(&self.sweep, it => it.step())
    }

    /// That of the slab so far.
    pub fn shortfall(&self) -> Shortfall {
        let (cut_short, rounding) =
            with_sweep!(&self.sweep, it => (&it.layer.layers.cut_short, it.rounding()));
        let cut_short =
            &cut_short[..cut_short.partition_point(|&(y, _)| y < self.reached.max(self.asked))];
        // A change of t moves an entry by 2/(D·ky), and where modes meet the field is several times the mean.
        let truncation = cut_short.iter().fold(0.0, |sum, (_, left_out)| sum + left_out) * 10.0
            / (PI * self.period);
        Shortfall { unresolved: cut_short.len(), truncation: truncation.min(1.0), rounding }
    }

    /// As [`Shortfall::unresolved`].
    pub fn unresolved(&self) -> usize {
        self.shortfall().unresolved
    }
}

#[cfg(test)]
mod tests;
