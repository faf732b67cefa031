//! How the front's modes excite ports, and ports feed them.
//!
//! With `w = 2/(pitch·ky)` and `φ` the direction of a plane wave, a port of order `m` at `r` has
//!
//! ```text
//! P = √w · (−j)ᵐ · Y(φ) · exp(−jk·r)    its excitation by the wave going up
//! Q = √w · (+j)ᵐ · Y(φ) · exp(+jk·r)    what it feeds into that wave
//! ```
//!
//! For a propagating mode `Q = conj P`. Rows run over those modes, then the evanescent ones. Each row
//! of the twin has the opposite `kx`.
//!
//! Standing waves take `(P − conj P′)/2j` and `conj(P + conj P′)/2`, with `P′` of the twin. Their product
//! is the Hermitian part of the coupling over `2j`, with that of a mirror at `y = 0`.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2, TAU};

use num_complex::Complex64 as c64;
use pulp::Arch;

use super::panels::Panels;
use super::ports::Port;
use super::tile::{REAL, Real, SIZE};
use crate::elementary::{exp, turn, vectorized};
use crate::harmonics::{Harmonic, minus_j_to};
use crate::{Period, Walls};

/// A complex value for each port, as real and imaginary parts.
type Lanes = [[f64; SIZE]; 2];

#[derive(Clone)]
pub(super) struct Modes {
    period: Period,
    /// The propagating orders, each with its `ky/k`. Without an angle `n` stands for `−n` too.
    travelling: Vec<(i64, f64)>,
    evanescent: Vec<Evanescent>,
    /// `√w·Y(φ)` for each harmonic met so far, over both of those.
    patterns: Vec<Vec<c64>>,
    /// The patterns of a layer's ports, and their values side by side for each travelling order.
    /// Most layers have those of the last.
    shapes: (Vec<usize>, Vec<[f64; SIZE]>),
}

#[derive(Clone, Copy)]
struct Evanescent {
    order: i64,
    /// `kx/k`, and `κ` in `exp(−κy)`.
    cos: f64,
    decay: f64,
    profile: Profile,
}

/// Along x. The cosine and the sine stand for the orders `±n`.
#[derive(Clone, Copy)]
enum Profile {
    Cosine,
    Sine,
    Exponential,
}

impl Modes {
    pub fn new(period: Period, evanescent: usize) -> Self {
        let travelling = period.modes().filter(|&n| n >= 0 || period.is_oblique());
        let rows = |count| {
            let (first, last) = period.orders(count).into_inner();
            match period.walls() {
                Some(Walls::Neumann) => vec![(last, Profile::Cosine)],
                Some(Walls::Dirichlet) => vec![(last, Profile::Sine)],
                None if period.reverses() => vec![(last, Profile::Cosine), (last, Profile::Sine)],
                None => vec![(last, Profile::Exponential), (first, Profile::Exponential)],
            }
        };
        let row = |(order, profile)| {
            let (cos, sin) = period.direction(order);
            Evanescent { order, cos, decay: -TAU * sin.im, profile }
        };
        Self {
            period,
            travelling: travelling.map(|n| (n, period.direction(n).1.re)).collect(),
            evanescent: (1..=evanescent).flat_map(rows).map(row).collect(),
            patterns: Vec::new(),
            shapes: Default::default(),
        }
    }

    pub fn period(&self) -> Period {
        self.period
    }

    pub fn propagating(&self) -> usize {
        self.period.mode_count()
    }

    pub fn count(&self) -> usize {
        self.propagating() + self.evanescent.len()
    }

    /// `exp(−j·ky·y)` for each propagating mode.
    pub fn delays(&self, y: f64) -> Vec<c64> {
        self.period.modes().map(|n| turn(-self.period.direction(n).1.re * y)).collect()
    }

    /// The row and the decay rate `κ` of each evanescent mode.
    pub fn decays(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.propagating()..).zip(self.evanescent.iter().map(|mode| mode.decay))
    }

    /// Writes `P` and `Q` of a layer.
    ///
    /// Evanescent modes are referred to the layer's lowest centre, and propagating ones to `y = 0`.
    pub fn couple<T: Real, const PLANES: usize>(
        &mut self,
        arch: Arch,
        layer: &[Port],
        panels: &mut Panels<T, PLANES>,
    ) {
        let highest = layer.iter().map(pattern_of).max().unwrap_or(0);
        for harmonic in (self.patterns.len()..=highest).map(Harmonic) {
            let orders = self.travelling.iter().map(|&(n, _)| n);
            let orders = orders.chain(self.evanescent.iter().map(|mode| mode.order));
            let pattern = |n| self.period.weight(n).sqrt() * harmonic.at(self.period.direction(n));
            self.patterns.push(orders.map(pattern).collect());
        }
        let patterns: Vec<_> = layer.iter().map(pattern_of).collect();
        if !self.shapes.0.starts_with(&patterns) || self.shapes.1.is_empty() {
            let shapes = |n: usize| {
                std::array::from_fn(|a| patterns.get(a).map_or(0.0, |&it| self.patterns[it][n].re))
            };
            let shapes = (0..self.travelling.len()).map(shapes).collect();
            self.shapes = (patterns, shapes);
        }
        vectorized(
            arch,
            #[inline(always)]
            || self.couple_travelling(layer, panels),
        );
        self.couple_evanescent(layer, panels);
    }

    /// The waves of `±kx` share their factor in y, and `exp(−j·kx·x)` steps from one order to the next.
    #[inline(always)]
    fn couple_travelling<T: Real, const PLANES: usize>(
        &self,
        layer: &[Port],
        panels: &mut Panels<T, PLANES>,
    ) {
        let (period, first) = (self.period, *self.period.modes().start());
        // By port, and by cylinder: its ports share their phases.
        let (mut owner, mut parity, mut start) = ([0; SIZE], [0.0; SIZE], [[0.0; SIZE]; 2]);
        let (mut y, [mut step, mut across], mut cylinders) =
            ([0.0; SIZE], [[[0.0; SIZE]; 2]; 2], 0);
        let (lowest, _) = period.direction(self.travelling[0].0);
        for (a, port) in layer.iter().enumerate() {
            if a == 0 || layer[a - 1].cylinder != port.cylinder {
                y[cylinders] = port.centre[1];
                set(&mut step, cylinders, turn(-port.centre[0] / period.pitch()));
                set(&mut across, cylinders, turn(-port.centre[0] * lowest));
                cylinders += 1;
            }
            (owner[a], parity[a]) = (cylinders - 1, port.harmonic.parity());
            set(&mut start, a, minus_j_to(port.harmonic.order()) * port.scale);
        }
        let (mut phases, [mut left, mut right]) = ([[0.0; 4]; SIZE], [[[0.0; SIZE]; 2]; 2]);
        for (&(n, sin), shape) in self.travelling.iter().zip(&self.shapes.1) {
            for i in 0..cylinders.next_multiple_of(8).min(SIZE) {
                let (along, phase) = (turn(-sin * y[i]), get(&across, i));
                let (left, right) = (along * phase.conj(), along * phase);
                phases[i] = [left.re, left.im, right.re, right.im];
                set(&mut across, i, phase * get(&step, i));
            }
            let own = owner.map(|i: usize| phases[i.min(SIZE - 1)]);
            for a in 0..SIZE {
                let (start, [re, im, other_re, other_im]) = (get(&start, a) * shape[a], own[a]);
                set(&mut left, a, start * c64::new(re, im) * parity[a]);
                set(&mut right, a, start * c64::new(other_re, other_im));
            }
            let row = (n - first) as usize;
            if period.walls().is_some() {
                let [of_left, of_right] = period.standing_wave(n);
                for a in 0..SIZE {
                    let wave = of_left * get(&left, a) + of_right * get(&right, a);
                    set(&mut right, a, wave);
                }
                write(panels, row, [&right, &right]);
            } else if period.is_oblique() {
                write(panels, row, [&right, &left]);
            } else {
                write(panels, (-n - first) as usize, [&left, &left]);
                write(panels, row, [&right, &right]);
            }
        }
    }

    /// `√w` has the phase π/4 here, so each product `P·Q` is `2j` times that of two real profiles.
    fn couple_evanescent<T: Real, const PLANES: usize>(
        &self,
        layer: &[Port],
        panels: &mut Panels<T, PLANES>,
    ) {
        // A guide's mode holds both images of a port.
        let norm = if self.period.walls().is_some() { SQRT_2 } else { 1.0 };
        let (unwound, first_row) =
            (c64::new(1.0, -1.0) * (norm * FRAC_1_SQRT_2), self.propagating());
        let mut first = 0;
        for ports in layer.chunk_by(|a, b| a.cylinder == b.cylinder) {
            let [x, y] = ports[0].centre;
            for (i, mode) in self.evanescent.iter().enumerate() {
                let (across, along) =
                    (turn(-x * mode.cos), exp(-mode.decay * (y - layer[0].centre[1])));
                let (falling, rising) = (across * along, across.conj() / along);
                for (a, port) in (first..).zip(ports) {
                    let shape = self.patterns[pattern_of(port)][self.travelling.len() + i];
                    let (shape, phase) =
                        (shape * unwound * port.scale, minus_j_to(port.harmonic.order()));
                    let (p, q) = (shape * phase * falling, shape * phase.conj() * rising);
                    let (p, q): (c64, c64) = match mode.profile {
                        Profile::Cosine => (p.re.into(), q.re.into()),
                        Profile::Sine => (p.im.into(), (-q.im).into()),
                        Profile::Exponential => (p * FRAC_1_SQRT_2, q * FRAC_1_SQRT_2),
                    };
                    panels.excite(first_row + i, a, c64::new(-2.0 * p.im, 2.0 * p.re));
                    panels.feed(first_row + i, a, q);
                }
            }
            first += ports.len();
        }
    }
}

/// Writes the row of a propagating mode from `P` of the slab and of its twin.
#[inline(always)]
fn write<T: Real, const PLANES: usize>(
    panels: &mut Panels<T, PLANES>,
    row: usize,
    waves: [&Lanes; 2],
) {
    let (tile, row, symmetry) = (row / SIZE, row % SIZE, panels.symmetry);
    let standing = |own: &Lanes, twin: &Lanes, a: usize| {
        let (up, down) = (get(own, a) / 2.0, get(twin, a).conj() / 2.0);
        (c64::new(up.im - down.im, down.re - up.re), (up + down).conj())
    };
    for side in 0..if PLANES == REAL { 1 } else { symmetry.sides() } {
        let (c, own, twin) = (&mut panels.c[side][tile], waves[side], waves[1 - side]);
        if PLANES == REAL || symmetry.is_standing() {
            (0..SIZE).for_each(|a| c.set(row, a, standing(own, twin, a).0));
            if let Some(q) = panels.q.get_mut(side).map(|q| &mut q[tile]) {
                (0..SIZE).for_each(|a| q.set(row, a, standing(own, twin, a).1));
            }
        } else {
            let q = &mut panels.q[side][tile];
            (0..SIZE).for_each(|a| c.set(row, a, get(own, a)));
            (0..SIZE).for_each(|a| q.set(row, a, get(own, a).conj()));
        }
    }
}

#[inline(always)]
fn get(lanes: &Lanes, a: usize) -> c64 {
    c64::new(lanes[0][a], lanes[1][a])
}

#[inline(always)]
fn set(lanes: &mut Lanes, a: usize, value: c64) {
    (lanes[0][a], lanes[1][a]) = (value.re, value.im);
}

/// The modes do not feel a local port, so any pattern serves it.
fn pattern_of(port: &Port) -> usize {
    if port.is_local() { 0 } else { port.harmonic.0 }
}
