//! Complex numbers that fill two columns: a real and an imaginary part, or a size and a phase.

use faer::c64;

use super::{Flaw, Name, Row, Table, Unit, number};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Real,
    Imaginary,
    Amplitude,
    Intensity,
    Phase,
}

const WORDS: [(Part, &[&str]); 5] = [
    (Part::Real, &["real", "re"]),
    (Part::Imaginary, &["imag", "im", "imaginary"]),
    (
        Part::Amplitude,
        &["amplitude", "amplitudes", "ampl", "amp", "magnitude", "mag", "modulus", "abs"],
    ),
    (Part::Intensity, &["intensity", "intensities", "power"]),
    (Part::Phase, &["phase", "phases", "phi", "arg"]),
];

impl Part {
    /// The part that a name speaks of, and its other words: `Re(S11)` is the real part of `s11`.
    pub fn of(name: &Name) -> Option<(Self, String)> {
        let of_word = |word: &String| WORDS.iter().find(|it| it.1.contains(&word.as_str()));
        // `phi=30` tells which input a column is.
        let part = name.words.iter().find_map(of_word).filter(|_| !name.text.contains('='))?.0;
        let others = name.words.iter().filter(|it| of_word(it).is_none() && *it != "part");
        Some((part, others.map(String::as_str).collect()))
    }

    /// Whether it is the second of a [`Pair`].
    pub fn is_second(self) -> bool {
        matches!(self, Self::Imaginary | Self::Phase)
    }
}

/// The columns of one complex number.
pub struct Pair {
    first: Option<(usize, Part)>,
    second: usize,
    /// Of one unit of the second column, if that is a phase.
    radians: Option<f64>,
    is_in_decibels: bool,
}

impl Pair {
    /// From each column's place and part. A phase without a size has the size 1.
    pub fn new(
        table: &Table,
        first: Option<(usize, Part)>,
        (second, part): (usize, Part),
    ) -> Result<Self, Flaw> {
        let unit = |column: usize| table.names()[column].unit.as_ref();
        let (title, first_unit) = (table.title(second), first.and_then(|it| unit(it.0)));
        let radians =
            match (first.map(|it| it.1), part) {
                (Some(Part::Real), Part::Imaginary) => {
                    if first_unit.zip(unit(second)).is_some_and(|(a, b)| a != b) {
                        return Err(table.flaw(format!(
                            "{title} has another unit than its real part; give both in one"
                        )));
                    }
                    None
                }
                (None | Some(Part::Amplitude | Part::Intensity), Part::Phase) => {
                    let cure = "give it in rad, deg, pi or waves, as in `phase (deg)`";
                    let radians = unit(second).map_or(Some(1.0), Unit::radians);
                    Some(radians.ok_or_else(|| {
                        table.flaw(format!("the unit of {title} is unknown; {cure}"))
                    })?)
                }
                _ => {
                    let cure = "give a real and an imaginary part, or an amplitude and a phase";
                    return Err(table.flaw(format!("{title} lacks its other part; {cure}")));
                }
            };
        Ok(Self {
            first,
            second,
            radians,
            is_in_decibels: first_unit.is_some_and(|it| it.as_str() == "db"),
        })
    }

    pub fn value(&self, table: &Table, row: &Row) -> Result<c64, Flaw> {
        let value = |column: usize, least: f64| {
            let (cell, kind) = (row.cell(column), if least == 0.0 { " from 0 on" } else { "" });
            number(cell).filter(|&it| it.is_finite() && it >= least).ok_or_else(|| {
                let name = &table.names()[column].text;
                let cause =
                    if cell.is_empty() { "missing".to_owned() } else { format!("`{cell:.40}`") };
                Flaw::at(row.line, format!("{name:.40} is {cause}; give a finite number{kind}"))
            })
        };
        let first = match self.first {
            None => 1.0,
            Some((column, _)) if self.is_in_decibels => 10f64.powf(value(column, f64::MIN)? / 20.0),
            Some((column, Part::Intensity)) => value(column, 0.0)?.sqrt(),
            Some((column, _)) => value(column, f64::MIN)?,
        };
        let second = value(self.second, f64::MIN)?;
        Ok(self
            .radians
            .map_or(c64::new(first, second), |unit| c64::from_polar(first, second * unit)))
    }
}
