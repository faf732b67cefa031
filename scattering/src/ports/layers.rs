//! Cuts a slab into thin layers of ports, and plans how long each port stays in the front.
//!
//! All positions are known beforehand, so a port can leave once the last scatterer that feels it has
//! been joined. Most leave long before the reach ends.

use std::collections::VecDeque;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Member, NearField, Port};
use crate::{Numerics, Shape, Slab};

/// So many scatterers are planned at once, for threads to share.
const BATCH: usize = 32;
/// In a wide slab about so many listeners are asked: those nearest sideways, which hear most.
const LISTENERS: usize = 96;
/// They are asked from the highest down, so many at a time.
const AT_ONCE: usize = 24;
/// A larger cutoff is that of a random slab, where a few far couplings are lost in the mean.
const THOROUGH: f64 = 1e-4;

#[derive(Clone)]
pub(super) struct Layers<'a> {
    slab: &'a Slab,
    pub near: Arc<dyn NearField + 'a>,
    reach: f64,
    /// Whether ports leave early.
    prunes: bool,
    /// Whether a far listener is asked where no near one speaks for it, as at the top face.
    is_thorough: bool,
    /// The next scatterer to plan, and it and those that it may reach.
    next_scatterer: usize,
    ahead: VecDeque<Member>,
    /// Ports that are planned, and in no layer yet.
    waiting: VecDeque<Port>,
    /// The height of each scatterer so far whose series was cut short, with [`Member::left_out`].
    pub cut_short: Vec<(f64, f64)>,
}

impl<'a> Layers<'a> {
    pub fn new(slab: &'a Slab, numerics: &Numerics, near: Arc<dyn NearField + 'a>) -> Self {
        Self {
            slab,
            near,
            reach: numerics.reach,
            prunes: numerics.cutoff > 0.0,
            is_thorough: numerics.cutoff <= THOROUGH,
            next_scatterer: 0,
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
                .take_while(|it| it.scatterer == next.scatterer)
                .count();
            // Without the near field, a scatterer is split only if it must be.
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
        while self.waiting.is_empty() && self.next_scatterer < self.centres().len() {
            self.plan_batch();
        }
        self.waiting.front().copied()
    }

    fn centres(&self) -> &'a [[f64; 2]] {
        self.slab.centres()
    }

    /// One more than the last scatterer within reach above `scatterer`.
    fn horizon(&self, scatterer: usize) -> usize {
        let (above, y) = (&self.centres()[scatterer + 1..], self.centres()[scatterer][1]);
        scatterer + 1 + above.iter().take_while(|centre| centre[1] - y < self.reach).count()
    }

    fn plan_batch(&mut self) {
        let batch = self.next_scatterer..self.centres().len().min(self.next_scatterer + BATCH);
        let unseen = batch.start + self.ahead.len()..self.horizon(batch.end - 1);
        let plans: Vec<_> = if self.reach == 0.0 {
            let members: Vec<_> = unseen.map(|it| self.member(it)).collect();
            self.ahead.extend(members);
            Vec::new()
        } else {
            let members: Vec<_> = unseen.into_par_iter().map(|it| self.member(it)).collect();
            self.ahead.extend(members);
            batch.clone().into_par_iter().map(|scatterer| self.last_listeners(scatterer)).collect()
        };
        let centres = &self.centres()[batch.clone()];
        for (i, (member, centre)) in self.ahead.drain(..batch.len()).zip(centres).enumerate() {
            let planned = |port: Port| match plans.get(i) {
                Some(plan) => Port { felt_until: plan[port.multipole], ..port },
                None => port,
            };
            self.waiting.extend(member.ports.into_iter().map(planned));
            self.cut_short.extend((member.left_out > 0.0).then_some((centre[1], member.left_out)));
        }
        self.next_scatterer = batch.end;
    }

    /// Its ports are felt by no other scatterer yet.
    fn member(&self, scatterer: usize) -> Member {
        let mut member = self.near.member(scatterer);
        let (centre, radius) = (self.centres()[scatterer], self.slab.scatterer(scatterer).radius());
        for port in &mut member.ports {
            *port = Port { scatterer, centre, radius, felt_until: scatterer, ..*port };
        }
        member
    }

    /// Those of a range that are asked whether they feel its first, from the highest down.
    ///
    /// One that is near sideways speaks for those a little below it.
    fn listeners(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let (cell, source, count) =
            (self.slab.cell(), self.slab.position(range.start), range.len() as f64);
        let area = cell.area() * LISTENERS as f64 / count;
        let window = match cell.shape() {
            Shape::Cylinder => area / 2.0,
            Shape::Sphere => (area / PI).sqrt().max(area / cell.narrowest() / 2.0),
        };
        let mut spoken_for = if self.is_thorough { f64::INFINITY } else { f64::NEG_INFINITY };
        (range.start + 1..range.end).rev().filter(move |&other| {
            let [dx, dy, height] = cell.offset(self.slab.position(other), source);
            let is_near = dx * dx + dy * dy <= window * window;
            if is_near && self.is_thorough {
                spoken_for = height - self.reach / 8.0;
            }
            is_near || height < spoken_for
        })
    }

    /// For each multipole of `scatterer`, the last scatterer whose coupling to it changes S.
    fn last_listeners(&self, scatterer: usize) -> Vec<usize> {
        let member = |scatterer: usize| &self.ahead[scatterer - self.next_scatterer];
        let (source, horizon) = (member(scatterer), self.horizon(scatterer));
        if source.ports.is_empty() || !self.prunes {
            return vec![horizon - 1; source.loudness.len()];
        }
        let above: Vec<_> = self
            .listeners(scatterer..horizon)
            .map(member)
            .filter(|it| !it.ports.is_empty())
            .collect();
        let mut last = vec![scatterer; source.loudness.len()];
        for listeners in above.chunks(AT_ONCE) {
            let Some(highest) = last.iter().rposition(|&it| it == scatterer) else { break };
            for (listener, echoes) in
                listeners.iter().zip(self.near.echoes(source, highest, listeners))
            {
                let threshold = source.tolerance.min(listener.tolerance).log2();
                for (last, echo) in last.iter_mut().zip(echoes) {
                    if *last == scatterer && echo > threshold {
                        *last = listener.ports[0].scatterer;
                    }
                }
            }
        }
        last
    }
}
