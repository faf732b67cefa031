//! The solver: a cascade of thin layers, each joined to the slab as a low-rank update.

mod factor;
mod front;
mod modes;
mod near;
mod ports;
mod retrace;
mod sweep;
#[cfg(test)]
mod tests;
mod tile;

use pulp::Arch;

use crate::{Error, Medium, Numerics, Precision, SMatrix};
pub(crate) use retrace::Trail;
use sweep::Sweep;

/// Which blocks of S to compute. Their costs are as 3 : 7 : 8.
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
    reached: f64,
}

#[derive(Clone)]
enum AnySweep<'a> {
    Single(Sweep<'a, f32>),
    Double(Sweep<'a, f64>),
}

impl<'a> Cascade<'a> {
    /// Starts at the bottom of `medium`, with the widest vector instructions that the CPU has.
    pub fn new(medium: &'a Medium, numerics: &Numerics, blocks: Blocks) -> Self {
        Self::with_layers(medium, numerics, blocks, Arch::new(), tile::SIZE)
    }

    fn with_layers(
        medium: &'a Medium,
        numerics: &Numerics,
        blocks: Blocks,
        arch: Arch,
        ports: usize,
    ) -> Self {
        let sweep = match numerics.precision {
            Precision::Single => {
                AnySweep::Single(Sweep::new(medium, numerics, blocks, arch, ports))
            }
            Precision::Double => {
                AnySweep::Double(Sweep::new(medium, numerics, blocks, arch, ports))
            }
        };
        Self { sweep, reached: 0.0 }
    }

    /// Joins one more layer below `thickness` and returns the height reached, or none if no layer
    /// is left there. Calling this is optional: it lets a long solve report progress, or stop.
    pub fn advance(&mut self, thickness: f64) -> Option<f64> {
        let (height, advanced) = match &mut self.sweep {
            AnySweep::Single(sweep) => (sweep.layer.last()?.centre[1], sweep.advance(thickness)),
            AnySweep::Double(sweep) => (sweep.layer.last()?.centre[1], sweep.advance(thickness)),
        };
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

    fn s_matrix_so_far(&self, thickness: f64) -> Result<SMatrix, Error> {
        let s = match &self.sweep {
            AnySweep::Single(sweep) => sweep.s_matrix(thickness),
            AnySweep::Double(sweep) => sweep.s_matrix(thickness),
        };
        if s.is_finite() { Ok(s) } else { Err(Error::Singular) }
    }

    /// How many cylinders so far lie so near another that 60 extra orders fall short of the accuracy.
    pub fn unresolved(&self) -> usize {
        match &self.sweep {
            AnySweep::Single(sweep) => sweep.layers.unresolved,
            AnySweep::Double(sweep) => sweep.layers.unresolved,
        }
    }
}
