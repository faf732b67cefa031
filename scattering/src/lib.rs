//! The S-matrix of a slab of cylinders, by multiple scattering.
//!
//! Lengths are in wavelengths. Fields vary as `exp(+jωt)`, outgoing waves are `H⁽²⁾`, and an
//! absorbing index is `n − jκ`. The slab repeats along x, or lies between walls, and fills `0 ≤ y < L`.
//!
//! ```
//! use scattering::{Accuracy, Cell, Cylinder, Slab, Period, Polarization};
//!
//! let cell = Cell::new(Period::new(5.3)?, 6.0, Polarization::Tm)?;
//! let glass = Cylinder::dielectric(0.11, 1.3, 0.0)?;
//! let slab = Slab::uniform(cell, glass, vec![[0.4, 1.0], [2.9, 4.2]])?;
//! let s = scattering::solve(&slab, Accuracy::Exact)?.whole().unwrap();
//!
//! // Eleven modes at each face, and no power is lost.
//! assert_eq!(s.nrows(), 22);
//! assert!((s.col(5).norm_l2() - 1.0).abs() < 1e-13);
//! # Ok::<(), scattering::Error>(())
//! ```
//!
//! Work is shared among the threads of the current rayon pool. The result does not depend on
//! their number.

mod cylinders;
mod delay;
mod elementary;
mod error;
mod numerics;
mod placement;
mod released;
mod rule;
mod slab;
mod smatrix;
mod solver;
mod wide;

pub use cylinders::{Cylinder, Field, MAX_MODES, Period, Polarization, Walls};
pub use delay::Delay;
pub use error::Error;
pub use numerics::{Accuracy, Numerics, Precision};
pub use placement::Ensemble;
pub use released::*;
pub use rule::REVISION;
pub use slab::{Cell, MAX_CYLINDERS, Slab};
pub use smatrix::{Face, SMatrix};
pub use solver::{Blocks, Cascade, Shortfall};

/// Plumbing for phasefront's own crates.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::Quantity;
}

/// All four blocks of the S-matrix of the whole slab.
pub fn solve(slab: &Slab, accuracy: Accuracy) -> Result<SMatrix, Error> {
    let numerics = Numerics::for_medium(slab, accuracy)?;
    Cascade::new(slab, &numerics, Blocks::All).s_matrix(slab.cell().thickness())
}
