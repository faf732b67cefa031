//! A matrix as text, a row to a line, as MATLAB, NumPy, pandas and spreadsheets write it.

use std::rc::Rc;

use anyhow::{Result, bail, ensure};
use faer::c64;

use super::raw::PART_NAMES;
use crate::array::{Array, Contents, DAMAGED, Values};
use crate::delimited::{is_blank, number, without_comment};

const UNKNOWN: &str = "this is no .npy, .npz or MATLAB file, no HDF5 and no table of numbers; write the matrix with numpy.save, or with save -v7";
/// So many lines of titles and names may stand above the numbers.
const MAX_HEADING: usize = 20;

pub fn open(text: &str) -> Result<Contents> {
    let lines = (1..).zip(text.lines().map(without_comment)).filter(|(_, line)| !is_blank(line));
    // The last line is never a header, so it tells the separator. A comma comes last, since it may be a decimal mark.
    let last = lines.clone().last().map_or("", |(_, line)| line);
    let separators = [';', '\t', '|', ',', ' '];
    let is_row = |line: &str, separator| {
        fields(line, separator).iter().skip(1).all(|it| complex(it).is_some())
    };
    let separator = separators.into_iter().find(|&it| {
        fields(last, it).len() > 1 && is_row(last, it) && !(it == ',' && has_decimal_commas(last))
    });
    let separator =
        separator.or(separators.into_iter().find(|&it| last.contains(it))).unwrap_or(' ');
    let mut rows: Vec<(usize, Vec<&str>)> =
        lines.map(|(n, line)| (n, fields(line, separator))).collect();

    let Some(first) = rows.iter().take(MAX_HEADING).position(|(_, row)| is_data(row)) else {
        bail!(UNKNOWN)
    };
    let (header_line, header) = rows.drain(..first).next_back().unwrap_or_default();
    // pandas numbers the columns above the first row, with or without labels before each row.
    let counts = |row: &[&str]| {
        row.len() > 1 && (0..).zip(row).all(|(i, field): (usize, _)| *field == i.to_string())
    };
    if header.is_empty()
        && rows.len() > 1
        && counts(&rows[0].1)
        && !rows[1].1.iter().all(|it| it.parse::<i64>().is_ok())
    {
        rows.remove(0);
    }
    // Above a column of labels the corner is empty. Numbers beside it count the columns, or are data.
    let is_gap = header.first() == Some(&"") && is_data(&header[1..]) && !counts(&header[1..]);
    ensure!(
        !is_gap || header[1..] == ["0"],
        "line {header_line} has numbers after an empty cell; fill the cell, or take the line out if it names the columns"
    );
    let has_labels =
        header.first() == Some(&"") || rows.iter().all(|(_, row)| complex(row[0]).is_none());
    let (labels, width) = (usize::from(has_labels), rows[0].1.len());

    ensure!(
        separator == ' ' || header.len() <= width || header.iter().any(|name| name.contains(' ')),
        "line {header_line} names {} columns, and the rows have {width}; fill the empty cells, or take the line out",
        header.len()
    );

    let mut values = Vec::new();
    for (n, row) in &rows {
        ensure!(
            row.len() == width,
            "line {n} has {} values, and the first row has {width}; give every row as many",
            row.len()
        );
        for field in &row[labels..] {
            let Some(value) = complex(field) else {
                bail!("line {n}: `{field:.40}` is no number; write one as in 0.5-1.2i")
            };
            values.push(value);
        }
    }
    let names = header.get(labels..).unwrap_or_default();
    if names.iter().any(|name| part(name) == Some(1)) {
        let is_paired = names.len() == width - labels
            && names.chunks(2).all(|pair| pair.iter().map(|it| part(it)).eq([Some(0), Some(1)]));
        ensure!(
            is_paired,
            "its columns hold real and imaginary parts, but not in pairs; save one complex number in each cell"
        );
        values = values.chunks(2).map(|pair| c64::new(pair[0].re, pair[1].re)).collect();
    }
    let shape = vec![rows.len() as u64, (values.len() / rows.len()) as u64];
    Ok(Contents { arrays: vec![array(String::new(), shape, false, values)], ..Contents::default() })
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

/// Whether it holds numbers, after a label if it has one. A row with a broken cell counts, so that it is refused.
fn is_data(row: &[&str]) -> bool {
    let numbers = row.iter().filter(|field| complex(field).is_some()).count();
    row.first().is_some_and(|it| !it.is_empty()) && 2 * numbers >= row.len()
}

/// As in `0,5 1,25`.
fn has_decimal_commas(line: &str) -> bool {
    let fields = fields(line, ' ');
    fields.len() > 1 && fields.iter().all(|field| number(field).is_some())
}

/// 0 for the name of a column of real parts, and 1 for imaginary ones.
fn part(name: &str) -> Option<usize> {
    let name = name.to_lowercase();
    let is_word = |part: &&str| {
        name.split(|c: char| !c.is_alphabetic())
            .any(|word| word == *part || word == "imaginary" && *part == "imag")
    };
    PART_NAMES.iter().position(|names| names[..2].iter().any(is_word))
}

/// The cells of a line. Brackets and quotes hold one together, and so does a sign between spaces.
pub(super) fn fields(line: &str, separator: char) -> Vec<&str> {
    let (mut depth, mut is_quoted, mut start, mut fields) = (0, false, 0, Vec::new());
    let is_sign = |text: &str| text.starts_with("+ ") || text.starts_with("- ");
    for (i, c) in line.char_indices() {
        depth += i32::from(c == '(') - i32::from(c == ')');
        is_quoted ^= c == '"';
        let is_between = || is_sign(&line[i + 1..]) || line[..i].ends_with(['+', '-']);
        let separates = if separator == ' ' {
            c.is_ascii_whitespace() && !is_between()
        } else {
            c == separator
        };
        if separates && depth == 0 && !is_quoted {
            fields.push(&line[std::mem::replace(&mut start, i + 1)..i]);
        }
    }
    fields.push(&line[start..]);
    fields.iter_mut().for_each(|field| *field = field.trim().trim_matches('"'));
    fields.retain(|field| separator != ' ' || !field.is_empty());
    // Some writers end each row with the separator.
    fields.pop_if(|field| field.is_empty());
    fields
}

/// As in `1.5`, `1.5-2i`, `(1.5-2j)`, `2j`, `1.5 - 2*I` or `(1.5,-2)`.
pub(super) fn complex(field: &str) -> Option<c64> {
    let inner = field.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    if let Some((re, im)) = inner.and_then(|it| it.split_once(',')) {
        return Some(c64::new(number(re)?, number(im)?));
    }
    // To a spreadsheet (1.5) is negative, so only a complex number may stand in brackets.
    if let Some(real) = number(field) {
        return Some(real.into());
    }
    let text = inner
        .unwrap_or(field)
        .replace(" + ", "+")
        .replace(" - ", "-")
        .replace("*^", "e")
        .replace("+-", "-");
    let text = ["im", "i", "j", "I", "J"]
        .iter()
        .find_map(|unit| text.strip_suffix(unit))?
        .trim_end_matches(['*', ' ']);
    let is_sign = |&(i, _): &(usize, &str)| i > 0 && !text[..i].ends_with(['e', 'E', 'd', 'D']);
    let (re, im) = text
        .rmatch_indices(['+', '-'])
        .find(is_sign)
        .map_or(("0", text), |(i, _)| text.split_at(i));
    Some(c64::new(number(re)?, number(im)?))
}
