//! Joins one layer after another to the front.
//!
//! With `C` the excitation of the layer's ports by the front's top, and `Q` what they feed into it:
//!
//! ```text
//! V = C·Φ + Q        A = 1/t − E − lower(C·Vᵀ)        Φ ← Φ + Vᵀ·A⁻¹·V
//! ```
//!
//! `C·Vᵀ` holds both the echo `C·Φ·Cᵀ` from below and, under its diagonal, the coupling within the
//! layer through the modes; `E` is the rest of that. With `A⁻¹ = Rᵀ·R` the update is `Zᵀ·Z`, `Z = R·V`.

use faer::Mat;
use num_complex::Complex64 as c64;
use pulp::Arch;
use rayon::prelude::*;

use super::Blocks;
use super::factor::System;
use super::front::Front;
use super::modes::Modes;
use super::near::{NearField, Source};
use super::ports::{Layers, Port};
use super::retrace::Step;
use super::tile::{Form, Real, SIZE, Term, Tile};
use crate::elementary::vectorized;
use crate::lattice::Lattice;
use crate::{Medium, Numerics, SMatrix};

/// Decay lengths of a carried evanescent mode that one layer may span without overflow.
const MAX_SPAN: f64 = 60.0;

#[derive(Clone)]
pub(super) struct Sweep<'a, T> {
    arch: Arch,
    capacity: usize,
    span: f64,
    propagating: usize,
    pub layers: Layers<'a>,
    modes: Modes,
    near: NearField,
    front: Front<T>,
    /// The layer whose `z` is ready but not yet in the front.
    pub layer: Vec<Port>,
    /// `Cᵀ` over the top and `Vᵀ` over the whole front: a column for each port.
    c: Vec<Tile<T>>,
    v: Vec<Tile<T>>,
    /// `Z`: a row for each port.
    z: Vec<Tile<T>>,
    /// `R`.
    root: Box<Tile<T>>,
    /// The top rows that were scaled to make room for the layer, with their factors.
    rescaled: Vec<(usize, f64)>,
}

impl<'a, T: Real> Sweep<'a, T> {
    pub fn new(
        medium: &'a Medium,
        numerics: &Numerics,
        blocks: Blocks,
        arch: Arch,
        capacity: usize,
    ) -> Self {
        let period = medium.cell().period();
        let lattice = Lattice::new(period, numerics.evanescent_orders, numerics.reach, arch);
        let modes = Modes::new(period, numerics.evanescent_orders);
        let mut sweep = Self {
            arch,
            capacity,
            span: modes.decays().last().map_or(f64::INFINITY, |(_, decay)| MAX_SPAN / decay),
            propagating: period.mode_count(),
            layers: Layers::new(medium, numerics),
            modes,
            near: NearField::new(lattice, numerics.reach),
            front: Front::new(arch, blocks, period.mode_count()),
            layer: Vec::new(),
            c: Vec::new(),
            v: Vec::new(),
            z: Vec::new(),
            root: Box::new(Tile::zero()),
            rescaled: Vec::new(),
        };
        sweep.prepare_layer();
        sweep
    }

    /// Joins the ready layer if all of it lies below `thickness`.
    pub fn advance(&mut self, thickness: f64) -> bool {
        let is_below = self.layer.last().is_some_and(|port| port.centre[1] < thickness);
        if is_below {
            self.front.update(&self.z, self.layer.len());
            self.prepare_layer();
        }
        is_below
    }

    fn prepare_layer(&mut self) {
        let previous =
            std::mem::replace(&mut self.layer, self.layers.next(self.capacity, self.span));
        let Some(lowest) = self.layer.first() else {
            return;
        };
        let rise = previous.first().map_or(0.0, |port| lowest.centre[1] - port.centre[1]);
        self.near.forget_below(lowest);
        let couplings = self.near.couplings(&self.layer);
        let upcoming = self.layers.upcoming();
        let new_slots = upcoming.map_or(Vec::new(), |port| self.near.remember(&self.layer, &port));
        self.make_room(rise, &new_slots);

        let (top, first_slot) = (self.front.top(), self.modes.count());
        self.modes.couple(self.arch, &self.layer, &mut self.c, &mut self.v[top..]);
        let write = |panel: &mut [Tile<T>], slot: usize, port: usize, value: c64| {
            panel[(first_slot + slot) / SIZE].set((first_slot + slot) % SIZE, port, value);
        };
        for &(port, source, value) in &couplings {
            if let Source::Slot(slot) = source {
                write(&mut self.c, slot, port, value);
            }
        }
        // A remembered port feeds its own slot, which so receives the port's response.
        for &(port, slot) in &new_slots {
            write(&mut self.v[top..], slot, port, c64::ONE);
        }
        self.front.add_product_to(&self.c, &mut self.v);
        self.factor(&couplings);
    }

    /// Refers the evanescent modes to a layer `rise` higher, and empties the new slots and the panels.
    fn make_room(&mut self, rise: f64, new_slots: &[(usize, usize)]) {
        let first_slot = self.modes.count();
        self.front.resize_top(first_slot + self.near.extent());
        let decayed = self.modes.decays().map(|(row, decay)| (row, (-decay * rise).exp()));
        let emptied = new_slots.iter().map(|(_, slot)| (first_slot + slot, 0.0));
        self.rescaled = decayed.chain(emptied).collect();
        if !self.rescaled.is_empty() {
            self.front.scale_top(self.rescaled.iter().copied());
        }
        let (top, len) = (self.front.top(), self.front.len());
        self.c.resize_with(len - top, Tile::zero);
        self.v.resize_with(len, Tile::zero);
        self.z.resize_with(len, Tile::zero);
        // Tiles of modes alone are overwritten whole.
        let mixed = self.propagating / SIZE;
        let (bottom, upper) = self.v.split_at_mut(top);
        self.c[mixed..].iter_mut().chain(bottom).chain(&mut upper[mixed..]).for_each(Tile::clear);
    }

    /// Forms `A` and then `Z`.
    fn factor(&mut self, couplings: &[(usize, Source, c64)]) {
        let (arch, ports, top) = (self.arch, self.layer.len(), self.front.top());
        let term = |(i, left): (usize, _)| Term {
            left,
            form: Form::Transposed,
            right: &self.v[i],
            depth: self.front.rows(i),
        };
        let terms: Vec<_> = (top..).zip(&self.c).map(term).collect();
        let tile = &mut *self.root;
        tile.clear();
        tile.add_products(arch, ports, &terms);
        vectorized(
            arch,
            #[inline(always)]
            || {
                let mut system = System::opposing(tile);
                for (a, port) in self.layer.iter().enumerate() {
                    system.add(a, a, port.impedance);
                }
                for &(a, source, value) in couplings {
                    if let Source::Layer(b) = source {
                        system.add(a, b, -value);
                    }
                }
                system.inverse_root(ports, tile);
            },
        );
        self.z.par_iter_mut().zip(&self.v).for_each_init(Tile::zero, |right, (z, v)| {
            right.transpose_from(arch, v);
            z.clear();
            z.add_products(
                arch,
                ports,
                &[Term { left: &self.root, form: Form::Lower, right, depth: ports }],
            );
        });
    }

    /// The layer that is ready, for the way back down.
    pub fn step(&self) -> Step {
        let (ports, top) = (self.layer.len(), self.front.top());
        let rows = self.modes.count() + self.near.extent();
        Step {
            layer: self.layer.clone(),
            c: Mat::from_fn(ports, rows, |a, row| self.c[row / SIZE].get(row % SIZE, a)),
            z: Mat::from_fn(ports, rows, |a, row| self.z[top + row / SIZE].get(a, row % SIZE)),
            root: Mat::from_fn(ports, ports, |a, b| self.root.get(a, b)),
            rescaled: self.rescaled.clone(),
        }
    }

    /// The S-matrix of the cylinders below `thickness`, once `advance` has done all that it can.
    pub fn s_matrix(&self, thickness: f64) -> SMatrix {
        let rank = self.layer.partition_point(|port| port.centre[1] < thickness);
        let (top, size) = (self.front.top(), self.propagating);
        let block = |corner| self.front.block(corner, size, &self.z, rank);
        let delay = self.modes.delays(thickness);
        // The front pairs each outgoing mode with its time reverse, which has the opposite kx.
        let reverse = |n: usize| size - 1 - n;
        let upper = block([top, top]).expect("the top block is always kept");
        let bottom = |corner| block(corner).filter(|_| top > 0);
        SMatrix {
            s11: bottom([0, 0]).map(|phi| Mat::from_fn(size, size, |i, j| phi[(reverse(i), j)])),
            s21: bottom([top, 0])
                .map(|phi| Mat::from_fn(size, size, |i, j| delay[i] * phi[(i, j)])),
            s22: Mat::from_fn(size, size, |i, j| delay[i] * delay[j] * upper[(i, reverse(j))]),
        }
    }
}
