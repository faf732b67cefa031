//! One slab of a spec, and its S-matrix.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use arrays::{Destination, Variable, rounded};
use common::{Point, Spec};
use scattering::{Accuracy, Blocks, Cascade, Delay, Face, Medium, Numerics};
use shaping::Method;
use worker::{Designs, Solution};

use crate::{Monitor, Shaped, allotted_cores};

/// From so many cylinders on, `exact` takes long enough for a hint.
const MANY_CYLINDERS: usize = 5000;

/// One realization of a spec's medium.
#[derive(Clone)]
pub struct Slab {
    /// How it is solved. `Exact` at first, whatever the spec's campaign uses.
    pub accuracy: Accuracy,
    /// The face that a field lights. The bottom at first, unless the spec names one.
    pub lit: Face,
    /// The most threads that work on it.
    pub threads: usize,
    /// It sweeps nothing but thicknesses.
    spec: Spec,
    realization: u64,
    /// All of it, also above `thickness`.
    medium: Arc<Medium>,
    thickness: Option<f64>,
    warnings: Vec<String>,
}

impl Slab {
    /// Draws a realization. `choices` give swept keys their values.
    pub fn new(spec: Spec, realization: u64, choices: &[(String, f64)]) -> Result<Self> {
        let (spec, warnings) = spec.at(choices)?;
        let medium = Arc::new(spec.medium()?.realization(realization)?.into_owned());
        let lit = if spec.gives("lit") { spec.lit() } else { Face::Bottom };
        let (accuracy, threads) = (Accuracy::Exact, allotted_cores());
        Ok(Self { accuracy, lit, threads, spec, realization, medium, thickness: None, warnings })
    }

    /// The part of the whole slab that lies below `thickness`.
    pub fn below(self, thickness: f64) -> Result<Self> {
        let (whole, unit) = (self.medium.cell().thickness(), self.unit());
        ensure!(
            (1e-6..=whole).contains(&(thickness / unit)),
            "--thickness {thickness} is not a part of the slab; give a length above 0 and up to {}",
            rounded(whole * unit, 12)
        );
        Ok(Self { thickness: Some(thickness), ..self })
    }

    /// Its spec, without the sweeps of the medium and the bench.
    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    /// Which random slab it is.
    pub fn realization(&self) -> u64 {
        self.realization
    }

    /// The spec's wavelength, in vacuum.
    pub fn wavelength(&self) -> f64 {
        self.point().wavelength()
    }

    /// The wavelength in the host.
    pub fn unit(&self) -> f64 {
        self.point().unit()
    }

    /// `L`.
    pub fn thickness(&self) -> f64 {
        self.thickness.unwrap_or(self.spec.thickness())
    }

    /// `M`, the number of modes on each side.
    pub fn modes(&self) -> usize {
        self.medium.cell().period().mode_count()
    }

    /// Its cylinders, with lengths in that unit and indices over the host's.
    pub fn medium(&self) -> Result<Cow<'_, Medium>> {
        Ok(match self.thickness {
            Some(thickness) => Cow::Owned(self.medium.below(thickness / self.unit())?),
            None => Cow::Borrowed(&self.medium),
        })
    }

    /// The values of swept keys that were chosen for the caller.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// All four blocks of its S-matrix.
    pub fn solve(&self, monitor: &Monitor) -> Result<Solution> {
        let (point, numerics) = (self.point(), self.numerics(monitor)?);
        let height = self.thickness() / point.unit();
        self.pool()?.install(|| {
            let mut cascade = Cascade::new(&self.medium, &numerics, Blocks::All);
            let mut task = monitor.task();
            while let Some(reached) = cascade.advance(height) {
                task.show_steady(reached / height, "solving")?;
            }
            let s = cascade.s_matrix(height).map_err(|error| point.explain(error))?;
            let mut solution =
                Solution::new(&self.spec, &point, self.realization, self.thickness(), s);
            (solution.lit, solution.warnings) = (self.lit, doubts(cascade.shortfall()));
            Ok(solution)
        })
    }

    /// The same with the Wigner–Smith matrix `Q = j·Sᴴ·∂S/∂k`, which costs about six more solves.
    pub fn solve_with_delay(&self, monitor: &Monitor) -> Result<Solution> {
        let (mut solution, point) = (self.solve(monitor)?, self.point());
        let (medium, numerics) = (self.medium()?, point.numerics(self.accuracy)?);
        let Delay { q, error, tolerance, .. } = self.pool()?.install(|| {
            let mut task = monitor.task();
            Delay::solve(&medium, &numerics, |done, solves| {
                let done = (solves as f64 + done) / (solves + 1).max(6) as f64;
                anyhow::Ok(task.show_steady(done, "finding the delay")?)
            })
        })?;
        // The solver's k is that of the host, so its paths lack the host's index.
        solution.delay = Some(q * point.wavelength());
        solution.warnings.extend((error > tolerance).then(|| {
            format!("Q is right only to about {error:.0e} of its norm, since S is too sensitive to the wavelength or to rounding; a thinner slab, or one further from a Wood anomaly, does better")
        }));
        Ok(solution)
    }

    /// Runs `method` on this slab's `solution` as a campaign does: with the spec's settings, bench and seed.
    pub fn design(&self, solution: &Solution, method: Method) -> Result<Shaped> {
        let [reflection, through] = solution.lit_blocks();
        let numerics = self.point().numerics(self.accuracy)?;
        let designs = self.designs(&numerics);
        self.check_designs()?;
        let designer = designs.in_full(&designs.designer(reflection, Some(through)), 0)?;
        Shaped::new(method, &solution.hardware, designer.is_focused(), |it| {
            designs.design(&designer, it)
        })
    }

    pub(crate) fn check_designs(&self) -> Result<()> {
        Ok(self.spec.check_designs(&self.point())?)
    }

    pub(crate) fn designs<'a>(&'a self, numerics: &'a Numerics) -> Designs<'a> {
        Designs::of_medium(&self.spec, numerics, self.realization, &self.medium)
    }

    pub(crate) fn numerics(&self, monitor: &Monitor) -> Result<Numerics> {
        let numerics = self.point().numerics(self.accuracy)?;
        if self.accuracy == Accuracy::Exact && self.medium()?.centres().len() >= MANY_CYLINDERS {
            monitor.note("solving exactly; `--accuracy statistical` is far faster, if each speckle need not be right");
        }
        Ok(numerics)
    }

    /// The threads that one cascade can use.
    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool> {
        Ok(worker::pool(self.threads.min(worker::MAX_THREADS_PER_JOB))?)
    }

    fn point(&self) -> Point<'_> {
        self.spec.medium().expect("a realization of it was drawn")
    }
}

pub(crate) fn doubts(shortfall: scattering::Shortfall) -> Vec<String> {
    common::warnings(common::doubts(shortfall))
}

/// Refuses a path that [`save_solution`] cannot write, before any work is spent on its content.
pub fn check_destination(path: &Path) -> Result<()> {
    Destination::new(path, false).map(drop)
}

/// The same for a solution with its delay.
pub fn check_delay_destination(path: &Path) -> Result<()> {
    ensure!(
        Destination::new(path, false)?.has_names(),
        "a .npy file holds S alone; give --out a .npz or .mat file, which takes Q too"
    );
    Ok(())
}

/// Writes a .npy file of the whole 2M × 2M matrix, or a .npz or .mat file of its blocks, its
/// wavenumbers and any delay.
pub fn save_solution(solution: &Solution, path: &Path) -> Result<()> {
    solution.delay.iter().try_for_each(|_| check_delay_destination(path))?;
    let destination = Destination::new(path, false)?;
    if let Some(whole) = (!destination.has_names()).then(|| solution.s.whole()).flatten() {
        return destination.write(&[Variable::matrix("S", whole.as_ref())]);
    }
    let [[s11, s12], [s21, s22]] = solution.blocks();
    let mut variables = vec![
        Variable::matrix("S11", s11),
        Variable::matrix("S12", s12),
        Variable::matrix("S21", s21),
        Variable::matrix("S22", s22),
        Variable::real("kx", solution.kx.iter().copied()),
        Variable::real("ky", solution.ky.iter().copied()),
    ];
    variables.extend(solution.delay.iter().map(|q| Variable::matrix("Q", q.as_ref())));
    destination.write(&variables)
}
