//! The direct coupling between ports that feel each other, beside that through the modes.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_complex::Complex64 as c64;
use rayon::prelude::*;

use super::lattice::Lattice;
use super::moments::{Moments, Seen};
use super::ports::Port;
use crate::Period;

/// The ports that the front remembers, each in a slot: one row and column after the modes.
#[derive(Clone)]
pub(super) struct NearField {
    period: Period,
    lattice: Arc<Lattice>,
    /// In order of height, each with its slot.
    live: Vec<(Port, Source)>,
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

/// The receiving port of a layer, the source, and the scaled value.
pub(super) type Coupling = (usize, Source, c64);

/// Some ports of one cylinder.
type Group<'a> = &'a [(Port, Source)];

impl NearField {
    pub fn new(period: Period, lattice: Arc<Lattice>) -> Self {
        Self { period, lattice, live: Vec::new(), free: BTreeSet::new() }
    }

    /// One more than the highest slot in use.
    pub fn extent(&self) -> usize {
        self.live.len() + self.free.len()
    }

    /// Frees the slots that `lowest`, the first port of a layer, and all above it no longer feel.
    pub fn forget_below(&mut self, lowest: &Port) {
        for (_, source) in self.live.extract_if(.., |(port, _)| port.felt_until < lowest.cylinder) {
            if let Source::Slot(slot) = source {
                self.free.insert(slot);
            }
        }
        while self.free.last().is_some_and(|&slot| slot + 1 == self.extent()) {
            self.free.pop_last();
        }
    }

    /// Gives slots to the ports of `layer` that the `upcoming` port or a later one feels. Returns `(port, slot)`.
    pub fn remember(&mut self, layer: &[Port], upcoming: &Port) -> Vec<(usize, usize)> {
        let felt =
            layer.iter().enumerate().filter(|(_, port)| port.felt_until >= upcoming.cylinder);
        let assign = |(a, &port): (usize, &Port)| {
            let slot = self.free.pop_first().unwrap_or(self.extent());
            self.live.push((port, Source::Slot(slot)));
            (a, slot)
        };
        felt.map(assign).collect()
    }

    /// Every coupling into `layer` from at or below it, in one list for each of its cylinders.
    pub fn couplings(&self, layer: &[Port]) -> Vec<Vec<Coupling>> {
        let own_ports = layer.iter().enumerate().map(|(a, &port)| (port, Source::Layer(a)));
        let ports: Vec<_> = self.live.iter().copied().chain(own_ports).collect();
        let is_together = |a: &(Port, Source), b: &(Port, Source)| a.0.cylinder == b.0.cylinder;
        let lowers: Vec<Group> = ports.chunk_by(is_together).collect();
        let uppers: Vec<Group> = ports[self.live.len()..].chunk_by(is_together).collect();

        // The last groups are the layer's cylinders, with any of their ports that are in the front already.
        let itself = |group: &Group| ([group[0].0.centre; 2], 2 * order_afar(group.iter()));
        let whole = &lowers[lowers.len() - uppers.len()..];
        let own = self.lattice.between(&whole.iter().map(itself).collect::<Vec<_>>());
        let into = |(upper, own): (&Group, _)| self.couplings_into(upper, &lowers, own);
        if self.live.is_empty() {
            uppers.iter().zip(&own).map(into).collect()
        } else {
            uppers.par_iter().zip(&own).map(into).collect()
        }
    }

    fn couplings_into(&self, upper: Group, lowers: &[Group], own: &Seen<Moments>) -> Vec<Coupling> {
        let first = &upper[0].0;
        let is_felt = |(port, _): &&(Port, Source)| {
            (port.cylinder..=port.felt_until).contains(&first.cylinder)
        };
        let lowers: Vec<Group> =
            lowers.iter().copied().filter(|lower| lower.iter().any(|it| is_felt(&it))).collect();
        let (_, others) = lowers.split_last().expect("a cylinder feels itself");
        let asked = |lower: &Group| {
            (
                [first.centre, lower[0].0.centre],
                order_afar(upper.iter()) + order_afar(lower.iter().filter(is_felt)),
            )
        };
        let moments = self.lattice.between(&others.iter().map(asked).collect::<Vec<_>>());

        let mut couplings =
            Vec::with_capacity(upper.len() * lowers.iter().map(|it| it.len()).sum::<usize>());
        for (lower, afar) in lowers.iter().zip(moments.iter().chain([own])) {
            let [high, other] = [upper, lower].map(|group| &group[group.len() - 1].0);
            let close = (high.is_local() || other.is_local()).then(|| {
                let degree = high.harmonic.order() + other.harmonic.order();
                high.closely_sees(other, self.period, degree)
            });
            for (from, source) in lower.iter().filter(is_felt) {
                for (to, place) in upper {
                    let Source::Layer(a) = *place else {
                        unreachable!("receivers are in the layer")
                    };
                    let value = match &close {
                        _ if matches!(*source, Source::Layer(b) if b > a) => continue,
                        _ if !to.is_local() && !from.is_local() => {
                            afar.sum(from.harmonic, |it| it.coupling(to.harmonic, from.harmonic))
                                * to.scale
                                * from.scale
                        }
                        Some(close) => close.sum(from.harmonic, |it| {
                            it.coupling(to.harmonic, from.harmonic, to.root * from.root)
                        }),
                        None => continue,
                    };
                    couplings.extend((value != c64::ZERO).then_some((a, *source, value)));
                }
            }
        }
        couplings
    }
}

/// The highest order among the ports that are not local.
fn order_afar<'a>(ports: impl Iterator<Item = &'a (Port, Source)>) -> usize {
    ports
        .filter(|(port, _)| !port.is_local())
        .map(|(port, _)| port.harmonic.order())
        .max()
        .unwrap_or(0)
}
