//! The real cylindrical harmonics in which a cylinder's waves are expanded.

use std::f64::consts::SQRT_2;

use num_complex::Complex64 as c64;

/// A real harmonic `Y(φ)`, numbered `1, √2·cos φ, √2·sin φ, √2·cos 2φ, …` from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Harmonic(pub usize);

impl Harmonic {
    pub fn cosine(order: usize) -> Self {
        Self((2 * order).saturating_sub(1))
    }

    pub fn order(self) -> usize {
        self.0.div_ceil(2)
    }

    pub fn is_sine(self) -> bool {
        self.0 > 0 && self.0.is_multiple_of(2)
    }

    /// `Y(π − φ)/Y(φ)`.
    pub fn parity(self) -> f64 {
        if self.order().is_multiple_of(2) == self.is_sine() { -1.0 } else { 1.0 }
    }

    /// `Y(φ)` for a direction that may be evanescent.
    pub fn at(self, (cos, sin): (f64, c64)) -> c64 {
        let power = |sign: f64| (cos + sign * c64::I * sin).powu(self.order() as u32);
        match self.0 {
            0 => c64::ONE,
            _ if self.is_sine() => (power(1.0) - power(-1.0)) / (SQRT_2 * c64::I),
            _ => (power(1.0) + power(-1.0)) / SQRT_2,
        }
    }
}
