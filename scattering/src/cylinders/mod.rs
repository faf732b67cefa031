//! All that is about cylinders: their Mie series, their lattice sums, their couplings and their field.

mod bessel;
mod couplings;
mod cylinder;
mod field;
mod harmonics;
mod lattice;
mod layers;
mod moments;
mod near;
mod period;
mod ports;
pub(crate) mod series;
mod tail;
mod waves;

pub(crate) use couplings::Cylinders;
pub use cylinder::{Cylinder, Polarization};
pub use field::Field;
pub use period::{MAX_MODES, Period, Walls};
