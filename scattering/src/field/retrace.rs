//! The way back down through a cascade of travelling waves, which gives the wave that each port sends out.
//!
//! Keeping the step of every layer would take gigabytes, so the way up keeps checkpoints, and the way
//! down replays from one at a time.

use cascade::internal::{SIZE, Setup};
use faer::Col;
use num_complex::Complex64 as c64;

use crate::solver::setup;
use crate::wide::Wide;
use crate::{Blocks, Cascade, Error, Face, Numerics, SMatrix, Shortfall, Slab};

/// Below this mean, `1 − γ` has too few digits to serve as a transmission.
const FAINT: f64 = 1e-3;

/// The amplitude that a scatterer sends out in each harmonic.
pub(crate) type Outgoing = Vec<Wide>;

/// A finished cascade that can be walked back.
pub(super) struct Trail<'a> {
    slab: &'a Slab,
    /// The cascade before every `stride`-th layer.
    checkpoints: Vec<Cascade<'a>>,
    stride: usize,
    pub s: SMatrix,
    pub shortfall: Shortfall,
}

impl<'a> Trail<'a> {
    /// Goes up through `slab`, whose centres may lie on its top face. `progress` is told the height.
    pub fn new<E: From<Error>>(
        slab: &'a Slab,
        numerics: &Numerics,
        progress: &mut dyn FnMut(f64) -> Result<(), E>,
    ) -> Result<Self, E> {
        let blocks =
            if numerics.needs_transmission { Blocks::WithTransmission } else { Blocks::Reflection };
        // This gives the checkpoints about as much memory as the steps between two of them.
        let layers = numerics.extent.ports as usize / SIZE;
        let stride = (layers * (2 + numerics.front_size / (3 * SIZE))).isqrt().max(1);
        let setup = Setup { is_standing: false, ..setup(slab, numerics, blocks) };
        let (mut cascade, mut checkpoints) =
            (Cascade::with_setup(slab, numerics, setup), Vec::new());
        for layer in 0.. {
            if layer % stride == 0 {
                checkpoints.push(cascade.clone());
            }
            let Some(height) = cascade.advance(f64::INFINITY) else { break };
            progress(height)?;
        }
        let s = cascade.s_matrix_so_far(slab.cell().thickness())?;
        if !numerics.needs_transmission
            && 1.0 - s.s22().squared_norm_l2() / (s.s22().nrows() as f64) < FAINT
        {
            drop(checkpoints);
            return Self::new(
                slab,
                &Numerics { needs_transmission: true, ..numerics.clone() },
                progress,
            );
        }
        Ok(Self { slab, checkpoints, stride, s, shortfall: cascade.shortfall() })
    }

    /// What each scatterer sends out when `wavefront` falls on the top.
    pub fn retrace<E>(
        self,
        wavefront: &[c64],
        progress: &mut dyn FnMut(f64) -> Result<(), E>,
    ) -> Result<Vec<Outgoing>, E> {
        let cell = self.slab.cell();
        let (delays, reverse) = (cell.delays(cell.thickness()), self.s.modes(Face::Top).reverse());
        // A wave that goes down has the row of its time reverse.
        let modes = (0..delays.len()).map(|row| reverse.map_or(row, |it| it[row]));
        let mut x: Col<c64> = modes.map(|mode| wavefront[mode] * delays[mode]).collect();
        let mut outgoing = vec![Vec::new(); self.slab.centres().len()];
        for mut cascade in self.checkpoints.into_iter().rev() {
            let replay = std::iter::from_fn(|| {
                let step = (cascade.stack.step(), cascade.stack.couplings().ports.clone());
                cascade.advance(f64::INFINITY).map(|_| step)
            });
            for (step, ports) in replay.take(self.stride).collect::<Vec<_>>().into_iter().rev() {
                for (port, b) in ports.iter().zip(step.back(&mut x).iter()) {
                    let harmonics = &mut outgoing[port.scatterer];
                    harmonics.resize(harmonics.len().max(port.number + 1), c64::ZERO.into());
                    harmonics[port.number] = port.root * (*b).into();
                }
                progress(ports[0].centre[1])?;
            }
        }
        Ok(outgoing)
    }
}
