//! NumPy's .npy and .npz. Pickled data is listed and never interpreted.

use std::fs::File;
use std::io::{BufReader, Read};

use anyhow::{Context, Result, anyhow};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use zip::ZipArchive;

use super::raw::{Kind, Number, Raw};
use super::{Array, Contents, DAMAGED, checked_bytes};

/// Reads up to so many of the bytes that follow an array's header.
type Values = Box<dyn FnOnce(u64) -> Result<Vec<u8>>>;

pub fn npy(file: File) -> Result<Contents> {
    let mut reader = BufReader::new(file);
    let header = NpyHeader::from_reader(&mut reader).map_err(|_| anyhow!(DAMAGED))?;
    let mut contents = Contents::default();
    add(&mut contents, String::new(), &header, Box::new(|count| take(reader, count)));
    Ok(contents)
}

pub fn npz(file: File) -> Result<Contents> {
    let mut archive = ZipArchive::new(&file).map_err(|_| anyhow!(DAMAGED))?;
    let (file, mut contents) = (std::rc::Rc::new(file.try_clone()?), Contents::default());
    for index in 0..archive.len() {
        let member = archive.by_index(index).context(DAMAGED)?;
        let name = String::from_utf8_lossy(member.name_raw()).trim_end_matches(".npy").to_owned();
        let file = file.clone();
        let values = move |count| {
            let mut archive = ZipArchive::new(&*file).context(DAMAGED)?;
            let mut member = archive.by_index(index).context(DAMAGED)?;
            NpyHeader::from_reader(&mut member).context(DAMAGED)?;
            take(member, count)
        };
        match NpyHeader::from_reader(member) {
            Ok(header) => add(&mut contents, name, &header, Box::new(values)),
            Err(_) => contents.others.push((name, "unreadable".to_owned())),
        }
    }
    Ok(contents)
}

/// Memory grows with what is there, not with what is claimed.
fn take(reader: impl Read, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    // One byte more reaches the end of a zip member, where its checksum is tested.
    reader.take(count + 1).read_to_end(&mut bytes).context(DAMAGED)?;
    Ok(bytes)
}

fn add(contents: &mut Contents, name: String, header: &NpyHeader, values: Values) {
    let Some(parts) = parts(&header.dtype()) else {
        let kind = match header.uses_pickled_array() {
            true => "pickled objects".to_owned(),
            false => format!("values of type {}", header.dtype().descr()),
        };
        return contents.others.push((name, kind));
    };
    let (shape, stride) = (header.shape().to_vec(), parts.len() * parts[0].1.size);
    contents.arrays.push(Array {
        name,
        shape: shape.clone(),
        is_column_major: header.order() == Order::Fortran,
        load: Box::new(move || {
            Ok(Raw::interleaved(values(checked_bytes(&shape, stride)?)?, stride, &parts))
        }),
    });
}

fn parts(dtype: &DType) -> Option<Vec<(usize, Number)>> {
    let DType::Plain(plain) = dtype else { return None };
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
