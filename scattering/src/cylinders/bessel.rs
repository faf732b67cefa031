//! Bessel functions of all orders up to a bound, by their stable recurrences.

use num_complex::Complex64 as c64;

use crate::wide::Wide;

/// A mantissa is scaled down by 2 to this power once it passes it.
const RESCALE: i32 = 400;

/// `H⁽²⁾ₗ(x)` for `l = 0, 1, 2, …`.
///
/// Upward recurrence is accurate relative to `|H|`, but loses the small real part `J` at high
/// orders.
pub(crate) fn hankel(x: f64) -> impl Iterator<Item = Wide> {
    let mut pair = (c64::new(libm::j0(x), -libm::y0(x)), c64::new(libm::j1(x), -libm::y1(x)));
    let (mut exponent, limit) = (0, 2f64.powi(RESCALE));
    (1..).map(move |l| {
        if pair.0.im.abs() > limit {
            (pair, exponent) = ((pair.0 / limit, pair.1 / limit), exponent + RESCALE);
        }
        let (this, next) = pair;
        pair = (next, next * (2.0 * f64::from(l) / x) - this);
        Wide { mantissa: this, exponent }
    })
}

/// `Jₘ₊₁(z)/Jₘ(z)` for `m < count`. Unlike `J` itself it cannot overflow in an absorber.
pub(crate) fn ratios(z: c64, count: usize) -> Vec<c64> {
    // The error of the starting guess dies out on the way down to the turning point m = |z|.
    let start = count.max(z.norm() as usize) + 20 + 12 * z.norm().cbrt() as usize;
    let mut ratios = vec![c64::ZERO; count];
    let mut ratio = c64::ZERO;
    for m in (0..start).rev() {
        let below = 2.0 * (m + 1) as f64 / z - ratio;
        // At an exact zero of J, a huge ratio stands in for the infinite one.
        ratio = if below == c64::ZERO { c64::new(1e100, 0.0) } else { below.inv() };
        if m < count {
            ratios[m] = ratio;
        }
    }
    ratios
}

/// `Jₘ(fraction·z)/Jₘ(z)` for `m < count`, with `Im z ≤ 0` and `0 ≤ fraction ≤ 1`.
pub(crate) fn inward(z: c64, fraction: f64, count: usize) -> Vec<c64> {
    let inner = z * fraction.max(1e-30);
    let terms = count.max(z.norm() as usize + 20 + 12 * z.norm().cbrt() as usize);
    let (outer_ratios, inner_ratios) = (ratios(z, terms), ratios(inner, terms));
    // exp(jz)/J₀(z) = 1 + 2·Σ jᵐ·Jₘ/J₀, in which nothing cancels for Im z ≤ 0.
    let series = |ratios: &[c64]| {
        1.0 + 2.0 * ratios.iter().rev().fold(c64::ZERO, |sum, ratio| c64::I * ratio * (1.0 + sum))
    };
    let mut next = (c64::I * (inner - z)).exp() * series(&outer_ratios) / series(&inner_ratios);
    let step = |(inner, outer): (&c64, &c64)| {
        let this = next;
        next *= inner / outer;
        this
    };
    inner_ratios.iter().zip(&outer_ratios).take(count).map(step).collect()
}
