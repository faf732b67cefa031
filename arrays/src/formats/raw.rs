//! Numbers as they lie in a file.

use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, ensure};
use faer::c64;

use crate::array::{DAMAGED, Values};

/// The names that the two fields of a complex number go by.
pub const PART_NAMES: [[&str; 3]; 2] = [["real", "re", "r"], ["imag", "im", "i"]];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Float,
    Signed,
    Unsigned,
}

/// The format of one real number.
#[derive(Clone, Copy)]
pub struct Number {
    kind: Kind,
    pub size: usize,
    is_big_endian: bool,
}

impl Number {
    /// None for a size that Rust has no type of.
    pub fn new(kind: Kind, size: usize, is_big_endian: bool) -> Option<Self> {
        let sizes: &[usize] = if kind == Kind::Float { &[2, 4, 8] } else { &[1, 2, 4, 8] };
        sizes.contains(&size).then_some(Self { kind, size, is_big_endian })
    }

    fn decode(self, bytes: &[u8]) -> f64 {
        let (bytes, push) =
            (bytes[..self.size].iter(), |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
        let bits = if self.is_big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) };
        let spare = 64 - 8 * self.size;
        match self.kind {
            Kind::Float if self.size == 2 => half::f16::from_bits(bits as u16).into(),
            Kind::Float if self.size == 4 => f32::from_bits(bits as u32).into(),
            Kind::Float => f64::from_bits(bits),
            Kind::Signed => ((bits << spare) as i64 >> spare) as f64,
            Kind::Unsigned => bits as f64,
        }
    }
}

/// Where the real or the imaginary parts are.
#[derive(Clone)]
pub struct Part {
    pub number: Number,
    /// From the first number to the end of the array.
    pub bytes: Range<usize>,
    pub stride: usize,
}

/// The values of an array, in the order of the file.
#[derive(Clone)]
pub struct Raw {
    pub bytes: Rc<Vec<u8>>,
    /// The real part, and the imaginary one if there is one.
    pub parts: Vec<Part>,
}

impl Raw {
    /// Entries of `stride` bytes, each with its parts at these offsets.
    pub fn interleaved(bytes: Vec<u8>, stride: usize, parts: &[(usize, Number)]) -> Self {
        let part = |&(offset, number)| Part { number, bytes: offset..bytes.len(), stride };
        Self { parts: parts.iter().map(part).collect(), bytes: bytes.into() }
    }

    /// The first `count`, which is at least 1.
    pub fn values(self, count: usize) -> Result<Values> {
        let holds = |part: &Part| {
            (count - 1)
                .checked_mul(part.stride)
                .is_some_and(|last| last + part.number.size <= part.bytes.len())
        };
        ensure!(self.parts.iter().all(holds), DAMAGED);
        Ok(Box::new(move |index| {
            let value = |part: &Part| {
                part.number.decode(&self.bytes[part.bytes.start + index * part.stride..])
            };
            c64::new(value(&self.parts[0]), self.parts.get(1).map_or(0.0, value))
        }))
    }
}
