//! What earlier releases offered, as forwards to today's design.

#![allow(deprecated)]

use common::internal::Conditions;
use common::{Spec, Stream};
use faer::{MatRef, c64};
use rand::Rng;
use scattering::{Cell, Numerics, Precision, Slab};
use shaping::{Design, Designer, Error, Method, Modes};

/// It has moved to `common`.
#[deprecated = "use `phasefront::Solution`"]
pub type Solution = common::Solution;

/// The designs of one realization, as its campaign makes them.
#[deprecated = "use `phasefront::Slab::design`"]
pub struct Designs<'a> {
    spec: &'a Spec,
    is_single: bool,
    realization: u64,
    absorbs: bool,
    /// None stands for periodic sides and normal incidence, on benches without an aperture.
    cell: Option<Cell>,
}

impl<'a> Designs<'a> {
    /// For a realization that is solved with `numerics`.
    pub fn new(spec: &'a Spec, numerics: &'a Numerics, realization: u64, absorbs: bool) -> Self {
        let is_single = numerics.precision == Precision::Single;
        Self { spec, is_single, realization, absorbs, cell: None }
    }

    /// The same for `medium`, whatever its sides.
    pub fn of_medium(
        spec: &'a Spec,
        numerics: &'a Numerics,
        realization: u64,
        medium: &Slab,
    ) -> Self {
        Self {
            cell: Some(*medium.cell()),
            ..Self::new(spec, numerics, realization, medium.absorbs())
        }
    }

    /// The designer of a slab with these matrices on its lit face, on an ideal bench.
    pub fn designer<'s>(
        &self,
        reflection: MatRef<'s, c64>,
        transmission: Option<MatRef<'s, c64>>,
    ) -> Designer<'s> {
        let modes =
            self.cell.map_or(Modes::new(reflection.ncols()), |it| it.modes(self.spec.lit()));
        let mut problem =
            Conditions::new(modes).problem([Some(reflection), transmission], self.absorbs);
        problem.is_single = self.is_single;
        Designer::new(problem).expect("the matrices are those of the slab")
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
    ) -> Result<Designer<'s>, Error> {
        let aperture =
            self.cell.map_or(0..designer.modes(), |it| self.spec.aperture(bench, it.period()));
        let designer = self.on_bench(&designer.within(aperture)?, bench);
        if self.spec.target().is_empty() {
            Ok(designer)
        } else {
            designer.focused(self.spec.target())
        }
    }

    /// Runs one method.
    pub fn design(&self, designer: &Designer, method: Method) -> Result<Design, Error> {
        let mut rng = Stream::Design.of(self.spec.seed(), self.realization);
        designer.design(method, self.spec.settings(), &mut rng)
    }
}
