//! Light that nobody shaped, as a baseline.

use faer::{Mat, c64};
use rand::Rng;

use crate::{Design, Designer, Error};

pub(super) fn average(slab: &Designer, _: &mut dyn Rng) -> Result<Design, Error> {
    Ok(Design::of(slab.truth().h.diagonal().column_vector().sum().re / slab.modes() as f64))
}

pub(super) fn normal(slab: &Designer, _: &mut dyn Rng) -> Result<Design, Error> {
    let modes = slab.modes();
    Ok(slab.scored(Mat::from_fn(modes, 1, |i, _| c64::from(f64::from(i == slab.incident())))))
}

pub(super) fn equal(slab: &Designer, _: &mut dyn Rng) -> Result<Design, Error> {
    let modes = slab.modes();
    Ok(slab.scored(Mat::full(modes, 1, c64::from((modes as f64).sqrt().recip()))))
}
