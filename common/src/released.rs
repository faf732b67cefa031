//! What earlier releases offered, as forwards to today's design.

use std::ops::Range;

use modes::Modes;
use scattering::{Cell, Period, Polarization};

use crate::{Fault, Point, Spec};

/// The earlier name of [`Fault`].
#[deprecated = "use `Fault`"]
pub type SpecError = Fault;

impl Spec {
    /// The modes within the aperture of one setting of the bench.
    #[deprecated = "use `Solution::bottom` and `Modes::aperture`"]
    pub fn aperture(&self, bench: usize, period: Period) -> Range<usize> {
        let cell = Cell::new(period, 1.0, Polarization::Tm).expect("1 is a thickness");
        hull(&self.behind_aperture(bench, cell.modes(self.lit())))
    }
}

impl Point<'_> {
    /// `kx` and `ky` of each mode, in radians per unit of the spec's length.
    #[deprecated = "use `Cell::modes`"]
    pub fn wavenumbers(&self) -> [Vec<f64>; 2] {
        let modes = self.cell().period().wavenumbers();
        [0, 1].map(|axis| modes.iter().map(|k| k[axis] / self.unit()).collect())
    }
}

/// An aperture as `Solution::aperture` has it.
pub(crate) fn hull(modes: &Modes) -> Range<usize> {
    let ends = modes.aperture().first().zip(modes.aperture().last());
    ends.map_or(0..0, |(&first, &last)| first..last + 1)
}

/// `modes` with that field's value, if a caller has changed it.
pub(crate) fn with_range(modes: &Modes, aperture: &Range<usize>) -> Modes {
    let changed =
        (hull(modes) != *aperture).then(|| modes.clone().with_aperture(aperture.clone().collect()));
    changed.and_then(Result::ok).unwrap_or_else(|| modes.clone())
}
