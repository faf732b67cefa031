//! One period of a slab, and its modes.

use std::f64::consts::PI;

use modes::Modes;
use num_complex::Complex64 as c64;

use crate::error::{Error, Quantity};
use crate::spheres::Net;
use crate::{Face, Period, Polarization, Scatterer, Shape};

/// Scatterers may touch: rounding in their positions is not an overlap.
pub(crate) const TOUCHING: f64 = 1.0 - 1e-12;

/// `[x, y, depth]`. A cylinder has 0 in the middle.
pub(crate) type Position = [f64; 3];

/// One period of the slab, and the light in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    period: Period,
    /// Along y, in three dimensions.
    period_y: Option<Period>,
    thickness: f64,
    polarization: Polarization,
}

impl Cell {
    /// Checks a cell of cylinders, whose thickness is given in wavelengths.
    pub fn new(period: Period, thickness: f64, polarization: Polarization) -> Result<Self, Error> {
        Self { period, period_y: None, thickness, polarization }.with_thickness(thickness)
    }

    /// Checks a cell of spheres that repeats along x and y. The `angle`, in degrees, tilts the light toward x.
    pub fn of_spheres(periods: [f64; 2], angle: f64, thickness: f64) -> Result<Self, Error> {
        let Net([period, period_y]) = Net::new(periods, angle)?;
        Ok(Self { period_y: Some(period_y), ..Self::new(period, thickness, Polarization::Tm)? })
    }

    /// What it holds.
    pub fn shape(&self) -> Shape {
        if self.period_y.is_some() { Shape::Sphere } else { Shape::Cylinder }
    }

    /// The period along x. The modes that it tells of are those of cylinders.
    pub fn period(&self) -> Period {
        self.period
    }

    /// The period along y, in a cell of spheres.
    pub fn period_y(&self) -> Option<f64> {
        self.period_y.map(Period::get)
    }

    /// The extent in depth.
    pub fn thickness(&self) -> f64 {
        self.thickness
    }

    /// The polarization of the light among cylinders. Spheres have both in their modes.
    pub fn polarization(&self) -> Polarization {
        self.polarization
    }

    /// `M`, the number of modes at a face.
    pub fn mode_count(&self) -> usize {
        self.net().map_or_else(|| self.period.mode_count(), |net| 2 * net.propagating().len())
    }

    /// The modes at a face, with wavenumbers in radians per wavelength.
    pub fn modes(&self, _face: Face) -> Modes {
        self.net().map_or_else(|| self.period.modes(self.polarization), Net::modes)
    }

    /// The share of it that one scatterer of this radius takes.
    pub(crate) fn share(&self, radius: f64) -> f64 {
        let height = if self.shape() == Shape::Sphere { 4.0 / 3.0 * radius } else { 1.0 };
        PI * radius * radius * height / (self.area() * self.thickness)
    }

    pub(crate) fn net(&self) -> Option<Net> {
        self.period_y.map(|period_y| Net([self.period, period_y]))
    }

    /// Of a face. In two dimensions it is a length.
    pub(crate) fn area(&self) -> f64 {
        self.period.get() * self.period_y().unwrap_or(1.0)
    }

    /// The distance from a scatterer to its own nearest image, where the slab repeats.
    pub(crate) fn narrowest(&self) -> f64 {
        self.period.get().min(self.period_y().unwrap_or(f64::INFINITY))
    }

    /// What each mode's amplitude is multiplied by on its way up through `depth`.
    pub(crate) fn delays(&self, depth: f64) -> Vec<c64> {
        self.net().map_or_else(|| self.period.delays(depth), |net| net.delays(depth))
    }

    /// How far the period can change before an order grazes.
    pub(crate) fn clearance(&self) -> f64 {
        self.net().map_or_else(|| self.period.clearance(), Net::clearance)
    }

    /// The offset to `to` from the nearest image of `from`.
    pub(crate) fn offset(&self, to: Position, from: Position) -> Position {
        let dy = self.period_y.map_or(0.0, |it| it.nearest(to[1] - from[1]));
        [self.period.nearest(to[0] - from[0]), dy, to[2] - from[2]]
    }

    pub(crate) fn distance(&self, a: Position, b: Position) -> f64 {
        length(self.offset(a, b))
    }

    /// Whether `scatterer` clears its own image.
    pub(crate) fn fits(&self, scatterer: &Scatterer) -> bool {
        2.0 * scatterer.radius() * TOUCHING <= self.narrowest()
    }

    pub(crate) fn with_thickness(self, thickness: f64) -> Result<Self, Error> {
        Ok(Self { thickness: Quantity::Thickness.within(thickness, [1e-6, 1e10])?, ..self })
    }

    /// The same at `factor` times the wavenumber, with each transverse one fixed.
    pub(crate) fn scaled(self, factor: f64) -> Self {
        let (period, period_y) =
            (self.period.scaled(factor), self.period_y.map(|it| it.scaled(factor)));
        Self { period, period_y, thickness: self.thickness * factor, ..self }
    }
}

pub(crate) fn length([x, y, z]: Position) -> f64 {
    (x * x + y * y + z * z).sqrt()
}
