//! Runs any method on one slab, sharing the decompositions that several of them need.

use std::sync::{Arc, OnceLock};

use faer::{Col, Mat, MatRef, c64};
use rand::Rng;

use crate::objective::Objective;
use crate::operator::Operator;
use crate::polish::climb;
use crate::search::Runs;
use crate::wavefront::{phase_only, powers, random_phases};
use crate::{Certificate, Error, Hardware, Method, Modulator, Search, SimulatedBench, TwoShot};

/// The draws over which `sdp_random` is averaged.
const ROUNDINGS: usize = 100;
/// The random roundings from which `polished` climbs, and its steps from each.
const POLISHED_ROUNDINGS: usize = 9;
const POLISHING_STEPS: usize = 60;

/// The choices of the iterative methods.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The most iterations of a run. The default is the paper's 50.
    pub iterations: usize,
    /// A fixed step `μ`, in place of the line search.
    pub step: Option<f64>,
    /// The stopping threshold `ε`. The default of 0 never stops early.
    pub threshold: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { iterations: 50, step: None, threshold: 0.0 }
    }
}

/// What a method achieved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Design {
    /// `τ`.
    pub transmission: f64,
    /// The wavefront, unless the method is a mean or a bound.
    pub wavefront: Option<Col<c64>>,
    /// For the SDP methods, how well the SDP was solved.
    pub certificate: Option<Certificate>,
    /// For the iterative methods, every run of the line search.
    pub search: Option<Search>,
    /// For a method that had to measure `S11`, the measurements that the bench counted.
    pub measurements: Option<usize>,
}

impl Design {
    fn of(transmission: f64) -> Self {
        Self { transmission, wavefront: None, certificate: None, search: None, measurements: None }
    }
}

/// One slab, seen from the side that is lit.
#[derive(Clone)]
pub struct Designer<'a> {
    /// At least one of the two is there.
    reflection: Option<MatRef<'a, c64>>,
    transmission: Option<MatRef<'a, c64>>,
    absorbs: bool,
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
            absorbs: false,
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

    /// Takes `τ` from the transmission matrix, which keeps its digits where `1 − γ` would lose them.
    pub fn with_transmission(self, transmission: MatRef<'a, c64>) -> Self {
        Self { transmission: Some(transmission), truth: Arc::default(), ..self }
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

    /// Runs `method`. Random starts and roundings come from `rng`.
    pub fn design(
        &self,
        method: Method,
        settings: &Settings,
        rng: &mut impl Rng,
    ) -> Result<Design, Error> {
        let modes = self.matrix().ncols();
        let each_mode = |amplitude: &dyn Fn(usize) -> f64| {
            Mat::from_fn(modes, 1, |i, _| c64::from(amplitude(i)))
        };
        Ok(match method {
            Method::Average => {
                Design::of(self.truth().h.diagonal().column_vector().sum().re / modes as f64)
            }
            Method::Normal => self.scored(each_mode(&|i| f64::from(i == modes / 2))),
            Method::Equal => self.scored(each_mode(&|_| (modes as f64).sqrt().recip())),
            Method::Optimal => self.scored(self.truth().spectrum()?.top(1).to_owned()),
            Method::Undersampled2 => self.scored(self.truth().best_undersampled(2)?),
            Method::Undersampled4 => self.scored(self.truth().best_undersampled(4)?),
            Method::Svd => {
                let (seen, measurements) = self.seen()?;
                Design { measurements, ..self.scored(self.nearest(seen.spectrum()?.top(1))) }
            }
            Method::Sdp | Method::SdpRandom | Method::SdpOracle | Method::SdpBound => {
                self.relaxed(method, rng)?
            }
            Method::Polished => self.polished(rng)?,
            Method::SdAmplitude | Method::Sd | Method::Gd | Method::GdWide | Method::TwoShot => {
                self.iterated(method, settings, random_phases(modes, 1, rng))?
            }
        })
    }

    fn relaxed(&self, method: Method, rng: &mut impl Rng) -> Result<Design, Error> {
        let is_blind = matches!(method, Method::Sdp | Method::SdpRandom);
        let (objective, measurements) = if is_blind { self.seen()? } else { (self.truth(), None) };
        let relaxation = objective.relaxation()?;
        let design = match method {
            Method::SdpBound => Design::of(relaxation.certificate.bound),
            Method::SdpRandom => {
                let roundings = self.nearest(relaxation.random_roundings(ROUNDINGS, rng).as_ref());
                Design::of(
                    self.transmissions(roundings.as_ref()).iter().sum::<f64>() / ROUNDINGS as f64,
                )
            }
            _ => self.scored(self.nearest(relaxation.rounded()?.as_ref())),
        };
        Ok(Design { certificate: Some(relaxation.certificate), measurements, ..design })
    }

    fn polished(&self, rng: &mut impl Rng) -> Result<Design, Error> {
        let (truth, (seen, _)) = (self.truth(), self.seen()?);
        let starts = self.nearest(
            side_by_side(&[
                seen.spectrum()?.top(1).to_owned(),
                seen.relaxation()?.rounded()?,
                truth.relaxation()?.rounded()?,
                truth.relaxation()?.random_roundings(POLISHED_ROUNDINGS, rng),
            ])
            .as_ref(),
        );
        let h = Operator::single(truth.spectrum()?.levelled(truth.h.as_ref()).as_ref());
        let peaks = climb(&starts, POLISHING_STEPS, |a| h.apply(a), |z| self.nearest(z));
        // One by one, so that a start scores to the last bit as it does under its own name.
        let candidates = side_by_side(&[starts, peaks]);
        let designs = candidates.col_iter().map(|a| self.scored(a.as_mat().to_owned()));
        let best = designs.max_by(|a, b| a.transmission.total_cmp(&b.transmission));
        Ok(Design {
            certificate: Some(truth.relaxation()?.certificate),
            ..best.expect("there are starts")
        })
    }

    fn iterated(
        &self,
        method: Method,
        settings: &Settings,
        start: Mat<c64>,
    ) -> Result<Design, Error> {
        let (runs, modulator) = match method.descent() {
            Some((rule, largest)) => {
                (Runs::descent(rule, largest, start.col(0), settings), rule.modulator())
            }
            None => (Runs::TwoShot(TwoShot::new(start.col(0)).into()), Modulator::PhaseOnly),
        };
        let score = |bench: &mut SimulatedBench, a: MatRef<c64>| match self.transmission {
            Some(_) => self.transmissions(self.hardware.display(a).as_ref()),
            None => unreflected(bench.reflectances(a)),
        };
        let (search, best) = runs.search(self.bench(modulator)?, settings.iterations, score)?;
        Ok(Design { search: Some(search), ..self.scored(self.hardware.display(best.as_ref())) })
    }

    fn bench(&self, modulator: Modulator) -> Result<SimulatedBench<'a>, Error> {
        let bench = SimulatedBench::new(self.reflection.ok_or(Error::NeedsReflection)?, modulator);
        let bench = bench.with_hardware(self.hardware, self.noise_seed);
        Ok(if self.is_single { bench.in_single_precision() } else { bench })
    }

    /// The phase-only wavefront that the modulator shows for each column.
    fn nearest(&self, waves: MatRef<c64>) -> Mat<c64> {
        self.hardware.display(phase_only(waves).as_ref())
    }

    fn scored(&self, wavefront: Mat<c64>) -> Design {
        Design {
            wavefront: Some(wavefront.col(0).to_owned()),
            ..Design::of(self.transmissions(wavefront.as_ref())[0])
        }
    }

    /// The matrix that `τ` comes from.
    fn matrix(&self) -> MatRef<'a, c64> {
        self.transmission.or(self.reflection).expect("a designer has a matrix")
    }

    /// The transmitted power.
    fn truth(&self) -> &Objective {
        self.truth.get_or_init(|| match self.transmission {
            Some(transmission) => Objective::transmitted(transmission),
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
    fn seen(&self) -> Result<(&Objective, Option<usize>), Error> {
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

fn side_by_side(parts: &[Mat<c64>]) -> Mat<c64> {
    let columns: Vec<_> = parts.iter().flat_map(Mat::col_iter).collect();
    Mat::from_fn(parts[0].nrows(), columns.len(), |i, j| columns[j][i])
}
