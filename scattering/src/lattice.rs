//! The coupling between two periodic rows of cylinders that the front's modes do not carry.
//!
//! A row of sources seen from the offset `Δ` has the moments
//!
//! ```text
//! cₗ + j·sₗ = (−j)ˡ Σ_images H⁽²⁾ₗ(kρ) exp(jlθ) = Σ_modes 2/(D·ky) · exp(−jk·Δ) · exp(jlφ)
//! ```
//!
//! where `(ρ, θ)` points from an image to the observer. The first sum converges too slowly and the
//! second not at all at `Δy = 0`. So near images are summed directly, and far ones as a geometric
//! series under a steepest-descent integral over plane waves.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};
use std::sync::OnceLock;

use faer::Mat;
use num_complex::Complex64 as c64;
use pulp::Arch;

use crate::elementary::{exp, turn, vectorized};
use crate::harmonics::{Harmonic, minus_j_to};
use crate::{Period, bessel};

/// Step of the trapezoidal rule in `t`, where `u ∝ sinh t` crowds the nodes toward the poles.
const STEP: f64 = 0.06;

/// The moments `(cₗ, sₗ)` of one offset, for `l = 0, 1, …`.
#[derive(Clone)]
pub(crate) struct Moments(Vec<(c64, c64)>);

impl Moments {
    /// The moments of a single source at the offset `[dx, dy]`.
    pub fn of_one_source(offset: [f64; 2], degree: usize) -> Self {
        let mut moments = Self(vec![(c64::ZERO, c64::ZERO); degree + 1]);
        moments.add_source(offset);
        moments
    }

    fn add_source(&mut self, [dx, dy]: [f64; 2]) {
        let distance = dx.hypot(dy);
        let (step, mut angle) = (c64::new(dx, dy) / distance, c64::ONE);
        for (l, ((c, s), h)) in self.0.iter_mut().zip(bessel::hankel(TAU * distance)).enumerate() {
            let wave = minus_j_to(l) * h;
            *c += wave * angle.re;
            *s += wave * angle.im;
            angle *= step;
        }
    }

    /// Graf's theorem: the regular wave in harmonic `to` from a unit outgoing wave in `from`.
    pub fn coupling(&self, to: Harmonic, from: Harmonic) -> c64 {
        let (m, n) = (to.order(), from.order());
        let (c_sum, s_sum) = self.0[m + n];
        let (c_difference, s_difference) = self.0[m.abs_diff(n)];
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
}

/// How the sum is split for moments up to some degree.
struct Split {
    /// Images on each side that are summed directly.
    near_images: i64,
    /// The plane waves for the far images, less the modes that the front carries: `cos φ` and
    /// `sin φ` of each, as real and imaginary parts.
    directions: [Vec<f64>; 4],
    /// A row for each wave: its weight times `cos 0φ, sin 0φ, cos φ, sin φ, …`.
    shapes: Mat<c64>,
}

/// Lattice sums for offsets with `0 ≤ Δy ≤ reach`.
pub(crate) struct Lattice {
    period: Period,
    last_carried: i64,
    reach: f64,
    arch: Arch,
    /// Entry `i` serves degrees up to `2ⁱ`.
    splits: [OnceLock<Split>; 16],
}

impl Lattice {
    /// Sums that leave out the propagating modes and `evanescent` more orders on each side.
    pub fn new(period: Period, evanescent: usize, reach: f64, arch: Arch) -> Self {
        let last_carried = (period.last_mode() + evanescent) as i64;
        Self { period, last_carried, reach, arch, splits: Default::default() }
    }

    /// Sums that leave no mode out.
    pub fn whole(period: Period, reach: f64, arch: Arch) -> Self {
        Self { last_carried: -1, ..Self::new(period, 0, reach, arch) }
    }

    /// The moments at each offset `[dx, dy]`. A zero offset stands for a cylinder's own images.
    pub fn moments(&self, offsets: &[[f64; 2]], degree: usize) -> Vec<Moments> {
        let bound = degree.next_power_of_two();
        let split = self.splits[bound.ilog2() as usize].get_or_init(|| self.split(bound));
        let offsets = offsets.iter().map(|&[dx, dy]| [self.period.nearest(dx), dy]);
        let mut waves = Mat::zeros(split.shapes.nrows(), offsets.len());
        for (pair, offset) in offsets.clone().enumerate() {
            vectorized(
                self.arch,
                #[inline(always)]
                || plane_waves(&split.directions, offset, waves.col_as_slice_mut(pair)),
            );
        }
        let sums = split.shapes.subcols(0, 2 * degree + 2).transpose() * waves;
        let with_near_images = |(sums, [dx, dy]): (faer::ColRef<c64>, [f64; 2])| {
            let mut moments =
                Moments((0..=degree).map(|l| (sums[2 * l], sums[2 * l + 1])).collect());
            for image in -split.near_images..=split.near_images {
                let offset = [dx + image as f64 * self.period.get(), dy];
                if offset != [0.0, 0.0] {
                    moments.add_source(offset);
                }
            }
            moments
        };
        sums.col_iter().zip(offsets).map(with_near_images).collect()
    }

    fn split(&self, degree: usize) -> Split {
        let (kd, ky, highest) = (TAU * self.period.get(), TAU * self.reach, degree as f64);
        // Far enough that the integrand peaks at about e² times its sum, so that no digits cancel.
        let near_images = ((ky + highest).powi(2) / (8.0 * kd) - 0.5).ceil().max(0.0);
        let detuning = self.period.get() - self.period.get().round();
        let pole = ((PI * detuning.abs()).min(1.0 / (near_images + 1.0)) / kd).sqrt().min(1.0);

        let mut waves = Vec::new();
        for node in 0.. {
            let t = STEP * f64::from(node);
            let (u, du) = (pole * t.sinh(), pole * t.cosh() * STEP);
            let growth = ky * u + highest * (1.5 * u + 2.0 * u * u).ln_1p();
            if growth - kd * (near_images + 0.5) * u * u < -40.0 {
                break;
            }
            // From one image to the next a wave changes by exp(exponent).
            let exponent = c64::new(-kd * u * u, -TAU * detuning);
            let series = (exponent * (near_images + 0.5)).exp() / (-2.0 * (exponent / 2.0).sinh());
            let root = c64::new(u * u, 2.0).sqrt();
            let weight = du * 2.0 * c64::I / (PI * root) * series;
            let (cos, sin) = (c64::new(1.0, -u * u), u * root);
            waves.extend([[cos, sin, weight], [-cos, -sin, weight]]);
            if node > 0 {
                waves.extend([[cos, -sin, weight], [-cos, sin, weight]]);
            }
        }
        for n in -self.last_carried..=self.last_carried {
            let (cos, sin) = self.period.direction(n);
            waves.push([cos.into(), sin, -self.period.weight(n)]);
        }
        let mut shapes = Mat::zeros(waves.len(), 2 * degree + 2);
        for (wave, &[cos, sin, weight]) in waves.iter().enumerate() {
            let (mut c, mut s) = (weight, c64::ZERO);
            for l in 0..=degree {
                (shapes[(wave, 2 * l)], shapes[(wave, 2 * l + 1)]) = (c, s);
                (c, s) = (c * cos - s * sin, s * cos + c * sin);
            }
        }
        let parts = |[cos, sin, _]: &[c64; 3]| [cos.re, cos.im, sin.re, sin.im];
        let directions =
            [0, 1, 2, 3].map(|part| waves.iter().map(|wave| parts(wave)[part]).collect());
        Split { near_images: near_images as i64, directions, shapes }
    }
}

/// `exp(−2πj(x·cos φ + y·sin φ))` for each direction.
#[inline(always)]
fn plane_waves(directions: &[Vec<f64>; 4], [x, y]: [f64; 2], waves: &mut [c64]) {
    let [cos_re, cos_im, sin_re, sin_im] = directions.each_ref().map(|part| &part[..waves.len()]);
    for i in 0..waves.len() {
        waves[i] =
            turn(-x * cos_re[i] - y * sin_re[i]) * exp(TAU * (x * cos_im[i] + y * sin_im[i]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Well above the row, the remainder is the plain series over the modes that are not carried.
    #[test]
    fn remainder_equals_the_series_of_evanescent_modes() {
        for (period, dy) in [(0.3, 0.4), (2.6, 1.5), (8.9999, 2.0), (9.0001, 2.0), (197.1, 3.0)] {
            let period = Period::new(period).unwrap();
            let (evanescent, dx) = (1, 0.37 * period.get());
            let moments =
                &Lattice::new(period, evanescent, 8.0, Arch::new()).moments(&[[dx, dy]], 6)[0];
            let first = (period.last_mode() + evanescent + 1) as i64;
            for (l, &(c, s)) in moments.0.iter().enumerate() {
                let term = |n: i64| {
                    let (cos, sin) = period.direction(n);
                    let wave = period.weight(n) * (-c64::I * TAU * (cos * dx + sin * dy)).exp();
                    wave * (cos + c64::I * sin).powu(l as u32)
                };
                let series: c64 = (first..first + 3000).map(|n| term(n) + term(-n)).sum();
                let error = (c + c64::I * s - series).norm() / (1.0 + c.norm());
                assert!(error < 2e-12, "{period:?}, l = {l}: {error:e}");
            }
        }
    }
}
