//! Random media: identical cylinders placed uniformly, without overlap.

use std::f64::consts::PI;

use rand::Rng;

use crate::{Cell, Cylinder, Error, MAX_CYLINDERS, Medium};

/// Random addition of discs jams at a fill of 0.547, and slows to a crawl before that.
const MAX_FILL: f64 = 0.52;
/// This many misses in a row mean that no hole is left.
const MAX_MISSES: usize = 200_000;
/// A small slab can jam by bad luck, so it is started afresh.
const ATTEMPTS: usize = 20;

/// All the media with a given number of identical cylinders in a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ensemble {
    pub(crate) cell: Cell,
    pub(crate) count: usize,
    pub(crate) cylinder: Cylinder,
}

impl Ensemble {
    /// Checks that `count` cylinders can fit, each wholly inside the slab.
    pub fn new(cell: Cell, count: usize, cylinder: Cylinder) -> Result<Self, Error> {
        let ensemble = Self { cell, count, cylinder };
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

    /// The fraction of the cell that the cylinders cover.
    pub fn fill(&self) -> f64 {
        let area = self.cell.period().get() * self.cell.thickness();
        self.count as f64 * PI * self.cylinder.radius().powi(2) / area
    }

    /// Draws one medium. It depends on `rng`, the cell's size, the count and the radius alone.
    pub fn draw(&self, rng: &mut impl Rng) -> Result<Medium, Error> {
        let attempts = if self.count < 1000 { ATTEMPTS } else { 1 };
        let centres = (0..attempts).find_map(|_| self.place(rng)).ok_or(self.too_dense())?;
        Ok(Medium::trusted(self.cell, self.cylinder, centres))
    }

    /// Adds cylinders in rounds. Sorting by height finds neighbours with no memory beyond the centres.
    fn place(&self, rng: &mut impl Rng) -> Option<Vec<[f64; 2]>> {
        let by_height =
            |a: &[f64; 2], b: &[f64; 2]| a[1].total_cmp(&b[1]).then(a[0].total_cmp(&b[0]));
        let mut centres = Vec::with_capacity(self.count);
        let mut batch = self.count;
        while centres.len() < self.count {
            let placed = centres.len();
            for _ in 0..batch.min(self.count - placed) {
                let mut tries = (0..MAX_MISSES).map(|_| self.random_centre(rng));
                let centre =
                    tries.find(|&c| self.touched(&centres[..placed], c).next().is_none())?;
                centres.push(centre);
            }
            centres[placed..].sort_unstable_by(by_height);
            // Both of a clashing pair go: keeping the lower one would favour the bottom of the slab.
            let new = &centres[placed..];
            let clashing: Vec<usize> = (placed..centres.len())
                .filter(|&i| self.touched(new, centres[i]).nth(1).is_some())
                .collect();
            for &i in clashing.iter().rev() {
                centres.swap_remove(i);
            }
            if centres.len() == placed {
                batch = clashing.len().div_ceil(2);
            }
            centres.sort_unstable_by(by_height);
        }
        Some(centres)
    }

    fn random_centre(&self, rng: &mut impl Rng) -> [f64; 2] {
        // Not rand's distributions, which may change between its versions.
        let mut uniform = || (rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
        let radius = self.cylinder.radius();
        let x = uniform() * self.cell.period().get();
        [x, radius + uniform() * (self.cell.thickness() - 2.0 * radius)]
    }

    /// Those of `sorted` that a cylinder at `centre` would overlap.
    fn touched(&self, sorted: &[[f64; 2]], centre: [f64; 2]) -> impl Iterator<Item = ()> {
        let diameter = 2.0 * self.cylinder.radius();
        let first = sorted.partition_point(|other| other[1] < centre[1] - diameter);
        sorted[first..]
            .iter()
            .take_while(move |other| other[1] <= centre[1] + diameter)
            .filter(move |&&other| self.cell.distance(centre, other) < diameter)
            .map(|_| ())
    }

    fn too_dense(&self) -> Error {
        Error::TooDense { count: self.count, fill: self.fill() }
    }
}
