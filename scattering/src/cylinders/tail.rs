//! The sum over the evanescent modes that are not carried, between cylinders far apart along the row.
//!
//! It is a contour integral around the modes `n > ν`, whose cost does not grow with their number:
//!
//! ```text
//! Σ g(n) = ∫ g(z) / (1 − exp(−2πj·z)) dz,    in along one ray from ν, and out along its mirror image
//! ```
//!
//! On the lower ray `g` dies out as `exp(−2π·|Im z|·Δx/D)`, and on the upper the denominator grows.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as c64;

use crate::Period;

/// Of the trapezoidal rule in `t`, where the distance from `ν` is `BEND·exp(t − exp(−t))`.
const STEP: f64 = 0.18;
/// The nodes crowd toward `ν` well inside the nearest pole, half a mode away.
const BEND: f64 = 0.03;
/// Of the rays from the real axis, which has the poles.
const ANGLE: f64 = 0.36 * PI;

/// From this `Δx` on, and no less than `Δy`, the waves die out before powers up to `degree` can grow.
pub(crate) fn far_enough(degree: usize) -> f64 {
    1.0 + 0.6 * degree as f64
}

/// `[cos φ, sin φ, weight]` of plane waves whose sum is that of the modes above `last_carried`.
pub(crate) fn waves(period: Period, last_carried: i64, degree: usize) -> Vec<[c64; 3]> {
    let (d, mut waves) = (period.pitch(), Vec::new());
    let start = last_carried as f64 + 0.5 + period.shift();
    // How fast the integrand dies out along each ray, at the least.
    for (sign, rate) in [(-1.0, TAU * far_enough(degree) / d), (1.0, PI)] {
        let direction = c64::cis(sign * ANGLE);
        for node in (-3.5 / STEP) as i32.. {
            let t = STEP * f64::from(node);
            let distance = BEND * (t - (-t).exp()).exp();
            if rate * direction.im.abs() * distance
                - degree as f64 * (2.0 * distance / start).ln_1p()
                > 38.0
            {
                break;
            }
            let (offset, dz) =
                (distance * direction, distance * direction * (1.0 + (-t).exp()) * STEP);
            let z = start + offset;
            let sin = -c64::I * (z - d).sqrt() * (z + d).sqrt() / d;
            // ν lies halfway between two modes, where the denominator is 2.
            let kernel = (1.0 + (-TAU * c64::I * offset).exp()).inv();
            waves.push([z / d, sin, -sign * dz * kernel * 2.0 / (d * TAU * sin)]);
        }
    }
    waves
}
