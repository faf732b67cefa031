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
//! series under a steepest-descent integral over plane waves. Far along the row, [`tail`] is cheaper.

use std::f64::consts::{PI, TAU};
use std::sync::OnceLock;

use faer::Mat;
use num_complex::Complex64 as c64;
use pulp::Arch;

use crate::elementary::{exp, turn, vectorized};
use crate::moments::Moments;
use crate::{Period, tail};

/// Step of the trapezoidal rule in `t`, where `u ∝ sinh t` crowds the nodes toward the poles.
const STEP: f64 = 0.06;

/// Offsets whose sums make one matrix product.
const BATCH: usize = 48;

/// Plane waves whose sum gives the moments up to some degree.
struct Waves {
    /// `cos φ` and `sin φ` of each, as real and imaginary parts.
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
    /// Entry `i` serves degrees up to `2ⁱ`: the images on each side that are summed directly, and the
    /// waves for the other images less the modes that the front carries.
    splits: [OnceLock<(i64, Waves)>; 16],
    /// Entry `i` serves the degree `i`.
    tails: [OnceLock<Waves>; 32],
}

impl Lattice {
    /// Sums that leave out the propagating modes and `evanescent` more orders on each side.
    pub fn new(period: Period, evanescent: usize, reach: f64, arch: Arch) -> Self {
        let last_carried = (period.last_mode() + evanescent) as i64;
        Self {
            period,
            last_carried,
            reach,
            arch,
            splits: Default::default(),
            tails: Default::default(),
        }
    }

    /// Sums that leave no mode out.
    pub fn whole(period: Period, reach: f64, arch: Arch) -> Self {
        Self { last_carried: -1, ..Self::new(period, 0, reach, arch) }
    }

    /// The moments at each offset `[dx, dy]`, up to its degree at least. A zero offset stands for a
    /// cylinder's own images.
    pub fn moments(&self, asked: &[([f64; 2], usize)]) -> Vec<Moments> {
        let offset = |i: usize| [self.period.nearest(asked[i].0[0]), asked[i].0[1]];
        // Offsets of one kind share their waves.
        let kind = |i: usize| {
            let ([dx, dy], degree) = (offset(i), asked[i].1.next_multiple_of(2));
            let has_tail =
                self.last_carried > self.period.last_mode() as i64 && degree < self.tails.len();
            let is_far = has_tail && dx.abs() >= tail::far_enough(degree).max(dy);
            (is_far, if is_far { degree } else { degree.next_power_of_two() })
        };
        let mut order: Vec<_> = (0..asked.len()).map(|i| (kind(i), i)).collect();
        order.sort_unstable();
        let mut moments = vec![Moments(Vec::new()); asked.len()];
        for batch in order.chunk_by(|a, b| a.0 == b.0).flat_map(|alike| alike.chunks(BATCH)) {
            let offsets: Vec<_> = batch.iter().map(|&(_, i)| offset(i)).collect();
            let degree = batch.iter().map(|&(_, i)| asked[i].1).max().unwrap_or(0);
            let found = match batch[0].0 {
                (true, bound) => self.by_tail(&offsets, degree, bound),
                (false, bound) => self.by_images(&offsets, degree, bound),
            };
            batch.iter().zip(found).for_each(|(&(_, i), found)| moments[i] = found);
        }
        moments
    }

    fn by_images(&self, offsets: &[[f64; 2]], degree: usize, bound: usize) -> Vec<Moments> {
        let (near_images, waves) =
            self.splits[bound.ilog2() as usize].get_or_init(|| self.split(bound));
        let mut moments = waves.sums(self.arch, offsets, degree);
        for (moments, &[dx, dy]) in moments.iter_mut().zip(offsets) {
            let images = (-near_images..=*near_images)
                .map(|image| [dx + image as f64 * self.period.get(), dy]);
            images
                .filter(|&offset| offset != [0.0; 2])
                .for_each(|offset| moments.add_source(offset));
        }
        moments
    }

    /// The modes with `n < 0`, and an offset to the left, follow by the mirror `φ → π − φ`.
    fn by_tail(&self, offsets: &[[f64; 2]], degree: usize, bound: usize) -> Vec<Moments> {
        let waves = self.tails[bound]
            .get_or_init(|| Waves::new(&tail::waves(self.period, self.last_carried, bound), bound));
        let rightward: Vec<_> = offsets.iter().map(|&[dx, dy]| [dx.abs(), dy]).collect();
        let mut moments = waves.sums(self.arch, &rightward, degree);
        for (moments, [dx, _]) in moments.iter_mut().zip(offsets) {
            for (l, [c, s]) in moments.0.iter_mut().enumerate() {
                let sign = if l % 2 == 0 { 1.0 } else { -1.0 };
                (*c, *s) = (*c - sign * c.conj(), *s - sign * s.conj());
                if *dx < 0.0 {
                    (*c, *s) = (*c * sign, *s * -sign);
                }
            }
        }
        moments
    }

    fn split(&self, degree: usize) -> (i64, Waves) {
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
        (near_images as i64, Waves::new(&waves, degree))
    }
}

impl Waves {
    /// From `[cos φ, sin φ, weight]` of each.
    fn new(waves: &[[c64; 3]], degree: usize) -> Self {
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
        Self { directions, shapes }
    }

    fn sums(&self, arch: Arch, offsets: &[[f64; 2]], degree: usize) -> Vec<Moments> {
        let mut waves = Mat::zeros(self.shapes.nrows(), offsets.len());
        for (pair, &offset) in offsets.iter().enumerate() {
            vectorized(
                arch,
                #[inline(always)]
                || plane_waves(&self.directions, offset, waves.col_as_slice_mut(pair)),
            );
        }
        let sums = self.shapes.subcols(0, 2 * degree + 2).transpose() * waves;
        (0..offsets.len())
            .map(|pair| Moments(sums.col_as_slice(pair).as_chunks().0.to_vec()))
            .collect()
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
                &Lattice::new(period, evanescent, 8.0, Arch::new()).moments(&[([dx, dy], 6)])[0];
            let first = (period.last_mode() + evanescent + 1) as i64;
            for (l, &[c, s]) in moments.0.iter().enumerate() {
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

    /// The two sums share no formula.
    #[test]
    fn the_tail_equals_the_sum_over_images() {
        for (period, evanescent) in [(9.9, 1), (50.1, 1), (50.1, 60), (197.1, 25), (500.1, 250)] {
            let lattice = Lattice::new(Period::new(period).unwrap(), evanescent, 12.0, Arch::new());
            for degree in
                [0, 2, 6, 14, 30].into_iter().filter(|&it| tail::far_enough(it) < period / 2.0)
            {
                let near = tail::far_enough(degree);
                let offsets = [
                    [near, 0.0],
                    [-near, near.min(12.0)],
                    [period / 2.0, 0.0],
                    [-period / 2.0, 0.3],
                ];
                let images = lattice.by_images(&offsets, degree, degree.next_power_of_two());
                // The carried modes that are taken off the images are this much larger than the last of them.
                let growth = (2.0 * (1.0 + (evanescent + 1) as f64 / period)).powi(degree as i32);
                for (tail, images) in lattice.by_tail(&offsets, degree, degree).iter().zip(images) {
                    let pairs = tail.0.as_flattened().iter().zip(images.0.as_flattened());
                    let error = pairs.map(|(a, b)| (a - b).norm()).fold(0.0, f64::max) / growth;
                    assert!(
                        error < 1e-13,
                        "period {period}, {evanescent} carried, degree {degree}: {error:e}"
                    );
                }
            }
        }
    }
}
