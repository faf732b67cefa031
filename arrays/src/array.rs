//! What a file holds, before its values are read.

use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};
use faer::{MatRef, c64};

use crate::table::Remarks;

/// The most bytes of one array that are read.
pub(crate) const MAX_BYTES: u64 = 4 << 30;
/// The largest matrix. The designs hold several square matrices as wide as it.
pub(crate) const MAX_COLUMNS: u64 = 8192;
pub(crate) const MAX_ENTRIES: u64 = 1 << 27;
pub(crate) const DAMAGED: &str = "the file is cut short or damaged; copy or save it again";

/// The entry at each place of an array, in the order of the file.
pub(crate) type Values = Box<dyn Fn(usize) -> c64>;

/// A numeric array.
#[derive(Clone)]
pub(crate) struct Array {
    /// With a dot before a field or a member, and `{1}` for the first of a cell.
    pub name: String,
    pub shape: Vec<u64>,
    pub is_complex: bool,
    /// Whether the first index changes fastest.
    pub is_column_major: bool,
    /// Reads so many values, which is at least 1.
    pub load: Rc<dyn Fn(usize) -> Result<Values>>,
}

#[derive(Default)]
pub(crate) struct Contents {
    pub arrays: Vec<Array>,
    /// Arrays that are chosen only by name, since one of `arrays` is the same or holds them.
    pub aliases: Vec<Array>,
    /// The name and the kind of all that is no array of numbers.
    pub others: Vec<(String, String)>,
    /// The same of what could not be read, and so may be one.
    pub unread: Vec<(String, String)>,
    /// MATLAB stacks matrices along the last axis, and NumPy along the first.
    pub is_matlab: bool,
    /// How a table of text was read.
    pub remarks: Remarks,
}

impl Array {
    /// How many of its axes are longer than 1.
    pub fn long_axes(&self) -> usize {
        self.shape.iter().filter(|&&length| length > 1).count()
    }

    pub fn size(&self) -> String {
        let lengths: Vec<_> = self.shape.iter().map(u64::to_string).collect();
        match &lengths[..] {
            [] => "a single number".to_owned(),
            [length] => format!("a vector of {length}"),
            _ => lengths.join(" × "),
        }
    }
}

/// The bytes of so many entries of this size, if they are within the limit.
pub(crate) fn checked_bytes(count: usize, entry: usize) -> Result<u64> {
    (count as u64).checked_mul(entry as u64).filter(|&bytes| bytes <= MAX_BYTES).with_context(|| {
        format!("the array claims more than the limit of {} GB; if the file is sound, save a part of it", MAX_BYTES >> 30)
    })
}

/// Refuses a matrix that is empty, past the limits of size, or not finite.
pub fn check_matrix(matrix: MatRef<c64>) -> Result<()> {
    let (rows, columns) = matrix.shape();
    ensure!(
        (1..=MAX_COLUMNS).contains(&(columns as u64))
            && (1..=MAX_ENTRIES).contains(&((rows * columns) as u64)),
        "the matrix is {rows} × {columns}; give one of 1 to {MAX_COLUMNS} columns and 1 to {MAX_ENTRIES} entries"
    );
    for (j, column) in matrix.col_iter().enumerate() {
        if let Some(i) = column.iter().position(|value| !value.is_finite()) {
            bail!(
                "the entry at row {i}, column {j} (counted from 0) is NaN or infinite; replace or remove it"
            );
        }
    }
    Ok(())
}
