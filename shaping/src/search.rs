//! Runs of an iterative method and the paper's line search. It scores them by their transmission,
//! so it stands outside the bench.

use faer::{ColRef, Mat, MatRef, c64};

use crate::{Descent, Error, Rule, Settings, SimulatedBench, TwoShot};

/// The line search tries this many steps, evenly spaced from `SMALLEST_STEP`.
const STEPS: usize = 21;
const SMALLEST_STEP: f64 = 0.001;

/// The runs of an iterative method, and the one that was chosen.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Search {
    /// The step `μ` of each run. Empty for a method that has no step, and so one run.
    pub steps: Vec<f64>,
    /// `τ` of each run after 0, 1, 2, … iterations. A run that has stopped keeps its `τ`.
    pub transmissions: Vec<Vec<f64>>,
    /// The run with the largest sum of `τ` over the iterations.
    pub chosen: usize,
    /// The measurements that the bench counted for each iteration of one run.
    pub measurements_per_iteration: usize,
}

pub(crate) enum Runs {
    Descent(Descent),
    TwoShot(Box<TwoShot>),
}

impl Runs {
    /// A run for the fixed step in `settings`, or for each step of a line search up to `largest`.
    pub fn descent(rule: Rule, largest: f64, start: ColRef<c64>, settings: &Settings) -> Self {
        let spaced = |i| SMALLEST_STEP + (largest - SMALLEST_STEP) * i as f64 / (STEPS - 1) as f64;
        let steps = settings.step.map_or_else(|| (0..STEPS).map(spaced).collect(), |it| vec![it]);
        Self::Descent(Descent::new(rule, start, &steps).with_threshold(settings.threshold))
    }

    fn wavefronts(&self) -> MatRef<'_, c64> {
        match self {
            Self::Descent(runs) => runs.wavefronts(),
            Self::TwoShot(run) => run.wavefront().as_mat(),
        }
    }

    /// Iterates on `bench`. Also returns the best wavefront of the chosen run.
    pub fn search(
        mut self,
        mut bench: SimulatedBench,
        iterations: usize,
        score: impl Fn(&mut SimulatedBench, MatRef<c64>) -> Vec<f64>,
    ) -> Result<(Search, Mat<c64>), Error> {
        let (mut best, count) = (self.wavefronts().to_owned(), self.wavefronts().ncols());
        let mut search = Search {
            steps: if let Self::Descent(runs) = &self { runs.steps().to_vec() } else { Vec::new() },
            transmissions: vec![Vec::new(); count],
            chosen: 0,
            measurements_per_iteration: 0,
        };
        let mut highest = vec![f64::NEG_INFINITY; count];
        for iteration in 0..=iterations {
            match &mut self {
                _ if iteration == 0 => {}
                Self::Descent(runs) => runs.iterate(&mut bench)?,
                Self::TwoShot(run) => run.iterate(&mut bench)?,
            }
            if iteration == 1 {
                search.measurements_per_iteration = bench.measurements() / count;
            }
            for (run, tau) in score(&mut bench, self.wavefronts()).into_iter().enumerate() {
                if tau > highest[run] {
                    highest[run] = tau;
                    best.col_mut(run).copy_from(self.wavefronts().col(run));
                }
                search.transmissions[run].push(tau);
            }
        }
        let total = |run: usize| search.transmissions[run].iter().sum::<f64>();
        search.chosen =
            (0..count).rev().max_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(0);
        let wavefront = best.subcols(search.chosen, 1).to_owned();
        Ok((search, wavefront))
    }
}

impl Search {
    /// The best `τ` that a run reached.
    pub fn best(&self, run: usize) -> f64 {
        self.transmissions[run].iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// How many iterations the chosen run took to come within 5% of its best `τ`.
    pub fn iterations_to_95(&self) -> usize {
        let best = self.best(self.chosen);
        self.transmissions[self.chosen]
            .iter()
            .take_while(|&&tau| tau < best - 0.05 * best.abs())
            .count()
    }
}
