//! All that is known of one slab and its bench.

use faer::{MatRef, c64};
use modes::Modes;

use crate::Hardware;

/// A slab as seen from its lit face, and the bench on which it stands. Columns are inputs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// Without it, no method works on the backscatter.
    pub reflection: Option<MatRef<'a, c64>>,
    /// Of any shape and scale. Without it `τ` is `1 − γ`, which loses the digits of a faint slab.
    pub transmission: Option<MatRef<'a, c64>>,
    /// Those of the lit face. `τ` counts all that is transmitted, and a wavefront is 0 outside their aperture.
    pub modes: Modes,
    /// Whether light may go where it is neither reflected nor transmitted.
    pub absorbs: bool,
    /// The rows of the transmission matrix whose power alone counts. The methods then see no backscatter.
    pub target: Option<Vec<usize>>,
    /// Runs the bench in single precision, for a matrix that has no more digits itself.
    pub is_single: bool,
    /// What the bench falls short of.
    pub hardware: Hardware,
    /// Decides its noise and its probes.
    pub noise_seed: u64,
}

impl<'a> Problem<'a> {
    /// A lossless slab on an ideal bench. At least one matrix must be there.
    pub fn new([reflection, transmission]: [Option<MatRef<'a, c64>>; 2], modes: Modes) -> Self {
        Self {
            reflection,
            transmission,
            modes,
            absorbs: false,
            target: None,
            is_single: false,
            hardware: Hardware::default(),
            noise_seed: 0,
        }
    }

    /// Whether the two differ only in the bench's instruments.
    pub(crate) fn has_slab_of(&self, other: &Problem) -> bool {
        let place = |it: MatRef<c64>| (it.as_ptr(), it.shape(), it.row_stride(), it.col_stride());
        let matrices = |it: &Problem| [it.reflection.map(place), it.transmission.map(place)];
        matrices(self) == matrices(other)
            && (self.modes.aperture(), self.modes.seen(), &self.target)
                == (other.modes.aperture(), other.modes.seen(), &other.target)
    }
}
