//! One point of a sweep, turned into the solver's terms and its unit, the wavelength.

use std::borrow::Cow;

use scattering::{
    Accuracy, Cell, Cylinder, Ensemble, Error, Medium, Numerics, Period, Polarization,
};

use super::Spec;
use super::grid::Values;
use crate::positions::{Index, Positions, Row};
use crate::{SpecError, Stream};

/// A medium this full may jam, so its first realization is tried before a campaign begins.
const RISKY_FILL: f64 = 0.1;

/// The slabs at one point of a sweep.
pub struct Point<'a> {
    spec: &'a Spec,
    wavelength: f64,
    cell: Cell,
    source: Source,
}

enum Source {
    Random { ensemble: Ensemble, count: usize },
    Given(Medium),
}

impl<'a> Point<'a> {
    pub(super) fn new(spec: &'a Spec, values: &Values) -> Result<Self, SpecError> {
        let wavelength = values.number("wavelength");
        let fault = |error| explain(spec, wavelength, error);
        let period = Period::new(values.number("period") / wavelength).map_err(fault)?;
        let polarization =
            if values.is("polarization", "te") { Polarization::Te } else { Polarization::Tm };
        let cell = Cell::new(period, spec.thickness() / wavelength, polarization).map_err(fault)?;
        let cylinder = |row: &Row| {
            let value = |key, own: Option<f64>| own.unwrap_or_else(|| values.number(key));
            let radius = value("radius", row.radius) / wavelength;
            let index = row.index.or(values.get("index").map(Index::Real));
            match index.unwrap_or(Index::Conductor) {
                Index::Conductor => Cylinder::conducting(radius),
                Index::Real(index) => {
                    Cylinder::dielectric(radius, index, value("extinction", row.extinction))
                }
            }
        };
        let source = match &spec.positions {
            None => {
                let (count, cylinder) = (
                    values.number("cylinders") as usize,
                    cylinder(&Row::default()).map_err(fault)?,
                );
                Source::Random {
                    ensemble: Ensemble::new(cell, count, cylinder).map_err(fault)?,
                    count,
                }
            }
            Some(positions) => {
                let place = |row: &Row| match cylinder(row) {
                    Ok(cylinder) => Ok((row.centre.map(|x| x / wavelength), cylinder)),
                    Err(error) if is_from_row(&error, row) => Err(positions.fault(row, error)),
                    Err(error) => Err(fault(error)),
                };
                let placed: Vec<_> = positions.rows.iter().map(place).collect::<Result<_, _>>()?;
                Source::Given(Medium::new(cell, &placed).map_err(fault)?)
            }
        };
        Ok(Self { spec, wavelength, cell, source })
    }

    /// The wavelength, in the spec's unit of length.
    pub fn wavelength(&self) -> f64 {
        self.wavelength
    }

    /// The cell, in wavelengths.
    pub fn cell(&self) -> &Cell {
        &self.cell
    }

    /// `kx` and `ky` of each mode, in radians per unit of the spec's length.
    pub fn wavenumbers(&self) -> [Vec<f64>; 2] {
        let modes = self.cell.period().wavenumbers();
        [0, 1].map(|axis| modes.iter().map(|k| k[axis] / self.wavelength).collect())
    }

    /// How many cylinders a slab holds.
    pub fn cylinders(&self) -> usize {
        match &self.source {
            Source::Random { count, .. } => *count,
            Source::Given(medium) => medium.centres().len(),
        }
    }

    /// The solver's settings, the same for every realization.
    pub fn numerics(&self, accuracy: Accuracy) -> Result<Numerics, SpecError> {
        self.numerics_in(self.spec.revision(), accuracy)
    }

    pub(super) fn numerics_in(
        &self,
        revision: u32,
        accuracy: Accuracy,
    ) -> Result<Numerics, SpecError> {
        match &self.source {
            Source::Random { ensemble, .. } => {
                Numerics::for_ensemble_in(revision, ensemble, accuracy)
            }
            Source::Given(medium) => Numerics::for_medium_in(revision, medium, accuracy),
        }
        .map_err(|error| self.explain(error))
    }

    /// The cylinders of one realization. A position file has the same for all.
    pub fn realization(&self, realization: u64) -> Result<Cow<'_, Medium>, SpecError> {
        match &self.source {
            Source::Random { ensemble, .. } => {
                let mut rng = Stream::Positions.of(self.spec.seed, realization);
                ensemble.draw(&mut rng).map(Cow::Owned).map_err(|error| self.explain(error))
            }
            Source::Given(medium) => Ok(Cow::Borrowed(medium)),
        }
    }

    /// The solver's error, placed at the key or the line of the spec that caused it.
    pub fn explain(&self, error: Error) -> SpecError {
        explain(self.spec, self.wavelength, error)
    }

    pub(super) fn check(&self, accuracy: Accuracy) -> Result<(), SpecError> {
        self.numerics(accuracy)?;
        if matches!(&self.source, Source::Random { ensemble, count } if ensemble.fill() > RISKY_FILL && *count <= 100_000)
        {
            self.realization(0)?;
        }
        Ok(())
    }
}

/// Whether the value that `error` refuses stands in the row, and not in the spec.
fn is_from_row(error: &Error, row: &Row) -> bool {
    match error {
        Error::OutOfRange { quantity: "radius", .. } => row.radius.is_some(),
        Error::OutOfRange { quantity: "index", .. } => row.index.is_some(),
        _ => row.extinction.is_some(),
    }
}

fn explain(spec: &Spec, wavelength: f64, error: Error) -> SpecError {
    if let Some(error) =
        spec.positions.as_ref().and_then(|positions| explain_row(spec, positions, &error))
    {
        return error;
    }
    let in_users_unit =
        |length: f64| format!("{:.9e}", length * wavelength).parse().unwrap_or(length * wavelength);
    match error {
        Error::WoodAnomaly { period, nearby } => spec.fault(
            if spec.medium.is_swept("wavelength") { "wavelength" } else { "period" },
            format!(
                "a period of {:?} is {period} wavelengths of {wavelength:?}, a Wood anomaly: a mode grazes the slab and \
                 the lattice sums diverge; use a nearby period such as {:?}",
                in_users_unit(period),
                in_users_unit(nearby),
            ),
        ),
        Error::OutOfRange { quantity, unit: "", .. } => spec.fault(quantity, error),
        Error::OutOfRange { quantity, .. } => {
            spec.fault(quantity, format!("{error} (lengths are in the unit of the wavelength, which is {wavelength:?})"))
        }
        Error::TooManyModes { .. } | Error::Singular => spec.fault("period", error),
        Error::OverlapsOwnImage { .. } => spec.fault("radius", error),
        Error::ThinnerThanCylinder => spec.fault("thickness", error),
        _ => spec.fault(if spec.positions.is_some() { "positions" } else { "cylinders" }, error),
    }
}

fn explain_row(spec: &Spec, positions: &Positions, error: &Error) -> Option<SpecError> {
    let rows = &positions.rows;
    let (row, message) = match *error {
        Error::OutsideSlab { cylinder } => {
            let (y, limit) = (rows[cylinder].centre[1], spec.thickness());
            (
                cylinder,
                format!(
                    "the centre y = {y} is outside the slab; keep 0 ≤ y < {limit}, or raise medium.thickness"
                ),
            )
        }
        Error::OverlapsOwnImage { cylinder } => (cylinder, error.to_string()),
        Error::Overlap { first, second, across_edge, .. } => {
            let (other, place) = (
                positions.place(&rows[first]),
                if across_edge { " across the periodic edge" } else { "" },
            );
            (
                second,
                format!(
                    "this cylinder overlaps the one {other}{place}; move them apart or make them smaller"
                ),
            )
        }
        _ => return None,
    };
    Some(positions.fault(&rows[row], message))
}
