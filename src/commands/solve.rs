//! `solve`: the S-matrix of one slab, into a file.

use std::io::BufWriter;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use common::Spec;
use faer::{MatRef, c64};
use npyz::WriterBuilder;
use scattering::{Accuracy, Blocks, Cascade};
use tempfile::NamedTempFile;

use crate::cli::{self, Solve};
use crate::progress::{Progress, note, time};

pub fn solve(args: &Solve) -> Result<()> {
    let spec = Spec::load(&args.spec)?;
    let point = spec.medium()?;
    let accuracy = match args.accuracy {
        cli::Accuracy::Exact => Accuracy::Exact,
        cli::Accuracy::Statistical => Accuracy::Statistical,
    };
    let (numerics, medium) = (point.numerics(accuracy)?, point.realization(args.realization)?);
    // Before the work, so that a bad path costs none.
    drop(scratch_beside(&args.out)?);

    let (began, thickness) = (Instant::now(), medium.cell().thickness());
    let (s, unresolved) = super::pool(args.threads.get().min(worker::MAX_THREADS_PER_JOB))?
        .install(|| {
            let (mut cascade, mut progress) =
                (Cascade::new(&medium, &numerics, Blocks::All), Progress::new());
            while let Some(height) = cascade.advance(thickness) {
                let done = (height / thickness).max(1e-9);
                progress.show(
                    done,
                    "solving",
                    Some(began.elapsed().as_secs_f64() * (1.0 - done) / done),
                );
            }
            (cascade.s_matrix(thickness), cascade.unresolved())
        });
    let s = s.map_err(|error| point.explain(error))?.whole().expect("all blocks were kept");
    if unresolved > 0 {
        tracing::warn!(
            "{unresolved} cylinders all but touch another, and the accuracy falls short around them"
        );
    }

    let file = scratch_beside(&args.out)?;
    write_npy(file.as_file(), s.as_ref())
        .with_context(|| format!("cannot write {}", args.out.display()))?;
    file.persist(&args.out).with_context(|| format!("cannot write {}", args.out.display()))?;
    let (size, seconds) = (s.nrows(), began.elapsed().as_secs_f64());
    note(&format!(
        "wrote the {size} × {size} S-matrix of {} cylinders to {} in {}",
        point.cylinders(),
        args.out.display(),
        time(seconds)
    ));
    Ok(())
}

/// A file that can take the place of `out` once it is whole.
fn scratch_beside(out: &Path) -> Result<NamedTempFile> {
    let is_npy = out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy"));
    ensure!(
        is_npy && !out.is_dir(),
        "cannot write {}: give --out a file name that ends in .npy",
        out.display()
    );
    let folder =
        out.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened as any new file is, and not owner-only as temporary ones are.
    let file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path));
    file.with_context(|| {
        format!("cannot write {}; check that its folder exists and is writable", out.display())
    })
}

fn write_npy(file: &std::fs::File, matrix: MatRef<c64>) -> std::io::Result<()> {
    let shape = [matrix.nrows() as u64, matrix.ncols() as u64];
    let mut writer = npyz::WriteOptions::new()
        .default_dtype()
        .shape(&shape)
        .writer(BufWriter::new(file))
        .begin_nd()?;
    writer.extend(matrix.row_iter().flat_map(|row| row.iter().copied()))?;
    writer.finish()
}
