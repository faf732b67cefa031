//! A scatterer's values in a row of a table, with its lengths in the unit of x.

use arrays::internal::{Flaw, Row, Table, Unit, number};

use scattering::Shape;

use super::Index;
use super::layout::layout;
use super::quantity::Quantity::{self, Axis, Diameter, Extinction, Radius};

struct Column {
    quantity: Quantity,
    place: usize,
    /// The power of ten that brings it to the unit of x.
    shift: i32,
}

pub(super) struct Columns(Vec<Column>);

impl Columns {
    pub fn of(table: &mut Table, shape: Shape) -> Result<Self, Flaw> {
        let column = |(quantity, place)| Column { quantity, place, shift: 0 };
        let mut columns = Self(layout(table, shape)?.into_iter().map(column).collect());
        columns.convert_lengths(table)?;
        columns.check_extinction(table)?;
        Ok(columns)
    }

    pub fn place(&self, quantity: Quantity) -> Option<usize> {
        self.0.iter().find(|it| it.quantity == quantity).map(|it| it.place)
    }

    /// None where the table has no such column, or the row leaves it empty.
    pub fn value(&self, row: &Row, quantity: Quantity) -> Result<Option<f64>, Flaw> {
        let column = self.0.iter().find(|it| it.quantity == quantity);
        let Some(column) = column.filter(|it| !row.cell(it.place).is_empty()) else {
            return Ok(None);
        };
        let cell = row.cell(column.place);
        // In decimal, so that 100 nm are the very number that 0.1 µm are.
        let shifted = |value: f64| match column.shift {
            0 => Some(value),
            shift => format!("{value}e{shift}").parse().ok(),
        };
        number(cell).and_then(shifted).filter(|it| it.is_finite()).map(Some).ok_or_else(|| {
            let cure = match quantity {
                Axis(_) => "give a finite number, or put # before a line that is no scatterer",
                Quantity::Index => {
                    "give a finite real number or `pec`, with any absorption under `extinction`"
                }
                _ => "give a finite number, or none for the spec's",
            };
            Flaw::at(row.line, format!("{} is `{cell:.40}`; {cure}", quantity.name()))
        })
    }

    pub fn coordinate(&self, row: &Row, axis: usize) -> Result<f64, Flaw> {
        let missing = || {
            Flaw::at(row.line, format!("{} is missing; give each coordinate", Axis(axis).name()))
        };
        self.value(row, Axis(axis))?.ok_or_else(missing)
    }

    pub fn radius(&self, row: &Row) -> Result<Option<f64>, Flaw> {
        Ok(self.value(row, Radius)?.or(self.value(row, Diameter)?.map(|it| it / 2.0)))
    }

    pub fn index(&self, row: &Row) -> Result<Option<Index>, Flaw> {
        match self.place(Quantity::Index).is_some_and(|it| row.cell(it).eq_ignore_ascii_case("pec"))
        {
            true => Ok(Some(Index::Conductor)),
            false => Ok(self.value(row, Quantity::Index)?.map(Index::Real)),
        }
    }

    fn convert_lengths(&mut self, table: &mut Table) -> Result<(), Flaw> {
        let unit = |it: &Column| table.names().get(it.place)?.unit.clone();
        let mut lengths: Vec<_> = self
            .0
            .iter_mut()
            .filter(|it| it.quantity.is_length())
            .map(|it| (unit(it), it))
            .collect();
        lengths.sort_by_key(|it| it.1.quantity != Axis(0));
        let Some(common) = lengths.iter().find_map(|it| it.0.clone()) else { return Ok(()) };
        for (unit, column) in lengths {
            let name = column.quantity.name();
            match unit {
                Some(unit) if unit == common => {}
                Some(unit) => {
                    let powers = unit.power_of_metre().zip(common.power_of_metre());
                    let cure =
                        "give all lengths in one unit, or each in m, cm, mm, um, nm, Å or pm";
                    let (own, wanted) = powers.ok_or_else(|| {
                        table.flaw(format!(
                            "{name} is in {unit}, which cannot be converted to {common}; {cure}"
                        ))
                    })?;
                    column.shift = own - wanted;
                    table.remarks.note(format!("converted {name} from {unit} to {common}"));
                }
                None => table.remarks.warn(format!(
                    "{name} has no unit, and was taken to be in {common}; give each length its unit"
                )),
            }
        }
        table.remarks.note(format!("lengths are in {common}, as the spec's must be"));
        Ok(())
    }

    /// An absorption per length goes by the same name.
    fn check_extinction(&self, table: &Table) -> Result<(), Flaw> {
        let unit = self.place(Extinction).and_then(|it| table.names().get(it)?.unit.as_ref());
        let is_rate = |unit: &&Unit| {
            unit.is_known() || ["/", "-1", "⁻", "%"].iter().any(|it| unit.as_str().contains(it))
        };
        let cure = "give the imaginary part of the index, which has no unit";
        match unit.filter(is_rate) {
            Some(unit) => Err(table.flaw(format!("the extinction is in {unit}; {cure}"))),
            None => Ok(()),
        }
    }
}
