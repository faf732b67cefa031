//! A matrix whose real and imaginary part have a file each.

use std::path::{Path, PathBuf};

use anyhow::Result;
use faer::{Mat, c64};
use faults::internal::{Shell, require};

use crate::choice::{ArrayFile, Choice, Found, stem};
use crate::table::{Name, Part};

/// So many files of a folder are searched for a matrix's other half.
const MAX_FILES: usize = 10_000;

/// The real part comes first, unless the files' names say otherwise, as they do after `part_*.csv`.
pub fn read_halves(mut paths: [&Path; 2], choice: &Choice, shell: Shell) -> Result<Found> {
    let part = |path: &Path| Part::of(&Name::new(&file_stem(path))).map(|it| it.0);
    let parts = paths.map(part);
    if are_halves(paths[1], paths[0]) || parts == [Some(Part::Imaginary), Some(Part::Real)] {
        paths.reverse();
    }
    let [first, second] = paths.map(Path::display);
    require!(
        parts[0] == parts[1] || !parts.contains(&Some(Part::Phase)),
        Data,
        "{first} and {second} seem to hold an amplitude and a phase, and two files are a real and an imaginary part; save amplitude·exp(j·phase)"
    );
    let [real, imaginary] = paths.map(|it| ArrayFile::open(it)?.matrix(choice, shell));
    let (real, imaginary) = (real?, imaginary?);
    let (re, im) = (&real.matrix, &imaginary.matrix);
    require!(
        re.shape() == im.shape()
            && is_real(re)
            && is_real(im)
            && !crate::is_same_file(paths[0], paths[1]),
        Data,
        "{first} ({} × {}) and {second} ({} × {}) are no real and imaginary part; give two files with real matrices of one shape, or one file",
        re.nrows(),
        re.ncols(),
        im.nrows(),
        im.ncols()
    );
    Ok(Found {
        matrix: Mat::from_fn(re.nrows(), re.ncols(), |i, j| c64::new(re[(i, j)].re, im[(i, j)].re)),
        description: format!(
            "the real part from {first}: {}\nand the imaginary part from {second}: {}",
            real.description, imaginary.description
        ),
        name: String::new(),
        warnings: [real.warnings, imaginary.warnings].concat(),
    })
}

/// The files of the real and the imaginary part, if `matrix` from `path` is only one of them.
pub fn halves_around(path: &Path, matrix: &Mat<c64>) -> Option<[PathBuf; 2]> {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let files = folder.read_dir().ok().filter(|_| is_real(matrix))?.take(MAX_FILES).flatten();
    let others = files.map(|it| path.with_file_name(it.file_name()));
    let mut pairs = others.flat_map(|it| [[path.to_owned(), it.clone()], [it, path.to_owned()]]);
    pairs.find(|[real, imaginary]| {
        real.extension() == imaginary.extension() && are_halves(real, imaginary)
    })
}

fn are_halves(real: &Path, imaginary: &Path) -> bool {
    stem(&file_stem(real), &file_stem(imaginary)).is_some()
}

fn file_stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn is_real(matrix: &Mat<c64>) -> bool {
    matrix.col_iter().all(|column| column.iter().all(|it| it.im == 0.0))
}
