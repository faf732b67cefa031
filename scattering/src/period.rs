//! The period of the slab and the plane-wave modes that it allows.

use std::f64::consts::TAU;

use num_complex::Complex64 as c64;

use crate::error::{Error, length};

/// The most propagating modes that a slab may have.
pub const MAX_MODES: usize = 4001;

/// Nearer than this to a whole number, rounding in the period costs `exact` its digits.
const ANOMALY_WIDTH: f64 = 1e-6;

/// A period `D` in wavelengths that is clear of every Wood anomaly.
///
/// Mode `n` has `kx = 2πn/D`. Those with `|n| < D` propagate; they are ordered from `−N` to `N`
/// and each carries unit power.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period(f64);

impl Period {
    /// Checks a period given in wavelengths.
    pub fn new(period: f64) -> Result<Self, Error> {
        let limit = (MAX_MODES / 2 + 1) as f64;
        if period.is_finite() && period > limit - ANOMALY_WIDTH {
            return Err(Error::TooManyModes { period });
        }
        length("period", period, [1e-3, limit])?;
        let whole = period.round();
        if (period - whole).abs() < ANOMALY_WIDTH {
            return Err(Error::WoodAnomaly { period: whole, nearby: whole + 0.1 });
        }
        Ok(Self(period))
    }

    /// The period in wavelengths.
    pub fn get(self) -> f64 {
        self.0
    }

    /// `M = 2N + 1`, the number of propagating modes.
    pub fn mode_count(self) -> usize {
        2 * self.last_mode() + 1
    }

    /// `[kx, |ky|]` of each propagating mode, in radians per wavelength.
    pub fn wavenumbers(self) -> Vec<[f64; 2]> {
        let last = self.last_mode() as i64;
        (-last..=last)
            .map(|n| self.direction(n))
            .map(|(cos, sin)| [TAU * cos, TAU * sin.re])
            .collect()
    }

    /// `N`, the highest mode that propagates.
    pub(crate) fn last_mode(self) -> usize {
        self.0 as usize
    }

    /// `(cos φ, sin φ) = (kx, ky)/k` of mode `n` going up.
    ///
    /// `Re ky ≥ 0` and `Im ky ≤ 0`, so `exp(−j ky y)` travels or decays toward +y.
    pub(crate) fn direction(self, n: i64) -> (f64, c64) {
        let n = n as f64;
        let squared = (self.0 - n) * (self.0 + n); // factored to keep digits near grazing
        let root = squared.abs().sqrt() / self.0;
        let sin = if squared > 0.0 { c64::new(root, 0.0) } else { c64::new(0.0, -root) };
        (n / self.0, sin)
    }

    /// `2/(D·ky)`: the amplitude with which a row of line sources feeds mode `n`.
    pub(crate) fn weight(self, n: i64) -> c64 {
        2.0 / (self.0 * TAU * self.direction(n).1)
    }

    /// `κ` in `exp(−κy)` for the `order`-th evanescent mode, counted from 1.
    pub(crate) fn decay(self, order: usize) -> f64 {
        -TAU * self.direction((self.last_mode() + order) as i64).1.im
    }

    /// The offset to the nearest image: `dx` brought into `[−D/2, D/2]`.
    pub(crate) fn nearest(self, dx: f64) -> f64 {
        dx - self.0 * (dx / self.0).round()
    }
}
