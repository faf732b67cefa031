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
//!
//! The real front takes factors whose product is `Im(P·Q)/2` and no more than a symmetric part:
//! `Im P` and `Re Q` of a propagating mode, and for an evanescent pair the cosine and the sine along x.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64 as c64;
use pulp::Arch;

use super::ports::Port;
use super::tile::{REAL, Real, SIZE, Tile};
use crate::Period;
use crate::elementary::{exp, turn, vectorized};
use crate::harmonics::{Harmonic, minus_j_to};

#[derive(Clone)]
pub(super) struct Modes {
    period: Period,
    evanescent: usize,
    /// `ky/k` for `n = 0…N`.
    sines: Vec<f64>,
    /// `√w·Y(φ)` for each harmonic met so far, and each `n ≥ 0`.
    patterns: Vec<Vec<c64>>,
    /// The patterns of a layer's ports, and their values side by side for each propagating `n ≥ 0`.
    /// Most layers have those of the last.
    shapes: (Vec<usize>, Vec<[f64; SIZE]>),
}

impl Modes {
    pub fn new(period: Period, evanescent: usize) -> Self {
        let sines = (0..=period.last_mode() as i64).map(|n| period.direction(n).1.re).collect();
        Self { period, evanescent, sines, patterns: Vec::new(), shapes: Default::default() }
    }

    pub fn propagating(&self) -> usize {
        self.period.mode_count()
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
    pub fn couple<T: Real, const PLANES: usize>(
        &mut self,
        arch: Arch,
        layer: &[Port],
        p: &mut [Tile<T, PLANES>],
        q: &mut [Tile<T, PLANES>],
    ) {
        let highest = layer.iter().map(pattern_of).max().unwrap_or(0);
        for harmonic in (self.patterns.len()..=highest).map(Harmonic) {
            let modes = 0..=(self.period.last_mode() + self.evanescent) as i64;
            let pattern =
                modes.map(|n| self.period.weight(n).sqrt() * harmonic.at(self.period.direction(n)));
            self.patterns.push(pattern.collect());
        }
        let patterns: Vec<_> = layer.iter().map(pattern_of).collect();
        if !self.shapes.0.starts_with(&patterns) || self.shapes.1.is_empty() {
            let shapes = |n: usize| {
                std::array::from_fn(|a| patterns.get(a).map_or(0.0, |&it| self.patterns[it][n].re))
            };
            let shapes = (0..self.sines.len()).map(shapes).collect();
            self.shapes = (patterns, shapes);
        }
        vectorized(
            arch,
            #[inline(always)]
            || self.travelling(layer, p, q),
        );
        self.evanescent(layer, p, q);
    }

    /// Modes `±n` share their factor in y, and `exp(−j·kx·x)` steps from one `n` to the next.
    #[inline(always)]
    fn travelling<T: Real, const PLANES: usize>(
        &self,
        layer: &[Port],
        p: &mut [Tile<T, PLANES>],
        q: &mut [Tile<T, PLANES>],
    ) {
        type Lanes = [[f64; SIZE]; 2];
        let get = |z: &Lanes, a: usize| c64::new(z[0][a], z[1][a]);
        let set = |z: &mut Lanes, a: usize, value: c64| (z[0][a], z[1][a]) = (value.re, value.im);
        // By port, and by cylinder: its ports share their phases.
        let (mut owner, mut parity, mut start) = ([0; SIZE], [0.0; SIZE], [[0.0; SIZE]; 2]);
        let (mut y, [mut step, mut across], mut cylinders) =
            ([0.0; SIZE], [[[0.0; SIZE]; 2]; 2], 0);
        for (a, port) in layer.iter().enumerate() {
            if a == 0 || layer[a - 1].cylinder != port.cylinder {
                y[cylinders] = port.centre[1];
                set(&mut step, cylinders, turn(-port.centre[0] / self.period.get()));
                set(&mut across, cylinders, c64::ONE);
                cylinders += 1;
            }
            (owner[a], parity[a]) = (cylinders - 1, port.harmonic.parity());
            set(&mut start, a, minus_j_to(port.harmonic.order()) * port.scale);
        }
        let (middle, mut phases, mut sides) =
            (self.period.last_mode(), [[0.0; 4]; SIZE], [[[0.0; SIZE]; 2]; 2]);
        for (n, (sin, shape)) in self.sines.iter().zip(&self.shapes.1).enumerate() {
            for i in 0..cylinders.next_multiple_of(8).min(SIZE) {
                let (along, phase) = (turn(-sin * y[i]), get(&across, i));
                let (left, right) = (along * phase.conj(), along * phase);
                phases[i] = [left.re, left.im, right.re, right.im];
                set(&mut across, i, phase * get(&step, i));
            }
            let own = owner.map(|i: usize| phases[i.min(SIZE - 1)]);
            for a in 0..SIZE {
                let (start, [re, im, other_re, other_im]) = (get(&start, a) * shape[a], own[a]);
                set(&mut sides[0], a, start * c64::new(re, im) * parity[a]);
                set(&mut sides[1], a, start * c64::new(other_re, other_im));
            }
            for (side, row) in sides.iter().zip([middle - n, middle + n]) {
                let (p, q) = (&mut p[row / SIZE], &mut q[row / SIZE]);
                for a in 0..SIZE {
                    let wave = get(side, a);
                    p.set(row % SIZE, a, if PLANES == REAL { wave.im.into() } else { wave });
                    q.set(row % SIZE, a, wave.conj());
                }
            }
        }
    }

    fn evanescent<T: Real, const PLANES: usize>(
        &self,
        layer: &[Port],
        p: &mut [Tile<T, PLANES>],
        q: &mut [Tile<T, PLANES>],
    ) {
        let mut first = 0;
        for ports in layer.chunk_by(|a, b| a.cylinder == b.cylinder) {
            let [x, y] = ports[0].centre;
            for (i, (row, decay)) in self.decays().step_by(2).enumerate() {
                let n = self.period.last_mode() + 1 + i;
                let across = turn(-x * n as f64 / self.period.get());
                let along = exp(-decay * (y - layer[0].centre[1]));
                for (a, port) in (first..).zip(ports) {
                    let (shape, phase) = (
                        self.patterns[pattern_of(port)][n] * port.scale,
                        minus_j_to(port.harmonic.order()),
                    );
                    let pair = |phase: c64, across: c64, side: f64| {
                        let wave = shape * phase * across;
                        // √w has the phase π/4, and the wave of −n is the conjugate of the rest.
                        let rest = wave * c64::new(FRAC_1_SQRT_2, -FRAC_1_SQRT_2);
                        match PLANES {
                            REAL => [rest.re.into(), (side * rest.im).into()],
                            _ => [wave, shape * phase * across.conj() * port.harmonic.parity()],
                        }
                    };
                    let (excited, fed) =
                        (pair(phase, across, 1.0), pair(phase.conj(), across.conj(), -1.0));
                    for (row, (excited, fed)) in (row..).zip(excited.into_iter().zip(fed)) {
                        p[row / SIZE].set(row % SIZE, a, excited * along);
                        q[row / SIZE].set(row % SIZE, a, fed * along.recip());
                    }
                }
            }
            first += ports.len();
        }
    }
}

/// The modes do not feel a local port, so any pattern serves it.
fn pattern_of(port: &Port) -> usize {
    if port.is_local() { 0 } else { port.harmonic.0 }
}
