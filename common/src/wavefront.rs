//! Wavefronts in text files: a row for each mode, under a header.

use std::path::Path;

use arrays::delimited::{header, is_blank, number, without_comment};
use arrays::text;

use crate::error::placed;
use crate::{Fault, Kind};

const MAX_BYTES: u64 = 16 << 20;

/// The real and imaginary part of each amplitude, from the columns `real` and `imag`, or else from
/// `phase` and an optional `amplitude`. Phases are in radians unless the header says `(deg)`.
pub fn read_wavefront(path: &Path) -> Result<Vec<[f64; 2]>, Fault> {
    let fault = |line, message: String| {
        Fault::new(Kind::Data, None, placed(&path.display().to_string(), line, message))
    };
    let text = text::read(path, MAX_BYTES)
        .map_err(|error| fault(None, format!("cannot read it: {error}; check the path")))?;
    let mut lines = (1..).zip(text.lines());
    let has = |names: &[String], name: &str| names.iter().any(|it| it == name);
    let is_cartesian = |names: &[String]| has(names, "real") && has(names, "imag");
    let headers = lines.clone().map(|(n, line)| (n, header(line)));
    // The last one above the data, since a title may hold the word `phase` too.
    let found = headers
        .take_while(|(_, (_, fields))| {
            fields.is_empty() || fields.iter().any(|it| !it.is_empty() && number(it).is_none())
        })
        .filter(|(_, (_, names))| is_cartesian(names) || has(names, "phase"))
        .last();
    let Some((header_line, (separator, names))) = found else {
        let cure = "begin it with the line `real,imag`, or with `phase` for phases in radians";
        return Err(fault(None, format!("no header names the columns; {cure}")));
    };
    let heading = lines.nth(header_line - 1).map_or(String::new(), |(_, line)| line.to_lowercase());
    let is_in_degrees = ["deg", "°"].iter().any(|unit| heading.contains(unit));
    let unit = if is_in_degrees { 1f64.to_radians() } else { 1.0 };
    let amplitude = |(n, line): (usize, &str)| {
        let fields = separator.split(line);
        if fields.len() > names.len() {
            let cure = "if the numbers have decimal commas, separate them with semicolons";
            return Err(fault(Some(n), format!("more values than columns; {cure}")));
        }
        let value = |name: &str| {
            let field = names.iter().position(|it| it == name).and_then(|i| fields.get(i));
            let field = field.map_or("", String::as_str);
            number(field)
                .filter(|it| it.is_finite())
                .ok_or_else(|| fault(Some(n), format!("{name} is `{field}`; give a finite number")))
        };
        if is_cartesian(&names) {
            return Ok([value("real")?, value("imag")?]);
        }
        let size = if has(&names, "amplitude") { value("amplitude")? } else { 1.0 };
        let (sin, cos) = (value("phase")? * unit).sin_cos();
        Ok([size * cos, size * sin])
    };
    let rows = lines.map(|(n, line)| (n, without_comment(line)));
    rows.filter(|(_, line)| !is_blank(line)).map(amplitude).collect()
}
