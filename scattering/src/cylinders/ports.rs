//! The ports of a cylinder. A port is one harmonic of one cylinder.

use std::borrow::Cow;
use std::f64::consts::TAU;

use num_complex::Complex64 as c64;

use super::harmonics::Harmonic;
use super::moments::{Seen, WideMoments};
use super::series::{Orders, Series};
use crate::wide::Wide;
use crate::{Numerics, Period, Slab};

/// Only a cylinder's nearest few neighbours can raise its order.
const NEIGHBOURS: usize = 3;
/// Past so many times the sum of two radii, a local port's wave has fallen by 1e-16.
const LOCAL_RANGE: f64 = 6.0;

#[derive(Clone, Copy)]
pub(super) struct Port {
    pub cylinder: usize,
    pub centre: [f64; 2],
    pub radius: f64,
    pub harmonic: Harmonic,
    /// `√|t|`. Amplitudes are scaled by it, or high harmonics would ruin the solve.
    pub root: Wide,
    /// The same as a double, for the modes and the lattice sums. It is 0 for a *local* port, whose
    /// order is so high that only close neighbours feel it.
    pub scale: f64,
    /// `|t|/t`, which is `1/t` after that scaling.
    pub impedance: c64,
    /// The last cylinder that feels it other than through the modes.
    pub felt_until: usize,
}

impl Port {
    pub fn is_local(&self) -> bool {
        self.scale == 0.0
    }

    /// What couples it to a `lower` cylinder where either port is local.
    pub fn closely_sees(&self, lower: &Self, period: Period, degree: usize) -> Seen<WideMoments> {
        let range = LOCAL_RANGE * (self.radius + lower.radius);
        Seen::new(period, [self.centre, lower.centre], |offset| {
            WideMoments::within(range, period, offset, degree)
        })
    }
}

/// A cylinder as the cascade sees it.
#[derive(Clone)]
pub(super) struct Scatterer {
    /// By rising order.
    pub ports: Vec<Port>,
    /// For each order, `log₂` of about the largest wave that it sends out.
    pub loudness: Vec<f64>,
    /// How many of the orders are not local.
    pub felt_afar: usize,
    /// A coupling that changes S by less than this, in the unit of `t`, is not needed.
    pub tolerance: f64,
    /// As [`Orders::left_out`].
    pub left_out: f64,
}

/// Gives each cylinder of a slab its ports.
#[derive(Clone)]
pub(super) struct Scatterers<'a> {
    pub slab: &'a Slab,
    numerics: Numerics,
    /// The series of every cylinder, where they are all alike, and its ports if it stood alone.
    shared: Option<(Series, Scatterer)>,
}

impl<'a> Scatterers<'a> {
    pub fn new(slab: &'a Slab, numerics: &Numerics) -> Self {
        let mut scatterers = Self { slab, numerics: numerics.clone(), shared: None };
        if slab.kinds().len() == 1 {
            let series = scatterers.series(0).into_owned();
            let alone = scatterers.unplaced(&series, series.alone());
            scatterers.shared = Some((series, alone));
        }
        scatterers
    }

    /// Its ports are felt by no other cylinder yet.
    pub fn get(&self, cylinder: usize) -> Scatterer {
        let mut scatterer = match (&self.shared, &self.neighbours(cylinder)[..]) {
            (Some((_, alone)), []) => alone.clone(),
            (_, neighbours) => {
                let series = self.series(cylinder);
                let beside = |&(other, distance): &(usize, f64)| {
                    series.beside(&self.series(other), distance)
                };
                self.unplaced(
                    &series,
                    neighbours.iter().map(beside).fold(series.alone(), Orders::with),
                )
            }
        };
        let (centre, radius) =
            (self.slab.centres()[cylinder], self.slab.cylinder(cylinder).radius());
        for port in &mut scatterer.ports {
            *port = Port { cylinder, centre, radius, felt_until: cylinder, ..*port };
        }
        scatterer
    }

    fn unplaced(&self, series: &Series, Orders { importance, left_out }: Orders) -> Scatterer {
        let (mut ports, mut loudness) = (Vec::new(), Vec::new());
        for (order, (t, importance)) in
            series.wide(importance.len()).into_iter().zip(importance).enumerate()
        {
            let (root, impedance) = (t.root_of_size(), t.mantissa.conj() / t.mantissa.norm());
            let scale = if order < series.t.len() { root.narrow().re } else { 0.0 };
            let harmonics = (Harmonic::cosine(order).0..=2 * order).map(Harmonic);
            ports.extend(harmonics.filter(|_| t.mantissa != c64::ZERO).map(|harmonic| Port {
                cylinder: 0,
                centre: [0.0; 2],
                radius: 0.0,
                harmonic,
                root,
                scale,
                impedance,
                felt_until: 0,
            }));
            loudness.push(root.log2() + importance.log2() / 2.0);
        }
        let tolerance = self.numerics.cutoff * series.largest;
        Scatterer {
            ports,
            felt_afar: series.t.len().min(loudness.len()),
            loudness,
            tolerance,
            left_out,
        }
    }

    fn series(&self, cylinder: usize) -> Cow<'_, Series> {
        let polarization = self.slab.cell().polarization();
        match &self.shared {
            Some((series, _)) => Cow::Borrowed(series),
            None => Cow::Owned(Series::new(
                self.slab.cylinder(cylinder),
                polarization,
                self.numerics.cut(),
            )),
        }
    }

    /// Those that may raise a cylinder's order, with their distances.
    fn neighbours(&self, cylinder: usize) -> Vec<(usize, f64)> {
        let (cell, centres) = (self.slab.cell(), self.slab.centres());
        // Beyond this, no Hankel function between two lone cylinders' orders is large.
        let range = (2 * self.numerics.order + 4) as f64 / TAU;
        let has_near_field = self.numerics.reach > 0.0;
        let is_near = |&other: &usize| {
            has_near_field && (centres[other][1] - centres[cylinder][1]).abs() < range
        };
        // A wall is felt even without the near field.
        let (x, width) = (centres[cylinder][0], cell.period().get());
        let own_images = match cell.period().walls() {
            Some(_) => [Some(2.0 * x), Some(2.0 * (width - x))],
            None => [has_near_field.then_some(width), None],
        };
        let below = (0..cylinder).rev().take_while(is_near);
        let above = (cylinder + 1..centres.len()).take_while(is_near);
        let mut neighbours: Vec<(usize, f64)> = below
            .chain(above)
            .map(|other| (other, cell.distance(centres[cylinder], centres[other])))
            .chain(own_images.into_iter().flatten().map(|distance| (cylinder, distance)))
            .filter(|&(_, distance)| distance < range)
            .collect();
        let gap = |&(other, distance): &(usize, f64)| distance - self.slab.cylinder(other).radius();
        neighbours.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
        neighbours.truncate(NEIGHBOURS);
        neighbours
    }
}
