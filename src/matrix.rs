//! A matrix that a user brings, and the checks that it is what the methods take it for.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use arrays::{Choice, Destination, is_same_file, rounded};
use faer::{Mat, MatRef, c64};
use shaping::{Designer, Method};
use worker::Solution;

use crate::{DesignOptions, Monitor};

/// A measured reflection matrix may pass a singular value of 1 by this factor.
pub(crate) const MAX_GAIN: f64 = 1.1;
/// `‖R − Rᵀ‖/‖R‖` up to which a matrix counts as reciprocal. An arbitrary one has √2.
pub(crate) const MAX_ASYMMETRY: f64 = 0.3;

/// A reflection or transmission matrix. Columns are inputs and rows are outputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    values: Mat<c64>,
    /// The transmission matrix that goes with a reflection matrix.
    partner: Option<Mat<c64>>,
    /// The file that it came from.
    source: Option<PathBuf>,
    warnings: Vec<String>,
}

/// A matrix in the form that the methods need. At least one of the two is there.
pub(crate) struct Checked {
    reflection: Option<Mat<c64>>,
    pub transmission: Option<Mat<c64>>,
    pub warnings: Vec<String>,
}

impl From<Mat<c64>> for Matrix {
    fn from(values: Mat<c64>) -> Self {
        Self { values, partner: None, source: None, warnings: Vec::new() }
    }
}

/// The reflection matrix of the lit face, with its transmission matrix.
impl From<&Solution> for Matrix {
    fn from(solution: &Solution) -> Self {
        let [reflection, transmission] = solution.lit_blocks().map(|it| it.to_owned());
        Self::from(reflection).with_transmission(transmission)
    }
}

impl Matrix {
    /// Reads a file of NumPy, MATLAB, Octave, HDF5 or text, and tells `monitor` what it read.
    ///
    /// An `S11` or `S22` comes with the file's `S21` or `S12`.
    pub fn read(path: &Path, choice: &Choice, monitor: &Monitor) -> Result<Self> {
        let arrays::Found { matrix, name, description, warnings, .. } =
            arrays::read_matrix(path, choice)?;
        monitor.note(format!("read {description}"));
        let partner = [("11", "21"), ("22", "12")].iter().find_map(|(block, other)| {
            let mut choice = choice.clone();
            choice.variable = Some(format!(
                "{}{other}",
                name.strip_suffix(block).filter(|it| it.ends_with(['S', 's']))?
            ));
            arrays::read_matrix(path, &choice).ok().map(|it| it.matrix)
        });
        // Transposed blocks pair the other way, and a pair that makes light is in different units.
        let is_passive = |it: &Mat<c64>| {
            it.squared_norm_l2() + matrix.squared_norm_l2()
                < MAX_GAIN * MAX_GAIN * it.ncols() as f64
        };
        let partner = partner
            .filter(|it| it.ncols() == matrix.ncols() && !choice.transpose && is_passive(it));
        Ok(Self { values: matrix, partner, source: Some(path.to_owned()), warnings })
    }

    /// This reflection matrix with the slab's transmission matrix, from which `τ` then comes.
    pub fn with_transmission(self, transmission: Mat<c64>) -> Self {
        Self { partner: Some(transmission), ..self }
    }

    /// The entries.
    pub fn values(&self) -> MatRef<'_, c64> {
        self.values.as_ref()
    }

    /// S11 and S21, if this is a whole S-matrix: reciprocal with each side's modes reversed, and in
    /// no other sense.
    fn lit_blocks(&self) -> Option<[Mat<c64>; 2]> {
        let (s, m) = (self.values.as_ref(), self.values.ncols() / 2);
        let paired =
            |s: MatRef<c64>| Mat::from_fn(2 * m, 2 * m, |i, j| s[(i / m * m + m - 1 - i % m, j)]);
        let is_whole = self.partner.is_none()
            && s.shape() == (2 * m, 2 * m)
            && m % 2 == 1
            && asymmetry(paired(s).as_ref()) < 1e-3
            && asymmetry(s).min(asymmetry(s.reverse_rows())) > 1e-3;
        is_whole.then(|| [0, m].map(|row| s.submatrix(row, 0, m, m).to_owned()))
    }

    /// Refuses a path that cannot take the wavefront of `methods`, before any work is spent on it.
    pub fn check_destination(&self, methods: &[Method], out: &Path) -> Result<()> {
        let [method] = methods else { bail!("--out holds one wavefront; give one --method") };
        ensure!(
            method.has_wavefront(),
            "`{}` is a mean or a bound, with no wavefront for --out; use another, such as `polished`",
            method.name()
        );
        ensure!(
            !self.source.as_ref().is_some_and(|it| is_same_file(out, it)),
            "--out would overwrite the matrix; give another file"
        );
        Destination::new(out, true).map(drop)
    }

    pub(crate) fn checked(
        self,
        methods: &[Method],
        options: &DesignOptions,
        monitor: &Monitor,
    ) -> Result<Checked> {
        let source = self.source.clone();
        let iterative = methods.iter().find(|method| method.is_iterative()).map(|it| it.name());
        let checked = match options.transmission {
            true => self.into_transmission(iterative, options.normalize),
            false if !options.target.is_empty() => {
                self.through(monitor).into_transmission(iterative, options.normalize)
            }
            false => self.into_reflection(iterative, options.normalize, monitor),
        };
        match source {
            Some(source) => checked.with_context(|| source.display().to_string()),
            None => checked,
        }
    }

    /// The transmission matrix that goes with this one, if there is any.
    fn through(mut self, monitor: &Monitor) -> Self {
        let Some(values) = self.lit_blocks().map(|[_, s21]| s21).or(self.partner.take()) else {
            return self;
        };
        monitor.note("the target is in the transmitted light; with --transmission it is among the rows of the matrix that was read");
        Self { values, ..self }
    }

    fn into_transmission(mut self, iterative: Option<&str>, normalize: bool) -> Result<Checked> {
        if let Some(name) = iterative {
            bail!(
                "`{name}` works on the backscatter, so it needs a reflection matrix; with --transmission or --target use `polished`, `sdp` or `svd`"
            );
        }
        if self.lit_blocks().is_some() {
            self.warnings.push("this is a whole S-matrix, which sends all light somewhere; leave --transmission out, or give its block S21".to_owned());
        }
        // A solution's partner is its transmission matrix. A file's was not asked for.
        let matrix = self.partner.filter(|_| self.source.is_none()).unwrap_or(self.values);
        Ok(Checked {
            reflection: None,
            transmission: Some(scaled(matrix, normalize)?),
            warnings: self.warnings,
        })
    }

    fn into_reflection(
        mut self,
        iterative: Option<&str>,
        normalize: bool,
        monitor: &Monitor,
    ) -> Result<Checked> {
        if let Some([s11, s21]) = self.lit_blocks() {
            monitor.note("this is a whole S-matrix, so the design is for its S11 and S21");
            (self.values, self.partner) = (s11, Some(s21));
        }
        let mut matrix = scaled(self.values, normalize)?;
        let largest = largest_singular_value(matrix.as_ref())?;
        // All singular values are then 1.
        let mean = matrix.squared_norm_l2() / matrix.ncols() as f64;
        ensure!(
            self.partner.is_some() || (mean - 1.0).abs().max((largest - 1.0).abs()) > 1e-12,
            "this matrix sends back all light, to rounding; if it is a whole S-matrix give its block S11, and if a faint slab's, give its transmission matrix with --transmission"
        );
        let normalisation = format!(
            "the largest singular value is {}, where an opaque slab has 1: check the normalisation, in which each mode carries unit power. \
             Add --normalize to divide by it, or --transmission if this is a transmission matrix",
            rounded(largest, 4)
        );
        ensure!(
            largest <= MAX_GAIN,
            "a slab cannot reflect more than it receives, but {normalisation}"
        );
        self.warnings.extend(
            (!(0.1..1.001).contains(&largest) && self.partner.is_none()).then_some(normalisation),
        );
        if let Some(name) = iterative {
            matrix = reciprocal(matrix, monitor)
                .with_context(|| format!("`{name}` needs a reciprocal matrix"))?;
        }
        let transmission = self.partner.filter(|_| !normalize);
        ensure!(
            transmission
                .as_ref()
                .is_none_or(|it| it.ncols() == matrix.ncols() && it.is_all_finite()),
            "the transmission matrix does not go with the reflection matrix; give both the same inputs"
        );
        Ok(Checked { reflection: Some(matrix), transmission, warnings: self.warnings })
    }
}

impl Checked {
    pub fn designer(&self) -> Designer<'_> {
        let transmission = self.transmission.as_ref().map(Mat::as_ref);
        let Some(reflection) = &self.reflection else {
            return Designer::transmitting(transmission.expect("one of the two is there"));
        };
        let power =
            reflection.squared_norm_l2() + transmission.map_or(0.0, |it| it.squared_norm_l2());
        let absorbs = (power / reflection.ncols() as f64 - 1.0).abs() > 1e-10;
        Designer::of(reflection.as_ref(), transmission, absorbs)
    }
}

fn scaled(mut matrix: Mat<c64>, normalize: bool) -> Result<Mat<c64>> {
    arrays::check_matrix(matrix.as_ref())?;
    let size = matrix.norm_max();
    ensure!(size > 0.0, "the matrix is all zeros; check that it is the right one");
    if normalize {
        matrix = Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].unscale(size));
        matrix = &matrix / largest_singular_value(matrix.as_ref())?;
    }
    ensure!(
        (1e-140..1e140).contains(&matrix.norm_max()),
        "entries of size {size:.1e} give powers that a double cannot hold; add --normalize"
    );
    Ok(matrix)
}

fn largest_singular_value(matrix: MatRef<c64>) -> Result<f64> {
    let size = matrix.norm_max();
    let values = (matrix / size).singular_values().map_err(|_| shaping::Error::NotFinite)?;
    Ok(size * values[0])
}

fn asymmetry(matrix: MatRef<c64>) -> f64 {
    (matrix - matrix.transpose()).norm_l2() / matrix.norm_l2()
}

/// The matrix with its rows in the order that makes their reverse symmetric.
fn reciprocal(matrix: Mat<c64>, monitor: &Monitor) -> Result<Mat<c64>> {
    let (rows, columns) = matrix.shape();
    let cure = "use `polished`, `sdp` or `svd`, which need none";
    ensure!(rows == columns, "this one is {rows} × {columns}, not square; {cure}");
    let (reversed, same) = (asymmetry(matrix.reverse_rows()), asymmetry(matrix.as_ref()));
    ensure!(
        reversed.min(same) <= MAX_ASYMMETRY,
        "the modes of this one pair neither in reversed order nor in the same (it differs from its transpose by \
         {reversed:.2} and {same:.2} of its norm); sort the outputs as the inputs are, or {cure}"
    );
    monitor.note(format!(
        "the modes pair in {} order",
        if reversed <= same { "reversed" } else { "the same" }
    ));
    Ok(if reversed <= same { matrix } else { matrix.reverse_rows().to_owned() })
}
