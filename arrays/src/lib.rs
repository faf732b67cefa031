//! Numeric arrays in the files of NumPy and MATLAB.

mod cell;
#[doc(hidden)]
pub mod delimited;
mod hdf5;
mod mat5;
mod numpy;
mod raw;
#[doc(hidden)]
pub mod text;
mod write;

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use faer::{Mat, MatRef, c64};

pub use cell::{Cell, csv_line, rounded, shortest};
use raw::Raw;
pub use write::{Destination, Variable, is_same_file};

/// The most bytes of one array that are read.
const MAX_BYTES: u64 = 4 << 30;
/// The largest matrix. The designs hold several square matrices as wide as it.
const MAX_COLUMNS: u64 = 8192;
const MAX_ENTRIES: u64 = 1 << 27;
const DAMAGED: &str = "the file is cut short or damaged; copy or save it again";

/// A numeric array whose values have not been read yet.
struct Array {
    name: String,
    shape: Vec<u64>,
    /// Whether the first index changes fastest.
    is_column_major: bool,
    load: Box<dyn FnOnce() -> Result<Raw>>,
}

/// What a file holds.
#[derive(Default)]
struct Contents {
    arrays: Vec<Array>,
    /// The name and the kind of all else.
    others: Vec<(String, String)>,
    /// MATLAB stacks matrices along the last axis, and NumPy along the first.
    is_matlab: bool,
}

/// Reads one matrix. `variable` and `index` choose it, where the file has more.
pub fn read_matrix(path: &Path, variable: Option<&str>, index: Option<&str>) -> Result<Mat<c64>> {
    let read = || {
        let contents = open(path)?;
        let is_matlab = contents.is_matlab;
        let array = contents.choose(variable)?;
        let places = array.places(index, is_matlab)?;
        array.matrix(&places)
    };
    read().with_context(|| path.display().to_string())
}

/// Reads the vector called `name`, or else the file's only one.
pub fn read_vector(path: &Path, name: &str) -> Result<Vec<c64>> {
    let read = || {
        let mut vectors = open(path)?.arrays;
        vectors.retain(|it| it.shape.iter().filter(|&&length| length != 1).count() == 1);
        if vectors.iter().any(|it| it.name == name) {
            vectors.retain(|it| it.name == name);
        }
        let Ok([mut vector]) = <[Array; 1]>::try_from(vectors) else {
            bail!(
                "it holds no vector, or several; save the amplitudes alone, or under the name `{name}`"
            );
        };
        vector.shape = vec![vector.shape.iter().product(), 1];
        Ok(vector.matrix(&[None, None])?.col_as_slice(0).to_vec())
    };
    read().with_context(|| path.display().to_string())
}

/// Tells the format by the content, since files get renamed.
fn open(path: &Path) -> Result<Contents> {
    let mut start = Vec::new();
    let file = File::open(path).and_then(|mut file| {
        (&file).take(128).read_to_end(&mut start)?;
        file.rewind().map(|()| file)
    });
    let file = file.map_err(|error| anyhow!("cannot read it: {error}; check the path"))?;
    match start.get(124..) {
        _ if start.starts_with(b"\x93NUMPY") => numpy::npy(file),
        _ if start.starts_with(b"PK") => numpy::npz(file),
        _ if start.starts_with(b"\x89HDF") => hdf5::open(path, false),
        Some(b"\x00\x01IM" | b"\x01\x00MI") => mat5::open(file),
        Some(b"\x00\x02IM" | b"\x02\x00MI") => hdf5::open(path, true),
        _ if start.starts_with(b"MATLAB") => bail!(DAMAGED),
        _ => bail!(
            "this is no .npy, .npz or MATLAB file; write the matrix with numpy.save, or with save -v7"
        ),
    }
}

impl Contents {
    fn choose(mut self, variable: Option<&str>) -> Result<Array> {
        let found = |keep: &dyn Fn(&Array) -> bool| -> Vec<usize> {
            (0..self.arrays.len()).filter(|&i| keep(&self.arrays[i])).collect()
        };
        let is_unnamed = self.arrays.iter().any(|array| array.name.is_empty());
        let candidates = match variable {
            _ if is_unnamed => vec![0],
            Some(name) if self.arrays.iter().any(|it| it.name == name) => {
                found(&|it| it.name == name)
            }
            Some(name) => found(&|it| it.name.eq_ignore_ascii_case(name)),
            None => found(&|it| it.shape.iter().filter(|&&length| length > 1).count() >= 2),
        };
        let describe = |array: &Array| format!("{} ({})", array.name, array.size());
        let everything = || {
            let others =
                self.others.iter().map(|(name, kind)| format!("{name} ({kind})").trim().to_owned());
            let all: Vec<_> = self.arrays.iter().map(describe).chain(others).collect();
            if all.is_empty() { "nothing".to_owned() } else { all.join(", ") }
        };
        match (&candidates[..], variable) {
            ([only], _) => Ok(self.arrays.swap_remove(*only)),
            ([], None) => {
                bail!("it holds no matrix of numbers, only {}; save one in it", everything())
            }
            ([], Some(name)) => bail!(
                "it has no numeric array `{name}`; give --variable one of the matrices among {}",
                everything()
            ),
            (several, _) => {
                let names: Vec<_> = several.iter().map(|&i| describe(&self.arrays[i])).collect();
                bail!("it holds several matrices; choose one with --variable: {}", names.join(", "))
            }
        }
    }
}

impl Array {
    fn size(&self) -> String {
        let lengths: Vec<_> = self.shape.iter().map(u64::to_string).collect();
        match &lengths[..] {
            [] => "a single number".to_owned(),
            [length] => format!("a vector of {length}"),
            _ => lengths.join(" × "),
        }
    }

    /// The place that is taken along each axis; none for the two axes of the matrix.
    fn places(&self, index: Option<&str>, is_matlab: bool) -> Result<Vec<Option<u64>>> {
        let (axes, size) = (self.shape.len(), self.size());
        ensure!(
            axes >= 2 && !self.shape.contains(&0),
            "the array is {size}, not a matrix; save one with rows and columns"
        );
        let stacked = |place: u64| -> Vec<_> {
            let is_stack = |axis| if is_matlab { axis >= 2 } else { axis < axes - 2 };
            (0..axes).map(|axis| is_stack(axis).then_some(place)).collect()
        };
        let example: Vec<_> = stacked(0).iter().map(|place| place.map_or(":", |_| "0")).collect();
        let cure = match axes {
            2 => "leave --index out".to_owned(),
            3 => format!(
                "choose a matrix with --index I, counted from 0, or as in --index {}",
                example.join(",")
            ),
            _ => format!("choose a matrix as in --index {}, counted from 0", example.join(",")),
        };
        let places = match index.map(|text| (text, text.trim().parse())) {
            None if axes == 2 => stacked(0),
            None => self.shape.iter().map(|&length| (length == 1).then_some(0)).collect(),
            Some((_, Ok(place))) if axes == 3 => stacked(place),
            Some((text, _)) => {
                let place = |part: &str| {
                    (part.trim() != ":").then(|| part.trim().parse().unwrap_or(u64::MAX))
                };
                text.split(',').map(place).collect()
            }
        };
        let is_sound = places.len() == axes
            && places.iter().filter(|place| place.is_none()).count() == 2
            && places.iter().zip(&self.shape).all(|(place, &length)| *place < Some(length));
        match index {
            _ if is_sound => Ok(places),
            Some(index) => bail!("--index {index} is not a matrix of this {size} array; {cure}"),
            None => bail!("the array is a {size} stack; {cure}"),
        }
    }

    fn matrix(self, places: &[Option<u64>]) -> Result<Mat<c64>> {
        let count = self.shape.iter().try_fold(1u64, |count, &length| count.checked_mul(length));
        let kept: Vec<usize> = (0..places.len()).filter(|&axis| places[axis].is_none()).collect();
        let [rows, columns] = [0, 1].map(|i| self.shape[kept[i]]);
        ensure!(
            count.is_some_and(|count| count <= MAX_BYTES)
                && columns <= MAX_COLUMNS
                && rows * columns <= MAX_ENTRIES,
            "the array claims to be {}, past the limit of {MAX_COLUMNS} columns and {MAX_ENTRIES} entries; if the file is sound, save a part of it",
            self.size()
        );
        let stride = |axis: usize| -> u64 {
            if self.is_column_major { &self.shape[..axis] } else { &self.shape[axis + 1..] }
                .iter()
                .product()
        };
        let first: u64 =
            places.iter().enumerate().map(|(axis, place)| place.unwrap_or(0) * stride(axis)).sum();
        let [first, down, across] = [first, stride(kept[0]), stride(kept[1])].map(|it| it as usize);
        let raw = (self.load)()?;
        ensure!(count.is_some_and(|count| raw.holds(count as usize)), DAMAGED);
        let matrix = Mat::from_fn(rows as usize, columns as usize, |i, j| {
            raw.get(first + i * down + j * across)
        });
        check_matrix(matrix.as_ref()).map(|()| matrix)
    }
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

/// The bytes of an array with this shape and size of an entry, if they are within the limit.
fn checked_bytes(shape: &[u64], entry: usize) -> Result<u64> {
    let bytes = shape.iter().try_fold(entry as u64, |bytes, &length| bytes.checked_mul(length));
    bytes.filter(|&bytes| bytes <= MAX_BYTES).with_context(|| {
        format!("the array claims more than the limit of {} GB; if the file is sound, save a part of it", MAX_BYTES >> 30)
    })
}
