//! Columns of a matrix that hold parts of complex numbers, and their units.

use crate::table::{Flaw, Pair, Part, Table, Unit, complex};

const UNPAIRED: &str = "its columns hold parts of complex numbers, but not in pairs; save one complex number in each cell, or name the columns as in `re1,im1,re2,im2`";

/// How `columns` make complex numbers, or None if each is an input as it stands.
pub(super) fn pairs(table: &mut Table, columns: &[usize]) -> Result<Option<Vec<Pair>>, Flaw> {
    let part = |&column: &usize| {
        let is_real = || table.column(column).all(|it| complex(it).is_none_or(|it| it.im == 0.0));
        let (part, whole) = Part::of(table.names().get(column)?).filter(|_| is_real())?;
        Some(((column, part), whole))
    };
    let parts: Vec<_> = columns.iter().filter_map(part).collect();
    let are_only = |part| parts.iter().all(|((_, it), _)| *it == part);
    let are_all = |part| parts.len() == columns.len() && are_only(part);
    let is_plain = are_only(Part::Real)
        || [Part::Imaginary, Part::Amplitude, Part::Intensity].into_iter().any(are_all);
    check_units(table, columns, is_plain)?;
    if is_plain {
        return Ok(None);
    }
    if are_all(Part::Phase) {
        let warning = "its columns hold only phases, so each amplitude was taken for 1";
        table.remarks.warn(warning);
        return parts.iter().map(|it| Pair::new(table, None, it.0).map(Some)).collect();
    }
    let (seconds, firsts): (Vec<_>, Vec<_>) = parts.iter().partition(|((_, it), _)| it.is_second());
    let is_paired = [&firsts, &seconds].iter().all(|it| 2 * it.len() == columns.len())
        && firsts.iter().zip(&seconds).all(|(first, second)| first.1 == second.1);
    if !is_paired {
        return Err(table.flaw(UNPAIRED));
    }
    table.remarks.note("each two columns make a complex one");
    let pairs = firsts.iter().zip(&seconds);
    pairs.map(|(first, second)| Pair::new(table, Some(first.0), second.0).map(Some)).collect()
}

/// Refuses units such as V and mV side by side. Other brackets may hold anything, such as a port.
fn check_units(table: &Table, columns: &[usize], is_plain: bool) -> Result<(), Flaw> {
    fn base(unit: &str) -> &str {
        unit.strip_prefix(['k', 'm', 'u', 'n']).filter(|it| !it.is_empty()).unwrap_or(unit)
    }
    let units = columns.iter().filter_map(|&it| table.names().get(it)?.unit.as_ref());
    let mut units: Vec<_> = units.filter(|it| it.radians().is_none()).map(Unit::as_str).collect();
    units.sort_by_key(|it| base(it));
    if units.windows(2).any(|it| it[0] != it[1] && base(it[0]) == base(it[1])) {
        return Err(table.flaw("its columns have different units; give all in one"));
    }
    if is_plain && units.contains(&"db") {
        let cure = "give the field itself, or a phase beside each amplitude";
        return Err(table.flaw(format!("a column is in dB; {cure}")));
    }
    Ok(())
}
