//! The light in and around one slab.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use arrays::{Destination, Variable, rounded};
use faer::{ColRef, Mat, c64};
use report::FieldPicture;
use scattering::{Cell, Face, Medium};
use shaping::Method;

use crate::{Monitor, Slab};

/// The most points along an axis: the field then takes 270 MB.
const MAX_POINTS: usize = 4096;
/// Further out, in wavelengths, a double no longer holds a phase.
const MAX_COORDINATE: f64 = 2e10;

/// The wavefront that is sent in.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Light {
    /// Designed for the slab, with the settings and the bench of its spec.
    Designed(Method),
    /// A name, and an amplitude for each mode. They are scaled to unit power.
    Given(String, Vec<c64>),
}

/// Where the field is wanted.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// `[x0, x1, y0, y1]`. The default is one period, and the slab with a margin.
    pub edges: Option<[f64; 4]>,
    /// The points along x and y. The default is 8 a wavelength, within 400 to 1000.
    pub points: Option<[usize; 2]>,
}

/// The field on a grid, in the unit of a normal plane wave.
#[derive(Clone)]
#[non_exhaustive]
pub struct Field {
    /// A row for each `y` and a column for each `x`.
    pub values: Mat<c64>,
    /// Along the slab. The upper edge is left out, so that one period suits an FFT.
    pub x: Vec<f64>,
    /// Across the slab.
    pub y: Vec<f64>,
    /// `[x0, x1, y0, y1]`.
    pub edges: [f64; 4],
    /// The incident amplitudes, with unit power.
    pub wavefront: Vec<c64>,
    /// Their `τ`.
    pub transmission: f64,
    /// Doubts about the field.
    pub warnings: Vec<String>,
    title: String,
    medium: Medium,
    /// The wavelength in the host, which is the unit of `medium`.
    unit: f64,
}

impl Light {
    /// The method of that name, or else the wavefront in that file.
    pub fn named(name: &Path) -> Result<Self> {
        let file = name.display().to_string();
        let methods = || Method::all().filter(|method| method.has_wavefront());
        if let Some(method) = methods().find(|it| it.name().eq_ignore_ascii_case(&file)) {
            return Ok(Self::Designed(method));
        }
        ensure!(
            name.exists(),
            "`{file}` is neither a file nor a method with one wavefront; give --wavefront a file, or one of {}",
            methods().map(Method::name).collect::<Vec<_>>().join(", ")
        );
        let amplitudes = match ends_in(name, &["csv", "tsv", "txt"]) {
            true => {
                common::read_wavefront(name)?.iter().map(|&[re, im]| c64::new(re, im)).collect()
            }
            false => arrays::read_vector(name, "wavefront")?,
        };
        Ok(Self::Given(file, amplitudes))
    }

    /// The method's name, or that of the given wavefront.
    pub fn name(&self) -> &str {
        match self {
            Self::Designed(method) => method.name(),
            Self::Given(name, _) => name,
        }
    }

    fn normalised(&self, modes: usize) -> Result<Self> {
        let Self::Given(name, amplitudes) = self else { return Ok(self.clone()) };
        ensure!(
            amplitudes.len() == modes,
            "{name}: it holds {} amplitudes, and the slab has {modes} modes; give one for each, by rising kx",
            amplitudes.len()
        );
        let norm = ColRef::from_slice(amplitudes).norm_l2();
        ensure!(
            norm.is_normal(),
            "{name}: its power is zero or out of range; give amplitudes near 1"
        );
        Ok(Self::Given(name.clone(), amplitudes.iter().map(|a| a / norm).collect()))
    }
}

impl Slab {
    /// The field when `light` falls on the lit face. It costs about four solves.
    pub fn field(&self, light: &Light, window: &Window, monitor: &Monitor) -> Result<Field> {
        let (light, medium, unit) = (light.normalised(self.modes())?, self.medium()?, self.unit());
        let edges = window.edges.map_or(whole(medium.cell()), |edges| edges.map(|it| it / unit));
        let period = medium.cell().period();
        ensure!(
            period.walls().is_none() || edges[0] >= 0.0 && edges[1] <= period.get() * (1.0 + 1e-12),
            "the window reaches past a wall; keep its x from 0 to {}",
            rounded(period.get() * unit, 12)
        );
        let [xs, ys] = grid(edges, window.points)?;
        let mut numerics = self.numerics(monitor)?;
        if matches!(light, Light::Designed(_)) {
            self.check_designs()?;
            let aperture = self.spec().aperture(0, period);
            numerics.needs_transmission |=
                aperture.len() < self.modes() || !self.spec().target().is_empty();
        }
        let (designs, mut transmission) = (self.designs(&numerics), 0.0);
        let field = self.pool()?.install(|| {
            let mut task = monitor.task();
            scattering::Field::solve_while(
                &medium,
                &numerics,
                self.lit,
                |reflection, through| {
                    let designer = designs.designer(reflection, through);
                    let wavefront = match &light {
                        Light::Given(_, amplitudes) => amplitudes.clone(),
                        Light::Designed(method) => {
                            let wavefront =
                                designs.design(&designs.in_full(&designer, 0)?, *method)?.wavefront;
                            wavefront
                                .context("the method gives no wavefront")?
                                .iter()
                                .copied()
                                .collect()
                        }
                    };
                    transmission =
                        designer.transmissions(ColRef::from_slice(&wavefront).as_mat())[0];
                    anyhow::Ok(wavefront)
                },
                |done| Ok(task.show_steady(done, "solving")?),
            )
        })?;
        let values = worker::pool(self.threads)?.install(|| field.on_grid(&xs, &ys));
        let from = if self.lit == Face::Top { "y = L" } else { "y = 0" };
        let host = if unit == self.wavelength() { "" } else { "; λ is that in the host" };
        let [x, y] = [xs, ys].map(|axis| axis.iter().map(|it| it * unit).collect());
        Ok(Field {
            values,
            x,
            y,
            edges: window.edges.unwrap_or(edges.map(|it| it * unit)),
            wavefront: field.wavefront().to_vec(),
            transmission,
            warnings: crate::slab::doubts(field.shortfall()),
            title: format!("{}, from {from}: τ = {}{host}", light.name(), rounded(transmission, 3)),
            medium: medium.into_owned(),
            unit,
        })
    }
}

impl Field {
    /// Refuses a path that [`Field::save`] cannot write, before any work is spent on its content.
    pub fn check_destination(path: &Path) -> Result<()> {
        ensure!(
            ends_in(path, &["png", "svg", "npy", "npz", "mat"]) && !path.is_dir(),
            "cannot write {}: give --out a file name that ends in .png, .svg, .npy, .npz or .mat",
            path.display()
        );
        let array = if ends_in(path, &["png", "svg"]) { &path.with_extension("npy") } else { path };
        crate::check_destination(array)
    }

    /// Writes a picture as .png or .svg, or the values as .npy, or all arrays as .npz or .mat.
    pub fn save(&self, path: &Path) -> Result<()> {
        if ends_in(path, &["png", "svg"]) {
            let window = self.edges.map(|it| it / self.unit);
            let picture =
                FieldPicture::new(&self.title, &self.medium, window, self.values.as_ref())?;
            let bytes =
                if ends_in(path, &["svg"]) { picture.svg().into() } else { picture.png()? };
            return std::fs::write(path, bytes)
                .with_context(|| format!("cannot write {}", path.display()));
        }
        let mean = |row: faer::RowRef<c64>| row.squared_norm_l2() / row.ncols() as f64;
        Destination::new(path, false)?.write(&[
            Variable::matrix("field", self.values.as_ref()),
            Variable::real("x", self.x.iter().copied()),
            Variable::real("y", self.y.iter().copied()),
            Variable::real("profile", self.values.row_iter().map(mean)),
            Variable::complex("wavefront", &self.wavefront),
        ])
    }
}

pub(crate) fn ends_in(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|it| extensions.iter().any(|known| it.eq_ignore_ascii_case(known)))
}

/// One period, and the slab with a margin.
fn whole(cell: &Cell) -> [f64; 4] {
    let margin = (cell.thickness() / 10.0).max(2.0);
    [0.0, cell.period().get(), -margin, cell.thickness() + margin]
}

/// The points along x and y.
fn grid([x0, x1, y0, y1]: [f64; 4], counts: Option<[usize; 2]>) -> Result<[Vec<f64>; 2]> {
    let axis = |i: usize, from: f64, to: f64| {
        ensure!(
            to - from >= 1e-6 && from.abs().max(to.abs()) <= MAX_COORDINATE,
            "the window is empty or too far out; give --window X0,X1,Y0,Y1 with X0 < X1 and Y0 < Y1, near the slab"
        );
        let fitting = (8.0 * (to - from)).ceil().clamp(400.0, 1000.0) as usize;
        let count = counts.map_or(fitting, |counts| counts[i]);
        ensure!(
            (1..=MAX_POINTS).contains(&count),
            "--grid asks for {count} points along an axis; give 1 to {MAX_POINTS}"
        );
        Ok((0..count).map(|k| from + (to - from) * k as f64 / count as f64).collect())
    };
    Ok([axis(0, x0, x1)?, axis(1, y0, y1)?])
}
