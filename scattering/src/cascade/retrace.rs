//! The way back down through a cascade of travelling waves, which gives the wave that each port sends out.
//!
//! With `x` the waves that fall on the front from above a layer, the layer's ports send out
//! `b = R′ᵀ·Z′·x`, and `x + C′·b` falls on the front below it. Keeping `Z′` and `C′` of every layer would
//! take gigabytes, so the way up keeps checkpoints, and the way down replays from one at a time.

use faer::Col;
use num_complex::Complex64 as c64;
use pulp::Arch;

use super::tile::SIZE;
use super::{Blocks, Cascade, Shortfall};
use crate::wide::Wide;
use crate::{Error, Medium, Numerics, SMatrix};

/// Below this mean, `1 − γ` has too few digits to serve as a transmission.
const FAINT: f64 = 1e-3;

/// The amplitude that a cylinder sends out in each harmonic, for whole orders.
pub(crate) type Outgoing = Vec<Wide>;

/// A finished cascade that can be walked back.
pub(crate) struct Trail<'a> {
    medium: &'a Medium,
    /// The cascade before every `stride`-th layer.
    checkpoints: Vec<Cascade<'a>>,
    stride: usize,
    pub s: SMatrix,
    pub shortfall: Shortfall,
}

impl<'a> Trail<'a> {
    /// Goes up through `medium`, whose centres may lie on its top face. `progress` is told the height.
    pub fn new<E: From<Error>>(
        medium: &'a Medium,
        numerics: &Numerics,
        progress: &mut dyn FnMut(f64) -> Result<(), E>,
    ) -> Result<Self, E> {
        let blocks =
            if numerics.needs_transmission { Blocks::WithTransmission } else { Blocks::Reflection };
        // This gives the checkpoints about as much memory as the steps between two of them.
        let layers = medium.centres().len() * (2 * numerics.order + 1) / SIZE;
        let stride = (layers * (2 + numerics.front_size / (3 * SIZE))).isqrt().max(1);
        let (mut cascade, mut checkpoints) =
            (Cascade::with_layers(medium, numerics, blocks, Arch::new(), SIZE, false), Vec::new());
        for layer in 0.. {
            if layer % stride == 0 {
                checkpoints.push(cascade.clone());
            }
            let Some(height) = cascade.advance(f64::INFINITY) else { break };
            progress(height)?;
        }
        let s = cascade.s_matrix_so_far(medium.cell().thickness())?;
        if !numerics.needs_transmission
            && 1.0 - s.s22.squared_norm_l2() / (s.s22.nrows() as f64) < FAINT
        {
            drop(checkpoints);
            return Self::new(
                medium,
                &Numerics { needs_transmission: true, ..numerics.clone() },
                progress,
            );
        }
        Ok(Self { medium, checkpoints, stride, s, shortfall: cascade.shortfall() })
    }

    /// What each cylinder sends out when `wavefront` falls on the top.
    pub fn retrace<E>(
        self,
        wavefront: &[c64],
        progress: &mut dyn FnMut(f64) -> Result<(), E>,
    ) -> Result<Vec<Outgoing>, E> {
        let cell = self.medium.cell();
        let delays = super::modes::Modes::new(cell.period(), 0).delays(cell.thickness());
        let mut x: Col<c64> = wavefront.iter().zip(delays).map(|(a, delay)| a * delay).collect();
        // The front pairs each mode with the time reverse of the twin's.
        if cell.period().reverses() {
            x = x.reverse_rows().to_owned();
        }
        let mut outgoing = vec![Vec::new(); self.medium.centres().len()];
        for mut cascade in self.checkpoints.into_iter().rev() {
            let replay = std::iter::from_fn(|| {
                let step = cascade.step();
                cascade.advance(f64::INFINITY).map(|_| step)
            });
            for step in replay.take(self.stride).collect::<Vec<_>>().into_iter().rev() {
                x.resize_with(step.z.ncols(), |_| c64::ZERO);
                let b = step.root.transpose() * (&step.z * &x);
                x += step.c.transpose() * &b;
                for (row, factor) in step.rescaled {
                    x[row] *= factor;
                }
                for (port, b) in step.layer.iter().zip(b.iter()) {
                    let harmonics = &mut outgoing[port.cylinder];
                    harmonics.resize(
                        harmonics.len().max(2 * port.harmonic.order() + 1),
                        c64::ZERO.into(),
                    );
                    harmonics[port.harmonic.0] = port.root * (*b).into();
                }
                progress(step.layer[0].centre[1])?;
            }
        }
        Ok(outgoing)
    }
}
