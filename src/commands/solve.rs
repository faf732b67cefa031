//! `solve`: the S-matrix of one slab, into a file.

use std::time::Instant;

use anyhow::Result;
use common::{Point, Spec};
use scattering::{Accuracy, Blocks, Cascade, SMatrix};

use crate::arrays::{Destination, Variable};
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
    let destination = Destination::new(&args.out, false)?;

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
    let s = s.map_err(|error| point.explain(error))?;
    if unresolved > 0 {
        tracing::warn!(
            "{unresolved} cylinders all but touch another, and the accuracy falls short around them"
        );
    }

    destination
        .write(&variables(&s, &point, destination.has_names()).expect("all blocks were kept"))?;
    let (size, seconds) = (2 * s.s22().nrows(), began.elapsed().as_secs_f64());
    note(&format!(
        "wrote the {size} × {size} S-matrix of {} cylinders to {} in {}",
        point.cylinders(),
        args.out.display(),
        time(seconds)
    ));
    Ok(())
}

fn variables(s: &SMatrix, point: &Point, by_name: bool) -> Option<Vec<Variable>> {
    if !by_name {
        return Some(vec![Variable::matrix("S", s.whole()?.as_ref())]);
    }
    let wavenumbers = point.cell().period().wavenumbers();
    let along = |axis: usize| wavenumbers.iter().map(move |k| k[axis] / point.wavelength());
    Some(vec![
        Variable::matrix("S11", s.s11()?),
        Variable::matrix("S12", s.s12()?),
        Variable::matrix("S21", s.s21()?),
        Variable::matrix("S22", s.s22()),
        Variable::real("kx", along(0)),
        Variable::real("ky", along(1)),
    ])
}
