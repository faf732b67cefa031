//! Tables as spreadsheets, programs and people write them, for positions, matrices and wavefronts alike.
//!
//! No header is dropped and no row is skipped without a [`Remarks`] that says so.

#![allow(missing_docs, reason = "plumbing")]

pub(crate) mod cells;
mod heading;
mod lines;
mod name;
mod numbering;
mod parts;
mod remarks;

pub use cells::{complex, number};
pub use name::{Name, Unit};
pub use parts::{Pair, Part};
pub use remarks::{Flaw, Remarks};

use cells::{is_value, may_be_grouped, split, without_comment};
use heading::Heading;
use lines::{Form, Line};

/// The names that a reader looks for, by which a header is told from a title or a remark.
pub struct Vocabulary {
    pub knows: fn(&Name) -> bool,
    /// Whether all that it needs are among these.
    pub suffices: fn(&[Name]) -> bool,
}

pub struct Header {
    /// None for a frame.
    pub line: Option<usize>,
    pub names: Vec<Name>,
    pub setting: Setting,
}

/// How a header is written. Only the last cannot be a title or a remark as well.
#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Comment,
    Words,
    Cells,
}

pub struct Row<'a> {
    /// Counted from 1 in a file, and from 0 in a frame.
    pub line: usize,
    pub cells: Vec<&'a str>,
}

impl Row<'_> {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).copied().unwrap_or("")
    }
}

/// A table that a program holds: the names of its columns, and its rows as CSV.
pub type Frame = (Vec<String>, String);

pub struct Table<'a> {
    pub header: Option<Header>,
    pub rows: Vec<Row<'a>>,
    pub separator: char,
    pub remarks: Remarks,
}

impl<'a> Table<'a> {
    pub fn read(text: &'a str, vocabulary: &Vocabulary) -> Result<Self, Flaw> {
        let (lines, mut remarks) = (Line::all(text), Remarks::default());
        let form = Form::of(&lines);
        let heading = Heading { lines: &lines, form: &form, vocabulary };
        let (header, start) = heading.read(&mut remarks);
        let width = header.as_ref().map_or(form.width, |it| it.names.len());
        let (mut rows, mut hollow) = (Vec::new(), Vec::new());
        for (place, line) in lines.iter().enumerate() {
            match line.has_cells() {
                true if place >= start => rows.push(row(line, form.separator, width)?),
                false
                    if line.is_comment()
                        && !rows.is_empty()
                        && heading.begins_another(line, header.as_ref()) =>
                {
                    return Err(Flaw::at(
                        line.number,
                        "another table begins here; keep one in the file",
                    ));
                }
                false if !line.is_comment() && (place >= start || header.is_none()) => {
                    hollow.push(line.number)
                }
                _ => {}
            }
        }
        if let [first, more @ ..] = &hollow[..] {
            let more = if more.is_empty() {
                String::new()
            } else {
                format!(", and {} more such", more.len())
            };
            remarks.warn(format!("skipped line {first}, whose cells are all empty{more}"));
        }
        let mut table = Self { header, rows, separator: form.separator, remarks };
        let is_remark =
            |it: &Header| it.setting == Setting::Comment && !it.names.iter().any(vocabulary.knows);
        if table.header.as_ref().is_none_or(is_remark) {
            table.take_numbered_header();
        }
        table.check_decimal_marks().map(|()| table)
    }

    /// One whose names are known, with the number and the text of each row.
    pub fn named(
        line: Option<usize>,
        names: impl IntoIterator<Item = impl AsRef<str>>,
        rows: impl IntoIterator<Item = (usize, &'a str)>,
        separator: char,
    ) -> Self {
        let names = names.into_iter().map(|it| Name::new(it.as_ref())).collect();
        let row = |(line, text)| Row { line, cells: split(without_comment(text), separator) };
        Self {
            header: Some(Header { line, names, setting: Setting::Words }),
            rows: rows.into_iter().map(row).collect(),
            separator,
            remarks: Remarks::default(),
        }
    }

    pub fn of_frame((names, rows): &'a Frame) -> Self {
        Self::named(None, names, rows.lines().enumerate(), ',')
    }

    /// Empty without a header.
    pub fn names(&self) -> &[Name] {
        self.header.as_ref().map_or(&[], |it| &it.names)
    }

    /// A flaw in the header.
    pub fn flaw(&self, message: impl Into<String>) -> Flaw {
        Flaw { line: self.header.as_ref().and_then(|it| it.line), message: message.into() }
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// How a message calls a column.
    pub fn title(&self, column: usize) -> String {
        let name = self.names().get(column).filter(|it| !it.text.is_empty());
        name.map_or(format!("column {}", column + 1), |name| format!("the column {name}"))
    }

    /// Whether it has some text, and no number.
    pub fn holds_words(&self, column: usize) -> bool {
        self.column(column).all(|it| complex(it).is_none())
            && self.column(column).any(|it| !it.is_empty() && !is_value(it))
    }

    /// Says that a column is not used. Where its numbers may matter, that is a warning with this `cure`.
    pub fn leave_out(&mut self, column: usize, cure: Option<&str>) {
        let is_label = self.names().get(column).is_some_and(Name::is_label);
        let has_numbers = self.column(column).any(|it| complex(it).is_some());
        let text = format!("left out {}", self.title(column));
        match cure.filter(|_| has_numbers && !is_label) {
            Some(cure) => self.remarks.warn(format!("{text}; {cure}")),
            None => self.remarks.note(text),
        }
    }

    /// Refuses a row that has more cells than `width`.
    pub fn check_width(&self, width: usize) -> Result<(), Flaw> {
        let Some(row) = self.rows.iter().find(|row| row.cells.len() > width) else { return Ok(()) };
        let cure = "name each column in a header, and if the numbers have decimal commas, separate them with semicolons";
        Err(Flaw::at(row.line, format!("{} values for {width} columns; {cure}", row.cells.len())))
    }

    /// Beside `0.5`, the cell `1,250` is more likely 1250 than 1.25.
    fn check_decimal_marks(&self) -> Result<(), Flaw> {
        let cells =
            || self.rows.iter().flat_map(|row| row.cells.iter().map(move |it| (row.line, *it)));
        for [mark, other] in [[',', '.'], ['.', ',']] {
            let grouped = cells().find(|it| may_be_grouped(it.1, mark));
            let is_other =
                |(_, cell): (usize, &str)| cell.contains(other) && number(cell).is_some();
            if let Some((line, cell)) = grouped.filter(|_| cells().any(is_other)) {
                let cure = "write all numbers with one decimal mark, and none for thousands";
                return Err(Flaw::at(
                    line,
                    format!("`{cell}` may be thousands or a fraction; {cure}"),
                ));
            }
        }
        Ok(())
    }
}

/// A row that is short only in appearance must not hand its values to the wrong columns.
fn row<'a>(line: &Line<'a>, separator: char, width: usize) -> Result<Row<'a>, Flaw> {
    let mut cells = split(line.content, separator);
    if cells.len() < width && separator == ' ' && line.content.split(' ').count() == width {
        if line.content.trim().contains("  ") {
            let cure = "fill it, or separate the cells with commas";
            return Err(Flaw::at(
                line.number,
                format!("a cell between the spaces is empty; {cure}"),
            ));
        }
        cells.splice(..0, line.content.split(' ').take_while(|it| it.is_empty()));
    } else if cells.len() < width && separator != ' ' {
        // What seemed a comment may be a part of a cell, as in the colour `#ff0000`.
        let all = split(line.text, separator);
        if all.len() == width && line.content.split(separator).count() < width {
            cells = all;
        }
    }
    Ok(Row { line: line.number, cells })
}
