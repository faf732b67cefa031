//! The direct coupling between ports within reach of each other.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_complex::Complex64 as c64;
use rayon::prelude::*;

use super::ports::Port;
use crate::lattice::{Lattice, Moments};

/// Offsets whose lattice sums make one matrix product.
const BATCH: usize = 24;

/// The ports that the front remembers, each in a slot: one row and column after the modes.
#[derive(Clone)]
pub(super) struct NearField {
    lattice: Arc<Lattice>,
    reach: f64,
    /// The moments of a cylinder's own images, by degree.
    own: Vec<Option<Moments>>,
    /// In order of height, as are their `slots`.
    live: Vec<Port>,
    slots: Vec<usize>,
    free: BTreeSet<usize>,
}

/// Where the source of a coupling is.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// This port of the same layer, at or below the receiver.
    Layer(usize),
    /// This slot of the front.
    Slot(usize),
}

impl NearField {
    pub fn new(lattice: Lattice, reach: f64) -> Self {
        Self {
            lattice: Arc::new(lattice),
            reach,
            own: Vec::new(),
            live: Vec::new(),
            slots: Vec::new(),
            free: BTreeSet::new(),
        }
    }

    /// One more than the highest slot in use.
    pub fn extent(&self) -> usize {
        self.live.len() + self.free.len()
    }

    fn reaches(&self, upper: &Port, lower: &Port) -> bool {
        upper.cylinder == lower.cylinder || upper.centre[1] - lower.centre[1] < self.reach
    }

    /// Frees the slots that `lowest`, the first port of a layer, no longer feels.
    pub fn forget_below(&mut self, lowest: &Port) {
        let stale = self.live.partition_point(|port| !self.reaches(lowest, port));
        self.live.drain(..stale);
        self.free.extend(self.slots.drain(..stale));
        while self.free.last().is_some_and(|&slot| slot + 1 == self.extent()) {
            self.free.pop_last();
        }
    }

    /// Gives slots to the ports of `layer` that the `upcoming` layer feels. Returns `(port, slot)`.
    pub fn remember(&mut self, layer: &[Port], upcoming: &Port) -> Vec<(usize, usize)> {
        let first = layer.partition_point(|port| !self.reaches(upcoming, port));
        let assign = |a: usize| {
            let slot = self.free.pop_first().unwrap_or(self.extent());
            self.live.push(layer[a]);
            self.slots.push(slot);
            (a, slot)
        };
        (first..layer.len()).map(assign).collect()
    }

    /// Every scaled coupling `(receiving port, source, value)` into `layer` from at or below it.
    pub fn couplings(&mut self, layer: &[Port]) -> Vec<(usize, Source, c64)> {
        let degree = 2 * highest_order(layer);
        self.own.resize(self.own.len().max(degree + 1), None);
        self.own[degree]
            .get_or_insert_with(|| self.lattice.moments(&[[0.0, 0.0]], degree).remove(0));
        let own = self.own[degree].as_ref().expect("just inserted");

        let ports = [&self.live, layer].concat();
        let cylinders: Vec<(usize, &[Port])> = by_cylinder(&ports).collect();
        let pairs: Vec<_> = by_cylinder(layer)
            .flat_map(|upper| cylinders.iter().map(move |&lower| (upper, lower)))
            .filter(|((_, upper), (_, lower))| {
                lower[0].cylinder <= upper[0].cylinder && self.reaches(&upper[0], &lower[0])
            })
            .collect();
        let offsets: Vec<[f64; 2]> = pairs
            .iter()
            .filter(|((_, upper), (_, lower))| upper[0].cylinder != lower[0].cylinder)
            .map(|((_, upper), (_, lower))| {
                [0, 1].map(|axis| upper[0].centre[axis] - lower[0].centre[axis])
            })
            .collect();
        let degree = highest_order(layer) + highest_order(&ports);
        let moments: Vec<Moments> = offsets
            .par_chunks(BATCH)
            .flat_map_iter(|offsets| self.lattice.moments(offsets, degree))
            .collect();

        let (mut moments, mut couplings) = (moments.iter(), Vec::new());
        for ((first_upper, upper), (first_lower, lower)) in pairs {
            let is_own = upper[0].cylinder == lower[0].cylinder;
            let moments = if is_own { own } else { moments.next().expect("one for each offset") };
            for (a, to) in (first_upper..).zip(upper) {
                for (b, from) in (first_lower..=self.live.len() + a).zip(lower) {
                    let source = match b.checked_sub(self.live.len()) {
                        Some(b) => Source::Layer(b),
                        None => Source::Slot(self.slots[b]),
                    };
                    couplings.push((
                        a,
                        source,
                        moments.coupling(to.harmonic, from.harmonic) * to.scale * from.scale,
                    ));
                }
            }
        }
        couplings
    }
}

fn highest_order(ports: &[Port]) -> usize {
    ports.iter().map(|port| port.harmonic.order()).max().unwrap_or(0)
}

/// The ports of each cylinder, with the index of the first.
fn by_cylinder(ports: &[Port]) -> impl Iterator<Item = (usize, &[Port])> {
    ports.chunk_by(|a, b| a.cylinder == b.cylinder).scan(0, |next, ports| {
        *next += ports.len();
        Some((*next - ports.len(), ports))
    })
}
