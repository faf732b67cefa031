//! The ports that the front remembers, each in a slot: one row and column after the waves.

use std::collections::BTreeSet;

use num_complex::Complex64 as c64;

use super::{NearField, Port};

#[derive(Clone, Default)]
pub(super) struct Slots {
    /// In order of height, each with its slot.
    live: Vec<(Port, Source)>,
    free: BTreeSet<usize>,
}

/// Where the source of a coupling is.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    /// This port of the same layer, at or below the receiver.
    Layer(usize),
    /// This slot of the front.
    Slot(usize),
}

/// The receiving port of a layer, the source, and the scaled value.
pub(crate) type Coupling = (usize, Source, c64);

/// Some ports of one scatterer.
pub(crate) type Group<'a> = &'a [(Port, Source)];

impl Source {
    /// The place of the `receiver` in its layer, unless this source comes after it there.
    pub fn reaches(self, receiver: Self) -> Option<usize> {
        let Self::Layer(a) = receiver else { unreachable!("receivers are in the layer") };
        (!matches!(self, Self::Layer(b) if b > a)).then_some(a)
    }
}

impl Slots {
    /// One more than the highest slot in use.
    pub fn extent(&self) -> usize {
        self.live.len() + self.free.len()
    }

    /// Frees the slots that `lowest`, the first port of a layer, and all above it no longer feel.
    pub fn forget_below(&mut self, lowest: &Port) {
        for (_, source) in self.live.extract_if(.., |(port, _)| port.felt_until < lowest.scatterer)
        {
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
            layer.iter().enumerate().filter(|(_, port)| port.felt_until >= upcoming.scatterer);
        let assign = |(a, &port): (usize, &Port)| {
            let slot = self.free.pop_first().unwrap_or(self.extent());
            self.live.push((port, Source::Slot(slot)));
            (a, slot)
        };
        felt.map(assign).collect()
    }

    /// Every coupling into `layer` from at or below it, in one list for each of its scatterers.
    pub fn couplings(&self, layer: &[Port], near: &dyn NearField) -> Vec<Vec<Coupling>> {
        let own_ports = layer.iter().enumerate().map(|(a, &port)| (port, Source::Layer(a)));
        let ports: Vec<_> = self.live.iter().copied().chain(own_ports).collect();
        let is_together = |a: &(Port, Source), b: &(Port, Source)| a.0.scatterer == b.0.scatterer;
        let lowers: Vec<Group> = ports.chunk_by(is_together).collect();
        let uppers: Vec<Group> = ports[self.live.len()..].chunk_by(is_together).collect();
        near.couplings(&uppers, &lowers)
    }
}
