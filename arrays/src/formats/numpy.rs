//! NumPy's .npy and .npz. Pickled data is listed and never interpreted.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::rc::Rc;

use anyhow::{Context, Result, anyhow};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use zip::ZipArchive;

use super::raw::{Kind, Number, PART_NAMES, Raw};
use crate::array::{Array, Contents, DAMAGED, checked_bytes};

/// NumPy itself refuses a header of more than a tenth of this.
const MAX_HEADER: u64 = 100_000;

pub fn npy(file: File) -> Result<Contents> {
    let (header, mut contents) =
        (header(&mut &file).map_err(|_| anyhow!(DAMAGED))?, Contents::default());
    add(&mut contents, String::new(), &header, move |count| {
        (&file).rewind()?;
        values(BufReader::new(&file), count)
    });
    Ok(contents)
}

pub fn npz(file: File) -> Result<Contents> {
    let mut archive = ZipArchive::new(&file).map_err(|_| anyhow!(DAMAGED))?;
    let (file, mut contents) = (Rc::new(file.try_clone()?), Contents::default());
    for index in 0..archive.len() {
        let name = archive.by_index_raw(index).context(DAMAGED)?.name_raw().to_owned();
        let name = String::from_utf8_lossy(&name);
        let (stem, file) = (name.trim_end_matches(".npy").to_owned(), file.clone());
        match archive.by_index(index).map(|mut member| header(&mut member)) {
            Ok(Ok(header)) => add(&mut contents, stem, &header, move |count| {
                values(
                    ZipArchive::new(&*file).context(DAMAGED)?.by_index(index).context(DAMAGED)?,
                    count,
                )
            }),
            Ok(Err(_)) if !name.ends_with(".npy") => {
                contents.others.push((stem, "no array".to_owned()))
            }
            Ok(Err(_)) => contents.unread.push((stem, "damaged".to_owned())),
            Err(error) => contents.unread.push((stem, error.to_string())),
        }
    }
    Ok(contents)
}

fn header(reader: &mut impl Read) -> io::Result<NpyHeader> {
    let mut bytes = vec![0; 12];
    reader.read_exact(&mut bytes)?;
    let (start, length) = match bytes[6] {
        1 => (10, u16::from_le_bytes([bytes[8], bytes[9]]).into()),
        _ => (12, u32::from_le_bytes([bytes[8], bytes[9], bytes[10], bytes[11]]).into()),
    };
    let end = start + MAX_HEADER.min(length);
    reader.take(end.saturating_sub(12)).read_to_end(&mut bytes)?;
    // Python 2 wrote `(12L, 16L)` and `u'descr'`.
    for i in start as usize + 1..bytes.len() - 1 {
        if let [b'0'..=b'9', b'L', b',' | b')'] | [b'{' | b' ' | b'(', b'u', b'\''] =
            bytes[i - 1..=i + 1]
        {
            bytes[i] = b' ';
        }
    }
    match length <= MAX_HEADER {
        true => NpyHeader::from_reader(&bytes[..]),
        false => Err(io::ErrorKind::InvalidData.into()),
    }
}

/// Up to `count` of the bytes after the header. Memory grows with what is there, not with what is claimed.
fn values(mut reader: impl Read, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    // One byte more reaches the end of a zip member, where its checksum is tested.
    header(&mut reader)
        .and_then(|_| reader.take(count + 1).read_to_end(&mut bytes))
        .context(DAMAGED)?;
    Ok(bytes)
}

fn add(
    contents: &mut Contents,
    name: String,
    header: &NpyHeader,
    read: impl Fn(u64) -> Result<Vec<u8>> + 'static,
) {
    let dtype = header.dtype();
    let Some((parts, stride)) = parts(&dtype).zip(dtype.num_bytes()) else {
        return match &dtype {
            _ if header.uses_pickled_array() => {
                contents.others.push((name, "pickled objects".to_owned()))
            }
            DType::Plain(it) if matches!(it.type_char(), TypeChar::Float | TypeChar::Complex) => {
                contents.unread.push((
                    name,
                    "long doubles, whose format depends on the machine; save it as complex128"
                        .to_owned(),
                ))
            }
            _ => contents.others.push((name, format!("values of type {}", dtype.descr()))),
        };
    };
    contents.arrays.push(Array {
        name,
        shape: header.shape().to_vec(),
        is_complex: parts.len() == 2,
        is_column_major: header.order() == Order::Fortran,
        load: Rc::new(move |count| {
            Raw::interleaved(read(checked_bytes(count, stride)?)?, stride, &parts).values(count)
        }),
    });
}

fn parts(dtype: &DType) -> Option<Vec<(usize, Number)>> {
    let plain = match dtype {
        DType::Plain(plain) => plain,
        // As h5py reads MATLAB's complex numbers.
        DType::Record(fields) => {
            let part = |names: &[&str; 3]| {
                let i = fields.iter().position(|field| names.contains(&field.name.as_str()))?;
                let offset = fields[..i]
                    .iter()
                    .map(|field| field.dtype.num_bytes())
                    .sum::<Option<usize>>()?;
                let [(_, number)] = parts(&fields[i].dtype)?[..] else { return None };
                Some((offset, number))
            };
            return PART_NAMES.iter().map(part).collect();
        }
        DType::Array(..) => return None,
    };
    let (kind, count) = match plain.type_char() {
        TypeChar::Complex => (Kind::Float, 2),
        TypeChar::Float => (Kind::Float, 1),
        TypeChar::Int => (Kind::Signed, 1),
        TypeChar::Uint => (Kind::Unsigned, 1),
        _ => return None,
    };
    let number =
        Number::new(kind, plain.num_bytes()? / count, plain.endianness() == Endianness::Big)?;
    Some((0..count).map(|part| (part * number.size, number)).collect())
}
