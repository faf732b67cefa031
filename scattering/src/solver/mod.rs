//! The solver: a slab's scatterers go into the cascade by rising height, and S-matrices come out.

use cascade::internal::{Setup, Stack};

use crate::ports::Ports;
use crate::{Cell, Error, Face, Numerics, Precision, SMatrix, Shape, Slab};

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

/// One pass up through a slab, which gives the S-matrix at each thickness on the way.
///
/// The slab of thickness `L` holds the scatterers whose centres lie below `L`. Its S-matrix does not
/// depend on which other thicknesses were asked for.
#[derive(Clone)]
pub struct Cascade<'a> {
    pub(crate) stack: Stack<Ports<'a>>,
    cell: Cell,
    reached: f64,
    /// The largest thickness that was asked for.
    asked: f64,
}

/// How far a result may fall short of its accuracy.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// Scatterers so near another that the most harmonics allowed fall short of the accuracy.
    pub unresolved: usize,
    /// An estimate of what that changes in an entry of S.
    pub truncation: f64,
    /// In a lossless slab, the root mean square of the rounding errors that the front has gathered.
    /// Those in the entries of S are about as large.
    pub rounding: f64,
    /// What the scatterers are.
    pub shape: Shape,
}

impl<'a> Cascade<'a> {
    /// Starts at the bottom of `slab`, with the widest vector instructions that the CPU has.
    pub fn new(slab: &'a Slab, numerics: &Numerics, blocks: Blocks) -> Self {
        Self::with_setup(slab, numerics, setup(slab, numerics, blocks))
    }

    pub(crate) fn with_setup(slab: &'a Slab, numerics: &Numerics, setup: Setup) -> Self {
        let stack = Stack::new(setup, Ports::new(slab, numerics, setup.arch));
        Self { stack, cell: *slab.cell(), reached: 0.0, asked: 0.0 }
    }

    /// Joins one more layer below `thickness` and returns the height reached, or none if no layer
    /// is left there. Calling this is optional: it lets a long solve report progress, or stop.
    pub fn advance(&mut self, thickness: f64) -> Option<f64> {
        let height = self.stack.couplings().heights().next_back().filter(|&it| it < thickness)?;
        self.stack.advance();
        self.reached = height.next_up();
        Some(height)
    }

    /// The S-matrix of the slab of this `thickness`.
    ///
    /// # Panics
    /// If the cascade has already gone past `thickness`: ask in ascending order.
    pub fn s_matrix(&mut self, thickness: f64) -> Result<SMatrix, Error> {
        assert!(thickness >= self.reached, "thicknesses must be asked for in ascending order");
        while self.advance(thickness).is_some() {}
        self.s_matrix_so_far(thickness)
    }

    pub(crate) fn s_matrix_so_far(&mut self, thickness: f64) -> Result<SMatrix, Error> {
        self.asked = thickness.next_up().max(self.asked);
        let below = self.stack.couplings().heights().take_while(|&it| it < thickness).count();
        let modes = [Face::Bottom, Face::Top].map(|face| self.cell.modes(face));
        let delays = self.cell.delays(thickness);
        let s = SMatrix::new(self.stack.response(below), modes, &delays);
        if s.is_finite() { Ok(s) } else { Err(Error::Singular) }
    }

    /// How many modes and ports the front holds on its growing face just now.
    #[doc(hidden)]
    pub fn front_size(&self) -> usize {
        self.stack.couplings().rows()
    }

    /// That of the slab so far.
    pub fn shortfall(&self) -> Shortfall {
        let (unresolved, truncation) =
            self.stack.couplings().truncation(self.reached.max(self.asked));
        let (rounding, shape) = (self.stack.rounding(), self.cell.shape());
        Shortfall { unresolved, truncation: truncation.min(1.0), rounding, shape }
    }
}

pub(crate) fn setup(slab: &Slab, numerics: &Numerics, blocks: Blocks) -> Setup {
    let modes = slab.cell().modes(Face::Top);
    Setup {
        is_standing: !slab.absorbs(),
        has_twin: modes.reverse().is_none(),
        is_single: numerics.precision == Precision::Single,
        with_across: blocks != Blocks::Reflection,
        with_bottom: blocks == Blocks::All,
        faintest: numerics.floor,
        ..Setup::new(modes.count())
    }
}

#[cfg(test)]
mod tests;
