//! The field of cylinders, from the waves that they send out.

mod grid;
mod source;

pub(crate) use grid::Grid;
pub(crate) use source::Source;
