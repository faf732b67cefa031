//! Position files: a row for each cylinder, `x,y[,radius,index,extinction]`.

use std::fmt::{Display, Write};

use crate::Fault;
use crate::error::in_file;
use crate::error::nearest;
use arrays::delimited::{Separator, header, is_blank, number, without_comment};

/// The largest position file, in bytes.
pub(crate) const MAX_BYTES: u64 = 256 << 20;

const COLUMNS: [&str; 5] = ["x", "y", "radius", "index", "extinction"];
/// Columns that only label a row.
const LABELS: [&str; 11] =
    ["", "id", "no", "name", "label", "note", "notes", "comment", "comments", "remark", "remarks"];

/// What a cylinder is made of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Index {
    Real(f64),
    Conductor,
}

/// One cylinder. What its row leaves out comes from the spec.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Row {
    pub line: usize,
    pub centre: [f64; 2],
    pub radius: Option<f64>,
    pub index: Option<Index>,
    pub extinction: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Positions {
    /// Empty for cylinders that came as an array.
    file: String,
    pub rows: Vec<Row>,
}

/// The column names of a line, if it is a header.
fn header_names(line: &str) -> Option<Vec<String>> {
    let canonical = |name: String| match name.as_str() {
        "r" => "radius".to_owned(),
        "n" => "index".to_owned(),
        "k" | "kappa" => "extinction".to_owned(),
        _ => name,
    };
    let names: Vec<String> = header(line).1.into_iter().map(canonical).collect();
    ["x", "y"].iter().all(|axis| names.iter().any(|name| name == axis)).then_some(names)
}

impl Positions {
    pub fn parse(text: &str, file: &str) -> Result<Self, Fault> {
        let fault = |line: usize, message: String| in_file(file, Some(line), message);
        let lines = || (1..).zip(text.lines());
        let content = || {
            lines().map(|(n, line)| (n, without_comment(line))).filter(|(_, line)| !is_blank(line))
        };

        // The data begin at the first row of numbers that is not a title above a header.
        let is_header = |&(_, line): &(usize, &str)| {
            let is_remark =
                |names: &Vec<String>| is_blank(without_comment(line)) && columns(names).is_err();
            header_names(line).is_some_and(|names| !is_remark(&names))
        };
        let mut numeric = content().filter_map(|(n, line)| Some((n, Separator::of_data(line)?)));
        let third_numeric = numeric.clone().nth(2).map_or(usize::MAX, |(n, _)| n);
        let header = lines().take_while(|&(n, _)| n < third_numeric).filter(is_header).last();
        let header = header.filter(|&(n, line)| {
            !is_blank(without_comment(line)) || numeric.clone().all(|(data, _)| data > n)
        });
        let after = header.map_or(0, |(n, _)| n);
        let Some((first, separator)) = numeric.find(|&(n, _)| n > after) else {
            let line = content().map(|(n, _)| n).find(|&n| n > after);
            return Err(in_file(
                file,
                line,
                "no row holds two numbers; give each cylinder a row x,y[,radius,index,extinction]",
            ));
        };

        let layout = match header {
            Some((n, line)) => columns(&header_names(line).unwrap_or_default())
                .map_err(|message| fault(n, message))?,
            None => (0..COLUMNS.len()).map(Some).collect(),
        };
        // Without a header, a title may come first, but not a broken row or unknown column names.
        let is_title = |line: &str| {
            let fields = separator.split(line);
            match separator {
                Separator::Spaces => fields.first().and_then(|field| number(field)).is_none(),
                Separator::Byte(_) => {
                    fields.len() < 2 && fields.iter().all(|field| number(field).is_none())
                }
            }
        };
        let data = content()
            .filter(|&(n, line)| n > after && (n >= first || header.is_some() || !is_title(line)));
        let rows = data.map(|(n, line)| {
            row(n, &separator.split(line), &layout).map_err(|message| fault(n, message))
        });
        Ok(Self { file: file.to_owned(), rows: rows.collect::<Result<_, _>>()? })
    }

    /// Rows of x, y, radius, index and extinction. NaN leaves a value to the spec, and an infinite
    /// index is a conductor.
    pub fn from_array(cylinders: &[[f64; 5]]) -> Result<Self, Fault> {
        let given = |value: f64| Some(value).filter(|it| !it.is_nan());
        let row = |(line, &[x, y, radius, index, extinction]): (usize, &[f64; 5])| Row {
            line,
            centre: [x, y],
            radius: given(radius),
            index: given(index)
                .map(|it| if it == f64::INFINITY { Index::Conductor } else { Index::Real(it) }),
            extinction: given(extinction),
        };
        let rows = cylinders.iter().enumerate().map(row).collect();
        let positions = Self { file: String::new(), rows };
        match positions.rows.iter().find(|row| !row.centre.iter().all(|it| it.is_finite())) {
            Some(row) => Err(positions.fault(row, "the centre is not finite; give two numbers")),
            None => Ok(positions),
        }
    }

    pub fn fault(&self, row: &Row, message: impl Display) -> Fault {
        match self.file.is_empty() {
            true => in_file(&format!("positions[{}]", row.line), None, message),
            false => in_file(&self.file, Some(row.line), message),
        }
    }

    /// Where the user finds a row, as in "on line 3".
    pub fn place(&self, row: &Row) -> String {
        let line = row.line;
        if self.file.is_empty() {
            format!("at positions[{line}]")
        } else {
            format!("on line {line}")
        }
    }

    /// The rows in one fixed form, whatever form they came in.
    pub fn canonical(&self) -> String {
        let mut text = COLUMNS.join(",") + "\n";
        let shown = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:?}"));
        for Row { centre: [x, y], radius, index, extinction, .. } in &self.rows {
            let index = match index {
                Some(Index::Conductor) => "pec".to_owned(),
                Some(Index::Real(index)) => shown(Some(*index)),
                None => String::new(),
            };
            let _ = writeln!(text, "{x:?},{y:?},{},{index},{}", shown(*radius), shown(*extinction));
        }
        text
    }
}

/// Which of `COLUMNS` each named column is, or none for a label.
fn columns(names: &[String]) -> Result<Vec<Option<usize>>, String> {
    let column = |(i, name): (usize, &String)| match COLUMNS.iter().position(|known| known == name)
    {
        Some(_) if names[..i].contains(name) => {
            Err(format!("the column `{name}` comes twice; remove one"))
        }
        Some(column) => Ok(Some(column)),
        None if LABELS.contains(&name.as_str()) => Ok(None),
        None => Err(match nearest(name, &COLUMNS[2..]) {
            Some(known) => format!("unknown column `{name}`; did you mean `{known}`?"),
            None => {
                format!("unknown column `{name}`; use {}, or call it `note`", COLUMNS.join(", "))
            }
        }),
    };
    names.iter().enumerate().map(column).collect()
}

fn row(line: usize, fields: &[String], layout: &[Option<usize>]) -> Result<Row, String> {
    if fields.len() > layout.len() {
        return Err(format!(
            "{} values for {} columns; if the numbers have decimal commas, separate them with semicolons",
            fields.len(),
            layout.len()
        ));
    }
    let field = |column| {
        let place = layout.iter().position(|&found| found == Some(column))?;
        fields.get(place).filter(|field| !field.is_empty())
    };
    let value = |column: usize| {
        let complaint = |field| {
            format!(
                "{} is `{field}`; give a finite number (a header must name the columns x and y)",
                COLUMNS[column]
            )
        };
        field(column)
            .map(|field| number(field).filter(|x| x.is_finite()).ok_or_else(|| complaint(field)))
            .transpose()
    };
    let coordinate = |axis: usize| {
        value(axis)?.ok_or_else(|| format!("{} is missing; give both x and y", COLUMNS[axis]))
    };
    let index = match field(3) {
        Some(field) if field.eq_ignore_ascii_case("pec") => Some(Index::Conductor),
        _ => value(3)?.map(Index::Real),
    };
    Ok(Row {
        line,
        centre: [coordinate(0)?, coordinate(1)?],
        radius: value(2)?,
        index,
        extinction: value(4)?,
    })
}
