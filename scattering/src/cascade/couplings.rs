//! How each layer couples to the front. None of it depends on the slab below, so it can be worked
//! out while the layer before is still being joined.

use std::sync::Arc;

use num_complex::Complex64 as c64;
use pulp::Arch;

use super::layers::Layers;
use super::modes::Modes;
use super::near::{NearField, Source};
use super::panels::Panels;
use super::ports::Port;
use super::symmetry::Symmetry;
use super::system::System;
use super::tile::{Real, SIZE, Tile};
use crate::lattice::Lattice;
use crate::{Medium, Numerics};

/// Decay lengths of a carried evanescent mode that one layer may span without overflow, in double
/// and in single precision.
const MAX_SPAN: [f64; 2] = [60.0, 12.0];

/// The couplings of one layer after another.
#[derive(Clone)]
pub(super) struct Couplings<'a, T, const PLANES: usize> {
    arch: Arch,
    span: f64,
    pub layers: Layers<'a>,
    pub modes: Modes,
    near: NearField,
    /// Empty at the end of the medium.
    pub ports: Vec<Port>,
    pub panels: Panels<T, PLANES>,
    /// `1/t − E` of each swept side.
    pub systems: Vec<System>,
    /// The top rows that must be scaled first, with their factors: evanescent modes are referred to
    /// this layer, and new slots emptied.
    pub rescaled: Vec<(usize, f64)>,
}

impl<'a, T: Real, const PLANES: usize> Couplings<'a, T, PLANES> {
    /// Before the first layer.
    pub fn new(medium: &'a Medium, numerics: &Numerics, arch: Arch, symmetry: Symmetry) -> Self {
        let period = medium.cell().period();
        let lattice =
            Arc::new(Lattice::new(period, numerics.evanescent_orders, numerics.reach, arch));
        let (modes, span) =
            (Modes::new(period, numerics.evanescent_orders), MAX_SPAN[usize::from(T::IS_SINGLE)]);
        Self {
            arch,
            span: modes.decays().map(|(_, decay)| span / decay).fold(f64::INFINITY, f64::min),
            layers: Layers::new(medium, numerics, lattice.clone()),
            modes,
            near: NearField::new(period, lattice),
            ports: Vec::new(),
            panels: Panels {
                symmetry,
                c: vec![Vec::new(); symmetry.sides()],
                q: vec![Vec::new(); symmetry.swept()],
            },
            systems: vec![System::ZERO; symmetry.swept()],
            rescaled: Vec::new(),
        }
    }

    /// How many top rows the front needs.
    pub fn rows(&self) -> usize {
        self.modes.count() + self.near.extent()
    }

    /// Moves on to the next layer, of at most `capacity` ports.
    pub fn advance(&mut self, capacity: usize) {
        let previous = std::mem::replace(&mut self.ports, self.layers.next(capacity, self.span));
        let (mut near, mut new_slots, mut rise) = (Vec::new(), Vec::new(), 0.0);
        if let Some(lowest) = self.ports.first() {
            rise = previous.first().map_or(0.0, |port| lowest.centre[1] - port.centre[1]);
            self.near.forget_below(lowest);
            near = self.near.couplings(&self.ports);
            new_slots = self
                .layers
                .upcoming()
                .map_or(Vec::new(), |it| self.near.remember(&self.ports, &it));
        }
        // Flushed, since products that come out subnormal are a hundred times slower.
        let flushed = |factor: f64| if T::IS_SINGLE && factor < 1e-12 { 0.0 } else { factor };
        let (first_slot, tiles) = (self.modes.count(), self.rows().div_ceil(SIZE));
        let decayed = self.modes.decays().map(|(row, decay)| (row, flushed((-decay * rise).exp())));
        self.rescaled =
            decayed.chain(new_slots.iter().map(|(_, slot)| (first_slot + slot, 0.0))).collect();

        for panel in self.panels.c.iter_mut().chain(&mut self.panels.q) {
            panel.resize_with(tiles, Tile::zero);
            // Tiles of propagating modes alone are overwritten whole.
            panel[self.modes.propagating() / SIZE..].iter_mut().for_each(Tile::clear);
        }
        self.modes.couple(self.arch, &self.ports, &mut self.panels);
        // A remembered port feeds its own slot, which so receives the port's response.
        new_slots
            .iter()
            .for_each(|&(port, slot)| self.panels.feed(first_slot + slot, port, c64::ONE));

        self.systems.fill(System::ZERO);
        (0..self.ports.len()).for_each(|a| self.add([a, a], self.ports[a].impedance));
        for &(a, source, value) in near.iter().flatten() {
            match source {
                Source::Slot(slot) => self.panels.excite(first_slot + slot, a, value),
                Source::Layer(b) => self.add([a, b], -value),
            }
        }
    }

    /// Adds to `A`. Only its diagonal carries power, and the twin has the same there.
    fn add(&mut self, [a, b]: [usize; 2], value: c64) {
        let values = self.panels.symmetry.reactive(value);
        for (side, system) in self.systems.iter_mut().enumerate() {
            system.add(a, b, values[if a == b { 0 } else { side }]);
        }
    }
}
