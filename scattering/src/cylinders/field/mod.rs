//! The field in and around a slab that one wavefront lights.

mod grid;
mod retrace;
mod source;

use std::borrow::Cow;

use faer::{Mat, MatRef};
use num_complex::Complex64 as c64;

use crate::{Cell, Error, Face, Numerics, Shortfall, Slab};
use retrace::Trail;
use source::Source;

/// The whole field along the cylinders, incident and scattered: `E_z` for TM and `H_z` for TE.
///
/// Its unit is the normally incident mode with unit power, so mode `n` has the size `√(k/kyₙ)`, in
/// the root mean square along x. Beyond a wall it goes on as its mirror image.
pub struct Field {
    cell: Cell,
    /// All else here is of a slab that is lit on its top: for `Face::Bottom`, the mirror image.
    face: Face,
    wavefront: Vec<c64>,
    /// In order of height.
    sources: Vec<Source>,
    shortfall: Shortfall,
}

impl Field {
    /// Solves `slab` for the wavefront that `design` returns, in two passes of travelling waves.
    ///
    /// `design` is given the reflection matrix of the lit face, and the transmission matrix if
    /// `numerics` needs it. `progress` is told the fraction that is done.
    ///
    /// # Panics
    /// If the wavefront does not have one amplitude for each mode.
    pub fn solve<E: From<Error>>(
        slab: &Slab,
        numerics: &Numerics,
        face: Face,
        design: impl FnOnce(MatRef<c64>, Option<MatRef<c64>>) -> Result<Vec<c64>, E>,
        mut progress: impl FnMut(f64),
    ) -> Result<Self, E> {
        Self::solve_while(slab, numerics, face, design, |done| {
            progress(done);
            Ok(())
        })
    }

    /// [`Field::solve`], which ends early if `progress` fails.
    pub fn solve_while<E: From<Error>>(
        slab: &Slab,
        numerics: &Numerics,
        face: Face,
        design: impl FnOnce(MatRef<c64>, Option<MatRef<c64>>) -> Result<Vec<c64>, E>,
        mut progress: impl FnMut(f64) -> Result<(), E>,
    ) -> Result<Self, E> {
        let cell = *slab.cell();
        let slab = match face {
            Face::Top => Cow::Borrowed(slab),
            Face::Bottom => Cow::Owned(slab.mirrored()),
        };
        let half = |height: f64| height / cell.thickness() / 2.0;
        let trail = Trail::new(&slab, numerics, &mut |height| progress(half(height)))?;
        let (wavefront, shortfall) = (design(trail.s.s22(), trail.s.s12())?, trail.shortfall);
        assert_eq!(wavefront.len(), cell.period().mode_count(), "one amplitude for each mode");
        let outgoing = trail.retrace(&wavefront, &mut |height| progress(1.0 - half(height)))?;
        Ok(Self { cell, face, wavefront, sources: Source::all(&slab, outgoing), shortfall })
    }

    /// The field at every point `(xs[j], ys[i])`, as the entry `(i, j)`. It is 0 inside a conductor.
    pub fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Mat<c64> {
        let lit = |&y: &f64| if self.face == Face::Top { y } else { self.cell.thickness() - y };
        grid::Grid::new(self).values(xs, &ys.iter().map(lit).collect::<Vec<_>>())
    }

    /// The incident amplitude of each mode.
    pub fn wavefront(&self) -> &[c64] {
        &self.wavefront
    }

    /// As [`Cascade::shortfall`](crate::Cascade::shortfall).
    pub fn shortfall(&self) -> Shortfall {
        self.shortfall
    }
}
