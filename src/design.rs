//! Wavefronts for a matrix of the user's.

use std::f64::consts::TAU;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use arrays::{Destination, Variable};
use common::Stream;
use faer::c64;
use shaping::{Design, Hardware, Method, Settings};

use crate::{Matrix, Monitor};

/// The choices of [`design`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DesignOptions {
    /// The matrix is one of transmission, of any shape and scale.
    pub transmission: bool,
    /// The outputs whose power is maximised, counted from 0. Empty for all. They are those of the
    /// transmission matrix, if a reflection matrix came with one.
    pub target: Vec<usize>,
    /// Divide it by its largest singular value.
    pub normalize: bool,
    /// The phase levels of the modulator, if it has levels.
    pub levels: Option<u32>,
    /// The most iterations of an iterative method.
    pub iterations: usize,
    /// Decides random starts and roundings.
    pub seed: u64,
}

impl Default for DesignOptions {
    fn default() -> Self {
        let iterations = Settings::default().iterations;
        Self {
            transmission: false,
            target: Vec::new(),
            normalize: false,
            levels: None,
            iterations,
            seed: 1,
        }
    }
}

/// What a method achieved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shaped {
    /// The method.
    pub method: Method,
    /// `τ`, or `1 − γ` if `is_unreflected`.
    pub transmission: f64,
    /// Whether only the backscatter was known. What an absorbing slab does not reflect, it does not
    /// all transmit.
    pub is_unreflected: bool,
    /// For a phase-only method, what no phase-only wavefront passes.
    pub bound: Option<f64>,
    /// With a target, `transmission` is its power, and this is that over the mean for random phases.
    pub enhancement: Option<f64>,
    /// With unit power. None for a mean or a bound.
    pub wavefront: Option<Vec<c64>>,
    /// Each mode's level, on a modulator that has levels.
    pub levels: Option<Vec<u32>>,
    /// The measurements that were counted, where the matrix was not known.
    pub measurements: Option<usize>,
    /// Doubts about the input or the result.
    pub warnings: Vec<String>,
}

/// Runs each of `methods` on one matrix. They share its decompositions.
pub fn design(
    matrix: Matrix,
    methods: &[Method],
    options: &DesignOptions,
    monitor: &Monitor,
) -> Result<Vec<Shaped>> {
    let &DesignOptions { levels, iterations, seed, .. } = options;
    ensure!(levels.is_none_or(|it| (2..=65536).contains(&it)), "--levels must be from 2 to 65536");
    ensure!((1..=10_000).contains(&iterations), "--iterations must be from 1 to 10000");
    let checked = matrix.checked(methods, options, monitor)?;
    let (mut hardware, mut settings) = (Hardware::default(), Settings::default());
    (hardware.levels, settings.iterations) = (levels, iterations);
    let mut designer = checked.designer().with_hardware(hardware, 0);
    if !options.target.is_empty() {
        let mut outputs = options.target.clone();
        outputs.sort_unstable();
        outputs.dedup();
        designer = designer.focused(&outputs)?;
    }
    let run = |method| designer.design(method, &settings, &mut Stream::Design.of(seed, 0));
    let shape = |&method: &Method| {
        monitor.check()?;
        let mut shaped = Shaped::new(method, &hardware, designer.is_focused(), run)?;
        shaped.is_unreflected = checked.transmission.is_none();
        shaped.warnings.splice(..0, checked.warnings.iter().cloned());
        Ok(shaped)
    };
    methods.iter().map(shape).collect()
}

impl Shaped {
    /// `run` runs any method on the slab.
    pub(crate) fn new(
        method: Method,
        hardware: &Hardware,
        is_focused: bool,
        run: impl Fn(Method) -> Result<Design, shaping::Error>,
    ) -> Result<Self> {
        let bound = method.is_phase_only().then(|| run(Method::SdpBound)).transpose()?;
        let average = is_focused.then(|| run(Method::Average)).transpose()?;
        let Design { transmission, wavefront, certificate, measurements, .. } = run(method)?;
        let wavefront: Option<Vec<c64>> = wavefront.map(|it| it.iter().copied().collect());
        let loose = certificate.filter(|it| !it.converged).map(|it| {
            let name = method.name();
            format!(
                "the SDP of `{name}` stopped at a gap of {:.1e}; its bound holds, but is loose",
                it.gap
            )
        });
        Ok(Self {
            method,
            transmission,
            is_unreflected: false,
            bound: bound.map(|it| it.transmission),
            enhancement: average
                .map(|it| transmission / it.transmission)
                .filter(|it| it.is_finite()),
            levels: wavefront
                .as_ref()
                .and_then(|it| it.iter().map(|&a| hardware.level(a)).collect()),
            wavefront,
            measurements,
            warnings: Vec::from_iter(loose),
        })
    }

    /// Each mode's phase, from 0 to 2π.
    pub fn phases(&self) -> Option<Vec<f64>> {
        // The second remainder takes a phase that rounds up to 2π back to 0.
        Some(self.wavefront.as_ref()?.iter().map(|a| a.arg().rem_euclid(TAU) % TAU).collect())
    }

    /// Writes the wavefront as .npy, or with its phases and levels as .npz, .mat or .csv.
    pub fn save(&self, path: &Path) -> Result<()> {
        let (wavefront, phases) = self
            .wavefront
            .as_ref()
            .zip(self.phases())
            .context("a mean or a bound has no wavefront")?;
        let mut variables = vec![
            Variable::complex("wavefront", wavefront),
            Variable::real("phase", phases.into_iter()),
        ];
        variables.extend(
            self.levels.iter().map(|it| Variable::real("level", it.iter().copied().map(f64::from))),
        );
        Destination::new(path, true)?.write(&variables)
    }
}
