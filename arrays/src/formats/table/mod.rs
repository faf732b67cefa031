//! A matrix as text, a row to a line, as MATLAB, NumPy, pandas and spreadsheets write it.

mod pairs;

use std::rc::Rc;

use anyhow::{Result, anyhow, bail, ensure};
use faer::c64;

use crate::array::{Array, Contents, DAMAGED, Values};
use crate::table::cells::is_value;
use crate::table::{Flaw, Name, Part, Row, Table, Vocabulary, complex};

const UNKNOWN: &str = "this is no .npy, .npz or MATLAB file, no HDF5 and no table of numbers; write the matrix with numpy.save, or with save -v7";
/// Names of first columns that tell where or when an output was taken.
const COORDINATES: [&str; 14] = [
    "x",
    "y",
    "z",
    "kx",
    "ky",
    "kz",
    "index",
    "out",
    "time",
    "angle",
    "theta",
    "freq",
    "frequency",
    "wavelength",
];
/// Any names will do, so none tells a header from a title.
const VOCABULARY: Vocabulary = Vocabulary {
    knows: |name| name.is(&COORDINATES[..3]) || Part::of(name).is_some(),
    suffices: |_| false,
};

pub fn open(text: &str) -> Result<Contents> {
    let table = Table::read(text, &VOCABULARY).map_err(|it| placed("line", it))?;
    let has_values = |row: &&Row| row.cells.iter().any(|it| is_value(it));
    ensure!(2 * table.rows.iter().filter(has_values).count() > table.rows.len(), UNKNOWN);
    contents(table, "line")
}

/// `noun` is what its user calls a row.
pub fn contents(mut table: Table, noun: &str) -> Result<Contents> {
    ensure!(!table.rows.is_empty(), "it has no rows; give one for each output");
    let width = width(&table, noun)?;
    if let Some(line) = table.header.as_ref().and_then(|it| it.line) {
        table.remarks.note(format!("line {line} is the header"));
    }
    let mut columns = inputs(&mut table, width);
    leave_out_count(&mut table, &mut columns);
    let pairs = pairs::pairs(&mut table, &columns).map_err(|it| placed(noun, it))?;
    let mut values = Vec::new();
    for row in &table.rows {
        match &pairs {
            Some(pairs) => {
                pairs.iter().try_for_each(|it| it.value(&table, row).map(|it| values.push(it)))
            }
            None => columns.iter().try_for_each(|&it| value(row, it).map(|it| values.push(it))),
        }
        .map_err(|it| placed(noun, it))?;
    }
    let shape = vec![table.rows.len() as u64, (values.len() / table.rows.len()) as u64];
    let arrays = vec![array(String::new(), shape, false, values)];
    Ok(Contents { arrays, remarks: table.remarks, ..Contents::default() })
}

pub(super) fn array(
    name: String,
    shape: Vec<u64>,
    is_column_major: bool,
    values: Vec<c64>,
) -> Array {
    let (is_complex, values) = (values.iter().any(|it| it.im != 0.0), Rc::new(values));
    let load = move |count| {
        ensure!(count == values.len(), DAMAGED);
        let values = values.clone();
        Ok(Box::new(move |i| values[i]) as Values)
    };
    Array { name, shape, is_complex, is_column_major, load: Rc::new(load) }
}

fn placed(noun: &str, Flaw { line, message }: Flaw) -> anyhow::Error {
    anyhow!(line.map_or(String::new(), |line| format!("{noun} {line}: ")) + &message)
}

/// The number of columns. Only remarks may be missing from the end of a row.
fn width(table: &Table, noun: &str) -> Result<usize> {
    let (first, names) = (&table.rows[0], table.names());
    ensure!(
        !first.cell(0).is_empty() || !names.is_empty() || table.column(0).all(str::is_empty),
        "{noun} {} has numbers after an empty cell; fill the cell, or take the line out if it names the columns",
        first.line
    );
    let is_remark = |&column: &usize| names[column].is_label() || table.holds_words(column);
    let remarks = (1..names.len()).rev().take_while(is_remark).count();
    let width = if names.is_empty() { first.cells.len() } else { names.len() };
    let is_sound = |row: &&Row| (width - remarks..=width).contains(&row.cells.len());
    let Some(row) = table.rows.iter().find(|row| !is_sound(row)) else { return Ok(width) };
    let (line, count) = (row.line, row.cells.len());
    match table.header.as_ref().and_then(|it| it.line) {
        Some(header) => bail!(
            "line {header} names {width} columns, and line {line} has {count} values; fill the empty cells, or take the line out"
        ),
        None => bail!(
            "{noun} {line} has {count} values, and the first row has {width}; give every row as many"
        ),
    }
}

/// The columns that hold the matrix. The others are left out.
fn inputs(table: &mut Table, width: usize) -> Vec<usize> {
    let names = table.names();
    let leading = names.iter().take_while(|it| it.is_label() || it.is(&COORDINATES)).count();
    let is_named = |column: usize| {
        let is_label = names.get(column).is_some_and(|it| it.is_label() && !it.text.is_empty());
        let is_real = |cell| complex(cell).is_none_or(|it| it.im == 0.0);
        leading < width && (column < leading || is_label) && table.column(column).all(is_real)
    };
    // Tabs may only align, and bars may frame.
    let is_margin = |column: usize| {
        "\t|".contains(table.separator)
            && names.get(column).is_none_or(Name::is_label)
            && table.column(column).all(str::is_empty)
    };
    // Past the first column, cells such as `2+3k` are numbers that could not be read.
    let holds_words = |column: usize| {
        let is_word = |cell: &str| cell.chars().next().is_none_or(char::is_alphabetic);
        let is_told = table.rows.len() > 1 || !names.is_empty();
        width > 1
            && table.holds_words(column)
            && (column == 0 || is_told && table.column(column).all(is_word))
    };
    let (labels, inputs): (Vec<_>, _) =
        (0..width).partition(|&it| is_named(it) || is_margin(it) || holds_words(it));
    labels.into_iter().for_each(|it| table.leave_out(it, None));
    inputs
}

/// A first input that counts the rows is none, unless all entries are whole numbers.
fn leave_out_count(table: &mut Table, inputs: &mut Vec<usize>) {
    if inputs.len() < 2 || table.rows.len() < 3 || !table.counts_rows(inputs[0]) {
        return;
    }
    let is_whole = |cell| complex(cell).is_some_and(|it| it.im == 0.0 && it.re.fract() == 0.0);
    let title = table.title(inputs[0]);
    let warning = if inputs.iter().all(|&it| table.column(it).all(is_whole)) {
        format!("{title} counts the rows, and was taken for an input; if it is none, call it `row`")
    } else {
        inputs.remove(0);
        format!(
            "left out {title}, which counts the rows; if it is an input, save a .npy or .mat file"
        )
    };
    table.remarks.warn(warning);
}

fn value(row: &Row, column: usize) -> Result<c64, Flaw> {
    let cell = row.cell(column);
    complex(cell).filter(|it| it.is_finite()).ok_or_else(|| {
        let cause = match cell {
            "" => format!("column {} is empty", column + 1),
            _ => format!("`{cell:.40}` is no finite number"),
        };
        Flaw::at(
            row.line,
            format!("{cause}; write one as in 0.5-1.2i, or take the line out if it is no output"),
        )
    })
}
