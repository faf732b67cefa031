//! How the front's plane-wave modes excite ports, and ports feed them.
//!
//! With `w = 2/(D·ky)` and `φ` the direction of a mode, a port of order `m` at `r` has
//!
//! ```text
//! P = √w · (−j)ᵐ · Y(φ) · exp(−jk·r)    its excitation by the mode going up
//! Q = √w · (+j)ᵐ · Y(φ) · exp(+jk·r)    what it feeds into that mode
//! ```
//!
//! For a propagating mode `Q = conj P`. Rows run over the modes `−N…N`, then the evanescent pairs.

use num_complex::Complex64 as c64;
use pulp::Arch;

use super::ports::Port;
use super::tile::{Real, SIZE, Tile};
use crate::Period;
use crate::elementary::{turn, vectorized};
use crate::harmonics::{Harmonic, minus_j_to};

#[derive(Clone)]
pub(super) struct Modes {
    period: Period,
    evanescent: usize,
    /// `ky/k` for `n = 0…N`.
    sines: Vec<f64>,
    /// `√w·Y(φ)` for each harmonic met so far, and each `n ≥ 0`.
    patterns: Vec<Vec<c64>>,
}

impl Modes {
    pub fn new(period: Period, evanescent: usize) -> Self {
        let sines = (0..=period.last_mode() as i64).map(|n| period.direction(n).1.re).collect();
        Self { period, evanescent, sines, patterns: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.period.mode_count() + 2 * self.evanescent
    }

    /// `exp(−j·ky·y)` for each propagating mode.
    pub fn delays(&self, y: f64) -> Vec<c64> {
        let sines = self.sines[1..].iter().rev().chain(&self.sines);
        sines.map(|sin| turn(-sin * y)).collect()
    }

    /// The row and the decay rate `κ` of each evanescent mode.
    pub fn decays(&self) -> impl Iterator<Item = (usize, f64)> {
        (0..2 * self.evanescent)
            .map(|i| (self.period.mode_count() + i, self.period.decay(i / 2 + 1)))
    }

    /// Writes `P` and `Q` of a layer, a row for each mode and a column for each port.
    ///
    /// Evanescent modes are referred to the layer's lowest centre, and propagating ones to `y = 0`.
    pub fn couple<T: Real>(
        &mut self,
        arch: Arch,
        layer: &[Port],
        p: &mut [Tile<T>],
        q: &mut [Tile<T>],
    ) {
        let highest = layer.iter().map(|port| port.harmonic.0).max().unwrap_or(0);
        for harmonic in (self.patterns.len()..=highest).map(Harmonic) {
            let modes = 0..=(self.period.last_mode() + self.evanescent) as i64;
            let pattern =
                modes.map(|n| self.period.weight(n).sqrt() * harmonic.at(self.period.direction(n)));
            self.patterns.push(pattern.collect());
        }
        vectorized(
            arch,
            #[inline(always)]
            || self.propagating(layer, p, q),
        );
        self.evanescent(layer, p, q);
    }

    /// Modes `±n` share their factor in y, and `exp(−j·kx·x)` steps from one `n` to the next.
    #[inline(always)]
    fn propagating<T: Real>(&self, layer: &[Port], p: &mut [Tile<T>], q: &mut [Tile<T>]) {
        let [mut y, mut parity, mut shape] = [[0.0; SIZE]; 3];
        let [mut start, mut step, mut across] = [[[0.0; SIZE]; 2]; 3];
        let get = |z: &[[f64; SIZE]; 2], a: usize| c64::new(z[0][a], z[1][a]);
        let set = |z: &mut [[f64; SIZE]; 2], a: usize, value: c64| {
            (z[0][a], z[1][a]) = (value.re, value.im)
        };
        for (a, port) in layer.iter().enumerate() {
            y[a] = port.centre[1];
            parity[a] = port.harmonic.parity();
            set(&mut start, a, minus_j_to(port.harmonic.order()) * port.scale);
            set(&mut step, a, turn(-port.centre[0] / self.period.get()));
            set(&mut across, a, c64::ONE);
        }
        let middle = self.period.last_mode();
        for (n, sin) in self.sines.iter().enumerate() {
            for (shape, port) in shape.iter_mut().zip(layer) {
                *shape = self.patterns[port.harmonic.0][n].re;
            }
            let mut sides = [[[0.0; SIZE]; 2]; 2];
            for a in 0..SIZE {
                let (along, phase) =
                    (turn(-sin * y[a]) * get(&start, a) * shape[a], get(&across, a));
                set(&mut sides[0], a, along * phase.conj() * parity[a]);
                set(&mut sides[1], a, along * phase);
                set(&mut across, a, phase * get(&step, a));
            }
            for (side, row) in sides.iter().zip([middle - n, middle + n]) {
                let (p, q) = (&mut p[row / SIZE], &mut q[row / SIZE]);
                for a in 0..SIZE {
                    p.set(row % SIZE, a, get(side, a));
                    q.set(row % SIZE, a, get(side, a).conj());
                }
            }
        }
    }

    fn evanescent<T: Real>(&self, layer: &[Port], p: &mut [Tile<T>], q: &mut [Tile<T>]) {
        for (row, decay) in self.decays() {
            let i = row - self.period.mode_count();
            let (n, is_negative) = (self.period.last_mode() + 1 + i / 2, i % 2 == 1);
            let mut a = 0;
            for ports in layer.chunk_by(|a, b| a.cylinder == b.cylinder) {
                let [x, y] = ports[0].centre;
                let across = turn(if is_negative { x } else { -x } * n as f64 / self.period.get());
                let along = (-decay * (y - layer[0].centre[1])).exp();
                for port in ports {
                    let parity = if is_negative { port.harmonic.parity() } else { 1.0 };
                    let shape = self.patterns[port.harmonic.0][n] * (parity * port.scale);
                    let phase = minus_j_to(port.harmonic.order()) * across;
                    p[row / SIZE].set(row % SIZE, a, shape * phase * along);
                    q[row / SIZE].set(row % SIZE, a, shape * phase.conj() / along);
                    a += 1;
                }
            }
        }
    }
}
