//! Matrices to and from the files of NumPy, MATLAB, Octave, HDF5 and text.

mod array;
mod axes;
mod cell;
mod choice;
mod formats;
mod halves;
mod released;
mod table;
#[doc(hidden)]
pub mod text;
mod write;

pub use array::check_matrix;
pub use cell::{Cell, csv_line, rounded, shortest};
pub use choice::{Choice, Found, read_matrix, read_vector};
pub use released::*;
pub use write::{Destination, Variable, is_same_file};

/// Plumbing for phasefront's own crates.
#[doc(hidden)]
pub mod internal {
    pub use crate::choice::{ArrayFile, frame_matrix};
    pub use crate::halves::{halves_around, read_halves};
    pub use crate::table::{
        Flaw, Frame, Name, Pair, Part, Remarks, Row, Setting, Table, Unit, Vocabulary, complex,
        number,
    };
}
