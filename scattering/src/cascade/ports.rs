//! Cuts a medium into thin layers of ports. A port is one harmonic of one cylinder.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::f64::consts::TAU;

use num_complex::Complex64 as c64;

use crate::harmonics::Harmonic;
use crate::series::Series;
use crate::{Medium, Numerics};

/// Only a cylinder's nearest few neighbours can raise its order.
const NEIGHBOURS: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Port {
    pub cylinder: usize,
    pub centre: [f64; 2],
    pub harmonic: Harmonic,
    /// `√|t|`. Amplitudes are scaled by it, or high harmonics would ruin the solve.
    pub scale: f64,
    /// `|t|/t`, which is `1/t` after that scaling.
    pub impedance: c64,
}

#[derive(Clone)]
pub(super) struct Layers<'a> {
    medium: &'a Medium,
    numerics: Numerics,
    /// The series of every cylinder, where they are all alike.
    shared: Option<Series>,
    next_cylinder: usize,
    /// The ports of the last cylinder taken that are not in a layer yet.
    waiting: VecDeque<Port>,
    /// Cylinders so near another that the most harmonics allowed fall short of the accuracy.
    pub unresolved: usize,
}

impl<'a> Layers<'a> {
    pub fn new(medium: &'a Medium, numerics: &Numerics) -> Self {
        let mut layers = Self {
            medium,
            numerics: numerics.clone(),
            shared: None,
            next_cylinder: 0,
            waiting: VecDeque::new(),
            unresolved: 0,
        };
        if medium.kinds().len() == 1 {
            layers.shared = Some(layers.series(0).into_owned());
        }
        layers
    }

    /// The next layer: at most `capacity` ports, over a height of at most `span`. Empty at the end.
    pub fn next(&mut self, capacity: usize, span: f64) -> Vec<Port> {
        let mut layer: Vec<Port> = Vec::with_capacity(capacity);
        while layer.len() < capacity && self.refill() {
            if layer.first().is_some_and(|first| self.waiting[0].centre[1] - first.centre[1] > span)
            {
                break;
            }
            // Without the near field, a cylinder is split only if it must be.
            let room = capacity - layer.len();
            if self.numerics.reach == 0.0 && self.waiting.len() > room && !layer.is_empty() {
                break;
            }
            layer.extend(self.waiting.drain(..room.min(self.waiting.len())));
        }
        layer
    }

    /// The first port of the next layer.
    pub fn upcoming(&mut self) -> Option<Port> {
        self.refill().then(|| self.waiting[0])
    }

    /// Whether any port is left.
    fn refill(&mut self) -> bool {
        while self.waiting.is_empty() && self.next_cylinder < self.medium.centres().len() {
            let cylinder = self.next_cylinder;
            let mut waiting = std::mem::take(&mut self.waiting);
            let series = self.series(cylinder);
            let (orders, resolved) = self.orders(cylinder, &series);
            let centre = self.medium.centres()[cylinder];
            for (order, t) in
                series.t[..orders].iter().enumerate().filter(|(_, t)| **t != c64::ZERO)
            {
                let size = t.norm();
                let (scale, impedance) = (size.sqrt(), t.conj() / size);
                let harmonics = (Harmonic::cosine(order).0..=2 * order).map(Harmonic);
                waiting.extend(harmonics.map(|harmonic| Port {
                    cylinder,
                    centre,
                    harmonic,
                    scale,
                    impedance,
                }));
            }
            self.waiting = waiting;
            self.unresolved += usize::from(!resolved);
            self.next_cylinder += 1;
        }
        !self.waiting.is_empty()
    }

    fn series(&self, cylinder: usize) -> Cow<'_, Series> {
        let Numerics { accuracy, reach, .. } = self.numerics;
        let polarization = self.medium.cell().polarization();
        match &self.shared {
            Some(series) => Cow::Borrowed(series),
            None => Cow::Owned(Series::new(
                self.medium.cylinder(cylinder),
                polarization,
                accuracy,
                reach > 0.0,
            )),
        }
    }

    /// How many orders a cylinder needs among its neighbours, and whether they suffice.
    fn orders(&self, cylinder: usize, series: &Series) -> (usize, bool) {
        if self.numerics.reach == 0.0 {
            return (series.lone, true);
        }
        let (cell, centres) = (self.medium.cell(), self.medium.centres());
        // Beyond this, no Hankel function between two lone cylinders' orders is large.
        let range = (2 * self.numerics.order + 4) as f64 / TAU;
        let is_near = |&other: &usize| (centres[other][1] - centres[cylinder][1]).abs() < range;
        let below = (0..cylinder).rev().take_while(is_near);
        let above = (cylinder + 1..centres.len()).take_while(is_near);
        let mut neighbours: Vec<(usize, f64)> = below
            .chain(above)
            .map(|other| (other, cell.distance(centres[cylinder], centres[other])))
            .chain([(cylinder, cell.period().get())])
            .filter(|&(_, distance)| distance < range)
            .collect();
        let gap =
            |&(other, distance): &(usize, f64)| distance - self.medium.cylinder(other).radius();
        neighbours.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
        neighbours.iter().take(NEIGHBOURS).fold(
            (series.lone, true),
            |(most, all), &(other, distance)| {
                let (orders, resolved) = series.orders_beside(&self.series(other), distance);
                (most.max(orders), all && resolved)
            },
        )
    }
}
