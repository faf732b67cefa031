//! Random streams. Each depends on the seed, the realization and its purpose alone.

use rand::SeedableRng;
use rand::rngs::ChaCha12Rng;

/// What random numbers are for. The numbers of the variants are part of every stored result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stream {
    /// The centres of the cylinders.
    Positions = 0,
    /// Starting phases and roundings. Each design begins this stream afresh.
    Design = 1,
}

impl Stream {
    /// ChaCha12, keyed by the seed and the realization as little-endian words, on this stream.
    pub fn of(self, seed: u64, realization: u64) -> ChaCha12Rng {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8..16].copy_from_slice(&realization.to_le_bytes());
        let mut rng = ChaCha12Rng::from_seed(key);
        rng.set_stream(self as u64);
        rng
    }
}
