//! The wavefront that `field` sends in: designed for the slab, or read from a file.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use common::{Spec, Stream};
use faer::{ColRef, MatRef, c64};
use shaping::{Designer, Method};

use crate::arrays::read_wavefront;

pub enum Light {
    Designed(Method),
    /// With unit power.
    Given {
        file: String,
        amplitudes: Vec<c64>,
    },
}

impl Light {
    pub fn named(name: &Path, modes: usize) -> Result<Self> {
        let file = name.display().to_string();
        let methods = || Method::all().filter(|method| method.has_wavefront());
        if let Some(method) = methods().find(|it| it.name().eq_ignore_ascii_case(&file)) {
            return Ok(Self::Designed(method));
        }
        ensure!(
            name.exists(),
            "`{file}` is neither a file nor a method with one wavefront; give --wavefront a file, or one of {}",
            methods().map(Method::name).collect::<Vec<_>>().join(", ")
        );
        let mut amplitudes = read_wavefront(name)?;
        ensure!(
            amplitudes.len() == modes,
            "{file}: it holds {} amplitudes, and the slab has {modes} modes; give one for each, from −N to N",
            amplitudes.len()
        );
        let norm = ColRef::from_slice(&amplitudes).norm_l2();
        ensure!(
            norm.is_normal(),
            "{file}: its power is zero or out of range; give amplitudes near 1"
        );
        amplitudes.iter_mut().for_each(|a| *a /= norm);
        Ok(Self::Given { file, amplitudes })
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Designed(method) => method.name(),
            Self::Given { file, .. } => file,
        }
    }

    /// The amplitudes and their transmission.
    pub fn on(&self, slab: &Designer, spec: &Spec, realization: u64) -> Result<(Vec<c64>, f64)> {
        let amplitudes = match self {
            Self::Designed(method) => {
                let mut rng = Stream::Design.of(spec.seed(), realization);
                let design = slab.design(*method, spec.settings(), &mut rng)?;
                design.wavefront.context("the method gave no wavefront")?.iter().copied().collect()
            }
            Self::Given { amplitudes, .. } => amplitudes.clone(),
        };
        let transmission = slab.transmissions(ColRef::from_slice(&amplitudes).as_mat())[0];
        Ok((amplitudes, transmission))
    }
}

pub fn designer<'a>(
    reflection: MatRef<'a, c64>,
    transmission: Option<MatRef<'a, c64>>,
    absorbs: bool,
) -> Designer<'a> {
    match transmission {
        Some(transmission) if absorbs => Designer::absorbing(reflection, transmission),
        Some(transmission) => Designer::lossless(reflection).with_transmission(transmission),
        None => Designer::lossless(reflection),
    }
}
