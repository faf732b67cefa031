//! HDF5 files. Those of MATLAB's v7.3, Octave and JLD2 hold their axes reversed.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Result, anyhow, bail, ensure};
use rust_hdf5::format::FormatError;
use rust_hdf5::{
    ByteOrder, DatasetAccess, DatatypeMessage, H5Dataset, H5File, H5Group, Hdf5Error, LinkClass,
    Reference, TargetPath,
};

use super::raw::{Kind, Number, PART_NAMES, Raw};
use crate::array::{Array, Contents, DAMAGED, checked_bytes};

/// Groups can link back to their parents.
const MAX_OBJECTS: usize = 100_000;
const MAX_NESTING: usize = 16;

struct Walk {
    file: H5File,
    folder: PathBuf,
    contents: Contents,
    objects: usize,
}

/// An object: its path in the file, and the name that its writer's user knows it by.
#[derive(Clone, Default)]
struct Place {
    path: String,
    name: String,
    depth: usize,
    /// Whether the way to it passed a soft link, so that it has another name too.
    is_alias: bool,
}

pub fn open(path: &Path, is_matlab: bool) -> Result<Contents> {
    // Network file systems and running acquisitions would refuse a lock.
    let file = H5File::options().no_locking().open(path).map_err(explained)?;
    let folder = path.parent().unwrap_or(Path::new("")).to_owned();
    let mut walk =
        Walk { file, folder, contents: Contents { is_matlab, ..Contents::default() }, objects: 0 };
    walk.members(&walk.file.root_group(), &Place::default()).map_err(explained)?;
    Ok(walk.contents)
}

/// Tells a feature that is lacking from damage.
fn explained(error: Hdf5Error) -> anyhow::Error {
    match &error {
        Hdf5Error::Unsupported(what) if what.contains("class 11") => {
            anyhow!(
                "HDF5's native complex type is not read yet; save it as h5py does by default, with the fields r and i"
            )
        }
        Hdf5Error::Unsupported(what) | Hdf5Error::Format(FormatError::UnsupportedFeature(what)) => {
            anyhow!(
                "it uses a feature of HDF5 that is not read: {what}; save it plainly, or with gzip"
            )
        }
        Hdf5Error::DanglingLink { .. } | Hdf5Error::ExternalFileNotFound { .. } => {
            anyhow!("{error}; keep the files that it links to beside it")
        }
        _ => anyhow!("{DAMAGED} ({error})"),
    }
}

impl Place {
    fn child(&self, link: &str, name: String) -> Self {
        Self { path: format!("{}/{link}", self.path), name, depth: self.depth + 1, ..*self }
    }
}

impl Walk {
    fn members(&mut self, group: &H5Group, place: &Place) -> Result<(), Hdf5Error> {
        // MATLAB keeps the insides of cells and objects under names that begin with `#`.
        for link in group.link_names()?.iter().filter(|link| !link.starts_with('#')) {
            let mut child = place.child(
                link,
                if place.name.is_empty() { link.clone() } else { format!("{}.{link}", place.name) },
            );
            child.is_alias |= matches!(group.link_class(link), Ok(LinkClass::Soft { .. }));
            self.visit(&child);
        }
        Ok(())
    }

    /// What cannot be read is listed, and hides nothing else.
    fn visit(&mut self, place: &Place) {
        self.objects += 1;
        if place.depth > MAX_NESTING || self.objects > MAX_OBJECTS {
            return;
        }
        let visited = match self.file.root_group().group(&place.path) {
            Ok(group) if group.attr("OCTAVE_NEW_FORMAT").is_ok() => {
                self.octave_variable(&group, place)
            }
            Ok(group) if group.attr("MATLAB_sparse").is_ok() => {
                self.other(place, "sparse; save full() of it")
            }
            Ok(group) => self.members(&group, place),
            Err(_) if self.file.named_datatype(&place.path).is_ok() => Ok(()),
            Err(_) => self.dataset(place),
        };
        if let Err(error) = visited {
            self.contents.unread.push((place.name.clone(), explained(error).to_string()));
        }
    }

    /// A group with the members `type` and `value`.
    fn octave_variable(&mut self, group: &H5Group, place: &Place) -> Result<(), Hdf5Error> {
        self.contents.is_matlab = true;
        let kind =
            self.file.dataset(&format!("{}/type", place.path))?.read_strings_lossy()?.concat();
        let value = place.child("value", place.name.clone());
        match kind.as_str() {
            "cell" => {
                let links = group.group("value")?.link_names()?;
                for (link, i) in links
                    .iter()
                    .filter_map(|it| Some((it, it.strip_prefix('_')?.parse::<u32>().ok()?)))
                {
                    self.visit(
                        &value.child(link, format!("{}{{{}}}", place.name, u64::from(i) + 1)),
                    );
                }
            }
            _ if kind.contains("sparse") => self.other(place, "sparse; save full() of it")?,
            _ if kind.contains("string") || kind.contains("bool") || kind.contains("range") => {
                self.other(place, "not numbers")?
            }
            _ => self.visit(&value),
        }
        Ok(())
    }

    fn other(&mut self, place: &Place, kind: &str) -> Result<(), Hdf5Error> {
        self.contents.others.push((place.name.clone(), kind.to_owned()));
        Ok(())
    }

    fn dataset(&mut self, place: &Place) -> Result<(), Hdf5Error> {
        let mut dataset = self.file.dataset(&place.path)?;
        // HDF5 looks for external data in the working folder. Files that were moved together have it beside them.
        if dataset.external_files()?.iter().any(|it| self.folder.join(&it.name).is_file()) {
            drop(dataset);
            dataset = self
                .file
                .dataset_with(&place.path, DatasetAccess::new().efile_prefix("${ORIGIN}"))?;
        }
        let class =
            dataset.attr("MATLAB_class").and_then(|it| it.read_string()).unwrap_or_default();
        if class == "cell" && dataset.attr("MATLAB_empty").is_err() {
            for (i, reference) in (1..).zip(dataset.read_references()?) {
                if let Reference::Object { path: TargetPath::Named(path), .. } = reference {
                    self.visit(&Place {
                        path,
                        ..place.child("", format!("{}{{{i}}}", place.name))
                    });
                }
            }
            return Ok(());
        }
        let is_numeric =
            !["char", "logical"].contains(&class.as_str()) && dataset.attr("MATLAB_empty").is_err();
        let Some(parts) = parts(&dataset.datatype()?).filter(|_| is_numeric) else {
            return self.other(place, "not numbers");
        };
        let (mut shape, is_column_major, folder) =
            (dataset.shape()?, self.contents.is_matlab, self.folder.clone());
        if is_column_major {
            shape.reverse();
        }
        let is_complex = parts.len() == 2;
        let load = Rc::new(move |count| {
            let stride = dataset.element_size();
            checked_bytes(count, stride)?;
            check_sources(&dataset, &folder)?;
            Raw::interleaved(dataset.read_raw_bytes().map_err(explained)?, stride, &parts)
                .values(count)
        });
        let array = Array { name: place.name.clone(), shape, is_complex, is_column_major, load };
        if place.is_alias { &mut self.contents.aliases } else { &mut self.contents.arrays }
            .push(array);
        Ok(())
    }
}

/// HDF5 reads data that is missing as zeros, without a word.
fn check_sources(dataset: &H5Dataset, folder: &Path) -> Result<()> {
    let places = |name: &str| {
        [
            folder.join(name),
            name.into(),
            folder.join(Path::new(name).file_name().unwrap_or_default()),
        ]
    };
    let cure = "keep the files that it is made of beside it";
    for source in dataset
        .virtual_mappings()
        .map_err(explained)?
        .iter()
        .filter(|it| !it.source_file_name.contains('%'))
    {
        let (name, inner) = (&source.source_file_name, &source.source_dset_name);
        let file = match name.as_str() {
            "." => Some(dataset.file()),
            _ => {
                places(name).iter().find_map(|path| H5File::options().no_locking().open(path).ok())
            }
        };
        if file.is_none_or(|file| !inner.contains('%') && file.dataset(inner).is_err()) {
            bail!(
                "a part of this virtual dataset is {inner} in {name}, which cannot be read; {cure}"
            );
        }
    }
    let mut left = dataset.total_elements().map_err(explained)? * dataset.element_size() as u64;
    for part in dataset.external_files().map_err(explained)? {
        let length = places(&part.name)
            .iter()
            .find_map(|path| path.metadata().ok())
            .map_or(0, |it| it.len());
        let needed = left.min(part.size);
        ensure!(
            length.saturating_sub(part.offset) >= needed,
            "its values are in {}, which is missing or cut short; {cure}",
            part.name
        );
        left -= needed;
    }
    Ok(())
}

fn parts(datatype: &DatatypeMessage) -> Option<Vec<(usize, Number)>> {
    let DatatypeMessage::Compound { members, .. } = datatype else {
        return Some(vec![(0, number(datatype)?)]);
    };
    let part = |names: &[&str; 3]| {
        let member =
            members.iter().find(|member| names.contains(&member.name.to_lowercase().as_str()))?;
        Some((member.offset as usize, number(&member.datatype)?))
    };
    PART_NAMES.iter().map(part).collect()
}

/// Only IEEE's formats, and integers that fill their bytes.
fn number(datatype: &DatatypeMessage) -> Option<Number> {
    let (kind, size, order) = match *datatype {
        DatatypeMessage::FloatingPoint { size, byte_order, mantissa_size, .. }
            if matches!((size, mantissa_size), (2, 10) | (4, 23) | (8, 52)) =>
        {
            (Kind::Float, size, byte_order)
        }
        DatatypeMessage::FixedPoint { size, byte_order, signed, bit_precision, .. }
            if u64::from(bit_precision) == 8 * u64::from(size) =>
        {
            (if signed { Kind::Signed } else { Kind::Unsigned }, size, byte_order)
        }
        _ => return None,
    };
    Number::new(kind, size as usize, order == ByteOrder::BigEndian)
}
