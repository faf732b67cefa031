//! The addition theorem: from the sums `S` of scalar waves at an offset, the couplings between ports.
//!
//! ```text
//! G[a, b] = 4π·∮ Σₚₘ (−j)ᵖ·Sₚₘ·Yₚₘ · f_a·conj f_b
//! ```
//!
//! The integral over `φ` is done by hand, and that over `θ` by a Gauss rule that is exact. A pair of
//! degrees meets only the `p` that it has, or a rounded zero would meet a huge Hankel function.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::harmonics::{Legendre, Multipole, square, triangle};

const WIDTH: usize = 4;
/// Values at so many nodes.
type Nodes = [f64; WIDTH];

/// The harmonics at the nodes of a Gauss rule that have `cos θ > 0`. Each `(l, m)` has so many `chunks`.
struct Rule {
    chunks: usize,
    /// With the weights and all constant factors.
    weighted: Vec<Nodes>,
    slopes: Vec<[Nodes; 2]>,
}

/// The rules for sums up to some degree.
pub(super) struct Translations(Vec<OnceLock<Rule>>);

/// The couplings at one offset.
pub(super) struct Translation<'a> {
    rule: &'a Rule,
    /// For each `(p, m)`, the terms of `p, p − 2, …` in `cos mφ` and in `sin mφ`.
    spread: Vec<[Nodes; 2]>,
}

/// Between like multipoles, and from an electric one into a magnetic one, without the sign of [`sign`].
pub(super) type Pair = [f64; 2];

impl Translations {
    pub fn new(degree: usize) -> Self {
        Self((0..=degree / (2 * WIDTH)).map(|_| OnceLock::new()).collect())
    }

    /// `sums` are in the order of [`square`], for whole degrees.
    #[inline(always)]
    pub fn of(&self, sums: &[f64]) -> Translation<'_> {
        let degree = sums.len().isqrt() - 1;
        let chunks = degree / (2 * WIDTH) + 1;
        let rule = self.0[chunks - 1].get_or_init(|| Rule::new(chunks));
        let mut spread = vec![[[0.0; WIDTH]; 2]; triangle(degree + 1, 0) * chunks];
        for p in 0..=degree {
            for m in 0..=p {
                let parts =
                    [sums[square(p, m, false)], if m > 0 { sums[square(p, m, true)] } else { 0.0 }];
                for chunk in 0..chunks {
                    let place = triangle(p, m) * chunks + chunk;
                    if m + 2 <= p {
                        spread[place] = spread[triangle(p - 2, m) * chunks + chunk];
                    }
                    for (spread, part) in spread[place].iter_mut().zip(parts) {
                        (0..WIDTH).for_each(|i| spread[i] += part * rule.weighted[place][i]);
                    }
                }
            }
        }
        Translation { rule, spread }
    }
}

impl Rule {
    fn new(chunks: usize) -> Self {
        let count = 2 * WIDTH * chunks;
        let (legendre, size) = (Legendre::new(count), triangle(count, 0) * chunks);
        let mut rule = Self {
            chunks,
            weighted: vec![[0.0; WIDTH]; size],
            slopes: vec![[[0.0; WIDTH]; 2]; size],
        };
        for node in 0..count / 2 {
            let (cos, weight) = gauss_node(count, node);
            let sin = ((1.0 - cos) * (1.0 + cos)).sqrt();
            let (values, slopes) =
                (legendre.solid(sin, cos, 1.0, count), legendre.slopes(sin, cos, count));
            for (p, m) in (0..count).flat_map(|p| (0..=p).map(move |m| (p, m))) {
                let (own, i) = (triangle(p, m), node % WIDTH);
                let factor = 4.0
                    * PI
                    * PI
                    * if m == 0 { 2.0 } else { 1.0 }
                    * if p % 4 < 2 { 1.0 } else { -1.0 };
                rule.weighted[own * chunks + node / WIDTH][i] = factor * weight * values[own];
                let [tau, pi] = &mut rule.slopes[own * chunks + node / WIDTH];
                [tau[i], pi[i]] = slopes[own];
            }
        }
        rule
    }
}

/// A node of Gauss's rule with `count` of them, and its weight.
fn gauss_node(count: usize, node: usize) -> (f64, f64) {
    let (n, mut slope) = (count as f64, 0.0);
    let mut x = (PI * (node as f64 + 0.75) / (n + 0.5)).cos();
    for _ in 0..6 {
        let step = |(below, now): (f64, f64), l: f64| {
            (now, ((2.0 * l - 1.0) * x * now - (l - 1.0) * below) / l)
        };
        let (below, value) = (1..=count).map(|l| l as f64).fold((0.0, 1.0), step);
        slope = n * (below - x * value) / ((1.0 - x) * (1.0 + x));
        x -= value / slope;
    }
    (x, 2.0 / ((1.0 - x) * (1.0 + x) * slope * slope))
}

/// What the coupling from one multipole `to` another has beside its [`Pair`], and which of the pair it is.
#[inline(always)]
pub(super) fn sign(to: Multipole, from: Multipole) -> (f64, usize) {
    let is_cross = to.is_magnetic() != from.is_magnetic();
    let odd = (to.degree() + from.degree() + usize::from(is_cross)) % 2;
    let turns = odd
        + to.quarter_turns()
        + 3 * from.quarter_turns()
        + 2 * usize::from(is_cross && from.is_magnetic());
    (if turns.is_multiple_of(4) { 1.0 } else { -1.0 }, usize::from(is_cross))
}

impl Translation<'_> {
    /// Between the harmonics `(l, m)` of the receiver and of the source: cosine or sine of the first, then of the second.
    #[inline(always)]
    pub fn between(&self, [l, m]: [usize; 2], [other_l, other_m]: [usize; 2]) -> [[Pair; 2]; 2] {
        let (chunks, top) = (self.rule.chunks, l + other_l);
        let slopes = |l, m| &self.rule.slopes[triangle(l, m) * chunks..][..chunks];
        let (own, other) = (slopes(l, m), slopes(other_l, other_m));
        // The parts in cos and in sin of (m ± m′)·φ, for like and for unlike multipoles.
        let mut parts = [[[0.0; 2]; 2]; 2];
        for (parts, (turns, sign)) in
            parts.iter_mut().zip([(m + other_m, -1.0), (m.abs_diff(other_m), 1.0)])
        {
            let mut sums = [[[0.0; WIDTH]; 2]; 2];
            for chunk in 0..chunks {
                let ([tau, pi], [other_tau, other_pi]) = (&own[chunk], &other[chunk]);
                let like = &self.spread[triangle(top, turns) * chunks + chunk];
                let unlike = if turns < top {
                    &self.spread[triangle(top - 1, turns) * chunks + chunk]
                } else {
                    &[[0.0; WIDTH]; 2]
                };
                for part in 0..2 {
                    for i in 0..WIDTH {
                        sums[0][part][i] +=
                            (tau[i] * other_tau[i] + sign * pi[i] * other_pi[i]) * like[part][i];
                        sums[1][part][i] -=
                            (pi[i] * other_tau[i] + sign * tau[i] * other_pi[i]) * unlike[part][i];
                    }
                }
            }
            let flip = if sign > 0.0 && m < other_m { -1.0 } else { 1.0 };
            let total = |[a, b, c, d]: Nodes| (a + c) + (b + d);
            *parts = [
                [total(sums[0][0]), flip * total(sums[0][1])],
                [-flip * total(sums[1][1]), total(sums[1][0])],
            ];
        }
        let ([plus, minus], both) = (parts, |entry: &dyn Fn(usize) -> f64| [entry(0), entry(1)]);
        [
            [both(&|it| plus[it][0] + minus[it][0]), both(&|it| plus[it][1] - minus[it][1])],
            [both(&|it| plus[it][1] + minus[it][1]), both(&|it| minus[it][0] - plus[it][0])],
        ]
    }

    /// All of one degree with all of another: a row for each harmonic of the receiver.
    #[inline(always)]
    pub fn block(&self, l: usize, other_l: usize, block: &mut Vec<Pair>) {
        let width = 2 * other_l + 1;
        block.resize((2 * l + 1) * width, [0.0; 2]);
        for m in 0..=l {
            for other_m in 0..=other_l {
                // Where m is 0 the cosine overwrites the sine.
                let [[cc, cs], [sc, ss]] = self.between([l, m], [other_l, other_m]);
                let ([cos, sin], [other_cos, other_sin]) =
                    ([l + m, l - m], [other_l + other_m, other_l - other_m]);
                (block[sin * width + other_sin], block[sin * width + other_cos]) = (ss, sc);
                (block[cos * width + other_sin], block[cos * width + other_cos]) = (cs, cc);
            }
        }
    }
}
