//! The formats that are read, one file each.

mod hdf5;
pub(crate) mod mat5;
mod numpy;
mod octave;
mod raw;
pub(crate) mod table;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, bail};

use crate::array::{Contents, DAMAGED};
use crate::text;

const MAX_TEXT: u64 = 1 << 30;
const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";

/// Lists a file's arrays.
pub(crate) fn open(path: &Path) -> Result<Contents> {
    let unreadable = |error| faults::fault!(Io, "cannot read it: {error}; check the path");
    let file = File::open(path).map_err(unreadable)?;
    let bytes = |offset: u64| {
        let (mut file, mut bytes) = (&file, Vec::new());
        file.seek(SeekFrom::Start(offset))?;
        file.take(128).read_to_end(&mut bytes)?;
        file.rewind().map(|()| bytes)
    };
    let start = bytes(0).map_err(unreadable)?;
    // HDF5 may begin after a header of 512 bytes, or of that times a power of 2.
    let is_hdf5 = || (9..32).any(|power| bytes(1 << power).is_ok_and(|it| it.starts_with(HDF5)));
    match start.get(124..) {
        _ if start.starts_with(b"\x93NUMPY") => numpy::npy(file),
        _ if start.starts_with(b"PK") => numpy::npz(file),
        _ if start.starts_with(&HDF5[..4]) => hdf5::open(path, false),
        Some(b"\x00\x01IM" | b"\x01\x00MI") => mat5::open(file),
        Some(b"\x00\x02IM" | b"\x02\x00MI") => hdf5::open(path, true),
        // Julia's JLD2 keeps its axes as MATLAB does.
        _ if is_hdf5() => hdf5::open(path, start.starts_with(b"HDF5-based Julia")),
        _ if start.starts_with(b"MATLAB") => bail!(DAMAGED),
        _ if start.starts_with(b"Octave-1-") => {
            bail!("Octave's own binary format is not read; write the matrix with save -v7")
        }
        _ if start.starts_with(b"\x1f\x8b") => {
            bail!("the file is packed with gzip; unpack it first")
        }
        _ => {
            let text = text::read(path, MAX_TEXT).map_err(unreadable)?;
            match text.lines().take(3).any(|line| line.starts_with("# name: ")) {
                true => octave::open(&text),
                false => table::open(&text),
            }
        }
    }
}
