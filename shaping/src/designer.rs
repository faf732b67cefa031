//! One slab as the methods see it, with the decompositions that several of them share.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use faer::{Col, Mat, MatRef, c64};

use crate::objective::Objective;
use crate::wavefront::{phase_only, powers};
use crate::{Design, Error, Hardware, Modulator, Reversal, SimulatedBench};

/// Below this mean transmission, `1 − γ` in single precision has fewer than four digits.
const FAINT: f64 = 1e-3;

/// One slab, seen from the side that is lit.
#[derive(Clone)]
pub struct Designer<'a> {
    /// At least one of the two is there.
    reflection: Option<MatRef<'a, c64>>,
    transmission: Option<MatRef<'a, c64>>,
    /// The rows of the transmission matrix whose power alone counts.
    focus: Option<Arc<Mat<c64>>>,
    /// Whether light may go where it is neither transmitted nor seen.
    absorbs: bool,
    reversal: Reversal,
    /// The place of the mode `n = 0`, if not the middle.
    incident: Option<usize>,
    /// How many modes lie before the aperture, and after it.
    outside: [usize; 2],
    is_single: bool,
    hardware: Hardware,
    noise_seed: u64,
    truth: Arc<OnceLock<Objective>>,
    unreflected: Arc<OnceLock<Objective>>,
    /// From the measured `S11`, with the measurements that it took.
    probed: Arc<OnceLock<Option<(Objective, usize)>>>,
}

impl<'a> Designer<'a> {
    fn new(reflection: Option<MatRef<'a, c64>>, transmission: Option<MatRef<'a, c64>>) -> Self {
        Self {
            reflection,
            transmission,
            focus: None,
            absorbs: false,
            reversal: Reversal::Reversed,
            incident: None,
            outside: [0; 2],
            is_single: false,
            hardware: Hardware::default(),
            noise_seed: 0,
            truth: Arc::default(),
            unreflected: Arc::default(),
            probed: Arc::default(),
        }
    }

    /// A slab that transmits all that it does not reflect.
    ///
    /// For the iterative methods, `reflection` with its rows reversed must be symmetric.
    pub fn lossless(reflection: MatRef<'a, c64>) -> Self {
        Self::new(Some(reflection), None)
    }

    /// A slab that may absorb.
    pub fn absorbing(reflection: MatRef<'a, c64>, transmission: MatRef<'a, c64>) -> Self {
        Self { absorbs: true, ..Self::new(Some(reflection), Some(transmission)) }
    }

    /// A medium known by its transmission matrix alone, of any shape and scale. Columns are inputs.
    pub fn transmitting(transmission: MatRef<'a, c64>) -> Self {
        Self::new(None, Some(transmission))
    }

    /// A slab by the matrices that are known of it. One that `absorbs` needs both.
    pub fn of(
        reflection: MatRef<'a, c64>,
        transmission: Option<MatRef<'a, c64>>,
        absorbs: bool,
    ) -> Self {
        Self {
            absorbs: absorbs && transmission.is_some(),
            ..Self::new(Some(reflection), transmission)
        }
    }

    /// Takes `τ` from the transmission matrix, which keeps its digits where `1 − γ` would lose them.
    pub fn with_transmission(self, transmission: MatRef<'a, c64>) -> Self {
        Self { transmission: Some(transmission), truth: Arc::default(), ..self }
    }

    /// For modes that are not the plane waves `−N…N`. `incident` is the place of the one that `normal` sends.
    pub fn with_modes(self, reversal: Reversal, incident: usize) -> Self {
        Self { reversal, incident: Some(incident), probed: Arc::default(), ..self }
    }

    /// The same slab behind an aperture: only these `modes` can be sent and seen. `τ` still counts all
    /// that is transmitted, and a design's wavefront is 0 in the other modes.
    ///
    /// # Panics
    /// If the aperture is not among the modes, or lacks the incident one.
    pub fn within(&self, modes: Range<usize>) -> Result<Self, Error> {
        assert!(modes.contains(&self.incident()), "the aperture holds the incident mode");
        let (first, count) = (modes.start, modes.len());
        if count == self.modes() {
            return Ok(self.clone());
        }
        Ok(Self {
            reflection: self.reflection.map(|it| it.submatrix(first, first, count, count)),
            transmission: Some(
                self.transmission.ok_or(Error::NeedsTransmission)?.subcols(first, count),
            ),
            focus: self.focus.as_ref().map(|it| Arc::new(it.subcols(first, count).to_owned())),
            absorbs: true,
            incident: Some(self.incident() - first),
            outside: [self.outside[0] + first, self.outside[1] + self.modes() - modes.end],
            ..self.afresh()
        })
    }

    /// The same slab, where `τ` is the power in some `outputs` of the transmission matrix. The methods see
    /// that matrix, and no backscatter.
    pub fn focused(&self, outputs: &[usize]) -> Result<Self, Error> {
        let matrix = self.transmission.ok_or(Error::NeedsTransmission)?;
        if let Some(&output) = outputs.iter().find(|&&it| it >= matrix.nrows()) {
            return Err(Error::NoSuchOutput { output, outputs: matrix.nrows() });
        }
        let rows = Mat::from_fn(outputs.len(), matrix.ncols(), |i, j| matrix[(outputs[i], j)]);
        Ok(Self { reflection: None, focus: Some(Arc::new(rows)), ..self.afresh() })
    }

    /// A copy that shares no decomposition.
    fn afresh(&self) -> Self {
        Self {
            truth: Arc::default(),
            unreflected: Arc::default(),
            probed: Arc::default(),
            ..self.clone()
        }
    }

    /// Runs the bench in single precision, for a matrix that has no more digits itself.
    pub fn in_single_precision(self) -> Self {
        Self { is_single: true, probed: Arc::default(), ..self }
    }

    /// The same slab on an imperfect bench. `seed` decides the noise and the probes.
    ///
    /// The two designers share what does not depend on the bench.
    pub fn with_hardware(&self, hardware: Hardware, seed: u64) -> Self {
        Self { hardware, noise_seed: seed, probed: Arc::default(), ..self.clone() }
    }

    /// `τ` of each column of `wavefronts`, which have unit power.
    pub fn transmissions(&self, wavefronts: MatRef<c64>) -> Vec<f64> {
        let powers = powers((self.matrix() * wavefronts).as_ref());
        if self.transmission.is_some() { powers } else { unreflected(powers) }
    }

    /// The transmission coefficients, in ascending order.
    pub fn coefficients(&self) -> Result<&[f64], Error> {
        Ok(&self.truth().spectrum()?.values)
    }

    /// The largest `γ` of any wavefront. Above 1, the excess is the error of the reflection matrix.
    pub fn largest_reflectance(&self) -> Result<f64, Error> {
        self.reflection.ok_or(Error::NeedsReflection)?;
        Ok(1.0 - self.backscatter().spectrum()?.values[0])
    }

    /// `M`, the number of inputs that can be sent.
    pub fn modes(&self) -> usize {
        self.matrix().ncols()
    }

    /// Whether `τ` is the power in a focus.
    pub fn is_focused(&self) -> bool {
        self.focus.is_some()
    }

    pub(crate) fn incident(&self) -> usize {
        self.incident.unwrap_or(self.modes() / 2)
    }

    pub(crate) fn in_all_modes(&self, wavefront: Col<c64>) -> Col<c64> {
        let [before, after] = self.outside.map(|count| std::iter::repeat_n(c64::ZERO, count));
        before.chain(wavefront.iter().copied()).chain(after).collect()
    }

    /// `τ` of each wavefront as `bench` shows it. This is no measurement.
    pub(crate) fn score(&self, bench: &mut SimulatedBench, wavefronts: MatRef<c64>) -> Vec<f64> {
        // The bench needs the backscatter anyway, so `1 − γ` comes free where it has the digits.
        let is_bright =
            || self.truth().h.diagonal().column_vector().sum().re > FAINT * self.modes() as f64;
        match self.transmission {
            Some(_) if self.absorbs || !is_bright() => {
                self.transmissions(self.shown(wavefronts).as_ref())
            }
            _ => unreflected(bench.reflectances(wavefronts)),
        }
    }

    pub(crate) fn shown(&self, wavefronts: MatRef<c64>) -> Mat<c64> {
        self.hardware.display(wavefronts)
    }

    /// A bench around this slab, which has made no measurement yet.
    pub(crate) fn bench(&self, modulator: Modulator) -> Result<SimulatedBench<'a>, Error> {
        let bench = SimulatedBench::reciprocal(
            self.reflection.ok_or(Error::NeedsReflection)?,
            self.reversal,
            modulator,
        );
        let bench = bench.with_hardware(self.hardware, self.noise_seed);
        Ok(if self.is_single { bench.in_single_precision() } else { bench })
    }

    /// The phase-only wavefront that the modulator shows for each column.
    pub(crate) fn nearest(&self, waves: MatRef<c64>) -> Mat<c64> {
        self.hardware.display(phase_only(waves).as_ref())
    }

    pub(crate) fn scored(&self, wavefront: Mat<c64>) -> Design {
        Design {
            wavefront: Some(wavefront.col(0).to_owned()),
            ..Design::of(self.transmissions(wavefront.as_ref())[0])
        }
    }

    /// The matrix that `τ` comes from.
    fn matrix(&self) -> MatRef<'_, c64> {
        let focus = self.focus.as_deref().map(Mat::as_ref);
        focus.or(self.transmission).or(self.reflection).expect("a designer has a matrix")
    }

    /// The transmitted power.
    pub(crate) fn truth(&self) -> &Objective {
        self.truth.get_or_init(|| match self.transmission {
            Some(_) => Objective::transmitted(self.matrix()),
            None => Objective::unreflected(self.matrix()),
        })
    }

    /// The transmitted power, as far as the backscatter can tell.
    fn backscatter(&self) -> &Objective {
        match self.reflection.filter(|_| self.absorbs) {
            Some(reflection) => self.unreflected.get_or_init(|| Objective::unreflected(reflection)),
            None => self.truth(),
        }
    }

    /// The same as far as the bench can tell, with the measurements if that takes any.
    pub(crate) fn seen(&self) -> Result<(&Objective, Option<usize>), Error> {
        let (Some(probes), modes) = (self.hardware.probes, self.matrix().ncols()) else {
            return Ok((self.backscatter(), None));
        };
        if probes <= modes {
            return Err(Error::TooFewProbes { probes, modes });
        }
        let mut bench = self.bench(Modulator::PhaseOnly)?;
        let probed = self.probed.get_or_init(|| {
            let reflection = bench.probe(probes)?;
            Some((Objective::unreflected(reflection.as_ref()), bench.measurements()))
        });
        let (objective, measurements) = probed.as_ref().ok_or(Error::NotFinite)?;
        Ok((objective, Some(*measurements)))
    }
}

/// `1 − γ`.
fn unreflected(reflectances: Vec<f64>) -> Vec<f64> {
    reflectances.into_iter().map(|gamma| 1.0 - gamma).collect()
}
