//! What the front holds, and how it relates to that of its *twin*: the same scatterers, among the
//! time reverses of its modes. Most stacks are their own twin.
//!
//! By reciprocity the twin's front is the transpose, so the lower triangles of the two make the whole.

use faer::traits::ComplexField;
use num_complex::{Complex64 as c64, ComplexFloat};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Symmetry {
    /// Standing waves in a lossless stack, which is its own twin.
    Real,
    /// The same with another twin, which is the conjugate.
    Hermitian,
    /// Travelling waves in a stack that is its own twin.
    Symmetric,
    /// The same with another twin, which is swept alongside.
    General,
}

impl Symmetry {
    pub fn new(is_standing: bool, has_twin: bool) -> Self {
        match (is_standing, has_twin) {
            (true, false) => Self::Real,
            (true, true) => Self::Hermitian,
            (false, false) => Self::Symmetric,
            (false, true) => Self::General,
        }
    }

    pub fn is_standing(self) -> bool {
        matches!(self, Self::Real | Self::Hermitian)
    }

    /// How many of the two differ. The stack itself is twin 0.
    pub fn twins(self) -> usize {
        if matches!(self, Self::Hermitian | Self::General) { 2 } else { 1 }
    }

    /// How many are swept.
    pub fn swept(self) -> usize {
        if self == Self::General { 2 } else { 1 }
    }

    pub fn other(self, twin: usize) -> usize {
        self.twins() - 1 - twin
    }

    /// A coupling that carries no power, as each twin takes it. Standing waves take it over `2j`.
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
pub(crate) trait Entry:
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
