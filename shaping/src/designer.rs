//! Runs any method on one slab, sharing the decompositions that several of them need.

use std::sync::OnceLock;

use faer::{Col, Mat, MatRef, c64};
use rand::Rng;

use crate::objective::Objective;
use crate::wavefront::{phase_only, powers, random_phases};
use crate::{Certificate, Error, Method, Search};

/// The draws over which `sdp_random` is averaged.
const ROUNDINGS: usize = 100;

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
}

impl Design {
    fn of(transmission: f64) -> Self {
        Self { transmission, wavefront: None, certificate: None, search: None }
    }
}

/// One slab, seen from the side that is lit.
pub struct Designer<'a> {
    reflection: MatRef<'a, c64>,
    transmission: Option<MatRef<'a, c64>>,
    absorbs: bool,
    truth: OnceLock<Objective>,
    backscatter: OnceLock<Objective>,
}

impl<'a> Designer<'a> {
    /// A slab that transmits all that it does not reflect.
    ///
    /// Modes run from `−N` to `N`, so that `reflection` with its rows reversed is symmetric.
    pub fn lossless(reflection: MatRef<'a, c64>) -> Self {
        Self {
            reflection,
            transmission: None,
            absorbs: false,
            truth: OnceLock::new(),
            backscatter: OnceLock::new(),
        }
    }

    /// A slab that may absorb.
    pub fn absorbing(reflection: MatRef<'a, c64>, transmission: MatRef<'a, c64>) -> Self {
        Self { absorbs: true, ..Self::lossless(reflection).with_transmission(transmission) }
    }

    /// Takes `τ` from the transmission matrix, which keeps its digits where `1 − γ` would lose them.
    pub fn with_transmission(self, transmission: MatRef<'a, c64>) -> Self {
        Self { transmission: Some(transmission), truth: OnceLock::new(), ..self }
    }

    /// `τ` of each column of `wavefronts`, which have unit power.
    pub fn transmissions(&self, wavefronts: MatRef<c64>) -> Vec<f64> {
        match self.transmission {
            Some(transmission) => powers((transmission * wavefronts).as_ref()),
            None => powers((self.reflection * wavefronts).as_ref())
                .iter()
                .map(|gamma| 1.0 - gamma)
                .collect(),
        }
    }

    /// The transmission coefficients, in ascending order.
    pub fn coefficients(&self) -> Result<&[f64], Error> {
        Ok(&self.truth().spectrum()?.values)
    }

    /// The largest `γ` of any wavefront. Above 1, the excess is the error of the reflection matrix.
    pub fn largest_reflectance(&self) -> Result<f64, Error> {
        Ok(1.0 - self.backscatter().spectrum()?.values[0])
    }

    /// Runs `method`. Random starts and roundings come from `rng`.
    pub fn design(
        &self,
        method: Method,
        settings: &Settings,
        rng: &mut impl Rng,
    ) -> Result<Design, Error> {
        let modes = self.reflection.ncols();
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
            Method::Svd => self.scored(phase_only(self.backscatter().spectrum()?.top(1))),
            Method::Sdp | Method::SdpRandom | Method::SdpOracle | Method::SdpBound => {
                self.relaxed(method, rng)?
            }
            Method::SdAmplitude | Method::Sd | Method::Gd | Method::GdWide => {
                let iteration = method.iteration().expect("these methods iterate");
                let start = random_phases(modes, 1, rng);
                let (search, wavefront) =
                    Search::run(iteration, self.reflection, start.col(0), settings, |a| {
                        self.transmissions(a)
                    })?;
                let best = Design::of(search.best(search.chosen));
                Design { wavefront: Some(wavefront), search: Some(search), ..best }
            }
        })
    }

    fn relaxed(&self, method: Method, rng: &mut impl Rng) -> Result<Design, Error> {
        let is_blind = matches!(method, Method::Sdp | Method::SdpRandom);
        let relaxation = if is_blind { self.backscatter() } else { self.truth() }.relaxation()?;
        let design = match method {
            Method::SdpBound => Design::of(relaxation.certificate.bound),
            Method::SdpRandom => {
                let roundings = relaxation.random_roundings(ROUNDINGS, rng);
                Design::of(
                    self.transmissions(roundings.as_ref()).iter().sum::<f64>() / ROUNDINGS as f64,
                )
            }
            _ => self.scored(relaxation.rounded()?),
        };
        Ok(Design { certificate: Some(relaxation.certificate), ..design })
    }

    fn scored(&self, wavefront: Mat<c64>) -> Design {
        Design {
            wavefront: Some(wavefront.col(0).to_owned()),
            ..Design::of(self.transmissions(wavefront.as_ref())[0])
        }
    }

    /// The transmitted power.
    fn truth(&self) -> &Objective {
        self.truth.get_or_init(|| match self.transmission {
            Some(transmission) => Objective::transmitted(transmission),
            None => Objective::unreflected(self.reflection),
        })
    }

    /// The transmitted power, as far as the backscatter can tell.
    fn backscatter(&self) -> &Objective {
        if self.absorbs {
            self.backscatter.get_or_init(|| Objective::unreflected(self.reflection))
        } else {
            self.truth()
        }
    }
}
