//! The paper's line search. It scores runs by their transmission, so it stands outside the bench.

use faer::{Col, ColRef, MatRef, c64};

use crate::{Descent, Error, Rule, Settings, SimulatedBench};

/// The line search tries this many steps, evenly spaced from `SMALLEST_STEP`.
const STEPS: usize = 21;
const SMALLEST_STEP: f64 = 0.001;

/// The runs of an iterative method, and the one that was chosen.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Search {
    /// The step sizes `μ` that were tried.
    pub steps: Vec<f64>,
    /// `τ` for each step, after 0, 1, 2, … iterations. A run that has stopped keeps its `τ`.
    pub transmissions: Vec<Vec<f64>>,
    /// The index of the step with the largest sum of `τ` over the iterations.
    pub chosen: usize,
    /// The measurements that the bench counted for each iteration of one run.
    pub measurements_per_iteration: usize,
}

impl Search {
    /// The best `τ` that the step with index `run` reached.
    pub fn best(&self, run: usize) -> f64 {
        self.transmissions[run].iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// How many iterations the chosen step took to come within 5% of its best `τ`.
    pub fn iterations_to_95(&self) -> usize {
        let best = self.best(self.chosen);
        self.transmissions[self.chosen]
            .iter()
            .take_while(|&&tau| tau < best - 0.05 * best.abs())
            .count()
    }

    /// Runs `rule` on a simulated bench. Also returns the best wavefront of the chosen step.
    pub(crate) fn run(
        (rule, largest_step): (Rule, f64),
        reflection: MatRef<c64>,
        start: ColRef<c64>,
        settings: &Settings,
        score: impl Fn(MatRef<c64>) -> Vec<f64>,
    ) -> Result<(Self, Col<c64>), Error> {
        let spaced =
            |i| SMALLEST_STEP + (largest_step - SMALLEST_STEP) * i as f64 / (STEPS - 1) as f64;
        let steps: Vec<f64> =
            settings.step.map_or_else(|| (0..STEPS).map(spaced).collect(), |step| vec![step]);
        let mut bench = SimulatedBench::new(reflection, rule.modulator());
        let mut descent = Descent::new(rule, start, &steps).with_threshold(settings.threshold);
        let mut best = descent.wavefronts().to_owned();
        let transmissions = vec![Vec::new(); steps.len()];
        let mut search = Self { steps, transmissions, chosen: 0, measurements_per_iteration: 0 };
        for iteration in 0..=settings.iterations {
            if iteration > 0 {
                descent.iterate(&mut bench)?;
            }
            if iteration == 1 {
                search.measurements_per_iteration = bench.measurements() / search.steps.len();
            }
            for (run, tau) in score(descent.wavefronts()).into_iter().enumerate() {
                if tau > search.best(run) {
                    best.col_mut(run).copy_from(descent.wavefronts().col(run));
                }
                search.transmissions[run].push(tau);
            }
        }
        let total = |run: usize| search.transmissions[run].iter().sum::<f64>();
        search.chosen = (0..search.steps.len())
            .rev()
            .max_by(|&a, &b| total(a).total_cmp(&total(b)))
            .unwrap_or(0);
        let wavefront = best.col(search.chosen).to_owned();
        Ok((search, wavefront))
    }
}
