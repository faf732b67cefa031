//! Wavefronts from the top eigenvector of `H`.

use faer::Mat;
use rand::Rng;

use crate::spectrum::Spectrum;
use crate::{Design, Designer, Error};

pub(super) fn optimal(slab: &Designer, _: &mut dyn Rng) -> Result<Design, Error> {
    Ok(slab.scored(slab.truth().spectrum()?.top(1).to_owned()))
}

/// The best wavefront among the modes whose number, counted from the incident one, divides by `STRIDE`.
pub(super) fn undersampled<const STRIDE: usize>(
    slab: &Designer,
    _: &mut dyn Rng,
) -> Result<Design, Error> {
    let (h, modes) = (&slab.truth().h, slab.modes());
    let kept: Vec<usize> = (slab.incident() % STRIDE..modes).step_by(STRIDE).collect();
    let among_kept = Mat::from_fn(kept.len(), kept.len(), |i, j| h[(kept[i], kept[j])]);
    let spectrum = Spectrum::new(among_kept.as_ref())?;
    let mut wavefront = Mat::zeros(modes, 1);
    for (&mode, &amplitude) in kept.iter().zip(spectrum.top(1).col(0).iter()) {
        wavefront[(mode, 0)] = amplitude;
    }
    Ok(slab.scored(wavefront))
}

pub(super) fn svd(slab: &Designer, _: &mut dyn Rng) -> Result<Design, Error> {
    let (seen, measurements) = slab.seen()?;
    Ok(Design { measurements, ..slab.scored(slab.nearest(seen.spectrum()?.top(1))) })
}
