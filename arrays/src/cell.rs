//! The cells of a table, and the one way in which they are written as CSV.

/// One value in a table.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// Words.
    Text(String),
    /// A whole number.
    Count(u64),
    /// Any other number.
    Number(f64),
    /// No value.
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

/// One row of CSV, with its line end. Numbers keep every digit.
pub fn csv_line(cells: impl IntoIterator<Item = Cell>) -> String {
    let field = |cell| match cell {
        Cell::Text(text) => {
            // A spreadsheet would take such a name for a formula.
            let guard = if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
            match text.contains([',', '"', '\n', '\r']) {
                true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
                false => format!("{guard}{text}"),
            }
        }
        Cell::Count(count) => count.to_string(),
        Cell::Number(number) => shortest(number),
        Cell::Empty => String::new(),
    };
    cells.into_iter().map(field).collect::<Vec<_>>().join(",") + "\n"
}

/// The shortest text that reads back as `number`.
pub fn shortest(number: f64) -> String {
    if number == 0.0 || (1e-4..1e15).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// `number` to so many significant digits.
pub fn rounded(number: f64, digits: usize) -> String {
    shortest(format!("{number:.*e}", digits.max(1) - 1).parse().unwrap_or(number))
}
