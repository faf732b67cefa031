//! The iterative methods, which lower the backscatter `γ = ‖S11·a‖²` from measurements alone.
//!
//! They need `S11ᴴ·b`, which reciprocity turns into a second measurement:
//! `S11ᴴ·b = F·conj(S11·F·conj b)`, where `F` reverses the order of the modes.

use faer::{ColRef, Mat, MatRef, c64};

use crate::bench::measure;
use crate::wavefront::{phase_only, powers};
use crate::{Bench, Error, Modulator};

/// How one iteration changes the wavefront `a`, with the step `μ` and the backscatter `b = S11·a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Algorithm 1 of the paper: `a ← a − 2μ·S11ᴴ·b`, normalised.
    Amplitude,
    /// Table 1: `a ← p(∠(a − 2μ·ā·S11ᴴ·p(∠b)))`, with `ā = Σ|b|/√M`.
    Steepest,
    /// Table 2: `θ ← θ − 2√M·μ·ā·Im(p(−θ) ∘ S11ᴴ·p(∠b))`.
    Gradient,
}

impl Rule {
    /// The modulator that the rule needs.
    pub fn modulator(self) -> Modulator {
        if self == Self::Amplitude { Modulator::AmplitudeAndPhase } else { Modulator::PhaseOnly }
    }
}

/// Runs of one rule from one start, a run for each step size. They share each call to the bench.
pub struct Descent {
    rule: Rule,
    steps: Vec<f64>,
    threshold: f64,
    wavefronts: Mat<c64>,
    /// The runs that have not stopped, each with its last `γ`.
    running: Vec<(usize, f64)>,
}

impl Descent {
    /// Runs that begin at the wavefront `start`.
    pub fn new(rule: Rule, start: ColRef<c64>, steps: &[f64]) -> Self {
        Self {
            rule,
            steps: steps.to_vec(),
            threshold: 0.0,
            wavefronts: Mat::from_fn(start.nrows(), steps.len(), |i, _| start[i]),
            running: (0..steps.len()).map(|run| (run, f64::INFINITY)).collect(),
        }
    }

    /// Stops a phase-only run once `γ` changes by less than `ε`, and `Amplitude` once `γ < ε`.
    pub fn with_threshold(self, epsilon: f64) -> Self {
        Self { threshold: epsilon, ..self }
    }

    /// The present wavefront of each run, as a column.
    pub fn wavefronts(&self) -> MatRef<'_, c64> {
        self.wavefronts.as_ref()
    }

    pub(crate) fn steps(&self) -> &[f64] {
        &self.steps
    }

    /// How many runs have not stopped.
    pub fn running(&self) -> usize {
        self.running.len()
    }

    /// Takes one step in each run that has not stopped. That is two measurements a run.
    pub fn iterate(&mut self, bench: &mut impl Bench) -> Result<(), Error> {
        let runs: Vec<usize> = self.running.iter().map(|&(run, _)| run).collect();
        let b = measure(bench, columns(self.wavefronts(), &runs).as_ref())?;
        let gamma = powers(b.as_ref());
        let goes_on = |&i: &usize| {
            let progress = if self.rule == Rule::Amplitude {
                gamma[i]
            } else {
                (gamma[i] - self.running[i].1).abs()
            };
            progress >= self.threshold
        };
        let kept: Vec<usize> = (0..runs.len()).filter(goes_on).collect();
        let gradients = self.gradients(bench, columns(b.as_ref(), &kept).as_ref())?;
        self.running = kept.iter().map(|&i| (runs[i], gamma[i])).collect();
        for (&(run, _), gradient) in self.running.iter().zip(gradients.col_iter()) {
            let next = self.stepped(self.wavefronts.col(run), gradient, self.steps[run]);
            self.wavefronts.col_mut(run).copy_from(next.col(0));
        }
        Ok(())
    }

    /// `S11ᴴ·b` for each column, with `b` replaced by the nearest wave that the modulator can send back.
    fn gradients(&self, bench: &mut impl Bench, b: MatRef<c64>) -> Result<Mat<c64>, Error> {
        let modes = b.nrows();
        let (sent, scales): (_, Vec<f64>) = if self.rule == Rule::Amplitude {
            (normalised(b), b.col_iter().map(|b| b.norm_l2()).collect())
        } else {
            let mean = |b: ColRef<c64>| {
                b.iter().map(|b| b.norm_sqr().sqrt()).sum::<f64>() / (modes as f64).sqrt()
            };
            (phase_only(b), b.col_iter().map(mean).collect())
        };
        let echo = measure(bench, sent.reverse_rows().conjugate().to_owned().as_ref())?;
        Ok(Mat::from_fn(modes, b.ncols(), |i, j| echo[(modes - 1 - i, j)].conj() * scales[j]))
    }

    fn stepped(&self, a: ColRef<c64>, gradient: ColRef<c64>, step: f64) -> Mat<c64> {
        let modes = a.nrows();
        let downhill = || Mat::from_fn(modes, 1, |i, _| a[i] - 2.0 * step * gradient[i]);
        match self.rule {
            Rule::Amplitude => normalised(downhill().as_ref()),
            Rule::Steepest => phase_only(downhill().as_ref()),
            Rule::Gradient => Mat::from_fn(modes, 1, |i, _| {
                a[i] * c64::cis(
                    -2.0 * (modes as f64).sqrt() * step * (a[i].conj() * gradient[i]).im,
                )
            }),
        }
    }
}

fn columns(matrix: MatRef<c64>, which: &[usize]) -> Mat<c64> {
    Mat::from_fn(matrix.nrows(), which.len(), |i, j| matrix[(i, which[j])])
}

/// Each column at unit power; a column of zeros becomes the wavefront of equal phases.
fn normalised(waves: MatRef<c64>) -> Mat<c64> {
    let norms: Vec<f64> = waves.col_iter().map(|wave| wave.norm_l2()).collect();
    let equal = c64::from((waves.nrows() as f64).sqrt().recip());
    Mat::from_fn(waves.nrows(), waves.ncols(), |i, j| {
        if norms[j] > 0.0 { waves[(i, j)] / norms[j] } else { equal }
    })
}
