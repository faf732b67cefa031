//! Wavefronts and a bound from the semidefinite relaxation.

use rand::Rng;

use crate::sdp::Relaxation;
use crate::{Design, Designer, Error};

/// The draws over which `sdp_random` is averaged.
const ROUNDINGS: usize = 100;

pub(super) fn sdp(slab: &Designer, _: &mut dyn Rng) -> Result<Design, Error> {
    let (seen, measurements) = slab.seen()?;
    Ok(Design { measurements, ..rounded(slab, seen.relaxation()?)? })
}

pub(super) fn oracle(slab: &Designer, _: &mut dyn Rng) -> Result<Design, Error> {
    rounded(slab, slab.truth().relaxation()?)
}

pub(super) fn random(slab: &Designer, rng: &mut dyn Rng) -> Result<Design, Error> {
    let (seen, measurements) = slab.seen()?;
    let relaxation = seen.relaxation()?;
    let roundings = slab.nearest(relaxation.random_roundings(ROUNDINGS, rng).as_ref());
    let mean = slab.transmissions(roundings.as_ref()).iter().sum::<f64>() / ROUNDINGS as f64;
    Ok(Design { certificate: Some(relaxation.certificate), measurements, ..Design::of(mean) })
}

pub(super) fn bound(slab: &Designer, _: &mut dyn Rng) -> Result<Design, Error> {
    let certificate = slab.truth().relaxation()?.certificate;
    Ok(Design { certificate: Some(certificate), ..Design::of(certificate.bound) })
}

fn rounded(slab: &Designer, relaxation: &Relaxation) -> Result<Design, Error> {
    let design = slab.scored(slab.nearest(relaxation.rounded()?.as_ref()));
    Ok(Design { certificate: Some(relaxation.certificate), ..design })
}
