//! A slab of cylinders as the cascade sees it.

use std::f64::consts::PI;
use std::sync::Arc;

use cascade::internal::{Couplings, Layer, Real};
use num_complex::Complex64 as c64;
use pulp::Arch;

use super::lattice::Lattice;
use super::layers::Layers;
use super::near::{NearField, Source};
use super::ports::Port;
use super::waves::Waves;
use crate::{Numerics, Slab};

/// The rows of the front are the modes, the evanescent waves that are carried, and the slots.
#[derive(Clone)]
pub(crate) struct Cylinders<'a> {
    arch: Arch,
    layers: Layers<'a>,
    waves: Waves,
    near: NearField,
    /// Of the last layer. Empty at the end of the slab.
    pub(super) ports: Vec<Port>,
}

impl<'a> Cylinders<'a> {
    pub fn new(slab: &'a Slab, numerics: &Numerics, arch: Arch) -> Self {
        let (period, evanescent) = (slab.cell().period(), numerics.evanescent_orders);
        let lattice = Arc::new(Lattice::new(period, evanescent, numerics.reach, arch));
        Self {
            arch,
            layers: Layers::new(slab, numerics, lattice.clone()),
            waves: Waves::new(period, evanescent),
            near: NearField::new(period, lattice),
            ports: Vec::new(),
        }
    }

    /// Of each port of the last layer, in ascending order.
    pub fn heights(&self) -> impl DoubleEndedIterator<Item = f64> {
        self.ports.iter().map(|port| port.centre[1])
    }

    /// How many cylinders below `height` have their series cut short, and what that changes in an entry of S.
    pub fn truncation(&self, height: f64) -> (usize, f64) {
        let cut_short = &self.layers.cut_short;
        let cut_short = &cut_short[..cut_short.partition_point(|&(y, _)| y < height)];
        let left_out = cut_short.iter().fold(0.0, |sum, (_, left_out)| sum + left_out);
        // A change of t moves an entry by 2/(D·ky), and where modes meet the field is several times the mean.
        (cut_short.len(), left_out * 10.0 / (PI * self.waves.period.get()))
    }
}

impl Couplings for Cylinders<'_> {
    fn next<T: Real, const PLANES: usize>(
        &mut self,
        capacity: usize,
        layer: &mut Layer<T, PLANES>,
    ) {
        let fastest = self.waves.decays().map(|(_, decay)| decay).fold(0.0, f64::max);
        let ports = self.layers.next(capacity, Layer::<T, PLANES>::MAX_DECAY / fastest);
        let (mut near, mut new_slots, mut rise) = (Vec::new(), Vec::new(), 0.0);
        if let Some(lowest) = ports.first() {
            rise = self.ports.first().map_or(0.0, |port| lowest.centre[1] - port.centre[1]);
            self.near.forget_below(lowest);
            near = self.near.couplings(&ports);
            new_slots =
                self.layers.upcoming().map_or(Vec::new(), |it| self.near.remember(&ports, &it));
        }
        // Evanescent waves are referred to this layer, and new slots emptied.
        let first_slot = self.waves.count();
        let decayed = self.waves.decays().map(|(row, decay)| (row, (-decay * rise).exp()));
        let emptied = new_slots.iter().map(|(_, slot)| (first_slot + slot, 0.0));
        layer.begin(ports.len(), first_slot + self.near.extent(), decayed.chain(emptied));
        self.waves.couple(self.arch, &ports, layer);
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
