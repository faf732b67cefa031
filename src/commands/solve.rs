//! `solve`: the S-matrix of one slab, into a file.

use std::time::Instant;

use anyhow::Result;
use common::{Point, Spec};
use scattering::{Blocks, Cascade, SMatrix};

use super::slab::{self, Slab};
use crate::arrays::{Destination, Variable};
use crate::cli::Solve;
use crate::progress::{Progress, note, time};

pub fn solve(args: &Solve) -> Result<()> {
    let spec = Spec::load(&args.slab.spec)?;
    let Slab { point, numerics, medium } = Slab::of(&spec, &args.slab)?;
    let destination = Destination::new(&args.out, false)?;

    let (began, thickness) = (Instant::now(), medium.cell().thickness());
    let (s, unresolved) = slab::pool(&args.slab)?.install(|| {
        let (mut cascade, mut progress) =
            (Cascade::new(&medium, &numerics, Blocks::All), Progress::new());
        while let Some(height) = cascade.advance(thickness) {
            progress.show_steady(height / thickness, "solving");
        }
        (cascade.s_matrix(thickness), cascade.unresolved())
    });
    let s = s.map_err(|error| point.explain(error))?;
    slab::warn_of_unresolved(unresolved);

    destination
        .write(&variables(&s, &point, destination.has_names()).expect("all blocks were kept"))?;
    let (size, seconds) = (2 * s.s22().nrows(), began.elapsed().as_secs_f64());
    note(&format!(
        "wrote the {size} × {size} S-matrix of {} cylinders to {} in {}",
        medium.centres().len(),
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
