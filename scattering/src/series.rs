//! How many harmonics a cylinder needs, alone and beside another.

use std::f64::consts::TAU;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use num_complex::Complex64 as c64;

use crate::harmonics::Harmonic;
use crate::lattice::Moments;
use crate::{Accuracy, Cylinder, Polarization};

/// The most orders that a close neighbour may add, and the trials on the way there.
const EXTRA_ORDERS: [usize; 4] = [3, 10, 26, 60];

/// The Mie series of a cylinder, cut for an accuracy.
#[derive(Clone)]
pub(crate) struct Series {
    /// `tₘ`, with orders to spare for close neighbours.
    pub t: Vec<c64>,
    /// How many orders the cylinder needs alone.
    pub lone: usize,
    /// A harmonic that changes S by less than this is left out.
    tolerance: f64,
}

impl Series {
    pub fn new(
        cylinder: &Cylinder,
        polarization: Polarization,
        accuracy: Accuracy,
        near_field: bool,
    ) -> Self {
        let x = TAU * cylinder.radius();
        let t = cylinder.mie(polarization, (x + 8.0 * x.cbrt()) as usize + 12 + EXTRA_ORDERS[3]);
        let size = |m: usize| t.get(m).map_or(0.0, |t| t.norm());
        let largest = (0..t.len()).map(size).fold(0.0, f64::max);
        let tolerance = match accuracy {
            Accuracy::Exact => 1e-14 * largest.clamp(1e-2, 1.0),
            Accuracy::Statistical => 1e-4 * largest,
        };
        let transport = transport(&t);
        let matters = |m: usize| {
            let is_felt = (near_field || accuracy == Accuracy::Exact) && size(m) > tolerance;
            // A bound on the share of the transport cross-section that order m brings.
            let below = m.checked_sub(1).map_or(0.0, size);
            is_felt || 2.0 * size(m) * (below + size(m)) > 3e-4 * transport
        };
        let lone = (0..t.len()).rfind(|&m| matters(m)).map_or(0, |m| m + 1);
        Self { t, lone, tolerance }
    }

    /// `Σₘ |tₘ|²` over positive and negative orders; the scattering cross-section is `4/k` of it.
    pub fn scattering(&self) -> f64 {
        both_signs(&self.t, |t| t.norm_sqr())
    }

    /// The same for the absorption cross-section.
    pub fn absorption(&self) -> f64 {
        both_signs(&self.t, |t| -t.re - t.norm_sqr()).max(0.0)
    }

    /// The same for the transport cross-section.
    pub fn transport(&self) -> f64 {
        transport(&self.t)
    }

    /// How many orders this cylinder needs with `other` at `distance`, and whether they suffice.
    pub fn orders_beside(&self, other: &Self, distance: f64) -> (usize, bool) {
        if self.lone == 0 || other.lone == 0 || self.is_out_of_touch(other, distance) {
            return (self.lone, true);
        }
        let mut needed = self.lone;
        for extra in EXTRA_ORDERS {
            let importance = two_body_importance(self.with(extra), other.with(extra), distance);
            let last = importance.iter().rposition(|&change| change > self.tolerance);
            needed = last.map_or(0, |m| m + 1).max(self.lone);
            if needed + 1 < self.lone + extra {
                return (needed, true);
            }
        }
        (needed, false)
    }

    fn with(&self, extra: usize) -> &[c64] {
        &self.t[..self.t.len().min(self.lone + extra)]
    }

    /// Whether a single bounce off `other` feeds the first dropped order far too little to matter.
    fn is_out_of_touch(&self, other: &Self, distance: f64) -> bool {
        let Some(dropped) = self.t.get(self.lone) else {
            return true;
        };
        let hankel = crate::bessel::hankel(TAU * distance).skip(self.lone);
        let fed: f64 =
            other.with(EXTRA_ORDERS[1]).iter().zip(hankel).map(|(t, h)| (t * h).norm()).sum();
        fed < 0.3 || dropped.norm() * fed * fed < 1e-2 * self.tolerance
    }
}

fn both_signs(t: &[c64], term: impl Fn(&c64) -> f64) -> f64 {
    2.0 * t.iter().map(&term).sum::<f64>() - t.first().map_or(0.0, term)
}

/// `Σₘ₌₀ |tₘ − tₘ₊₁|²`, which weighs scattered power by `1 − cos θ`.
fn transport(t: &[c64]) -> f64 {
    t.windows(2).map(|pair| (pair[0] - pair[1]).norm_sqr()).sum()
}

/// How much each order of the first cylinder changes the S-matrix of the pair.
///
/// On the line through their centres, cosines couple only to cosines, and sines behave alike.
fn two_body_importance(first: &[c64], second: &[c64], distance: f64) -> Vec<f64> {
    let moments = Moments::of_one_source([distance, 0.0], first.len() + second.len());
    let roots: Vec<c64> = first.iter().chain(second).map(|t| t.sqrt()).collect();
    let system = Mat::from_fn(roots.len(), roots.len(), |i, j| {
        match (i.min(j), i.max(j).checked_sub(first.len())) {
            (m, Some(n)) if m < first.len() => {
                -roots[i] * moments.coupling(Harmonic::cosine(m), Harmonic::cosine(n)) * roots[j]
            }
            _ => c64::from(f64::from(i == j)),
        }
    });
    let response = system.partial_piv_lu().inverse();
    let excited = |m: usize| {
        (0..roots.len()).map(|a| (response[(m, a)] * roots[a]).norm_sqr()).fold(0.0, f64::max)
    };
    (0..first.len()).map(excited).collect()
}
