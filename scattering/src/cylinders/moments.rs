//! How the waves of one cylinder excite another: Graf's addition theorem, in real harmonics.
//!
//! Sources seen from an observer have the moments `cₗ + j·sₗ = (−j)ˡ Σ H⁽²⁾ₗ(kρ) exp(jlθ)`, where
//! `(ρ, θ)` points from a source to the observer.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use num_complex::Complex64 as c64;

use super::harmonics::Harmonic;
use crate::elementary::minus_j_to;
use crate::wide::Wide;
use crate::{Period, Walls};
use crate::{Shape, bessel};

/// `[cₗ, sₗ]` for `l = 0, 1, …`.
#[derive(Clone)]
pub(crate) struct Moments(pub Vec<[c64; 2]>);

impl Moments {
    /// Adds a single source with this `phase` at the offset `[dx, dy]`.
    pub fn add_source(&mut self, offset: [f64; 2], phase: c64) {
        for (sums, terms) in self.0.iter_mut().zip(of_source(offset)) {
            *sums = [0, 1].map(|i| sums[i] + phase * terms[i].narrow());
        }
    }

    /// `log₂` of the size of each degree.
    pub fn sizes(&self) -> Vec<f64> {
        self.0.iter().map(|[c, s]| (c.norm_sqr() + s.norm_sqr()).log2() / 2.0).collect()
    }

    /// The regular wave in harmonic `to` from a unit outgoing wave in `from`.
    #[inline]
    pub fn coupling(&self, to: Harmonic, from: Harmonic) -> c64 {
        graf(to, from, |l| self.0[l])
    }
}

/// The moments of a source, and between walls those of its mirror image. One that is too far to matter is none.
pub(crate) struct Seen<M> {
    parts: [Option<M>; 2],
    sign: f64,
}

impl<M> Seen<M> {
    /// `moments` gives those at one offset.
    pub fn new(
        period: Period,
        [to, from]: [[f64; 2]; 2],
        mut moments: impl FnMut([f64; 2]) -> Option<M>,
    ) -> Self {
        let parts = period.offsets(to, from).map(|offset| moments(offset?));
        Self { parts, sign: period.walls().map_or(0.0, Walls::sign) }
    }

    /// The sum of a `coupling` from the harmonic `from` over both.
    #[inline]
    pub fn sum(&self, from: Harmonic, coupling: impl Fn(&M) -> c64) -> c64 {
        let direct = self.parts[0].as_ref().map_or(c64::ZERO, &coupling);
        self.parts[1]
            .as_ref()
            .map_or(direct, |it| direct + self.sign * from.parity() * coupling(it))
    }

    /// The larger of their `sizes`, for each degree.
    pub fn largest(&self, sizes: impl Fn(&M) -> Vec<f64>) -> Vec<f64> {
        let larger =
            |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
        self.parts.iter().flatten().map(sizes).reduce(larger).unwrap_or_default()
    }
}

/// The moments of a few nearby sources, up to any degree.
pub(crate) struct WideMoments(Vec<[Wide; 2]>);

impl WideMoments {
    /// Of a source at `offset` and of its images, as far as they lie within `range`. A zero offset
    /// stands for a cylinder's own images. None if there is no such source.
    pub fn within(range: f64, period: Period, [dx, dy]: [f64; 2], degree: usize) -> Option<Self> {
        let (nearest, images) = (period.nearest(dx), (range / period.pitch()) as i64 + 1);
        // The nearest comes first, so that the others fit under its exponents.
        let steps = [0].into_iter().chain((1..=images).flat_map(|image| [-image, image]));
        let offsets = steps.map(|image| [nearest + image as f64 * period.pitch(), dy]);
        let mut offsets = offsets.filter(|&[dx, dy]| [dx, dy] != [0.0; 2] && dx.hypot(dy) < range);
        let first = offsets.next()?;
        let (mut moments, phase) = (Self::of_source(first, degree), period.phase(dx - first[0]));
        moments.0.as_flattened_mut().iter_mut().for_each(|moment| moment.mantissa *= phase);
        for offset in offsets {
            let phase = period.phase(dx - offset[0]);
            for (sums, terms) in moments.0.iter_mut().zip(of_source(offset)) {
                (0..2)
                    .for_each(|i| sums[i].mantissa += phase * terms[i].shifted(-sums[i].exponent));
            }
        }
        Some(moments)
    }

    pub fn of_source(offset: [f64; 2], degree: usize) -> Self {
        Self(of_source(offset).take(degree + 1).collect())
    }

    /// [`Moments::coupling`] times a `scale` that brings it into range.
    pub fn coupling(&self, to: Harmonic, from: Harmonic, scale: Wide) -> c64 {
        graf(to, from, |l| self.0[l].map(|moment| (moment * scale).narrow()))
    }

    /// `log₂` of the size of each degree.
    pub fn sizes(&self) -> Vec<f64> {
        self.0.iter().map(|[c, s]| c.log2().max(s.log2())).collect()
    }
}

fn of_source([dx, dy]: [f64; 2]) -> impl Iterator<Item = [Wide; 2]> {
    let distance = dx.hypot(dy);
    let (step, mut angle) = (c64::new(dx, dy) / distance, c64::ONE);
    bessel::hankel(Shape::Cylinder, TAU * distance).enumerate().map(move |(l, hankel)| {
        let (wave, here) = (minus_j_to(l) * hankel.mantissa, angle);
        angle *= step;
        [here.re, here.im].map(|part| Wide { mantissa: wave * part, ..hankel })
    })
}

#[inline(always)]
fn graf(to: Harmonic, from: Harmonic, moments: impl Fn(usize) -> [c64; 2]) -> c64 {
    let (m, n) = (to.order(), from.order());
    let ([c_sum, s_sum], [c_difference, s_difference]) = (moments(m + n), moments(m.abs_diff(n)));
    let s_difference = if m < n { -s_difference } else { s_difference };
    let product = match (to.is_sine(), from.is_sine()) {
        (false, false) => c_difference + c_sum,
        (true, true) => c_difference - c_sum,
        (true, false) => s_sum + s_difference,
        (false, true) => s_sum - s_difference,
    };
    let norm = |order| if order == 0 { FRAC_1_SQRT_2 } else { 1.0 };
    minus_j_to(m + 3 * n) * product * (norm(m) * norm(n))
}
