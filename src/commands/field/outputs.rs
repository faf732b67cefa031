//! The two files that `field` writes: the one that is named, and its companion.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use report::FieldPicture;

use crate::arrays::{Destination, Variable, is_same_file};
use crate::progress::note;

pub struct Outputs {
    picture: PathBuf,
    array: PathBuf,
    destination: Destination,
}

fn ends_in(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|it| extensions.iter().any(|known| it.eq_ignore_ascii_case(known)))
}

impl Outputs {
    /// Checks both paths before any work is spent on their content.
    pub fn new(out: &Path, wavefront: &Path) -> Result<Self> {
        ensure!(
            ends_in(out, &["png", "svg", "npy", "npz", "mat"]) && !out.is_dir(),
            "cannot write {}: give --out a file name that ends in .png, .svg, .npy, .npz or .mat",
            out.display()
        );
        let (picture, array) = match ends_in(out, &["png", "svg"]) {
            true => (out.to_owned(), out.with_extension("npy")),
            false => (out.with_extension("png"), out.to_owned()),
        };
        ensure!(
            !is_same_file(&array, wavefront),
            "the field would overwrite the wavefront in {}; give --out another name",
            array.display()
        );
        // A companion is taken for an earlier field's only if a file of the other kind is there too.
        let (companion, partners) = match picture == out {
            true => (&array, &["png", "svg"][..]),
            false => (&picture, &["npy", "npz", "mat"][..]),
        };
        ensure!(
            !companion.exists()
                || out.exists()
                || partners.iter().any(|it| out.with_extension(it).exists()),
            "{} would be written too, and exists already; remove it, or give --out another name",
            companion.display()
        );
        Ok(Self { destination: Destination::new(&array, false)?, picture, array })
    }

    pub fn write(&self, picture: &FieldPicture, variables: &[Variable]) -> Result<()> {
        self.destination.write(variables)?;
        let is_svg = ends_in(&self.picture, &["svg"]);
        let bytes = if is_svg { picture.svg().into() } else { picture.png()? };
        std::fs::write(&self.picture, bytes)
            .with_context(|| format!("cannot write {}", self.picture.display()))?;
        note(&format!("wrote {} and {}", self.picture.display(), self.array.display()));
        Ok(())
    }
}
