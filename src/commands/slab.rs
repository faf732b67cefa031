//! What `solve` and `field` share: one slab of a spec.

use anyhow::{Result, ensure};
use common::{Point, Spec};
use scattering::{Accuracy, Medium, Numerics};

use crate::cli;
use crate::progress::note;

/// From so many cylinders on, `exact` takes long enough for a hint.
const MANY_CYLINDERS: usize = 5000;

pub struct Slab<'a> {
    pub point: Point<'a>,
    pub numerics: Numerics,
    pub medium: Medium,
}

impl<'a> Slab<'a> {
    pub fn of(spec: &'a Spec, args: &cli::Slab) -> Result<Self> {
        let point = spec.medium()?;
        let accuracy = match args.accuracy {
            cli::Accuracy::Exact => Accuracy::Exact,
            cli::Accuracy::Statistical => Accuracy::Statistical,
        };
        let whole = point.cell().thickness();
        let thickness = args.thickness.map_or(whole, |it| it / point.wavelength());
        ensure!(
            (1e-6..=whole).contains(&thickness),
            "--thickness {} is not a part of the slab; give a length above 0 and up to {}",
            args.thickness.unwrap_or_default(),
            crate::table::rounded(whole * point.wavelength(), 12)
        );
        let numerics = point.numerics(accuracy)?;
        let medium = point.realization(args.realization)?.below(thickness)?;
        if medium.centres().len() >= MANY_CYLINDERS && accuracy == Accuracy::Exact {
            note(
                "solving exactly; `--accuracy statistical` is far faster, if each speckle need not be right",
            );
        }
        Ok(Self { point, numerics, medium })
    }
}

/// The threads that one cascade can use.
pub fn pool(args: &cli::Slab) -> Result<rayon::ThreadPool> {
    super::pool(args.threads.get().min(worker::MAX_THREADS_PER_JOB))
}

pub fn warn_of_unresolved(count: usize) {
    if count > 0 {
        tracing::warn!(
            "{count} cylinders all but touch another, and the accuracy falls short around them"
        );
    }
}
