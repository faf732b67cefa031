//! The part of the rule that settles the near field of spheres, which is never left out.

use std::f64::consts::TAU;

use cascade::internal::SIZE;

use super::harmonics::Multipole;
use super::net::{Net, Order};
use super::series::{EXTRA_DEGREES, Multipoles, Series, count_ports};
use super::translation::Translations;
use crate::rule::{CrossSections, MAX_FRONT};
use crate::{Accuracy, Error, Numerics, Precision};

/// A wave that decays faster than this within a radius would cancel badly against the direct sum.
const STEEPEST: f64 = 2.5;
/// Close neighbours get no more multipoles than keep the front about this size, but for the first few.
const ROOMY_FRONT: usize = 6000;
/// Couplings of `exact` that change S by less than this share of the largest `|t|` are left out.
const EXACT_CUTOFF: f64 = 1e-13;

impl CrossSections {
    /// `crowd` is the most spheres within a height, and `spacing` the mean distance to the nearest.
    pub(crate) fn among_spheres(
        &self,
        net: Net,
        crowd: &dyn Fn(f64) -> f64,
        spacing: f64,
    ) -> Result<Numerics, Error> {
        let mut multipoles = Multipoles::new(self.cut.accuracy, self.count / net.area());
        loop {
            let numerics = self.with_multipoles(net, crowd, spacing, multipoles.clone());
            let fewer = EXTRA_DEGREES[1..].iter().rfind(|&&it| it < multipoles.most_extra);
            match (numerics.front_size, fewer) {
                (ROOMY_FRONT.., Some(&fewer)) if self.cut.accuracy == Accuracy::Exact => {
                    multipoles.most_extra = fewer
                }
                (..=MAX_FRONT, _) => return Ok(numerics),
                (size, _) => {
                    let smaller = net.clear_near(0.9 * (MAX_FRONT as f64 / size as f64).sqrt());
                    return Err(Error::CellTooLarge {
                        size,
                        limit: MAX_FRONT,
                        smaller,
                        accuracy: self.cut.accuracy,
                    });
                }
            }
        }
    }

    /// Carrying more evanescent orders shortens the reach; this takes the cheapest front.
    pub(super) fn with_multipoles(
        &self,
        net: Net,
        crowd: &dyn Fn(f64) -> f64,
        spacing: f64,
        mut multipoles: Multipoles,
    ) -> Numerics {
        let mut far = self.without_near_field();
        if self.cut.accuracy == Accuracy::Exact {
            (far.cutoff, far.precision) =
                (EXACT_CUTOFF.max(multipoles.share / 10.0), Precision::Double);
        }
        multipoles.roots = self.roots(&multipoles);
        // The sphere of the mean volume, with a neighbour at the usual distance, stands for all.
        let volume: f64 =
            self.kinds.iter().map(|(kind, share)| share * kind.radius().powi(3)).sum();
        let misfit = |it: &(crate::Scatterer, f64)| (it.0.radius().powi(3) - volume).abs();
        let usual = self.kinds.iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b))).map(|it| it.0);
        let needs = usual.map(|sphere| {
            let (series, translations) =
                (Series::new(&sphere, &multipoles), Translations::new(2 * multipoles.roots.len()));
            (
                series
                    .beside(&series, spacing.max(2.01 * sphere.radius()), &translations)
                    .importance,
                series.largest,
            )
        });
        let (importance, largest) = needs.unwrap_or_default();
        let cutoff = if self.cut.accuracy == Accuracy::Exact { far.cutoff } else { 1e-3 };

        let orders = net.evanescent(MAX_FRONT / 2);
        let decay = |carried: usize| orders[carried].decay();
        let size = |carried: usize| {
            let slots = slots(&importance, largest * cutoff, &orders[carried], self.radius, crowd);
            far.front_size + 2 * carried + slots as usize
        };
        // A layer spans only a few decay lengths, which in a fog may hold too few ports to fill it.
        let cost = |carried: usize| {
            let span = carried.checked_sub(1).map_or(f64::INFINITY, |it| 12.0 / decay(it));
            size(carried) as f64
                * (SIZE as f64 / ((crowd(span) + 1.0) * self.lone.ports)).max(1.0).sqrt()
        };
        let shells = (1..orders.len()).filter(|&it| orders[it].excess > orders[it - 1].excess);
        let mut last = 0;
        let gentle =
            shells.take_while(|&it| decay(it - 1) * self.radius <= super::knob("STEEP", STEEPEST));
        let candidates =
            gentle.filter(|&it| 8 * it >= 9 * last && std::mem::replace(&mut last, it) < it);
        let carried = candidates
            .chain([0])
            .map(|it| (cost(it), it))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |it| it.1);

        // An order that all but grazes is as strong as it is slow.
        let strength = |decay: f64| (8.0 / (net.area() * decay)).max(1.0);
        let reach =
            2.0 * self.radius + (3.0 * strength(decay(carried)) / cutoff).ln() / decay(carried);
        far.extent.ports = self.count * count_ports(&importance).max(self.lone.ports);
        far.precision = if strength(decay(0)) > 4.0 && net.area() > 1.0 {
            Precision::Double
        } else {
            far.precision
        };
        Numerics {
            accuracy: self.cut.accuracy,
            reach,
            evanescent_orders: carried,
            front_size: size(carried),
            multipoles,
            ..far
        }
    }

    /// For each degree from 0, the largest `√|t|`.
    fn roots(&self, multipoles: &Multipoles) -> Vec<f64> {
        let mut roots = vec![0.0; 2];
        for (sphere, _) in &self.kinds {
            for (i, t) in Series::new(sphere, multipoles).t.iter().enumerate() {
                let degree = Multipole(i).degree();
                roots.resize(roots.len().max(degree + 1), 0.0);
                roots[degree] = t.norm().sqrt().max(roots[degree]);
            }
        }
        roots
    }
}

/// About how many ports the front remembers, if `order` is the slowest that it does not carry.
fn slots(
    importance: &[f64],
    tolerance: f64,
    order: &Order,
    radius: f64,
    crowd: &dyn Fn(f64) -> f64,
) -> f64 {
    // How much more strongly each degree feeds that order than the one before.
    let (decay, growth) = (order.decay(), order.sin() + order.decay() / TAU);
    let loudness = |(i, importance): (usize, &f64)| {
        importance.min(1.0) * growth.powi(Multipole(i).degree() as i32)
    };
    let loudest = importance.iter().enumerate().map(loudness).fold(0.0, f64::max);
    let ports = importance.iter().enumerate().filter(|it| *it.1 > 0.0).map(|it| {
        let stay = (super::knob("STAY", 0.1) * loudness(it) * loudest / tolerance).ln() / decay;
        Multipole(it.0).ports().len() as f64 * crowd(stay.max(radius))
    });
    ports.sum()
}
