//! One slab as the methods see it, with the decompositions that several of them share.

use std::sync::{Arc, OnceLock};

use faer::{Col, Mat, MatRef, c64};
use modes::internal::{Picked, pick};

use crate::objective::Objective;
use crate::wavefront::{phase_only, powers};
use crate::{Design, Error, Modulator, Problem, SimulatedBench};

/// Below this mean transmission, `1 − γ` in single precision has fewer than four digits.
const FAINT: f64 = 1e-3;

/// Runs the methods on one [`Problem`].
#[derive(Clone)]
pub struct Designer<'a> {
    pub(crate) problem: Problem<'a>,
    /// Its matrices within the aperture and the target.
    reflection: Option<Picked<'a>>,
    transmission: Option<Picked<'a>>,
    truth: Arc<OnceLock<Objective>>,
    unreflected: Arc<OnceLock<Objective>>,
    /// From the measured `S11`, with the measurements that it took.
    probed: Arc<OnceLock<Option<(Objective, usize)>>>,
}

impl<'a> Designer<'a> {
    /// Checks that the parts of `problem` fit together.
    pub fn new(problem: Problem<'a>) -> Result<Self, Error> {
        let Problem { reflection, transmission, modes, target, .. } = &problem;
        let (aperture, detected) =
            (!modes.is_open()).then(|| (modes.aperture(), modes.seen())).unzip();
        if transmission.is_none() && (aperture.is_some() || target.is_some()) {
            return Err(Error::NeedsTransmission);
        }
        if aperture.is_some_and(|it| !it.contains(&modes.normal())) {
            return Err(Error::ShutOut);
        }
        let outputs = transmission.or(*reflection).ok_or(Error::NeedsReflection)?.nrows();
        if let Some(&output) = target.iter().flatten().find(|&&it| it >= outputs) {
            return Err(Error::NoSuchOutput { output, outputs });
        }
        let seen = reflection.filter(|_| aperture.is_some()).map(|it| it.nrows());
        let mut sizes = reflection.iter().chain(transmission).map(|it| it.ncols()).chain(seen);
        if let Some(found) = sizes.find(|&it| it != modes.count()) {
            return Err(Error::WrongSize { expected: modes.count(), found });
        }
        let focused = |rows: Picked| Picked::Copy(Arc::new(rows.get().to_owned()));
        let transmission = transmission.map(|it| pick(it, target.as_deref(), aperture));
        Ok(Self {
            reflection: reflection
                .filter(|_| target.is_none())
                .map(|it| pick(it, detected, aperture)),
            // A few rows of a wide matrix are faster on their own.
            transmission: transmission.map(|it| if target.is_some() { focused(it) } else { it }),
            problem,
            truth: Arc::default(),
            unreflected: Arc::default(),
            probed: Arc::default(),
        })
    }

    /// Shares the decompositions of `other`, if that has the same matrices, aperture and target.
    pub fn sharing(self, other: &Self) -> Self {
        match self.problem.has_slab_of(&other.problem) {
            true => {
                Self { truth: other.truth.clone(), unreflected: other.unreflected.clone(), ..self }
            }
            false => self,
        }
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
        self.reflection.as_ref().ok_or(Error::NeedsReflection)?;
        Ok(1.0 - self.backscatter().spectrum()?.values[0])
    }

    /// `M`, the number of inputs that can be sent.
    pub fn modes(&self) -> usize {
        self.matrix().ncols()
    }

    /// Whether `τ` is the power in a focus.
    pub fn is_focused(&self) -> bool {
        self.problem.target.is_some()
    }

    /// The inputs in one of each `stride` orders, counted from the normal one. In space they make a square net.
    pub(crate) fn among_orders(&self, stride: isize) -> Vec<usize> {
        let (modes, orders) = (&self.problem.modes, self.problem.modes.orders());
        let is_kept = |[n, m]: [isize; 2]| match stride {
            4 if modes.waves().first().is_some_and(|it| it.polarization.is_of_space()) => {
                n % 2 == 0 && m % 2 == 0
            }
            _ => (n + m) % stride == 0,
        };
        (0..self.modes()).filter(|&input| is_kept(orders[modes.aperture()[input]])).collect()
    }

    pub(crate) fn in_all_modes(&self, wavefront: Col<c64>) -> Col<c64> {
        let mut all = Col::zeros(self.problem.modes.count());
        self.problem.modes.aperture().iter().zip(wavefront.iter()).for_each(|(&i, &a)| all[i] = a);
        all
    }

    /// Whether light may go where it is neither transmitted nor seen.
    fn leaks(&self) -> bool {
        self.transmission.is_some() && self.problem.absorbs || !self.problem.modes.is_open()
    }

    /// `τ` of each wavefront as `bench` shows it. This is no measurement.
    pub(crate) fn score(&self, bench: &mut SimulatedBench, wavefronts: MatRef<c64>) -> Vec<f64> {
        // The bench needs the backscatter anyway, so `1 − γ` comes free where it has the digits.
        let is_bright =
            || self.truth().h.diagonal().column_vector().sum().re > FAINT * self.modes() as f64;
        match self.transmission {
            Some(_) if self.leaks() || !is_bright() => {
                self.transmissions(self.shown(wavefronts).as_ref())
            }
            _ => unreflected(bench.reflectances(wavefronts)),
        }
    }

    pub(crate) fn shown(&self, wavefronts: MatRef<c64>) -> Mat<c64> {
        self.problem.hardware.display(wavefronts)
    }

    /// A bench around this slab for the iterative methods, which has made no measurement yet.
    pub(crate) fn bench(&self, modulator: Modulator) -> Result<SimulatedBench<'_>, Error> {
        let (reflection, modes) = (self.reflected()?, &self.problem.modes);
        Ok(self.equipped(match modes.seen() == modes.aperture() {
            true => SimulatedBench::reciprocal(reflection, &modes.inside(), modulator),
            false => SimulatedBench::polarized(reflection, modes, modulator),
        }))
    }

    fn reflected(&self) -> Result<MatRef<'_, c64>, Error> {
        Ok(self.reflection.as_ref().ok_or(Error::NeedsReflection)?.get())
    }

    fn equipped<'b>(&self, bench: SimulatedBench<'b>) -> SimulatedBench<'b> {
        let bench = bench.with_hardware(self.problem.hardware, self.problem.noise_seed);
        if self.problem.is_single { bench.in_single_precision() } else { bench }
    }

    /// The phase-only wavefront that the modulator shows for each column.
    pub(crate) fn nearest(&self, waves: MatRef<c64>) -> Mat<c64> {
        self.problem.hardware.display(phase_only(waves).as_ref())
    }

    pub(crate) fn scored(&self, wavefront: Mat<c64>) -> Design {
        Design {
            wavefront: Some(wavefront.col(0).to_owned()),
            ..Design::of(self.transmissions(wavefront.as_ref())[0])
        }
    }

    /// The matrix that `τ` comes from.
    fn matrix(&self) -> MatRef<'_, c64> {
        self.transmission
            .as_ref()
            .or(self.reflection.as_ref())
            .expect("a designer has a matrix")
            .get()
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
        match self.reflection.as_ref().filter(|_| self.leaks()) {
            Some(reflection) => {
                self.unreflected.get_or_init(|| Objective::unreflected(reflection.get()))
            }
            None => self.truth(),
        }
    }

    /// The same as far as the bench can tell, with the measurements if that takes any.
    pub(crate) fn seen(&self) -> Result<(&Objective, Option<usize>), Error> {
        let (Some(probes), modes) = (self.problem.hardware.probes, self.matrix().ncols()) else {
            return Ok((self.backscatter(), None));
        };
        if probes <= modes {
            return Err(Error::TooFewProbes { probes, modes });
        }
        // Probes need no reciprocity, so they use all that the detector sees.
        let mut bench = match self.problem.modes.seen() == self.problem.modes.aperture() {
            true => self.bench(Modulator::PhaseOnly)?,
            false => self.equipped(SimulatedBench::new(self.reflected()?, Modulator::PhaseOnly)),
        };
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
