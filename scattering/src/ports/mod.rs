//! A slab as the cascade sees it, whatever its scatterers.
//!
//! The rows of the front are the modes, the evanescent waves that are carried, and the slots. A shape
//! brings its [`Waves`] for the first two, and its [`NearField`] for all other coupling.

mod layers;
mod port;
mod slots;

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use cascade::internal::{Couplings, Layer, Real};
use num_complex::Complex64 as c64;
use pulp::Arch;

use crate::{Numerics, Slab, cylinders, spheres};
use layers::Layers;
pub(crate) use port::{Member, Needs, Port};
use slots::Slots;
pub(crate) use slots::{Coupling, Group, Source};

/// The ports of a slab's scatterers, and how they couple beside the front's waves.
pub(crate) trait NearField: Send + Sync + RefUnwindSafe {
    /// The ports that a scatterer needs where it stands.
    fn member(&self, scatterer: usize) -> Member;

    /// For each listener and each multipole of `source` up to the `highest`, `log₂` of what their coupling
    /// changes in S, in the unit of `t`.
    fn echoes(&self, source: &Member, highest: usize, listeners: &[&Member]) -> Vec<Vec<f64>>;

    /// For each of the `uppers`, the couplings from the `lowers` that it feels. These end with the uppers,
    /// with any of their ports that are in the front already.
    fn couplings(&self, uppers: &[Group], lowers: &[Group]) -> Vec<Vec<Coupling>>;

    /// What it changes in an entry of S if so much is left out, in the unit of `t`.
    fn truncation(&self, left_out: f64) -> f64;
}

#[derive(Clone)]
enum Waves<'a> {
    Cylinders(cylinders::Waves),
    Spheres(spheres::Waves<'a>),
}

#[derive(Clone)]
pub(crate) struct Ports<'a> {
    arch: Arch,
    layers: Layers<'a>,
    waves: Waves<'a>,
    modes: usize,
    /// `κ` of each evanescent row, which decays as `exp(−κ·depth)`.
    decays: Vec<f64>,
    slots: Slots,
    /// Of the last layer. Empty at the end of the slab.
    pub ports: Vec<Port>,
}

impl<'a> Ports<'a> {
    pub fn new(slab: &'a Slab, numerics: &Numerics, arch: Arch) -> Self {
        let (near, decays, waves): (Arc<dyn NearField>, _, _) = match slab.cell().net() {
            None => {
                let waves = cylinders::Waves::new(slab.cell().period(), numerics.evanescent_orders);
                (
                    Arc::new(cylinders::Near::new(slab, numerics, arch)),
                    waves.decays(),
                    Waves::Cylinders(waves),
                )
            }
            Some(net) => {
                let waves = spheres::Waves::new(slab, net, numerics.evanescent_orders);
                (
                    Arc::new(spheres::Near::new(slab, net, numerics, arch)),
                    waves.decays(),
                    Waves::Spheres(waves),
                )
            }
        };
        let (layers, modes) = (Layers::new(slab, numerics, near), slab.cell().mode_count());
        Self { arch, layers, waves, modes, decays, slots: Slots::default(), ports: Vec::new() }
    }

    /// How many rows of the front's top are in use.
    pub fn rows(&self) -> usize {
        self.modes + self.decays.len() + self.slots.extent()
    }

    /// Of each port of the last layer, in ascending order.
    pub fn heights(&self) -> impl DoubleEndedIterator<Item = f64> {
        self.ports.iter().map(|port| port.centre[1])
    }

    /// How many scatterers below `height` have their series cut short, and what that changes in an entry of S.
    pub fn truncation(&self, height: f64) -> (usize, f64) {
        let cut_short = &self.layers.cut_short;
        let cut_short = &cut_short[..cut_short.partition_point(|&(y, _)| y < height)];
        let left_out = cut_short.iter().fold(0.0, |sum, (_, left_out)| sum + left_out);
        let truncation = self.layers.near.truncation(left_out);
        (if truncation > 0.0 { cut_short.len() } else { 0 }, truncation)
    }
}

impl Couplings for Ports<'_> {
    fn next<T: Real, const PLANES: usize>(
        &mut self,
        capacity: usize,
        layer: &mut Layer<T, PLANES>,
    ) {
        let fastest = self.decays.iter().copied().fold(0.0, f64::max);
        let ports = self.layers.next(capacity, Layer::<T, PLANES>::MAX_DECAY / fastest);
        let (mut near, mut new_slots, mut rise) = (Vec::new(), Vec::new(), 0.0);
        if let Some(lowest) = ports.first() {
            rise = self.ports.first().map_or(0.0, |port| lowest.centre[1] - port.centre[1]);
            self.slots.forget_below(lowest);
            near = self.slots.couplings(&ports, &*self.layers.near);
            new_slots =
                self.layers.upcoming().map_or(Vec::new(), |it| self.slots.remember(&ports, &it));
        }
        // Evanescent waves are referred to this layer, and new slots emptied.
        let first_slot = self.modes + self.decays.len();
        let decayed =
            (self.modes..).zip(&self.decays).map(|(row, decay)| (row, (-decay * rise).exp()));
        let emptied = new_slots.iter().map(|(_, slot)| (first_slot + slot, 0.0));
        layer.begin(ports.len(), self.rows(), decayed.chain(emptied));
        match &mut self.waves {
            Waves::Cylinders(waves) => waves.couple(self.arch, &ports, layer),
            Waves::Spheres(waves) => waves.couple(self.arch, &ports, layer),
        }
        // A remembered port feeds its own slot, which so receives the port's response.
        new_slots.iter().for_each(|&(port, slot)| layer.feed(first_slot + slot, port, c64::ONE));
        ports.iter().enumerate().for_each(|(a, port)| layer.add([a, a], port.impedance));
        for &(a, source, value) in near.iter().flatten() {
            match source {
                Source::Slot(slot) => layer.excite(first_slot + slot, a, value),
                Source::Layer(b) => layer.add([a, b], -value),
            }
        }
        self.ports = ports;
    }
}
