//! Bessel functions of all orders up to a bound, by their stable recurrences.
//!
//! For spheres the order `l` stands for `l + ½`.

use std::f64::consts::PI;

use num_complex::Complex64 as c64;

use crate::Shape;
use crate::wide::Wide;

/// A mantissa is scaled down by 2 to this power once it passes it.
const RESCALE: i32 = 400;

/// `H⁽²⁾ₗ(x)` for `l = 0, 1, 2, …`.
///
/// Upward recurrence is accurate relative to `|H|`, but loses the small real part `J` at high
/// orders.
pub(crate) fn hankel(shape: Shape, x: f64) -> impl Iterator<Item = Wide> {
    let mut pair = match shape {
        Shape::Cylinder => {
            (c64::new(libm::j0(x), -libm::y0(x)), c64::new(libm::j1(x), -libm::y1(x)))
        }
        Shape::Sphere => {
            let wave = c64::from_polar((2.0 / (PI * x)).sqrt(), -x);
            (wave * c64::I, wave * c64::new(-1.0, x.recip()))
        }
    };
    let (mut exponent, limit) = (0, 2f64.powi(RESCALE));
    (1..).map(move |l| {
        if pair.0.im.abs() > limit {
            (pair, exponent) = ((pair.0 / limit, pair.1 / limit), exponent + RESCALE);
        }
        let (this, next) = pair;
        pair = (next, next * (twice(shape, l) / x) - this);
        Wide { mantissa: this, exponent }
    })
}

/// `Jₘ₊₁(z)/Jₘ(z)` for `m < count`. Unlike `J` itself it cannot overflow in an absorber.
pub(crate) fn ratios(shape: Shape, z: c64, count: usize) -> Vec<c64> {
    // The error of the starting guess dies out on the way down to the turning point m = |z|.
    let start = count.max(z.norm() as usize) + 20 + 12 * z.norm().cbrt() as usize;
    let mut ratios = vec![c64::ZERO; count];
    let mut ratio = c64::ZERO;
    for m in (0..start).rev() {
        let below = twice(shape, m + 1) / z - ratio;
        // At an exact zero of J, a huge ratio stands in for the infinite one.
        ratio = if below == c64::ZERO { c64::new(1e100, 0.0) } else { below.inv() };
        if m < count {
            ratios[m] = ratio;
        }
    }
    ratios
}

/// `Jₘ(fraction·z)/Jₘ(z)` for `m < count`, with `Im z ≤ 0` and `0 ≤ fraction ≤ 1`. For spheres it is of `jₘ`.
pub(crate) fn inward(shape: Shape, z: c64, fraction: f64, count: usize) -> Vec<c64> {
    let inner = z * fraction.max(1e-30);
    let terms = count.max(z.norm() as usize + 20 + 12 * z.norm().cbrt() as usize);
    let (outer_ratios, inner_ratios) = (ratios(shape, z, terms), ratios(shape, inner, terms));
    // exp(jz)/J₀(z) = 1 + Σ weight·jᵐ·Jₘ/J₀, in which nothing cancels for Im z ≤ 0.
    let weight = |m: usize| if shape == Shape::Sphere { twice(shape, m) } else { 2.0 };
    let series = |ratios: &[c64]| {
        let term = |sum, (m, ratio): (usize, &c64)| c64::I * ratio * (weight(m + 1) + sum);
        1.0 + ratios.iter().enumerate().rev().fold(c64::ZERO, term)
    };
    let mut next = (c64::I * (inner - z)).exp() * series(&outer_ratios) / series(&inner_ratios);
    let step = |(inner, outer): (&c64, &c64)| {
        let this = next;
        next *= inner / outer;
        this
    };
    inner_ratios.iter().zip(&outer_ratios).take(count).map(step).collect()
}

/// Twice the order.
fn twice(shape: Shape, order: usize) -> f64 {
    (2 * order + usize::from(shape == Shape::Sphere)) as f64
}
