//! One point of a sweep, turned into the solver's terms and its unit, the wavelength in the host.

use std::borrow::Cow;

use scattering::internal::Quantity;
use scattering::{
    Accuracy, Cell, Cylinder, Ensemble, Error, Numerics, Period, Polarization, Slab, Walls,
};

use super::grid::Values;
use super::rule::Word;
use super::{Key, Spec};
use crate::positions::{Index, Positions, Row};
use crate::{Fault, Stream};

/// A slab this full may jam, so its first realization is tried before a campaign begins.
const RISKY_FILL: f64 = 0.1;

/// The slabs at one point of a sweep.
pub struct Point<'a> {
    spec: &'a Spec,
    wavelength: f64,
    /// The same in the host.
    unit: f64,
    cell: Cell,
    source: Source,
}

enum Source {
    Random { ensemble: Ensemble, count: usize },
    Given(Slab),
}

impl<'a> Point<'a> {
    pub(super) fn new(spec: &'a Spec, values: &Values) -> Result<Self, Fault> {
        let (wavelength, background) =
            (values.number(Key::Wavelength), values.number(Key::Background));
        let unit = wavelength / background;
        let fault = |error| explain(spec, unit, error);
        let polarization = if values.is(Key::Polarization, Word::Te) {
            Polarization::Te
        } else {
            Polarization::Tm
        };
        let width = values.number(Key::Period) / unit;
        let period = match () {
            () if values.is(Key::Sides, Word::Pec) => {
                Period::between(Walls::electric(polarization), width)
            }
            () if values.is(Key::Sides, Word::Pmc) => {
                Period::between(Walls::magnetic(polarization), width)
            }
            () => Period::oblique(width, values.number(Key::Angle)),
        };
        let cell = Cell::new(period.map_err(fault)?, spec.thickness() / unit, polarization)
            .map_err(fault)?;
        let cylinder = |row: &Row| {
            let value = |key, own: Option<f64>| own.unwrap_or_else(|| values.number(key));
            let radius = value(Key::Radius, row.radius) / unit;
            let index = row.index.or(values.get(Key::Index).map(Index::Real));
            match index.unwrap_or(Index::Conductor) {
                Index::Conductor => Cylinder::conducting(radius),
                Index::Real(index) => Cylinder::dielectric(
                    radius,
                    index / background,
                    value(Key::Extinction, row.extinction) / background,
                ),
            }
        };
        let source = match &spec.positions {
            None => {
                let (count, cylinder) = (
                    values.number(Key::Cylinders) as usize,
                    cylinder(&Row::default()).map_err(fault)?,
                );
                let equal = Ensemble::new(cell, count, cylinder).map_err(fault)?;
                let ensemble =
                    equal.with_spread(values.number(Key::RadiusSpread)).map_err(fault)?;
                Source::Random { ensemble, count }
            }
            Some(positions) => {
                let place = |row: &Row| match cylinder(row) {
                    Ok(cylinder) => Ok((row.centre.map(|x| x / unit), cylinder)),
                    Err(error) if is_from_row(&error, row) => Err(positions.fault(row, error)),
                    Err(error) => Err(fault(error)),
                };
                let placed: Vec<_> = positions.rows.iter().map(place).collect::<Result<_, _>>()?;
                Source::Given(Slab::new(cell, &placed).map_err(fault)?)
            }
        };
        Ok(Self { spec, wavelength, unit, cell, source })
    }

    /// The wavelength in vacuum, in the spec's unit of length.
    pub fn wavelength(&self) -> f64 {
        self.wavelength
    }

    /// The wavelength in the host, which is the solver's unit of length.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// The cell, in that unit.
    pub fn cell(&self) -> &Cell {
        &self.cell
    }

    /// How many cylinders a slab holds.
    pub fn cylinders(&self) -> usize {
        match &self.source {
            Source::Random { count, .. } => *count,
            Source::Given(slab) => slab.centres().len(),
        }
    }

    /// The solver's settings, the same for every realization.
    pub fn numerics(&self, accuracy: Accuracy) -> Result<Numerics, Fault> {
        self.numerics_in(self.spec.revision(), accuracy)
    }

    pub(super) fn numerics_in(&self, revision: u32, accuracy: Accuracy) -> Result<Numerics, Fault> {
        match &self.source {
            Source::Random { ensemble, .. } => {
                Numerics::for_ensemble_in(revision, ensemble, accuracy)
            }
            Source::Given(slab) => Numerics::for_medium_in(revision, slab, accuracy),
        }
        .map_err(|error| self.explain(error))
    }

    /// The cylinders of one realization. A position file has the same for all.
    pub fn realization(&self, realization: u64) -> Result<Cow<'_, Slab>, Fault> {
        match &self.source {
            Source::Random { ensemble, .. } => {
                let mut rng = Stream::Positions.of(self.spec.seed, realization);
                ensemble.draw(&mut rng).map(Cow::Owned).map_err(|error| self.explain(error))
            }
            Source::Given(slab) => Ok(Cow::Borrowed(slab)),
        }
    }

    /// The solver's error, placed at the key or the line of the spec that caused it.
    pub fn explain(&self, error: Error) -> Fault {
        explain(self.spec, self.unit, error)
    }

    pub(super) fn check(&self, accuracy: Accuracy) -> Result<(), Fault> {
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
    match Quantity::of(error) {
        Some(Quantity::Radius) => row.radius.is_some(),
        Some(Quantity::Index) => row.index.is_some(),
        _ => row.extinction.is_some(),
    }
}

fn explain(spec: &Spec, wavelength: f64, error: Error) -> Fault {
    if let Some(error) =
        spec.positions.as_ref().and_then(|positions| explain_row(spec, positions, &error))
    {
        return error;
    }
    let in_users_unit =
        |length: f64| format!("{:.9e}", length * wavelength).parse().unwrap_or(length * wavelength);
    let host = if spec.medium.numbers(Key::Background) == [1.0] { "" } else { " in the host" };
    let swept_or = |key| {
        [Key::Wavelength, Key::Background]
            .into_iter()
            .find(|&it| spec.medium.is_swept(it))
            .unwrap_or(key)
    };
    let quantity = match Quantity::of(&error) {
        Some(Quantity::Period) | None => Key::Period,
        Some(Quantity::Thickness) => Key::Thickness,
        Some(Quantity::Radius) => Key::Radius,
        Some(Quantity::RadiusSpread) => Key::RadiusSpread,
        Some(Quantity::Index) => Key::Index,
        Some(Quantity::Extinction) => Key::Extinction,
        Some(Quantity::Angle) => Key::Angle,
    };
    match error {
        Error::GrazingAngle { .. } => spec.fault(swept_or(Key::Angle), error),
        Error::SpreadTooWide { .. } => spec.fault(Key::RadiusSpread, error),
        Error::WoodAnomaly { period, nearby } => spec.fault(
            swept_or(Key::Period),
            format!(
                "a period of {:?} is {period} wavelengths of {wavelength:?}{host}, a Wood anomaly: a mode grazes the slab and \
                 the lattice sums diverge; use a nearby period such as {:?}",
                in_users_unit(period),
                in_users_unit(nearby),
            ),
        ),
        Error::OutOfRange { unit: "", .. } if !host.is_empty() => {
            spec.fault(quantity, format!("{error} (it is taken over that of the background)"))
        }
        Error::OutOfRange { unit: "", .. } => spec.fault(quantity, error),
        Error::OutOfRange { .. } => {
            spec.fault(quantity, format!("{error} (lengths are in the unit of the wavelength{host}, which is {wavelength:?})"))
        }
        Error::TooManyModes { .. } | Error::BelowCutOff | Error::Singular => spec.fault(Key::Period, error),
        Error::OverlapsOwnImage { .. } => spec.fault(Key::Radius, error),
        Error::ThinnerThanCylinder => spec.fault(Key::Thickness, error),
        _ => spec.fault(if spec.positions.is_some() { Key::Positions } else { Key::Cylinders }, error),
    }
}

fn explain_row(spec: &Spec, positions: &Positions, error: &Error) -> Option<Fault> {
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
        Error::CrossesWall { cylinder } => {
            (cylinder, "this cylinder crosses a wall; keep radius ≤ x ≤ period − radius".to_owned())
        }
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
