//! Ewald's split of the wave `hₚ(kr)·Y` into a short one and a smooth one.
//!
//! With the parameter `η` and `b = k/2η`, the short part is `j·Y` times
//!
//! ```text
//! 2/(k√π) · (2r/k)ᵖ · ∫_η^∞ ξ²ᵖ·exp(−r²ξ² + k²/4ξ²) dξ
//! ```
//!
//! Both parts hold terms of the size `exp(b²)`, so rounding grows as that.

use std::f64::consts::{PI, TAU};

/// What the sums must be good for.
pub(super) struct Demand<'a> {
    /// For each degree, the most that its sum is multiplied by.
    pub weights: &'a [f64],
    /// The error that such a product may have.
    pub tolerance: f64,
    /// The least distance at which a sum is asked for whose weight counts.
    pub contact: f64,
}

pub(super) struct Ewald {
    pub split: f64,
    /// Past this distance the short part is negligible, and past this wavenumber the smooth one.
    pub range: f64,
    pub top: f64,
    /// `b²ⁿ/n!`.
    series: Vec<f64>,
}

impl Ewald {
    /// `least` is the smallest `η` that is worth having.
    pub fn new(demand: &Demand, least: f64) -> Self {
        let Demand { weights, tolerance, contact } = *demand;
        // A small η spares orders, where digits can be spared. High degrees that count need one, since their
        // smooth part grows as (η·√(2p/e)/k)ᵖ.
        let loud = weights.iter().rposition(|&it| it > 1e-2).unwrap_or(0) as f64;
        let b = (loud / 5.4).sqrt().max(if tolerance > 1e-9 { 2.5 } else { 1.75 });
        let split = least.max(PI / b);
        let b = PI / split;
        let series = (1..).scan(1.0, |term: &mut f64, n| {
            Some(std::mem::replace(term, *term * b * b / f64::from(n)))
        });
        let mut ewald = Self {
            split,
            range: 0.0,
            top: 0.0,
            series: series.take_while(|&it| it > 1e-18).collect(),
        };

        let is_felt = |sizes: &mut dyn Iterator<Item = f64>| {
            sizes.zip(weights).any(|(size, weight)| size.abs() * weight > tolerance)
        };
        // u is η·r for the short part, and k/2η for the smooth one.
        let gaussian = |&u: &f64| {
            is_felt(&mut (0..).map(|p| (f64::from(p) * (u / b).ln() + b * b - u * u).exp()))
        };
        let u =
            (0..400).rev().map(|it| b + 0.05 * f64::from(it)).find(gaussian).unwrap_or(b) + 0.05;
        let mut radial = vec![0.0; weights.len()];
        let ranges = std::iter::successors(Some(contact.max(u / split)), |it| Some(1.03 * it));
        let mut is_out = |&range: &f64| {
            ewald.short(range, &mut radial);
            !is_felt(&mut radial.iter().copied())
        };
        let range = ranges.into_iter().find(&mut is_out).expect("a Gaussian ends");
        (ewald.range, ewald.top) = (range, 2.0 * split * u);
        ewald
    }

    /// The short part at the distance `r`, for each degree from 0.
    #[inline(always)]
    pub fn short(&self, r: f64, radial: &mut [f64]) {
        let (u, b) = (r * self.split, PI / self.split);
        let (squared, gaussian) = (u * u, (-u * u).exp());
        // ∫₁^∞ s⁻²ⁿ·exp(−u²s²) ds, by rising n. What it loses is below the rounding of exp(b²).
        let mut integral = PI.sqrt() * libm::erfc(u) / (2.0 * u);
        let (mut now, mut below) = (0.0, 0.0);
        for (n, term) in self.series.iter().enumerate() {
            now += term * integral;
            integral = (gaussian - 2.0 * squared * integral) * (1.0 / (2 * n + 1) as f64);
            below += term * integral;
        }
        let (unit, x) = (1.0 / (b * PI.sqrt()), TAU * r);
        (now, below) = (now * unit, below * unit * b / u);
        let mut edge = unit * (b * b).exp() * gaussian / (2.0 * u * b);
        for (p, value) in radial.iter_mut().enumerate() {
            *value = now;
            (below, now) = (now, (2 * p + 1) as f64 / x * now - below + edge);
            edge *= u / b;
        }
    }

    /// The smooth part of a source's own wave at its centre, which has only the degree 0.
    pub fn own(&self) -> f64 {
        let series: f64 =
            self.series.iter().enumerate().map(|(n, term)| term / (1.0 - 2.0 * n as f64)).sum();
        series * self.split / (2.0 * PI * PI)
    }
}
