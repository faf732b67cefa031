//! A checked arrangement of cylinders.

use modes::Modes;
use num_complex::Complex64 as c64;

use crate::error::{Error, Quantity};
use crate::{Cylinder, Face, Period, Polarization};

/// The most cylinders that a slab may hold.
pub const MAX_CYLINDERS: usize = 100_000_000;

/// Cylinders may touch: rounding in their positions is not an overlap.
const TOUCHING: f64 = 1.0 - 1e-12;

/// One period of the slab, and the polarization of the light in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    period: Period,
    thickness: f64,
    polarization: Polarization,
}

impl Cell {
    /// Checks a cell whose thickness is given in wavelengths.
    pub fn new(period: Period, thickness: f64, polarization: Polarization) -> Result<Self, Error> {
        let thickness = Quantity::Thickness.within(thickness, [1e-6, 1e10])?;
        Ok(Self { period, thickness, polarization })
    }

    /// The period along x.
    pub fn period(&self) -> Period {
        self.period
    }

    /// The extent along y.
    pub fn thickness(&self) -> f64 {
        self.thickness
    }

    /// The polarization of the light.
    pub fn polarization(&self) -> Polarization {
        self.polarization
    }

    /// The modes at a face, with wavenumbers in radians per wavelength.
    pub fn modes(&self, _face: Face) -> Modes {
        self.period.modes(self.polarization)
    }

    /// The distance between two centres, by the nearest image.
    pub(crate) fn distance(&self, a: [f64; 2], b: [f64; 2]) -> f64 {
        let (dx, dy) = (self.period.nearest(a[0] - b[0]), a[1] - b[1]);
        (dx * dx + dy * dy).sqrt()
    }

    /// Whether `cylinder` clears its own image.
    pub(crate) fn fits(&self, cylinder: &Cylinder) -> bool {
        2.0 * cylinder.radius() * TOUCHING <= self.period.get()
    }
}

/// Cylinders in a cell, none overlapping, in order of height.
#[derive(Clone, Debug, PartialEq)]
pub struct Slab {
    cell: Cell,
    centres: Vec<[f64; 2]>,
    /// One for each centre, or one for all.
    cylinders: Vec<Cylinder>,
}

impl Slab {
    /// Cylinders at the centres `[x, y]`. Any x is allowed if the slab repeats.
    ///
    /// An error counts cylinders from 0, in the order given.
    pub fn new(cell: Cell, placed: &[([f64; 2], Cylinder)]) -> Result<Self, Error> {
        if placed.len() > MAX_CYLINDERS {
            return Err(Error::TooManyCylinders { count: placed.len() });
        }
        for (cylinder, ([x, y], kind)) in placed.iter().enumerate() {
            if !x.is_finite() || !(0.0..cell.thickness).contains(y) {
                return Err(Error::OutsideSlab { cylinder });
            }
            if !cell.fits(kind) {
                return Err(Error::OverlapsOwnImage { cylinder });
            }
            if cell.period.walls().is_some()
                && x.min(cell.period.get() - x) < kind.radius() * TOUCHING
            {
                return Err(Error::CrossesWall { cylinder });
            }
        }
        let mut order: Vec<usize> = (0..placed.len()).collect();
        order.sort_by(|&a, &b| placed[a].0[1].total_cmp(&placed[b].0[1]));
        let wrap = |[x, y]: [f64; 2]| [x.rem_euclid(cell.period.get()), y];
        let centres = order.iter().map(|&i| wrap(placed[i].0)).collect();
        let mut cylinders: Vec<Cylinder> = order.iter().map(|&i| placed[i].1).collect();
        if cylinders.windows(2).all(|pair| pair[0] == pair[1]) {
            cylinders = cylinders.into_iter().take(1).collect();
        }
        let slab = Self { cell, centres, cylinders };
        let Some((a, b)) = slab.first_overlap() else {
            return Ok(slab);
        };
        let (first, second) = (order[a].min(order[b]), order[a].max(order[b]));
        let dx = placed[first].0[0] - placed[second].0[0];
        Err(Error::Overlap { first, second, across_edge: dx.abs() > cell.period.pitch() / 2.0 })
    }

    /// Identical cylinders at the centres `[x, y]`.
    pub fn uniform(cell: Cell, cylinder: Cylinder, centres: Vec<[f64; 2]>) -> Result<Self, Error> {
        let placed: Vec<_> = centres.into_iter().map(|centre| (centre, cylinder)).collect();
        Self::new(cell, &placed)
    }

    /// Centres that are already sorted and apart, with a cylinder for each or one for all.
    pub(crate) fn trusted(cell: Cell, cylinders: Vec<Cylinder>, centres: Vec<[f64; 2]>) -> Self {
        Self { cell, centres, cylinders }
    }

    /// The cell that holds the cylinders.
    pub fn cell(&self) -> &Cell {
        &self.cell
    }

    /// The centres, in order of height.
    pub fn centres(&self) -> &[[f64; 2]] {
        &self.centres
    }

    /// The cylinder at `centres()[i]`.
    pub fn cylinder(&self, i: usize) -> &Cylinder {
        &self.cylinders[if self.cylinders.len() == 1 { 0 } else { i }]
    }

    /// Whether any cylinder absorbs.
    pub fn absorbs(&self) -> bool {
        self.cylinders.iter().any(Cylinder::absorbs)
    }

    /// The mean distance from a centre to the nearest other, images included. None in an empty slab.
    pub fn mean_spacing(&self) -> Option<f64> {
        let spacing = |i| self.to_nearest(i).norm();
        let sum: f64 = (0..self.centres.len()).map(spacing).sum();
        (!self.centres.is_empty()).then(|| sum / self.centres.len() as f64)
    }

    /// Whether the directions to the nearest neighbours show no order. Too few cylinders cannot tell.
    pub(crate) fn is_disordered(&self) -> bool {
        const SAMPLES: usize = 1000;
        let count = self.centres.len();
        let is_even = || {
            let directions: Vec<c64> = (0..SAMPLES)
                .map(|i| self.to_nearest(i * count / SAMPLES))
                .map(|it| it / it.norm())
                .collect();
            // An n-fold order gives 1, and none about 0.04.
            let order = |n: u32| {
                directions.iter().map(|it| it.powu(n)).sum::<c64>().norm() / SAMPLES as f64
            };
            (2..=24).step_by(2).all(|n| order(n) < 0.15)
        };
        count >= SAMPLES && is_even()
    }

    /// The offset `x + jy` from a centre to the nearest other, images included.
    fn to_nearest(&self, i: usize) -> c64 {
        let [x, y] = self.centres[i];
        let closer = |nearest: c64, other: &[f64; 2]| {
            let offset = c64::new(self.cell.period.nearest(other[0] - x), other[1] - y);
            match offset.im.powi(2) < nearest.norm_sqr() {
                true => Ok(if offset.norm_sqr() < nearest.norm_sqr() { offset } else { nearest }),
                false => Err(nearest),
            }
        };
        let (Ok(below) | Err(below)) =
            self.centres[..i].iter().rev().try_fold(self.cell.period.get().into(), closer);
        let (Ok(nearest) | Err(nearest)) = self.centres[i + 1..].iter().try_fold(below, closer);
        nearest
    }

    /// The slab of another `thickness`: it holds the cylinders whose centres lie below that.
    pub fn below(&self, thickness: f64) -> Result<Self, Error> {
        let cell = Cell::new(self.cell.period, thickness, self.cell.polarization)?;
        let count = self.centres.partition_point(|centre| centre[1] < thickness);
        let cylinders = self.cylinders.iter().take(count.max(1)).copied().collect();
        Ok(Self { cell, centres: self.centres[..count].to_vec(), cylinders })
    }

    /// With `y` turned into `L − y`, so a centre may come to lie on the top face.
    pub(crate) fn mirrored(&self) -> Self {
        let centres =
            self.centres.iter().rev().map(|&[x, y]| [x, self.cell.thickness - y]).collect();
        Self { cell: self.cell, centres, cylinders: self.cylinders.iter().rev().copied().collect() }
    }

    /// The same at `factor` times the wavenumber, with each `kx` and each index fixed.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let (period, thickness) = (self.cell.period.scaled(factor), self.cell.thickness * factor);
        Self {
            cell: Cell { period, thickness, ..self.cell },
            centres: self.centres.iter().map(|centre| centre.map(|it| it * factor)).collect(),
            cylinders: self.cylinders.iter().map(|it| it.scaled(factor)).collect(),
        }
    }

    /// Every cylinder, or the one that stands for them all.
    pub(crate) fn kinds(&self) -> &[Cylinder] {
        &self.cylinders
    }

    fn first_overlap(&self) -> Option<(usize, usize)> {
        let widest = self.cylinders.iter().map(Cylinder::radius).fold(0.0, f64::max);
        self.centres.iter().enumerate().find_map(|(a, &centre)| {
            let radius = self.cylinder(a).radius();
            (a + 1..self.centres.len())
                .take_while(|&b| self.centres[b][1] - centre[1] < radius + widest)
                .find(|&b| {
                    let contact = radius + self.cylinder(b).radius();
                    self.cell.distance(centre, self.centres[b]) < contact * TOUCHING
                })
                .map(|b| (a, b))
        })
    }
}
