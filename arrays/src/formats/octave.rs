//! Octave's text files, which its plain `save` writes.
//!
//! Each variable has lines such as `# name: T`, `# type: matrix` and `# rows: 2`, and then its values,
//! or the variables inside it.

use std::iter::Peekable;
use std::str::Lines;

use anyhow::{Result, ensure};

use super::table::array;
use crate::array::{Contents, DAMAGED};
use crate::table::cells::{complex, split};

const MAX_NESTING: usize = 16;
const MAX_AXES: usize = 32;

pub fn open(text: &str) -> Result<Contents> {
    let (mut lines, mut contents) =
        (text.lines().peekable(), Contents { is_matlab: true, ..Contents::default() });
    while variable(&mut lines, &|name| name.to_owned(), 0, &mut contents).is_some() {}
    ensure!(contents.unread.is_empty() || !contents.arrays.is_empty(), DAMAGED);
    Ok(contents)
}

/// Lists the next variable under the name that `path` makes of its own. None at the end of the file.
fn variable(
    lines: &mut Peekable<Lines>,
    path: &dyn Fn(&str) -> String,
    depth: usize,
    contents: &mut Contents,
) -> Option<()> {
    let name =
        path(&format!("{:.100}", lines.find_map(|line| line.strip_prefix("# name: "))?.trim()));
    let kind = value(lines, "type").unwrap_or_default();
    let whole = |text: &str| text.trim().parse::<u64>().ok();
    // Values under `ndims` come in the order of memory, and under `rows` as they are printed.
    let is_column_major = value(lines, "ndims").is_some();
    let shape: Option<Vec<u64>> = match is_column_major {
        true => lines.next()?.split_whitespace().take(MAX_AXES).map(whole).collect(),
        false if kind.ends_with("scalar") => Some(vec![1, 1]),
        false => ["rows", "columns"].iter().map(|key| value(lines, key).and_then(whole)).collect(),
    };
    let count = shape.iter().flatten().fold(1u64, |count, &length| count.saturating_mul(length));
    let is_numeric = (kind.ends_with("matrix") || kind.ends_with("scalar"))
        && !["bool", "sparse", "diagonal", "permutation", "null"]
            .iter()
            .any(|word| kind.contains(word));
    match kind.trim_start_matches("global ") {
        "cell" if depth < MAX_NESTING && shape.is_some() => (1..=count).try_for_each(|place| {
            variable(lines, &|_| format!("{name}{{{place}}}"), depth + 1, contents)
        })?,
        "scalar struct" | "struct" if depth < MAX_NESTING => {
            (0..value(lines, "length").and_then(whole).unwrap_or(0)).try_for_each(|_| {
                variable(lines, &|field| format!("{name}.{field}"), depth + 1, contents)
            })?
        }
        _ if is_numeric => {
            let rows = std::iter::from_fn(|| lines.next_if(|line| !line.starts_with('#')));
            let number = |field| if field == "NA" { Some(f64::NAN.into()) } else { complex(field) };
            let values: Option<Vec<_>> = rows.flat_map(|row| split(row, ' ')).map(number).collect();
            match shape.zip(values).filter(|(_, values)| values.len() as u64 == count) {
                Some((shape, values)) => {
                    contents.arrays.push(array(name, shape, is_column_major, values))
                }
                None => contents.unread.push((name, "cut short or damaged".to_owned())),
            }
        }
        _ if kind.ends_with("matrix") && !kind.contains("bool") => {
            contents.others.push((name, format!("a {kind:.40}; save full() of it")))
        }
        _ => contents.others.push((name, "not numbers".to_owned())),
    }
    Some(())
}

/// The value of the next line, if that is `# key: value`.
fn value<'a>(lines: &mut Peekable<Lines<'a>>, key: &str) -> Option<&'a str> {
    let value = lines.peek()?.strip_prefix("# ")?.strip_prefix(key)?.strip_prefix(':')?.trim();
    lines.next().map(|_| value)
}
