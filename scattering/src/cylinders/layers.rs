//! Cuts a slab into thin layers of ports, and plans how long each port stays in the front.
//!
//! All positions are known beforehand, so a port can leave once the last cylinder that feels it has
//! been joined. Most leave long before the reach ends.

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::prelude::*;

use super::lattice::Lattice;
use super::moments::{Moments, WideMoments};
use super::ports::{Port, Scatterer, Scatterers};
use crate::{Numerics, Slab};

/// So many cylinders are planned at once, for threads to share.
const BATCH: usize = 32;
/// In a wide slab about so many listeners are asked: those nearest along the row, which hear most.
const LISTENERS: usize = 96;
/// They are asked from the highest down, so many at a time.
const AT_ONCE: usize = 24;

#[derive(Clone)]
pub(super) struct Layers<'a> {
    scatterers: Scatterers<'a>,
    lattice: Arc<Lattice>,
    reach: f64,
    /// Whether ports leave early.
    prunes: bool,
    /// The next cylinder to plan, and it and those that it may reach.
    next_cylinder: usize,
    ahead: VecDeque<Scatterer>,
    /// Ports that are planned, and in no layer yet.
    waiting: VecDeque<Port>,
    /// The height of each cylinder so far whose series was cut short, with [`Scatterer::left_out`].
    pub cut_short: Vec<(f64, f64)>,
}

impl<'a> Layers<'a> {
    pub fn new(slab: &'a Slab, numerics: &Numerics, lattice: Arc<Lattice>) -> Self {
        Self {
            scatterers: Scatterers::new(slab, numerics),
            lattice,
            reach: numerics.reach,
            prunes: numerics.cutoff > 0.0,
            next_cylinder: 0,
            ahead: VecDeque::new(),
            waiting: VecDeque::new(),
            cut_short: Vec::new(),
        }
    }

    /// The next layer: at most `capacity` ports, over a height of at most `span`. Empty at the end.
    pub fn next(&mut self, capacity: usize, span: f64) -> Vec<Port> {
        let mut layer: Vec<Port> = Vec::with_capacity(capacity);
        while let Some(next) = self.upcoming().filter(|_| layer.len() < capacity) {
            let (room, is_first) = (capacity - layer.len(), layer.is_empty());
            let own = self
                .waiting
                .iter()
                .take(room + 1)
                .take_while(|it| it.cylinder == next.cylinder)
                .count();
            // Without the near field, a cylinder is split only if it must be.
            if !is_first
                && (next.centre[1] - layer[0].centre[1] > span || self.reach == 0.0 && own > room)
            {
                break;
            }
            layer.extend(self.waiting.drain(..room.min(own)));
        }
        layer
    }

    /// The first port of the next layer.
    pub fn upcoming(&mut self) -> Option<Port> {
        while self.waiting.is_empty() && self.next_cylinder < self.centres().len() {
            self.plan_batch();
        }
        self.waiting.front().copied()
    }

    fn centres(&self) -> &'a [[f64; 2]] {
        self.scatterers.slab.centres()
    }

    /// One more than the last cylinder within reach above `cylinder`.
    fn horizon(&self, cylinder: usize) -> usize {
        let (above, y) = (&self.centres()[cylinder + 1..], self.centres()[cylinder][1]);
        cylinder + 1 + above.iter().take_while(|centre| centre[1] - y < self.reach).count()
    }

    fn plan_batch(&mut self) {
        let batch = self.next_cylinder..self.centres().len().min(self.next_cylinder + BATCH);
        let unseen = batch.start + self.ahead.len()..self.horizon(batch.end - 1);
        let plans: Vec<_> = if self.reach == 0.0 {
            self.ahead.extend(unseen.map(|cylinder| self.scatterers.get(cylinder)));
            Vec::new()
        } else {
            self.ahead
                .par_extend(unseen.into_par_iter().map(|cylinder| self.scatterers.get(cylinder)));
            batch.clone().into_par_iter().map(|cylinder| self.last_listeners(cylinder)).collect()
        };
        let centres = &self.centres()[batch.clone()];
        for (i, (scatterer, centre)) in self.ahead.drain(..batch.len()).zip(centres).enumerate() {
            let planned = |port: Port| match plans.get(i) {
                Some(plan) => Port { felt_until: plan[port.harmonic.order()], ..port },
                None => port,
            };
            self.waiting.extend(scatterer.ports.into_iter().map(planned));
            self.cut_short
                .extend((scatterer.left_out > 0.0).then_some((centre[1], scatterer.left_out)));
        }
        self.next_cylinder = batch.end;
    }

    /// For each order of `cylinder`, the last cylinder whose coupling to it changes S.
    fn last_listeners(&self, cylinder: usize) -> Vec<usize> {
        let scatterer = |cylinder: usize| &self.ahead[cylinder - self.next_cylinder];
        let (source, horizon) = (scatterer(cylinder), self.horizon(cylinder));
        let Some(port) = source.ports.first().filter(|_| self.prunes) else {
            return vec![horizon - 1; source.loudness.len()];
        };
        let mut last = vec![cylinder; source.loudness.len()];
        let period = self.scatterers.slab.cell().period();
        let window = period.get() / 2.0 * LISTENERS as f64 / (horizon - cylinder) as f64;
        let is_near = |&other: &usize| {
            period.nearest(self.centres()[other][0] - port.centre[0]).abs() <= window
        };
        let above = (cylinder + 1..horizon).rev().filter(is_near).map(scatterer);
        let above: Vec<_> = above.filter(|it| !it.ports.is_empty()).collect();
        for listeners in above.chunks(AT_ONCE) {
            let Some(highest) = last.iter().rposition(|&it| it == cylinder) else { break };
            let asked = |it: &&Scatterer| {
                (
                    [it.ports[0].centre, port.centre],
                    highest.min(source.felt_afar - 1) + it.felt_afar - 1,
                )
            };
            let moments = self.lattice.between(&listeners.iter().map(asked).collect::<Vec<_>>());
            for (listener, moments) in listeners.iter().zip(moments) {
                let other = &listener.ports[0];
                let has_local = |it: &Scatterer| it.loudness.len() > it.felt_afar;
                let close = (has_local(source) || has_local(listener))
                    .then(|| other.closely_sees(port, period, highest + listener.loudness.len()));
                let afar = moments.largest(Moments::sizes);
                let close = close.map_or(Vec::new(), |it| it.largest(WideMoments::sizes));
                let threshold = source.tolerance.min(listener.tolerance).log2();
                for (m, last) in last.iter_mut().enumerate().filter(|(_, last)| **last == cylinder)
                {
                    let is_heard = |(n, loudness): (usize, &f64)| {
                        let sizes = if m < source.felt_afar && n < listener.felt_afar {
                            &afar
                        } else {
                            &close
                        };
                        let is_loud = |l: usize| {
                            sizes.get(l).is_some_and(|size| {
                                source.loudness[m] + size + loudness > threshold
                            })
                        };
                        is_loud(m + n) || is_loud(m.abs_diff(n))
                    };
                    if listener.loudness.iter().enumerate().any(is_heard) {
                        *last = other.cylinder;
                    }
                }
            }
        }
        last
    }
}
