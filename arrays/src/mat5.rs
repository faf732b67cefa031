//! MATLAB's level 5 files, which `save -v6` and `-v7` write.
//!
//! After a header of 128 bytes come elements: a type, a length, and data padded to 8 bytes. The
//! reader is ours because the crates for this format panic on a damaged file.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Context, Result};
use flate2::read::ZlibDecoder;

use super::raw::{Kind, Number, Part, Raw};
use super::{Array, Contents, DAMAGED, MAX_BYTES};

/// Types of elements.
pub const INT8: u32 = 1;
pub const INT32: u32 = 5;
pub const UINT32: u32 = 6;
pub const DOUBLE: u32 = 9;
pub const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// Classes of arrays; the numeric ones run from double to uint64.
const STRUCT_CLASS: u32 = 2;
pub const DOUBLE_CLASS: u32 = 6;
const LAST_NUMERIC_CLASS: u32 = 15;
pub const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;
const MAX_NESTING: usize = 8;

/// The elements in a range of bytes.
#[derive(Clone)]
struct Elements {
    bytes: Rc<Vec<u8>>,
    range: Range<usize>,
    is_big_endian: bool,
}

pub fn open(file: File) -> Result<Contents> {
    let mut bytes = Vec::new();
    file.take(MAX_BYTES).read_to_end(&mut bytes)?;
    let mut file = Elements {
        is_big_endian: bytes.get(126) == Some(&b'M'),
        range: 128..bytes.len(),
        bytes: bytes.into(),
    };
    let mut contents = Contents { is_matlab: true, ..Contents::default() };
    while !file.range.is_empty() {
        file.variable()
            .and_then(|variable| variable.add_to(&mut contents, &[]))
            .context(DAMAGED)?;
    }
    Ok(contents)
}

impl Elements {
    fn data(&self) -> &[u8] {
        &self.bytes[self.range.clone()]
    }

    fn words(&self) -> impl Iterator<Item = u32> {
        let word = if self.is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        self.data().as_chunks().0.iter().copied().map(word)
    }

    /// The type and the data of the next element.
    fn next(&mut self) -> Option<(u32, Self)> {
        let (tag, length) = (self.words().next()?, self.words().nth(1)? as usize);
        // A small element keeps its length in the upper half of its type.
        let (kind, offset, length, size) = match tag >> 16 {
            0 if tag == COMPRESSED => (tag, 8, length, 8 + length),
            0 => (tag, 8, length, 8 + length.next_multiple_of(8)),
            small => (tag & 0xffff, 4, small as usize, 8),
        };
        let range = self.range.start + offset..self.range.start + offset + length;
        self.range.start = self.range.end.min(self.range.start + size);
        (range.end <= self.range.end).then(|| (kind, Self { range, ..self.clone() }))
    }

    fn variable(&mut self) -> Option<Self> {
        match self.next()? {
            (MATRIX, variable) => Some(variable),
            (COMPRESSED, packed) => {
                let mut bytes = Vec::new();
                ZlibDecoder::new(packed.data()).take(MAX_BYTES).read_to_end(&mut bytes).ok()?;
                let (kind, variable) =
                    Self { range: 0..bytes.len(), bytes: bytes.into(), ..packed }.next()?;
                (kind == MATRIX).then_some(variable)
            }
            _ => None,
        }
    }

    /// Lists this variable, which is the field `path` of a struct unless that is empty.
    fn add_to(mut self, contents: &mut Contents, path: &[String]) -> Option<()> {
        if self.range.is_empty() {
            return Some(());
        }
        let flags = self.next()?.1.words().next()?;
        let shape: Vec<u64> = self.next()?.1.words().map(u64::from).collect();
        let own = [text(self.next()?.1.data())];
        let path = if path.is_empty() { &own } else { path };
        match flags & 0xff {
            // The unnamed one is MATLAB's own storage for objects.
            _ if path[0].is_empty() => {}
            DOUBLE_CLASS..=LAST_NUMERIC_CLASS if flags & LOGICAL_FLAG == 0 => {
                let count = if flags & COMPLEX_FLAG == 0 { 1 } else { 2 };
                let parts = (0..count).map(|_| self.part()).collect::<Option<_>>()?;
                let load = Box::new(move || Ok(Raw { bytes: self.bytes, parts }));
                contents.arrays.push(Array {
                    name: path.join("."),
                    shape,
                    is_column_major: true,
                    load,
                });
            }
            STRUCT_CLASS if shape == [1, 1] && path.len() < MAX_NESTING => {
                let width = self.next()?.1.words().next()?.max(1) as usize;
                for field in self.next()?.1.data().chunks(width) {
                    self.next()?.1.add_to(contents, &[path, &[text(field)]].concat())?;
                }
            }
            class => {
                let kind = match class {
                    1 => "a cell array",
                    4 => "text",
                    5 => "sparse; save full() of it",
                    _ => "not numbers",
                };
                contents.others.push((path.join("."), kind.to_owned()));
            }
        }
        Some(())
    }

    /// MATLAB stores whole numbers in the smallest type that holds them, whatever the class.
    fn part(&mut self) -> Option<Part> {
        let (kind, data) = self.next()?;
        let (kind, size) = match kind {
            1 | 3 | 5 => (Kind::Signed, 1 << (kind / 2)),
            2 | 4 | 6 => (Kind::Unsigned, 1 << (kind / 2 - 1)),
            7 => (Kind::Float, 4),
            DOUBLE => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return None,
        };
        Some(Part {
            number: Number::new(kind, size, self.is_big_endian)?,
            bytes: data.range,
            stride: size,
        })
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).chars().take_while(|c| !c.is_control()).collect()
}
