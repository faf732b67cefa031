//! The files of molecular dynamics, in which packings come: LAMMPS dumps and XYZ files.

use arrays::internal::{Flaw, Name, Table, number};

use scattering::Shape;

use super::quantity::VOCABULARY;

const AXES: [&str; 3] = ["x", "y", "z"];

type Line<'a> = (usize, &'a str);

/// A table, and how its coordinates lie in the slab.
pub(super) struct Packing<'a> {
    pub table: Table<'a>,
    /// Along each axis, a coordinate c stands for `c·scale − origin`.
    scales: [f64; 3],
    origin: [f64; 3],
}

impl<'a> From<Table<'a>> for Packing<'a> {
    fn from(table: Table<'a>) -> Self {
        Self { table, scales: [1.0; 3], origin: [0.0; 3] }
    }
}

impl<'a> Packing<'a> {
    /// The format is told by the content. Of several frames the last is taken, where a packing has settled.
    pub fn read(text: &'a str, shape: Shape) -> Result<Self, Flaw> {
        let lines = || Vec::from_iter((1..).zip(text.trim_end().lines()));
        let mut packing = match text {
            _ if text.trim_start().starts_with("ITEM:") => lammps(&lines(), shape)?,
            _ if is_xyz(text) => xyz(&lines())?,
            _ => Table::read(text, &VOCABULARY)?.into(),
        };
        let corner = &packing.origin[..shape.axes().len()];
        if corner.iter().any(|&it| it != 0.0) {
            let corner = Vec::from_iter(corner.iter().map(f64::to_string)).join(", ");
            packing
                .table
                .remarks
                .note(format!("moved the corner of its box from ({corner}) to the origin"));
        }
        Ok(packing)
    }

    pub fn placed(&self, axis: usize, coordinate: f64) -> f64 {
        coordinate * self.scales[axis] - self.origin[axis]
    }
}

fn lammps<'a>(lines: &[Line<'a>], shape: Shape) -> Result<Packing<'a>, Flaw> {
    let items: Vec<_> = lines.chunk_by(|_, next| !next.1.starts_with("ITEM:")).collect();
    let all = |name: &'static str| {
        items.iter().filter_map(move |it| {
            Some((it[0].0, it[0].1.strip_prefix("ITEM: ")?.strip_prefix(name)?, &it[1..]))
        })
    };
    let last = |name| {
        let message =
            format!("this LAMMPS dump has no `ITEM: {name}`; write it with `dump custom`");
        all(name).next_back().ok_or(Flaw { line: None, message })
    };
    let ((line, names, rows), (count_line, _, count)) = (last("ATOMS")?, last("NUMBER OF ATOMS")?);
    let count = count.first().and_then(|it| it.1.trim().parse().ok()).filter(|_| count_line < line);
    if count != Some(rows.len()) {
        return Err(cut_short(count_line));
    }
    let (box_line, _, bounds) = last("BOX BOUNDS")?;
    let bounds: Option<Vec<Vec<f64>>> = bounds.iter().map(|it| numbers(it.1)).collect();
    let is_upright = |it: &Vec<f64>| matches!(it[..], [_, _] | [_, _, 0.0]);
    let Some(bounds) = bounds.filter(|it| it.len() == 3 && it.iter().all(is_upright)) else {
        return Err(Flaw::at(
            box_line,
            "the box is tilted, or lacks a bound; a slab needs a rectangular one",
        ));
    };

    let mut names: Vec<_> = names.split_whitespace().collect();
    let (mut scales, mut origin) = ([1.0; 3], [0.0; 3]);
    for (axis, name) in AXES.into_iter().enumerate() {
        // Coordinates may be scaled to the box, and unwrapped.
        let place = |kind: &str| names.iter().position(|it| it.strip_prefix(name) == Some(kind));
        let Some(place) = ["", "s", "u", "su"].into_iter().find_map(place) else { continue };
        match std::mem::replace(&mut names[place], name).contains('s') {
            true => scales[axis] = bounds[axis][1] - bounds[axis][0],
            false => origin[axis] = bounds[axis][0],
        }
    }
    let mut table = last_frame(line, names, rows, all("ATOMS").count())?;
    let sides = bounds[..shape.axes().len()]
        .iter()
        .map(|it| arrays::rounded(it[1] - it[0], 12).to_string());
    table
        .remarks
        .note(format!("it is a LAMMPS dump, whose box is {}", Vec::from_iter(sides).join(" × ")));
    Ok(Packing { table, scales, origin })
}

/// A count, a comment, and then rows of an element and three coordinates, unless the comment names others.
fn is_xyz(text: &str) -> bool {
    let [count, comment, row] = [0, 1, 2].map(|it| text.lines().nth(it).unwrap_or(""));
    let cells: Vec<_> = row.split_whitespace().take(100).collect();
    let names: Vec<_> = comment
        .split([' ', '\t', '#'])
        .filter(|it| !it.is_empty())
        .take(100)
        .map(Name::new)
        .collect();
    let is_element =
        |cell: &str| cell.parse::<u8>().is_ok() || cell.starts_with(char::is_alphabetic);
    let is_plain = cells.len() >= 4
        && is_element(cells[0])
        && cells[1..4].iter().all(|it| number(it).is_some())
        && !(names.len() == cells.len() && (VOCABULARY.suffices)(&names));
    count.trim().parse::<usize>().is_ok() && (is_plain || key(comment, "properties").is_some())
}

fn xyz<'a>(mut lines: &[Line<'a>]) -> Result<Packing<'a>, Flaw> {
    let (mut frame, mut frames) = (lines, 0);
    while let Some(&(line, count)) = lines.first() {
        let length = count.trim().parse::<usize>().ok().and_then(|it| it.checked_add(2));
        (frame, lines) = length.and_then(|it| lines.split_at_checked(it)).ok_or(cut_short(line))?;
        frames += 1;
    }
    let ((line, comment), rows) = (frame[1], &frame[2..]);
    let properties = key(comment, "properties").unwrap_or("species:S:1:pos:R:3");
    let mut names = Vec::new();
    for property in Vec::from_iter(properties.split(':')).chunks(3) {
        match (property[0], property.get(2).and_then(|it| it.parse::<u8>().ok())) {
            (name, Some(count @ 2..=3)) if name.eq_ignore_ascii_case("pos") => {
                names.extend(AXES.iter().take(count.into()).map(|&it| it.to_owned()))
            }
            // The atomic number.
            ("Z", Some(1)) => names.push("element".to_owned()),
            (name, Some(1)) => names.push(name.to_owned()),
            (name, Some(count)) => names.extend((1..=count).map(|it| format!("{name} {it}"))),
            _ => {
                return Err(Flaw::at(
                    line,
                    "its Properties are broken; write them as in `species:S:1:pos:R:3`",
                ));
            }
        }
    }
    if rows.first().is_some_and(|it| it.1.split_whitespace().count() > names.len()) {
        let cure = "name them in this line, as in `Properties=species:S:1:pos:R:3:radius:R:1`";
        return Err(Flaw::at(
            line,
            format!("the rows of this XYZ file have columns without a name; {cure}"),
        ));
    }
    let mut packing = Packing::from(last_frame(line, names, rows, frames)?);
    packing.table.remarks.note("it is an XYZ file");
    packing.origin = key(comment, "origin")
        .and_then(numbers)
        .and_then(|it| it.try_into().ok())
        .unwrap_or_default();
    Ok(packing)
}

/// The value of `key=value` or `key="several values"` in the comment of an extended XYZ file.
fn key<'a>(comment: &'a str, key: &str) -> Option<&'a str> {
    let start = comment.to_ascii_lowercase().find(&format!("{key}="))? + key.len() + 1;
    match comment[start..].strip_prefix('"') {
        Some(quoted) => quoted.split('"').next(),
        None => comment[start..].split_whitespace().next(),
    }
}

fn last_frame<'a>(
    line: usize,
    names: Vec<impl AsRef<str>>,
    rows: &[Line<'a>],
    frames: usize,
) -> Result<Table<'a>, Flaw> {
    let mut table = Table::named(Some(line), names, rows.iter().copied(), ' ');
    if !(VOCABULARY.suffices)(table.names()) {
        return Err(table.flaw("the atoms have no coordinates; write their x and y too"));
    }
    if let Some(row) = table.rows.iter().find(|it| it.cells.len() != table.names().len()) {
        let (count, width) = (row.cells.len(), table.names().len());
        return Err(Flaw::at(
            row.line,
            format!("{count} values for {width} columns; write or copy the file again"),
        ));
    }
    if frames > 1 {
        table.remarks.warn(format!(
            "took the last of its {frames} frames; for another, keep only that in the file"
        ));
    }
    Ok(table)
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split_whitespace().map(|it| number(it).filter(|it| it.is_finite())).collect()
}

fn cut_short(line: usize) -> Flaw {
    Flaw::at(
        line,
        "the number of atoms is not that of the rows below it; mend it, or copy the file again if it is cut short",
    )
}
