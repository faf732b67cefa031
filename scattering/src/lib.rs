//! The S-matrix of a slab of cylinders, by multiple scattering.
//!
//! Lengths are in wavelengths. Fields vary as `exp(+jωt)`, outgoing waves are `H⁽²⁾`, and an
//! absorbing index is `n − jκ`. The slab repeats along x, or lies between walls, and fills `0 ≤ y < L`.
//!
//! ```
//! use scattering::{Accuracy, Cell, Cylinder, Medium, Period, Polarization};
//!
//! let cell = Cell::new(Period::new(5.3)?, 6.0, Polarization::Tm)?;
//! let glass = Cylinder::dielectric(0.11, 1.3, 0.0)?;
//! let medium = Medium::uniform(cell, glass, vec![[0.4, 1.0], [2.9, 4.2]])?;
//! let s = scattering::solve(&medium, Accuracy::Exact)?.whole().unwrap();
//!
//! // Eleven modes on each side, and no power is lost.
//! assert_eq!(s.nrows(), 22);
//! assert!((s.col(5).norm_l2() - 1.0).abs() < 1e-13);
//! # Ok::<(), scattering::Error>(())
//! ```
//!
//! Work is shared among the threads of the current rayon pool. The result does not depend on
//! their number.

mod bessel;
mod cascade;
mod cylinder;
mod delay;
mod elementary;
mod error;
mod field;
mod harmonics;
mod lattice;
mod medium;
mod moments;
mod numerics;
mod period;
mod placement;
mod rule;
mod series;
mod smatrix;
mod tail;
mod wide;

pub use cascade::{Blocks, Cascade, Shortfall};
pub use cylinder::{Cylinder, Polarization};
pub use delay::Delay;
pub use error::Error;
pub use field::{Face, Field};
pub use medium::{Cell, MAX_CYLINDERS, Medium};
pub use numerics::{Accuracy, Numerics, Precision};
pub use period::{MAX_MODES, Period, Walls};
pub use placement::Ensemble;
pub use rule::REVISION;
pub use smatrix::SMatrix;

/// All four blocks of the S-matrix of the whole medium.
pub fn solve(medium: &Medium, accuracy: Accuracy) -> Result<SMatrix, Error> {
    let numerics = Numerics::for_medium(medium, accuracy)?;
    Cascade::new(medium, &numerics, Blocks::All).s_matrix(medium.cell().thickness())
}
