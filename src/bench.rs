//! Benches: our methods on the user's, and ours for the user's methods.

use anyhow::{Result, anyhow, ensure};
use common::internal::Conditions;
use common::{Solution, Stream};
use faer::{ColRef, Mat, MatRef, c64};
use faults::internal::require;
use modes::internal::pick;
use shaping::{Bench as _, Evidence, Hardware, Method, Modulator, SimulatedBench};

use crate::Design;
use crate::matrix::MAX_GAIN;
use crate::matrix::bare::MAX_ASYMMETRY;

const MAX_MODES: usize = 1 << 24;
/// A wavefront that was made in single precision is phase-only to about this.
const ROUNDING: f64 = 1e-5;

/// The choices of [`optimize`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OptimizeOptions {
    /// An iterative method.
    pub method: Method,
    /// The most wavefronts that are sent, with the last look at the result.
    pub measurements: usize,
    /// The step `μ` of a descent. The default suits thick slabs.
    pub step: Option<f64>,
    /// Whether output `n` is the time reverse of input `n`, as for pixels. If not, it is that of the
    /// input in reversed order, as for plane waves by rising `kx`.
    pub symmetric: bool,
    /// Decides the random start.
    pub seed: u64,
}

impl Default for OptimizeOptions {
    fn default() -> Self {
        Self { method: Method::TwoShot, measurements: 60, step: None, symmetric: false, seed: 1 }
    }
}

/// Lowers the backscatter of a bench of the caller's.
///
/// `measure` sends one wavefront of `modes` amplitudes. It returns the field that comes back in the
/// same modes, scaled so that a mirror would give unit power. An error of its own comes back as it is.
pub fn optimize(
    measure: impl FnMut(&[c64]) -> Result<Vec<c64>>,
    modes: usize,
    options: &OptimizeOptions,
) -> Result<Design> {
    let &OptimizeOptions { method, measurements, step, symmetric, seed } = options;
    require!(
        (1..=MAX_MODES).contains(&modes), Argument in Modes,
        "{modes} modes were asked for; ask for 1 to {MAX_MODES}"
    );
    require!(
        step.is_none_or(|it| (1e-12..=1e6).contains(&it)), Argument in Step,
        "the step must be from 1e-12 to 1e6"
    );
    let mut bench = OwnBench { measure, symmetric, error: None };
    let found =
        method.drive(&mut bench, modes, measurements, step, &mut Stream::Design.of(seed, 0));
    let found = found.map_err(|error| bench.error.take().unwrap_or(anyhow!(error)))?;

    let Evidence { largest_reflectance: largest, asymmetry: [asymmetry, if_reversed], .. } =
        found.evidence.expect("a bench was driven");
    let warnings = [
        (!(0.01..MAX_GAIN * MAX_GAIN).contains(&largest)).then(|| format!(
            "the strongest backscatter had the power {}, where an opaque slab gives nearly 1; scale it so that a mirror would give 1",
            arrays::rounded(largest, 3)
        )),
        (asymmetry > MAX_ASYMMETRY).then(|| match if_reversed <= MAX_ASYMMETRY {
            true => format!("the modes of the bench pair in the other order; set `symmetric` to {}", !symmetric),
            false => format!(
                "the bench breaks reciprocity by {asymmetry:.2}, and the method relies on it; measure the backscatter in the \
                 modes that are sent, with a steady phase and less noise"
            ),
        }),
    ];
    let warnings = warnings.into_iter().flatten().collect();
    Ok(Design { is_unreflected: true, warnings, ..Design::of(method, found) })
}

struct OwnBench<F> {
    measure: F,
    symmetric: bool,
    error: Option<anyhow::Error>,
}

impl<F: FnMut(&[c64]) -> Result<Vec<c64>>> shaping::Bench for OwnBench<F> {
    fn measure(&mut self, wavefronts: MatRef<c64>) -> Result<Mat<c64>, shaping::Error> {
        let (mut fields, expected) = (wavefronts.to_owned(), wavefronts.nrows());
        for j in 0..fields.ncols() {
            let mut field = (self.measure)(fields.col_as_slice(j)).map_err(|error| {
                let text = self.error.insert(error).to_string();
                shaping::Error::Bench(text.into())
            })?;
            if field.len() != expected {
                return Err(shaping::Error::WrongSize { expected, found: field.len() });
            }
            if self.symmetric {
                field.reverse();
            }
            fields.col_as_slice_mut(j).copy_from_slice(&field);
        }
        Ok(fields)
    }
}

/// The simulated bench that our iterative methods get, for a method of the caller's.
pub struct Bench {
    simulated: SimulatedBench<'static>,
    transmission: Mat<c64>,
    hardware: Hardware,
    modulator: Modulator,
}

impl Bench {
    /// That of a solved slab: on its lit face, with its spec's noise and levels. It sends the modes
    /// within the aperture, and returns those that are seen.
    pub fn of(solution: &Solution, modulator: Modulator) -> Self {
        Self::lit(solution.lit_blocks(), &solution.into(), modulator).expect("the blocks are alike")
    }

    #[doc(hidden)]
    pub fn lit(
        [reflection, transmission]: [MatRef<c64>; 2],
        conditions: &Conditions,
        modulator: Modulator,
    ) -> Result<Self> {
        let (count, aperture) = (conditions.modes.count(), Some(conditions.modes.aperture()));
        let fits = reflection.shape() == (count, count) && transmission.ncols() == count;
        require!(
            fits,
            Data,
            "the matrices are not those of {count} modes; give them as they were solved"
        );
        let matrices = [
            pick(reflection, Some(conditions.modes.seen()), aperture),
            pick(transmission, None, aperture),
        ];
        Self::new(
            matrices.map(|it| it.get().to_owned()),
            modulator,
            conditions.hardware,
            conditions.noise_seed,
        )
    }

    /// One around a reflection and a transmission matrix. `seed` decides the noise.
    pub fn new(
        [reflection, transmission]: [Mat<c64>; 2],
        modulator: Modulator,
        hardware: Hardware,
        seed: u64,
    ) -> Result<Self> {
        require!(
            reflection.ncols() == transmission.ncols(),
            Data,
            "the two matrices have different inputs"
        );
        let simulated = SimulatedBench::owning(reflection, modulator).with_hardware(hardware, seed);
        Ok(Self { simulated, transmission, hardware, modulator })
    }

    /// Sends a wavefront and returns its backscatter. Refuses one that the modulator cannot make.
    pub fn measure(&mut self, wavefront: &[c64]) -> Result<Vec<c64>> {
        let wavefront = self.made(wavefront)?;
        Ok(self.simulated.measure(wavefront.as_ref())?.col_as_slice(0).to_vec())
    }

    /// How many wavefronts have been sent.
    pub fn measurements(&self) -> usize {
        self.simulated.measurements()
    }

    /// The true `τ` of a wavefront as the modulator shows it. This is the judge's, and no measurement.
    pub fn transmission(&self, wavefront: &[c64]) -> Result<f64> {
        let shown = self.hardware.display(self.made(wavefront)?.as_ref());
        Ok((&self.transmission * shown).squared_norm_l2())
    }

    fn made(&self, wavefront: &[c64]) -> Result<Mat<c64>> {
        let (expected, found) = (self.transmission.ncols(), wavefront.len());
        ensure!(expected == found, shaping::Error::WrongSize { expected, found });
        if self.modulator != Modulator::PhaseOnly {
            let power = ColRef::from_slice(wavefront).squared_norm_l2();
            require!(
                power <= 1.0 + ROUNDING,
                Data,
                "the wavefront has the power {power}; scale it to 1 or less"
            );
            return Ok(ColRef::from_slice(wavefront).as_mat().to_owned());
        }
        let excess = |a: &c64| a.norm() * (expected as f64).sqrt();
        ensure!(
            wavefront.iter().all(|a| (excess(a) - 1.0).abs() < ROUNDING),
            shaping::Error::NotPhaseOnly
        );
        Ok(Mat::from_fn(expected, 1, |i, _| wavefront[i] / excess(&wavefront[i])))
    }
}
