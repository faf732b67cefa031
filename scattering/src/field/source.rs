//! The wave that one cylinder and its images send out: `Σ bₕ·H⁽²⁾ₘ(kρ)·Yₕ(θ)` around each.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64 as c64;

use crate::harmonics::Harmonic;
use crate::lattice::Lattice;
use crate::{Cylinder, Medium, Polarization};

pub(super) struct Source {
    pub centre: [f64; 2],
    pub cylinder: Cylinder,
    /// `bₕ` for whole orders.
    outgoing: Vec<c64>,
}

impl Source {
    /// The cylinders of `medium` that scatter at all.
    pub fn all(medium: &Medium, outgoing: Vec<Vec<c64>>) -> Vec<Self> {
        let source = |(i, outgoing)| Self {
            centre: medium.centres()[i],
            cylinder: *medium.cylinder(i),
            outgoing,
        };
        outgoing.into_iter().enumerate().map(source).filter(|it| !it.outgoing.is_empty()).collect()
    }

    fn harmonics(&self) -> impl Iterator<Item = (Harmonic, c64)> {
        (0..).map(Harmonic).zip(self.outgoing.iter().copied())
    }

    /// `Σ bₕ·jᵐ·Yₕ(φ)`: what it feeds into the direction `(cos φ, sin φ)`, which may be evanescent.
    pub fn pattern(&self, cos: f64, sin: c64) -> c64 {
        let (forward, backward) = (c64::I * cos - sin, c64::I * cos + sin);
        let (mut left, mut right) = (c64::ZERO, c64::ZERO);
        for &[cosine, sine] in self.outgoing[1..].as_chunks().0.iter().rev() {
            left = (left + cosine - c64::I * sine) * forward;
            right = (right + cosine + c64::I * sine) * backward;
        }
        self.outgoing[0] + (left + right) * FRAC_1_SQRT_2
    }

    /// Its wave at each point `(xs[i], y)`. `lattice` must hold the whole sums and reach that far.
    pub fn along(&self, lattice: &Lattice, xs: &[f64], y: f64) -> Vec<c64> {
        let dy = y - self.centre[1];
        let offsets: Vec<_> = xs.iter().map(|x| [x - self.centre[0], dy.abs()]).collect();
        let wave = |moments: crate::lattice::Moments| {
            let term = |(harmonic, b): (Harmonic, c64)| {
                let mirror = if dy < 0.0 && harmonic.is_sine() { -1.0 } else { 1.0 };
                b * moments.coupling(Harmonic(0), harmonic) * mirror
            };
            self.harmonics().map(term).sum()
        };
        lattice.moments(&offsets, self.outgoing.len() / 2).into_iter().map(wave).collect()
    }

    /// The whole field at the offset `[dx, dy]` from the centre, if that is inside the cylinder.
    pub fn inside(&self, polarization: Polarization, [dx, dy]: [f64; 2]) -> Option<c64> {
        let distance = Some(dx.hypot(dy)).filter(|&it| it < self.cylinder.radius())?;
        let radial = self.cylinder.inside(polarization, self.outgoing.len() / 2 + 1, distance);
        let (sin, cos) = dy.atan2(dx).sin_cos();
        let term = |(harmonic, b): (Harmonic, c64)| {
            Some(b * radial.get(harmonic.order())? * harmonic.at((cos, sin.into())))
        };
        Some(self.harmonics().filter_map(term).sum())
    }
}
