//! Joins one layer after another to the front, in real or in complex arithmetic.
//!
//! With `C` the excitation of the layer's ports by the front's top, and `Q` what they feed into it:
//!
//! ```text
//! V = C·Φ + Q        A = 1/t − E − lower(C·Vᵀ)        Φ ← Φ + Vᵀ·A⁻¹·V
//! ```
//!
//! `C·Vᵀ` holds both the echo `C·Φ·Cᵀ` from below and, under its diagonal, the coupling within the
//! layer through the modes; `E` is the rest of that. With `A⁻¹ = Rᵀ·D·R` the update is `Zᵀ·D·Z`, where
//! `Z = R·V`. `D` holds signs in the real front, and is 1 in the complex one.

use faer::{Mat, MatRef};
use num_complex::Complex64 as c64;
use pulp::Arch;
use rayon::prelude::*;

use super::channels::Channels;
use super::couplings::Couplings;
use super::front::{Front, panel_block};
use super::poles::{Delayed, Watch};
use super::ports::Port;
use super::system::Pending;
use super::tile::{Form, REAL, Real, SIZE, Term, Tile};
use super::{Blocks, standing, travelling};
use crate::elementary::vectorized;
use crate::{Medium, Numerics, SMatrix};

#[derive(Clone)]
pub(super) struct Sweep<'a, T, const PLANES: usize> {
    arch: Arch,
    blocks: Blocks,
    capacity: usize,
    front: Front<T, PLANES>,
    channels: Channels,
    pub watch: Watch,
    /// How many ports are in the front.
    joined: usize,
    /// The layer whose `z` is ready but not yet in the front. Its `q` has become the top of `Vᵀ`, and
    /// its `system` all of `A`.
    pub layer: Couplings<'a, T, PLANES>,
    /// The rest of `Vᵀ`.
    v_bottom: Vec<Tile<T, PLANES>>,
    /// The layer's ports, and after them the pivots that the last layer delayed.
    rank: usize,
    /// The share of each tile row in `C·Vᵀ`.
    echoes: Vec<Tile<T, PLANES>>,
    /// `R`, `D` and `Z`, which has a row for each port.
    root: Box<Tile<T, PLANES>>,
    signs: [f64; SIZE],
    z: Vec<Tile<T, PLANES>>,
    /// The pivots that this layer delays.
    delayed: Vec<Delayed>,
}

/// What the way back down through a complex front needs of a layer. `c` and `z` have a column for
/// each row of the front's top.
pub(super) struct Step {
    pub layer: Vec<Port>,
    pub c: Mat<c64>,
    pub z: Mat<c64>,
    pub root: Mat<c64>,
    pub rescaled: Vec<(usize, f64)>,
}

impl<'a, T: Real, const PLANES: usize> Sweep<'a, T, PLANES> {
    pub fn new(
        medium: &'a Medium,
        numerics: &Numerics,
        blocks: Blocks,
        arch: Arch,
        capacity: usize,
    ) -> Self {
        // An empty slab passes each mode unchanged. The real front needs its bottom whatever is asked for.
        let modes = medium.cell().period().mode_count();
        let mut front = Front::new(arch, modes, PLANES == REAL || blocks == Blocks::All);
        let bottom = if PLANES == REAL || blocks != Blocks::Reflection { modes } else { 0 };
        front.set_bottom(Mat::identity(modes, bottom).as_ref());
        let mut sweep = Self {
            arch,
            blocks,
            capacity,
            front,
            channels: Channels::new(bottom, numerics.floor, blocks == Blocks::All),
            watch: Watch::new(modes),
            joined: 0,
            layer: Couplings::new(medium, numerics, arch),
            v_bottom: Vec::new(),
            rank: 0,
            echoes: Vec::new(),
            root: Box::new(Tile::zero()),
            signs: [1.0; SIZE],
            z: Vec::new(),
            delayed: Vec::new(),
        };
        sweep.layer.advance(capacity);
        sweep.respond();
        sweep
    }

    /// Joins the ready layer if all of it lies below `thickness`.
    pub fn advance(&mut self, thickness: f64) -> bool {
        if !self.layer.ports.last().is_some_and(|port| port.centre[1] < thickness) {
            return false;
        }
        self.joined += self.layer.ports.len();
        let (signs, top) = (&self.signs[..self.rank], self.front.top());
        rayon::join(
            || self.front.update(&self.z, signs),
            || {
                self.watch.follow(self.arch, &self.z[top..], signs);
                self.layer.advance(self.capacity.min(SIZE - self.delayed.len()));
            },
        );
        self.respond();
        true
    }

    /// Forms `V`, `A` and `Z` of a new layer.
    fn respond(&mut self) {
        let delayed = std::mem::take(&mut self.delayed);
        self.front.resize_top(self.layer.rows());
        self.front.scale_top(&self.layer.rescaled);
        if self.joined as f64 >= self.channels.next_try
            && delayed.is_empty()
            && !self.layer.ports.is_empty()
        {
            self.close_channels();
        }
        self.form_v(&delayed);
        self.form_system(&delayed);
        self.form_z();
    }

    fn form_v(&mut self, delayed: &[Delayed]) {
        let (arch, top, ports) = (self.arch, self.front.top(), self.layer.ports.len());
        let Couplings { c, q, rescaled, .. } = &mut self.layer;
        self.v_bottom.resize_with(top, Tile::zero);
        self.v_bottom.iter_mut().for_each(Tile::clear);
        for (port, Delayed { z, .. }) in (ports..).zip(delayed) {
            let mut z = z.clone();
            z.resize(self.front.len() * SIZE, 0.0);
            rescaled.iter().for_each(|&(row, factor)| z[top * SIZE + row] *= factor);
            for (tile, z) in self.v_bottom.iter_mut().chain(&mut *q).zip(z.chunks(SIZE)) {
                z.iter().enumerate().for_each(|(row, &entry)| tile.set(row, port, entry.into()));
            }
        }
        self.echoes.resize_with(q.len(), Tile::zero);
        let echoes =
            (0..top).into_par_iter().map(|_| None).chain(self.echoes.par_iter_mut().map(Some));
        self.v_bottom.par_iter_mut().chain(q).zip(echoes).enumerate().with_max_len(1).for_each(
            |(i, (v, echo))| {
                self.front.add_product_to(v, i, c);
                if let Some(echo) = echo {
                    echo.clear();
                    let term = Term {
                        left: &c[i - top],
                        form: Form::Transposed,
                        right: v,
                        depth: self.front.rows(i),
                    };
                    echo.add_products(arch, ports, &[term]);
                }
            },
        );
    }

    fn form_system(&mut self, delayed: &[Delayed]) {
        let (ports, system) = (self.layer.ports.len(), &mut *self.layer.system);
        vectorized(
            self.arch,
            #[inline(always)]
            || {
                for echo in &self.echoes {
                    system.subtract(echo);
                }
            },
        );
        // A delayed pivot belongs below the layer, though its column comes after.
        for (a, Delayed { pivot, .. }) in (ports..).zip(delayed) {
            (0..ports).for_each(|b| system.set(a, b, system.get(b, a)));
            system.set(a, a, pivot.into());
        }
        self.rank = ports + delayed.len();
    }

    fn form_z(&mut self) {
        let (arch, rank, system) = (self.arch, self.rank, &*self.layer.system);
        vectorized(
            arch,
            #[inline(always)]
            || match PLANES {
                REAL => self.signs = system.diagonalise(rank, &mut self.root),
                _ => system.clone().inverse_root(rank, &mut self.root),
            },
        );
        let form = if PLANES == REAL { Form::Plain } else { Form::Lower };
        self.z.resize_with(self.front.len(), Tile::zero);
        let v = self.v_bottom.par_iter().chain(&self.layer.q);
        self.z.par_iter_mut().zip(v).for_each_init(Tile::zero, |right, (z, v)| {
            right.transpose_from(arch, v);
            z.clear();
            z.add_products(arch, rank, &[Term { left: &self.root, form, right, depth: rank }]);
        });
        if PLANES == REAL {
            self.delayed = self.watch.delay(arch, &self.front, &self.z, &mut self.signs[..rank]);
        }
    }

    fn close_channels(&mut self) {
        let ports = self.joined as f64;
        let coupling = if PLANES != REAL {
            let coupling = travelling::settle(&self.front, &mut self.channels);
            self.channels.close(coupling, [1.0, 0.0], ports)
        } else if let Some((coupling, k)) = standing::settle(&self.front, &mut self.channels) {
            for (first, k) in (0..).step_by(SIZE).zip(k.chunks(SIZE)) {
                self.take_from_top(coupling.subcols(first, k.len()), k);
            }
            // With K = 0 a channel is reflected with −1, and ‖(jI − X + j·B·Bᵀ)⁻¹‖ ≤ 1 bounds what it passes.
            self.channels.close(coupling, [2.0, -1.0], ports)
        } else {
            // The front is not finite, which its S-matrix will show.
            return self.channels.next_try = f64::INFINITY;
        };
        self.front.set_bottom(coupling.as_ref());
    }

    /// Takes `B·diag(k)·Bᵀ` off the top of a real front.
    fn take_from_top(&mut self, b: MatRef<f64>, k: &[f64]) {
        let (top, mut z) = (self.front.top(), vec![Tile::zero(); self.front.len()]);
        for (i, column) in b.col_iter().enumerate() {
            for (row, entry) in column.iter().enumerate() {
                z[top + row / SIZE].set(i, row % SIZE, (entry * k[i].abs().sqrt()).into());
            }
        }
        let signs: Vec<f64> = k.iter().map(|k| -k.signum()).collect();
        self.watch.follow(self.arch, &z[top..], &signs);
        self.front.update(&z, &signs);
    }

    /// The layer that is ready, for the way back down.
    pub fn step(&self) -> Step {
        let (layer, top) = (&self.layer, self.front.top());
        let (ports, rows) = (layer.ports.len(), layer.rows());
        Step {
            layer: layer.ports.clone(),
            c: Mat::from_fn(ports, rows, |a, row| layer.c[row / SIZE].get(row % SIZE, a)),
            z: Mat::from_fn(ports, rows, |a, row| self.z[top + row / SIZE].get(a, row % SIZE)),
            root: Mat::from_fn(ports, ports, |a, b| self.root.get(a, b)),
            rescaled: layer.rescaled.clone(),
        }
    }

    /// As [`Watch::rounding`], or 1 if the transmission is too faint for the format to hold.
    /// The complex front shows its rounding as a loss or a gain.
    pub fn rounding(&self) -> f64 {
        let across = self
            .front
            .block(self.front.top_rows(self.layer.modes.propagating()), self.front.bottom_rows());
        match PLANES {
            _ if T::IS_SINGLE && across.ncols() > 0 && across.norm_max() < 1e-30 => 1.0,
            REAL => self.watch.rounding(&self.front),
            _ => 0.0,
        }
    }

    /// The S-matrix of the cylinders below `thickness`, once `advance` has done all that it can.
    pub fn s_matrix(&self, thickness: f64) -> SMatrix {
        let (layer, size) = (&self.layer, self.layer.modes.propagating());
        let below = layer.ports.partition_point(|port| port.centre[1] < thickness);
        let ports: Vec<_> = (0..below).chain(layer.ports.len()..self.rank).collect();
        let pending = Pending {
            system: layer.system.among(&ports),
            bottom: panel_block(&self.v_bottom, self.front.bottom_rows().len(), &ports),
            top: panel_block(&layer.q, size, &ports),
        };
        let response = match PLANES {
            REAL => standing::response(&self.front, size, &pending, self.blocks == Blocks::All),
            _ => travelling::response(&self.front, size, &pending),
        };
        let delay = layer.modes.delays(thickness);
        let bottom = response.bottom.and_then(|open| self.channels.reflection(open.as_ref()));
        let across =
            (self.blocks != Blocks::Reflection).then(|| self.channels.in_modes(response.across));
        // The front pairs each outgoing mode with its time reverse, which has the opposite kx.
        SMatrix {
            s11: bottom.map(|phi| phi.reverse_rows().to_owned()),
            s21: across.map(|phi| Mat::from_fn(size, size, |i, j| delay[i] * phi[(i, j)])),
            s22: Mat::from_fn(size, size, |i, j| {
                delay[i] * delay[j] * response.top[(i, size - 1 - j)]
            }),
        }
    }
}
