//! MATLAB's level 5 files, which `save -v6` and `-v7` write.
//!
//! After a header of 128 bytes come elements: a type, a length, and data padded to 8 bytes. The
//! reader is ours because the crates for this format panic on a damaged file.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, ensure};
use flate2::read::ZlibDecoder;

use super::raw::{Kind, Number, Part, Raw};
use crate::array::{Array, Contents, DAMAGED, MAX_BYTES};

/// Types of elements.
pub const INT8: u32 = 1;
pub const INT32: u32 = 5;
pub const UINT32: u32 = 6;
pub const DOUBLE: u32 = 9;
pub const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// Classes of arrays; the numeric ones run from double to uint64.
const CELL_CLASS: u32 = 1;
const STRUCT_CLASS: u32 = 2;
pub const DOUBLE_CLASS: u32 = 6;
const LAST_NUMERIC_CLASS: u32 = 15;
pub const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;
const MAX_NESTING: usize = 8;
const MAX_AXES: usize = 32;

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
    let mut count = 0;
    while !file.range.is_empty() {
        count += 1;
        let element = file.next();
        let is_cut = element.is_none();
        if element
            .and_then(Elements::variable)
            .and_then(|it| it.add_to(&mut contents, "", 0))
            .is_none()
        {
            contents.unread.push((format!("variable {count}"), "cut short or damaged".to_owned()));
        }
        if is_cut {
            break;
        }
    }
    ensure!(contents.unread.is_empty() || !contents.arrays.is_empty(), DAMAGED);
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
            // Octave counts four bytes too many for a short matrix of characters.
            0 if tag == MATRIX => (tag, 8, length / 8 * 8, 8 + length / 8 * 8),
            0 => (tag, 8, length, 8 + length.next_multiple_of(8)),
            small => (tag & 0xffff, 4, small as usize, 8),
        };
        let range = self.range.start + offset..self.range.start + offset + length;
        self.range.start = self.range.end.min(self.range.start + size);
        (range.end <= self.range.end).then(|| (kind, Self { range, ..self.clone() }))
    }

    /// The variable in an element of the file.
    fn variable((kind, element): (u32, Self)) -> Option<Self> {
        if kind != COMPRESSED {
            return (kind == MATRIX).then_some(element);
        }
        let mut bytes = Vec::new();
        ZlibDecoder::new(element.data()).take(MAX_BYTES).read_to_end(&mut bytes).ok()?;
        // The stream has a checksum, so its end counts and not the length in the tag.
        let whole = Self { range: 0..bytes.len(), bytes: bytes.into(), ..element };
        (whole.words().next()? == MATRIX && whole.range.end >= 8)
            .then_some(Self { range: 8..whole.range.end, ..whole })
    }

    /// Lists this variable. Within a struct or a cell it has no name of its own, and goes by `path`.
    fn add_to(mut self, contents: &mut Contents, path: &str, depth: usize) -> Option<()> {
        if self.range.is_empty() {
            return Some(());
        }
        let flags = self.next()?.1.words().next()?;
        let shape: Vec<u64> = self.next()?.1.words().take(MAX_AXES + 1).map(u64::from).collect();
        let own = text(self.next()?.1.data());
        let name = if depth == 0 { own } else { path.to_owned() };
        let count = shape.iter().fold(1u64, |count, &length| count.saturating_mul(length));
        match flags & 0xff {
            // The unnamed one is MATLAB's own storage for objects.
            _ if name.is_empty() => {}
            DOUBLE_CLASS..=LAST_NUMERIC_CLASS
                if flags & LOGICAL_FLAG == 0 && shape.len() <= MAX_AXES =>
            {
                let is_complex = flags & COMPLEX_FLAG != 0;
                let parts =
                    (0..1 + usize::from(is_complex)).map(|_| self.part()).collect::<Option<_>>()?;
                let raw = Raw { bytes: self.bytes, parts };
                let load = Rc::new(move |count| raw.clone().values(count));
                contents.arrays.push(Array {
                    name,
                    shape,
                    is_complex,
                    is_column_major: true,
                    load,
                });
            }
            CELL_CLASS if depth < MAX_NESTING => {
                for place in 1..=count {
                    self.next()?.1.add_to(contents, &format!("{name}{{{place}}}"), depth + 1)?;
                }
            }
            STRUCT_CLASS if depth < MAX_NESTING => {
                let (width, fields) =
                    (self.next()?.1.words().next()?.max(1) as usize, self.next()?.1);
                for place in (1..=count).take_while(|_| !fields.range.is_empty()) {
                    let name = if count == 1 { name.clone() } else { format!("{name}({place})") };
                    for field in fields.data().chunks(width) {
                        self.next()?.1.add_to(
                            contents,
                            &format!("{name}.{}", text(field)),
                            depth + 1,
                        )?;
                    }
                }
            }
            4 => contents.others.push((name, "text".to_owned())),
            5 => contents.others.push((name, "sparse; save full() of it".to_owned())),
            _ => contents.others.push((name, "not numbers".to_owned())),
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
    String::from_utf8_lossy(&bytes[..bytes.len().min(256)])
        .chars()
        .take_while(|c| !c.is_control())
        .collect()
}
