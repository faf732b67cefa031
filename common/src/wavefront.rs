//! Wavefronts in tables: a row for each mode, under a header.

use std::path::Path;

use arrays::internal::{Flaw, Frame, Pair, Part, Remarks, Row, Table, Vocabulary, complex, number};
use arrays::text;
use faer::c64;

use crate::error::placed;
use crate::{Fault, Kind};

const MAX_BYTES: u64 = 16 << 20;
const VOCABULARY: Vocabulary = Vocabulary {
    knows: |name| Part::of(name).is_some(),
    suffices: |names| names.iter().filter_map(Part::of).any(|it| it.0.is_second()),
};
/// Columns that tell which mode a row is.
const MODES: [&str; 8] = ["mode", "order", "index", "n", "m", "kx", "angle", "theta"];
const CURE: &str = "begin it with the line `real,imag`, or with `phase` for phases in radians";

/// The real and imaginary part of each amplitude, from the columns `real` and `imag`, or else from
/// `phase` and an optional `amplitude`. Phases are in radians unless the header gives another unit.
pub fn read_wavefront(path: &Path) -> Result<Vec<[f64; 2]>, Fault> {
    Ok(file_wavefront(path)?.0.into_iter().map(|it| [it.re, it.im]).collect())
}

/// The amplitudes in a text file, and how they were read.
pub fn file_wavefront(path: &Path) -> Result<(Vec<c64>, Remarks), Fault> {
    let unreadable =
        |error| Flaw { line: None, message: format!("cannot read it: {error}; check the path") };
    let file = path.display().to_string();
    let text = text::read(path, MAX_BYTES).map_err(unreadable);
    let read = text.and_then(|text| read(Table::read(&text, &VOCABULARY)?, &file));
    read.map_err(|it| Fault::new(Kind::Data, None, placed(&file, it.line, it.message)))
}

/// The same of a frame.
pub fn frame_wavefront(frame: &Frame) -> Result<(Vec<c64>, Remarks), Fault> {
    read(Table::of_frame(frame), "wavefront").map_err(|Flaw { line, message }| {
        let row = line.map_or("wavefront".to_owned(), |it| format!("wavefront[{it}]"));
        Fault::new(Kind::Data, None, placed(&row, None, message))
    })
}

fn read(mut table: Table, source: &str) -> Result<(Vec<c64>, Remarks), Flaw> {
    let find = |part| column(&table, part);
    let (first, second) = match find(Part::Imaginary)? {
        Some(imaginary) => (find(Part::Real)?, Some(imaginary)),
        None => (find(Part::Amplitude)?.or(find(Part::Intensity)?), find(Part::Phase)?),
    };
    let width = table.names().len().max(1);
    let (used, amplitudes): (Vec<_>, Result<_, _>) = match second {
        Some(second) => {
            table.check_width(width)?;
            let pair = Pair::new(&table, first, second)?;
            (
                first.into_iter().chain([second]).map(|it| it.0).collect(),
                table.rows.iter().map(|it| pair.value(&table, it)).collect(),
            )
        }
        None => {
            let whole = whole_column(&table, width)?;
            (vec![whole], table.rows.iter().map(|it| amplitude(it, whole)).collect())
        }
    };
    tell(&mut table, &used);
    Ok((amplitudes?, table.remarks.about(source)))
}

/// The one column that holds `part`. `phase` goes before `phase_error`.
fn column(table: &Table, part: Part) -> Result<Option<(usize, Part)>, Flaw> {
    let named =
        table.names().iter().enumerate().filter_map(|(place, it)| Some((place, Part::of(it)?)));
    let mut found: Vec<_> = named.filter(|(_, it)| it.0 == part).collect();
    if found.iter().any(|(_, (_, others))| others.is_empty()) {
        found.retain(|(_, (_, others))| others.is_empty());
    }
    match &found[..] {
        [] => Ok(None),
        [(place, _)] => Ok(Some((*place, part))),
        [first, second, ..] => {
            let [first, second] = [first, second].map(|it| table.title(it.0));
            Err(table.flaw(format!("{first} and {second} give the same; remove one")))
        }
    }
}

/// The column of whole amplitudes. Real numbers in a file may be phases, so they need a name.
fn whole_column(table: &Table, width: usize) -> Result<usize, Flaw> {
    let is_label =
        |&it: &usize| width > 1 && (table.names()[it].is_label() || table.names()[it].is(&MODES));
    let is_frame = table.header.as_ref().is_some_and(|it| it.line.is_none());
    let is_clear = |column: usize| {
        let name = table.names().get(column);
        name.and_then(|it| it.unit.as_ref()).is_none_or(|it| !it.is_known())
            && name.and_then(Part::of).is_none_or(|it| it.0 != Part::Intensity)
            && (is_frame
                || table.column(column).any(|it| complex(it).is_some() && number(it).is_none()))
    };
    match Vec::from_iter((0..width).filter(|it| !is_label(it)))[..] {
        [column] if is_clear(column) && table.check_width(width).is_ok() => Ok(column),
        _ => Err(Flaw {
            line: None,
            message: format!("no header names a phase or an imaginary part; {CURE}"),
        }),
    }
}

fn amplitude(row: &Row, column: usize) -> Result<c64, Flaw> {
    let cell = row.cell(column);
    let flaw =
        || Flaw::at(row.line, format!("the amplitude is `{cell:.40}`; give a finite number"));
    complex(cell).filter(|it| it.is_finite()).ok_or_else(flaw)
}

/// Says which columns are `used`, and what is in doubt about these and the others.
fn tell(table: &mut Table, used: &[usize]) {
    let names = table.names().to_vec();
    let titles = Vec::from_iter(used.iter().map(|&it| table.title(it))).join(" and ");
    table.remarks.note(format!("read {titles}"));
    let is_cartesian =
        used.iter().filter_map(|&it| Part::of(names.get(it)?)).any(|it| it.0 == Part::Imaginary);
    for (place, name) in names.iter().enumerate() {
        let part = Part::of(name);
        if used.contains(&place) {
            if part.is_some_and(|it| it.0 == Part::Phase && !it.1.is_empty()) && name.unit.is_none()
            {
                table.remarks.warn(format!(
                    "{name} was taken for a phase in radians; give its unit, as in `phase (rad)`"
                ));
            }
            continue;
        }
        if name.is(&MODES) && !table.column(place).filter_map(number).is_sorted() {
            let cause = format!("{name} does not rise, but the rows were taken as they stand");
            table.remarks.warn(format!("{cause}; sort them by rising kx"));
        }
        // `design` writes the phase and the level beside the two parts.
        let is_spare = name.is(&MODES) || name.is(&["level"]) || is_cartesian && part.is_some();
        table.leave_out(
            place,
            (!is_spare).then_some("if it matters, call it `amplitude`, and else `note`"),
        );
    }
}
