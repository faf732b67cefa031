//! Numbers beyond the range of a double.
//!
//! The Mie terms of high orders underflow, and the Hankel functions that couple them overflow, while
//! their products are ordinary.

use num_complex::Complex64 as c64;

/// `mantissa·2^exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wide {
    pub mantissa: c64,
    pub exponent: i32,
}

impl Wide {
    /// The nearest double, after a multiplication by `2^shift`.
    pub fn shifted(self, shift: i32) -> c64 {
        match self.exponent + shift {
            0 => self.mantissa,
            n => c64::new(libm::ldexp(self.mantissa.re, n), libm::ldexp(self.mantissa.im, n)),
        }
    }

    pub fn narrow(self) -> c64 {
        self.shifted(0)
    }

    /// `log₂` of its size.
    pub fn log2(self) -> f64 {
        self.mantissa.norm().log2() + f64::from(self.exponent)
    }

    /// `√|z|`, of a number whose exponent is even.
    pub fn root_of_size(self) -> Self {
        Self { mantissa: self.mantissa.norm().sqrt().into(), exponent: self.exponent / 2 }
    }
}

impl std::ops::Mul for Wide {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { mantissa: self.mantissa * other.mantissa, exponent: self.exponent + other.exponent }
    }
}

impl From<c64> for Wide {
    fn from(mantissa: c64) -> Self {
        Self { mantissa, exponent: 0 }
    }
}
