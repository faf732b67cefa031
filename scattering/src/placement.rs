//! Random slabs: cylinders of one material, placed uniformly, without overlap.

use std::f64::consts::{PI, TAU};

use rand::Rng;

use crate::error::Quantity;
use crate::{Cell, Cylinder, Error, MAX_CYLINDERS, Slab};

/// Random addition of discs jams at a fill of 0.547, and slows to a crawl before that.
const MAX_FILL: f64 = 0.52;
/// This many misses in a row mean that no hole is left.
const MAX_MISSES: usize = 200_000;
/// A small slab can jam by bad luck, so it is started afresh.
const ATTEMPTS: usize = 20;
/// The logarithm of a radius stays within so many standard deviations, so that there is a largest.
const WIDEST: f64 = 4.0;

/// `x`, `y` and the radius.
type Disc = [f64; 3];

/// All the slabs with a given number of cylinders in a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ensemble {
    pub(crate) cell: Cell,
    pub(crate) count: usize,
    /// Of the mean radius.
    pub(crate) cylinder: Cylinder,
    spread: f64,
}

impl Ensemble {
    /// Checks that `count` cylinders can fit, each wholly inside the slab.
    pub fn new(cell: Cell, count: usize, cylinder: Cylinder) -> Result<Self, Error> {
        let ensemble = Self { cell, count, cylinder, spread: 0.0 };
        if count > MAX_CYLINDERS {
            Err(Error::TooManyCylinders { count })
        } else if !cell.fits(&cylinder) {
            Err(Error::OverlapsOwnImage { cylinder: 0 })
        } else if count > 0 && cell.thickness() < 2.0 * cylinder.radius() {
            Err(Error::ThinnerThanCylinder)
        } else if count > 1 && ensemble.fill() > MAX_FILL {
            Err(ensemble.too_dense())
        } else {
            Ok(ensemble)
        }
    }

    /// The same with log-normal radii of the same mean, whose relative standard deviation is `spread`.
    pub fn with_spread(self, spread: f64) -> Result<Self, Error> {
        let ensemble = Self { spread: Quantity::RadiusSpread.within(spread, [0.0, 1.0])?, ..self };
        let [smallest, largest] = [-WIDEST, WIDEST].map(|it| ensemble.radius(it));
        let fits = |radius| {
            Cylinder::conducting(radius).and_then(|it| Self::new(self.cell, self.count.min(1), it))
        };
        if fits(smallest).and(fits(largest)).is_err() {
            Err(Error::SpreadTooWide { smallest, largest })
        } else if self.count > 1 && ensemble.fill() > MAX_FILL {
            Err(ensemble.too_dense())
        } else {
            Ok(ensemble)
        }
    }

    /// The fraction of the cell that the cylinders cover, on average.
    pub fn fill(&self) -> f64 {
        let area = self.cell.period().get() * self.cell.thickness();
        self.count as f64 * PI * self.cylinder.radius().powi(2) * (1.0 + self.spread.powi(2)) / area
    }

    /// Draws one slab. It depends on `rng`, the cell's size and walls, the count and the radii alone.
    pub fn draw(&self, rng: &mut impl Rng) -> Result<Slab, Error> {
        let mut radii = vec![self.cylinder.radius(); self.count];
        if self.spread > 0.0 {
            radii.fill_with(|| self.radius(gaussian(rng).clamp(-WIDEST, WIDEST)));
            radii.sort_unstable_by(f64::total_cmp);
        }
        let attempts = if self.count < 1000 { ATTEMPTS } else { 1 };
        let discs = (0..attempts).find_map(|_| self.place(&radii, rng)).ok_or(self.too_dense())?;
        let cylinders = match self.spread > 0.0 && self.count > 0 {
            true => discs.iter().map(|disc| self.of_radius(disc[2])).collect(),
            false => vec![self.cylinder],
        };
        Ok(Slab::trusted(self.cell, cylinders, discs.iter().map(|&[x, y, _]| [x, y]).collect()))
    }

    /// Cylinders that stand for all, each with its share.
    pub(crate) fn kinds(&self) -> Vec<(Cylinder, f64)> {
        const STEPS: i32 = 16;
        let steps = if self.spread > 0.0 { -STEPS..=STEPS } else { 0..=0 };
        let nodes = steps.map(|step| WIDEST * f64::from(step) / f64::from(STEPS));
        let density = |z: f64| (-z * z / 2.0).exp();
        let sum: f64 = nodes.clone().map(density).sum();
        nodes.map(|z| (self.of_radius(self.radius(z)), density(z) / sum)).collect()
    }

    /// The radius whose logarithm lies so many standard deviations from its mean.
    fn radius(&self, deviations: f64) -> f64 {
        let variance = self.spread.powi(2).ln_1p();
        self.cylinder.radius() * (deviations * variance.sqrt() - variance / 2.0).exp()
    }

    fn of_radius(&self, radius: f64) -> Cylinder {
        self.cylinder.scaled(radius / self.cylinder.radius())
    }

    /// Places the ascending `radii`. Unequal ones go in ever larger groups from the widest, which would
    /// find no hole at the end.
    fn place(&self, mut radii: &[f64], rng: &mut impl Rng) -> Option<Vec<Disc>> {
        let (mut discs, widest) = (Vec::with_capacity(self.count), *radii.last().unwrap_or(&0.0));
        while !radii.is_empty() {
            let size = if self.spread > 0.0 { discs.len() + 1 } else { self.count };
            let group = radii.split_off(radii.len().saturating_sub(size)..)?;
            self.add(&mut discs, group.to_vec(), widest, rng)?;
        }
        Some(discs)
    }

    /// Adds cylinders in rounds. Sorting by height finds neighbours with no memory beyond the discs.
    fn add(
        &self,
        discs: &mut Vec<Disc>,
        mut radii: Vec<f64>,
        widest: f64,
        rng: &mut impl Rng,
    ) -> Option<()> {
        let by_height = |a: &Disc, b: &Disc| a[1].total_cmp(&b[1]).then(a[0].total_cmp(&b[0]));
        let mut batch = radii.len();
        while !radii.is_empty() {
            let placed = discs.len();
            for radius in radii.drain(radii.len().saturating_sub(batch)..) {
                let mut tries = (0..MAX_MISSES).map(|_| self.random_disc(radius, rng));
                let disc = tries
                    .find(|&it| self.touched(&discs[..placed], it, widest).next().is_none())?;
                discs.push(disc);
            }
            discs[placed..].sort_unstable_by(by_height);
            // Both of a clashing pair go: keeping the lower one would favour the bottom of the slab.
            let new = &discs[placed..];
            let clashing: Vec<usize> = (placed..discs.len())
                .filter(|&i| self.touched(new, discs[i], widest).nth(1).is_some())
                .collect();
            radii.extend(clashing.iter().rev().map(|&i| discs.swap_remove(i)[2]));
            if discs.len() == placed {
                batch = clashing.len().div_ceil(2);
            }
            discs.sort_unstable_by(by_height);
        }
        Some(())
    }

    fn random_disc(&self, radius: f64, rng: &mut impl Rng) -> Disc {
        let margin = if self.cell.period().walls().is_some() { radius } else { 0.0 };
        let x = margin + uniform(rng) * (self.cell.period().get() - 2.0 * margin);
        [x, radius + uniform(rng) * (self.cell.thickness() - 2.0 * radius), radius]
    }

    /// Those of `sorted` that `disc` would overlap.
    fn touched(
        &self,
        sorted: &[Disc],
        [x, y, radius]: Disc,
        widest: f64,
    ) -> impl Iterator<Item = ()> {
        let first = sorted.partition_point(|other| other[1] < y - (radius + widest));
        sorted[first..]
            .iter()
            .take_while(move |other| other[1] <= y + (radius + widest))
            .filter(move |other| {
                self.cell.distance([x, y], [other[0], other[1]]) < radius + other[2]
            })
            .map(|_| ())
    }

    fn too_dense(&self) -> Error {
        Error::TooDense { count: self.count, fill: self.fill() }
    }
}

/// In `[0, 1)`. Not rand's distributions, which may change between its versions.
fn uniform(rng: &mut impl Rng) -> f64 {
    (rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64
}

fn gaussian(rng: &mut impl Rng) -> f64 {
    (-2.0 * (-uniform(rng)).ln_1p()).sqrt() * (TAU * uniform(rng)).cos()
}
