//! Rows on standard output, as an aligned table, CSV or JSON.

use std::io::{self, BufWriter, Stdout, Write};

use crate::cli::Format;

/// A table's columns get their widths from this many rows; the rest stream.
const ROWS_TO_ALIGN: usize = 20_000;

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Count(u64),
    Number(f64),
    Empty,
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text.to_owned()) }
    }
}

impl From<Option<f64>> for Cell {
    fn from(number: Option<f64>) -> Self {
        number.map_or(Self::Empty, Self::Number)
    }
}

/// The shortest text that reads back as `number`.
fn exact(number: f64) -> String {
    if number == 0.0 || (1e-4..1e15).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// `number` to so many significant digits.
pub fn rounded(number: f64, digits: usize) -> String {
    exact(format!("{number:.*e}", digits - 1).parse().unwrap_or(number))
}

impl Cell {
    fn text(&self, format: Format) -> String {
        match (self, format) {
            (Self::Text(text), Format::Json) => serde_json::Value::from(text.as_str()).to_string(),
            (Self::Text(text), Format::Csv) => {
                // A spreadsheet would take such a name for a formula.
                let guard = if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
                let text = format!("{guard}{text}");
                if text.contains([',', '"', '\n', '\r']) {
                    format!("\"{}\"", text.replace('"', "\"\""))
                } else {
                    text
                }
            }
            (Self::Text(text), Format::Table) => text.clone(),
            (Self::Count(count), _) => count.to_string(),
            (Self::Number(number), Format::Json) if number.is_infinite() => "null".to_owned(),
            (Self::Number(number), Format::Table) => rounded(*number, 6),
            (Self::Number(number), _) => exact(*number),
            (Self::Empty, Format::Json) => "null".to_owned(),
            (Self::Empty, _) => String::new(),
        }
    }
}

pub struct Table {
    out: BufWriter<Stdout>,
    format: Format,
    columns: Vec<String>,
    /// The first lines of an aligned table, until they have fixed the `widths`.
    waiting: Vec<Vec<String>>,
    widths: Vec<usize>,
    rows: usize,
}

impl Table {
    pub fn new(
        format: Format,
        columns: impl IntoIterator<Item = impl ToString>,
    ) -> io::Result<Self> {
        let columns: Vec<String> = columns.into_iter().map(|name| name.to_string()).collect();
        let mut out = BufWriter::new(io::stdout());
        match format {
            Format::Csv => writeln!(out, "{}", columns.join(","))?,
            Format::Json => write!(out, "[")?,
            Format::Table => {}
        }
        Ok(Self {
            out,
            format,
            waiting: vec![columns.clone()],
            columns,
            widths: Vec::new(),
            rows: 0,
        })
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) -> io::Result<()> {
        let texts: Vec<String> = cells.into_iter().map(|cell| cell.text(self.format)).collect();
        self.rows += 1;
        match self.format {
            Format::Csv => writeln!(self.out, "{}", texts.join(",")),
            Format::Json => {
                let fields: Vec<String> = self
                    .columns
                    .iter()
                    .zip(texts)
                    .map(|(name, text)| format!("\"{name}\": {text}"))
                    .collect();
                write!(
                    self.out,
                    "{}\n  {{{}}}",
                    if self.rows > 1 { "," } else { "" },
                    fields.join(", ")
                )
            }
            Format::Table => {
                self.waiting.push(texts);
                if self.rows >= ROWS_TO_ALIGN { self.align() } else { Ok(()) }
            }
        }
    }

    fn align(&mut self) -> io::Result<()> {
        if self.widths.is_empty() {
            let width = |column: usize| {
                self.waiting.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
            };
            self.widths = (0..self.columns.len()).map(width).collect();
        }
        for row in self.waiting.drain(..) {
            let padded: Vec<String> = row
                .iter()
                .zip(&self.widths)
                .map(|(text, &width)| format!("{text:width$}"))
                .collect();
            writeln!(self.out, "{}", padded.join("  ").trim_end())?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        match self.format {
            Format::Table => self.align()?,
            Format::Json => writeln!(self.out, "\n]")?,
            Format::Csv => {}
        }
        self.out.flush()
    }
}
