//! `field`, which writes two files: the one that is named, and its companion.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use arrays::{Cell, is_same_file};

use super::args;
use super::progress::{monitor, note, warn};
use super::table::Table;
use crate::field::ends_in;
use crate::{Field, Light, Window};

pub fn field(args: &args::Field) -> Result<()> {
    let mut slab = args.slab.slab()?;
    slab.lit = args.lit.map_or(slab.lit, Into::into);
    let light = Light::named(&args.wavefront)?;
    let [picture, array] = outputs(&args.out, &args.wavefront)?;
    let field =
        slab.field(&light, &Window { edges: args.window, points: args.grid }, &monitor())?;
    warn(&field.warnings);
    field.save(&array)?;
    field.save(&picture)?;
    note(&format!("wrote {} and {}", picture.display(), array.display()));

    let columns = ["wavefront", "transmission", "x0", "x1", "y0", "y1", "nx", "ny"];
    let mut table = Table::new(args.output.format, columns)?;
    let numbers = [field.transmission].into_iter().chain(field.edges).map(Cell::Number);
    let counts = [&field.x, &field.y].map(|it| Cell::Count(it.len() as u64));
    table.row([light.name().into()].into_iter().chain(numbers).chain(counts))?;
    Ok(table.finish()?)
}

/// The picture and the array. Both are checked before any work is spent on their content.
fn outputs(out: &Path, wavefront: &Path) -> Result<[PathBuf; 2]> {
    Field::check_destination(out)?;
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
    Ok([picture, array])
}
