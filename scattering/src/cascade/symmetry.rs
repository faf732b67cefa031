//! What the front holds, and how it relates to that of its *twin*: the same slab at the opposite angle.
//!
//! By reciprocity the twin's front is the transpose, so the lower triangles of the two make the whole.

use faer::traits::ComplexField;
use num_complex::{Complex64 as c64, ComplexFloat};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Symmetry {
    /// Standing waves in a lossless slab, which is its own twin.
    Real,
    /// The same at an angle, where the twin is the conjugate.
    Hermitian,
    /// Travelling waves in a slab that is its own twin.
    Symmetric,
    /// The same at an angle, where the twin is swept alongside.
    General,
}

impl Symmetry {
    pub fn new(is_standing: bool, is_oblique: bool) -> Self {
        match (is_standing, is_oblique) {
            (true, false) => Self::Real,
            (true, true) => Self::Hermitian,
            (false, false) => Self::Symmetric,
            (false, true) => Self::General,
        }
    }

    pub fn is_standing(self) -> bool {
        matches!(self, Self::Real | Self::Hermitian)
    }

    /// How many of the two differ. The slab is side 0, and its twin side 1.
    pub fn sides(self) -> usize {
        if matches!(self, Self::Hermitian | Self::General) { 2 } else { 1 }
    }

    /// How many are swept.
    pub fn swept(self) -> usize {
        if self == Self::General { 2 } else { 1 }
    }

    pub fn twin(self, side: usize) -> usize {
        self.sides() - 1 - side
    }

    /// A coupling that carries no power, as each side takes it. Standing waves take it over `2j`.
    #[inline(always)]
    pub fn reactive(self, coupling: c64) -> [c64; 2] {
        let standing = c64::new(coupling.im, -coupling.re) / 2.0;
        match self {
            Self::Real => [standing.re.into(); 2],
            Self::Hermitian => [standing, standing.conj()],
            _ => [coupling, -coupling.conj()],
        }
    }
}

/// The numbers of a front in double precision: real, or complex.
pub(super) trait Entry:
    ComplexField<Real = f64> + ComplexFloat<Real = f64> + Into<c64>
{
    /// A real one takes the real part.
    fn of(value: c64) -> Self;

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        Self::of(self.into() * factor)
    }
}

impl Entry for f64 {
    #[inline(always)]
    fn of(value: c64) -> Self {
        value.re
    }
}

impl Entry for c64 {
    #[inline(always)]
    fn of(value: c64) -> Self {
        value
    }
}
