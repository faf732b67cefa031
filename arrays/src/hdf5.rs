//! MATLAB's v7.3 files, which are HDF5 with the axes reversed, and plain HDF5 files.

use std::path::Path;

use anyhow::{Context, Result};
use hdf5_pure::{DType, Dataset, Datatype, DatatypeByteOrder, Error, File, Group};

use super::raw::{Kind, Number, Raw};
use super::{Array, Contents, DAMAGED, checked_bytes};

/// Groups can link back to their parents.
const MAX_GROUPS: usize = 10_000;
const MAX_NESTING: usize = 8;

pub fn open(path: &Path, is_matlab: bool) -> Result<Contents> {
    let file = File::open_streaming(path).context(DAMAGED)?;
    let mut contents = Contents { is_matlab, ..Contents::default() };
    let mut groups = vec![(String::new(), 0, file.root())];
    for _ in 0..MAX_GROUPS {
        let Some((prefix, depth, group)) = groups.pop() else { break };
        add(&mut contents, &group, &prefix).context(DAMAGED)?;
        // MATLAB keeps the insides of cells and objects under names that begin with `#`.
        for name in group.groups().context(DAMAGED)?.iter().filter(|it| !it.starts_with('#')) {
            if depth < MAX_NESTING {
                groups.push((
                    format!("{prefix}{name}."),
                    depth + 1,
                    group.group(name).context(DAMAGED)?,
                ));
            }
        }
    }
    Ok(contents)
}

fn add(contents: &mut Contents, group: &Group, prefix: &str) -> Result<(), Error> {
    for name in group.datasets()? {
        let (dataset, name) = (group.dataset(&name)?, format!("{prefix}{name}"));
        let Some(parts) = parts(&dataset) else {
            contents.others.push((name, "not numbers".to_owned()));
            continue;
        };
        let (mut shape, stride) = (dataset.shape()?, dataset.element_size()? as usize);
        if contents.is_matlab {
            shape.reverse();
        }
        contents.arrays.push(Array {
            name,
            shape: shape.clone(),
            is_column_major: contents.is_matlab,
            load: Box::new(move || {
                checked_bytes(&shape, stride)?;
                Ok(Raw::interleaved(dataset.read_raw().context(DAMAGED)?, stride, &parts))
            }),
        });
    }
    Ok(())
}

fn parts(dataset: &Dataset) -> Option<Vec<(usize, Number)>> {
    let attributes = dataset.attrs().unwrap_or_default();
    if matches!(attributes.get("MATLAB_class").and_then(|it| it.as_str()), Some("char" | "logical"))
    {
        return None;
    }
    match (dataset.dtype().ok()?, dataset.datatype().ok()?) {
        (DType::Compound(fields), Datatype::Compound { members, .. }) => {
            let part = |names: [&str; 3]| {
                let i = members.iter().position(|member| names.contains(&member.name.as_str()))?;
                Some((
                    members[i].byte_offset as usize,
                    number(&fields.get(i)?.1, &members[i].datatype)?,
                ))
            };
            Some(vec![part(["real", "re", "r"])?, part(["imag", "im", "i"])?])
        }
        (dtype, datatype) => Some(vec![(0, number(&dtype, &datatype)?)]),
    }
}

fn number(dtype: &DType, datatype: &Datatype) -> Option<Number> {
    let kind = match dtype {
        DType::F32 | DType::F64 => Kind::Float,
        DType::I8 | DType::I16 | DType::I32 | DType::I64 => Kind::Signed,
        DType::U8 | DType::U16 | DType::U32 | DType::U64 => Kind::Unsigned,
        _ => return None,
    };
    match datatype {
        Datatype::FixedPoint { size, byte_order, .. }
        | Datatype::FloatingPoint { size, byte_order, .. } => {
            Number::new(kind, *size as usize, matches!(byte_order, DatatypeByteOrder::BigEndian))
        }
        _ => None,
    }
}
