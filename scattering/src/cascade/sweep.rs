//! Joins one layer after another to the front, whatever its symmetry.
//!
//! With `C` the excitation of the layer's ports by the front's top, `Q` what they feed into it, and a
//! prime for the twin:
//!
//! ```text
//! V = Φ·C′ + Q        A = 1/t − E − lower(Cᵀ·V)        Φ ← Φ + V·A⁻¹·V′ᵀ
//! ```
//!
//! `Cᵀ·V` holds both the echo `Cᵀ·Φ·C′` from below and, under its diagonal, the coupling within the
//! layer through the modes; `E` is the rest of that. With `A⁻¹ = R′ᵀ·D·R` the update is `Zᵀ·D·Z′`, where
//! `Z = R′·Vᵀ`. `D` holds signs for standing waves, and is 1 for travelling ones.

use faer::Mat;
use num_complex::Complex64 as c64;
use pulp::Arch;
use rayon::prelude::*;

use super::channels::Channels;
use super::couplings::Couplings;
use super::front::{Front, Panel, panel_block};
use super::poles::{Delayed, Watch};
use super::ports::Port;
use super::symmetry::{Entry, Symmetry};
use super::system::{Pending, among};
use super::tile::{Form, REAL, Real, SIZE, Term, Tile};
use super::{Blocks, standing, travelling};
use crate::elementary::vectorized;
use crate::{Medium, Numerics, SMatrix};

/// Its lists have an entry for each swept side, but for `z`, which has one for each side.
#[derive(Clone)]
pub(super) struct Sweep<'a, T, const PLANES: usize> {
    arch: Arch,
    symmetry: Symmetry,
    blocks: Blocks,
    capacity: usize,
    front: Front<T, PLANES>,
    channels: Channels,
    pub watch: Watch,
    /// How many ports are in the front.
    joined: usize,
    /// The layer whose `z` is ready but not yet in the front. Its `q` has become the top of `V`, and
    /// its systems all of `A`.
    pub layer: Couplings<'a, T, PLANES>,
    /// The rest of `V`.
    v_bottom: Vec<Panel<T, PLANES>>,
    /// The layer's ports, and after them the pivots that the last layer delayed.
    rank: usize,
    /// The share of each tile row in `Cᵀ·V`, for one side at a time.
    echoes: Panel<T, PLANES>,
    /// `R′`, `D` and `Z`, which has a row for each port.
    roots: Vec<Tile<T, PLANES>>,
    signs: [f64; SIZE],
    z: Vec<Panel<T, PLANES>>,
    /// The pivots that this layer delays.
    delayed: Vec<Delayed>,
}

/// What the way back down needs of a layer: `C′`, `Z′` and `R′`. The first two have a column for each
/// row of the front's top.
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
        (arch, symmetry, capacity): (Arch, Symmetry, usize),
    ) -> Self {
        // An empty slab passes each mode unchanged. Standing waves need their bottom whatever is asked for.
        let (modes, is_standing) = (medium.cell().period().mode_count(), symmetry.is_standing());
        let mut front = Front::new(arch, symmetry, modes, is_standing || blocks == Blocks::All);
        let bottom = if is_standing || blocks != Blocks::Reflection { modes } else { 0 };
        front.set_bottom(&vec![Mat::identity(modes, bottom); symmetry.swept()]);
        let mut sweep = Self {
            arch,
            symmetry,
            blocks,
            capacity,
            front,
            channels: Channels::new(symmetry, bottom, numerics.floor, blocks == Blocks::All),
            watch: Watch::new(modes),
            joined: 0,
            layer: Couplings::new(medium, numerics, arch, symmetry),
            v_bottom: vec![Vec::new(); symmetry.swept()],
            rank: 0,
            echoes: Vec::new(),
            roots: vec![Tile::zero(); symmetry.swept()],
            signs: [1.0; SIZE],
            z: vec![Vec::new(); symmetry.sides()],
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
                if self.symmetry.is_standing() {
                    self.watch.follow(self.arch, &self.z[0][top..], signs);
                }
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
            if PLANES == REAL { self.close_channels::<f64>() } else { self.close_channels::<c64>() }
        }
        for side in 0..self.symmetry.swept() {
            self.form_v(side, &delayed);
            self.form_system(side, &delayed);
        }
        self.form_z();
    }

    fn form_v(&mut self, side: usize, delayed: &[Delayed]) {
        let (arch, top, ports) = (self.arch, self.front.top(), self.layer.ports.len());
        let (c, q) = (&self.layer.panels.c, &mut self.layer.panels.q[side]);
        let bottom = &mut self.v_bottom[side];
        bottom.resize_with(top, Tile::zero);
        bottom.iter_mut().for_each(Tile::clear);
        for (port, Delayed { z, .. }) in (ports..).zip(delayed) {
            let mut z = z.clone();
            z.resize(self.front.len() * SIZE, c64::ZERO);
            self.layer.rescaled.iter().for_each(|&(row, factor)| z[top * SIZE + row] *= factor);
            for (tile, z) in bottom.iter_mut().chain(&mut *q).zip(z.chunks(SIZE)) {
                z.iter().enumerate().for_each(|(row, &entry)| tile.set(row, port, entry));
            }
        }
        self.echoes.resize_with(q.len(), Tile::zero);
        let echoes =
            (0..top).into_par_iter().map(|_| None).chain(self.echoes.par_iter_mut().map(Some));
        let rows = bottom.par_iter_mut().chain(q).zip(echoes).enumerate().with_max_len(1);
        rows.for_each(|(i, (v, echo))| {
            self.front.add_product_to(v, [side, i], c);
            if let Some(echo) = echo {
                echo.clear();
                let (left, depth) = (&c[side][i - top], self.front.rows(i));
                echo.add_products(
                    arch,
                    ports,
                    &[Term { left, form: Form::Transposed, right: v, depth }],
                );
            }
        });
    }

    fn form_system(&mut self, side: usize, delayed: &[Delayed]) {
        let (ports, system) = (self.layer.ports.len(), &mut self.layer.systems[side]);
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
            (0..ports).for_each(|b| system.set(a, b, system.get(b, a).conj()));
            system.set(a, a, pivot.into());
        }
        self.rank = ports + delayed.len();
    }

    fn form_z(&mut self) {
        let (arch, rank, systems) = (self.arch, self.rank, &self.layer.systems);
        let (is_standing, roots) = (self.symmetry.is_standing(), &mut self.roots);
        vectorized(
            arch,
            #[inline(always)]
            || match PLANES {
                REAL => self.signs = systems[0].diagonalise::<f64, _, _>(rank, &mut roots[0]),
                _ if is_standing => {
                    self.signs = systems[0].diagonalise::<c64, _, _>(rank, &mut roots[0])
                }
                _ => travelling::inverse_roots(systems.clone(), rank, roots),
            },
        );
        let form = if is_standing { Form::Plain } else { Form::Lower };
        for (side, left) in self.roots.iter().enumerate() {
            self.z[side].resize_with(self.front.len(), Tile::zero);
            let v = self.v_bottom[side].par_iter().chain(&self.layer.panels.q[side]);
            self.z[side].par_iter_mut().zip(v).for_each_init(Tile::zero, |right, (z, v)| {
                right.transpose_from(arch, v);
                z.clear();
                z.add_products(arch, rank, &[Term { left, form, right, depth: rank }]);
            });
        }
        if is_standing {
            conjugate_twin(arch, &mut self.z);
            self.delayed = self.watch.delay(arch, &self.front, &self.z[0], &mut self.signs[..rank]);
        }
    }

    fn close_channels<E: Entry>(&mut self) {
        let ports = self.joined as f64;
        let couplings = if !self.symmetry.is_standing() {
            let couplings = travelling::settle(&self.front, &mut self.channels);
            self.channels.close(&couplings, [1.0, 0.0], ports)
        } else if let Some((b, k)) = standing::settle::<E, _, _>(&self.front, &mut self.channels) {
            for (first, k) in (0..).step_by(SIZE).zip(k.chunks(SIZE)) {
                self.take_from_top(b.subcols(first, k.len()), k);
            }
            // With K = 0 a channel is reflected with −1, and ‖(jI − X + j·B·Bᴴ)⁻¹‖ ≤ 1 bounds what it passes.
            self.channels.close(&[b], [2.0, -1.0], ports)
        } else {
            // The front is not finite, which its S-matrix will show.
            return self.channels.next_try = f64::INFINITY;
        };
        self.front.set_bottom(&couplings);
    }

    /// Takes `B·diag(k)·Bᴴ` off the top of a front of standing waves.
    fn take_from_top<E: Entry>(&mut self, b: faer::MatRef<E>, k: &[f64]) {
        let (top, mut z) = (self.front.top(), vec![Vec::new(); self.symmetry.sides()]);
        z[0] = vec![Tile::zero(); self.front.len()];
        for (i, column) in b.col_iter().enumerate() {
            for (row, entry) in column.iter().enumerate() {
                z[0][top + row / SIZE].set(i, row % SIZE, entry.times(k[i].abs().sqrt()).into());
            }
        }
        conjugate_twin(self.arch, &mut z);
        let signs: Vec<f64> = k.iter().map(|k| -k.signum()).collect();
        self.watch.follow(self.arch, &z[0][top..], &signs);
        self.front.update(&z, &signs);
    }

    /// The layer that is ready, for the way back down.
    pub fn step(&self) -> Step {
        let (layer, top, twin) = (&self.layer, self.front.top(), self.symmetry.twin(0));
        let (ports, rows, c, z) =
            (layer.ports.len(), layer.rows(), &layer.panels.c[twin], &self.z[twin]);
        Step {
            layer: layer.ports.clone(),
            c: Mat::from_fn(ports, rows, |a, row| c[row / SIZE].get(row % SIZE, a)),
            z: Mat::from_fn(ports, rows, |a, row| z[top + row / SIZE].get(a, row % SIZE)),
            root: Mat::from_fn(ports, ports, |a, b| self.roots[0].get(a, b)),
            rescaled: layer.rescaled.clone(),
        }
    }

    /// As [`Watch::rounding`], or 1 if the transmission is too faint for the format to hold.
    /// Travelling waves show their rounding as a loss or a gain.
    pub fn rounding(&self) -> f64 {
        let top = self.front.top_rows(self.layer.modes.propagating());
        let across = self.front.block(0, top, self.front.bottom_rows());
        match self.symmetry.is_standing() {
            _ if T::IS_SINGLE && across.ncols() > 0 && across.norm_max() < 1e-30 => 1.0,
            true => self.watch.rounding(&self.front),
            false => 0.0,
        }
    }

    /// The S-matrix of the cylinders below `thickness`, once `advance` has done all that it can.
    pub fn s_matrix(&self, thickness: f64) -> SMatrix {
        let (layer, size) = (&self.layer, self.layer.modes.propagating());
        let below = layer.ports.partition_point(|port| port.centre[1] < thickness);
        let ports: Vec<_> = (0..below).chain(layer.ports.len()..self.rank).collect();
        let blocks = |panels: &[Panel<T, PLANES>], rows| {
            panels.iter().map(|panel| panel_block(panel, rows, &ports)).collect()
        };
        let pending = Pending {
            system: among(&layer.systems, self.symmetry, &ports),
            bottom: blocks(&self.v_bottom, self.front.bottom_rows().len()),
            top: blocks(&layer.panels.q, size),
        };
        let response = match self.symmetry.is_standing() {
            true => standing::response(&self.front, size, &pending, self.blocks == Blocks::All),
            false => travelling::response(&self.front, size, &pending),
        };
        let (delay, reverses) = (layer.modes.delays(thickness), layer.modes.period().reverses());
        let bottom = response.bottom.and_then(|open| self.channels.reflection(open.as_ref()));
        let across = response.across.into_iter().filter(|_| self.blocks != Blocks::Reflection);
        let mut across = across.enumerate().map(|(side, open)| {
            let phi = self.channels.in_modes(side, open);
            Mat::from_fn(size, size, |i, j| delay[i] * phi[(i, j)])
        });
        // The front pairs each mode with the time reverse of the twin's.
        let paired = |i: usize| if reverses { size - 1 - i } else { i };
        SMatrix {
            s11: bottom.map(|phi| Mat::from_fn(size, size, |i, j| phi[(paired(i), j)])),
            s21: across.next(),
            twin_s21: across.next(),
            s22: Mat::from_fn(size, size, |i, j| {
                delay[i] * delay[j] * response.top[(i, paired(j))]
            }),
            reverses,
        }
    }
}

/// Makes the second of two panels the conjugate of the first.
fn conjugate_twin<T: Real, const PLANES: usize>(arch: Arch, panels: &mut [Panel<T, PLANES>]) {
    if let [own, twin] = panels {
        twin.clone_from(own);
        twin.iter_mut().for_each(|tile| tile.conjugate(arch));
    }
}
