//! The values of a swept key.

use super::keys::{Key, Section};
use super::reader::{Entry, Table};
use super::rule::ReadNumber;
use crate::Fault;

/// The most values of one swept key, and the most points of their grid.
pub(super) const MAX_POINTS: usize = 10_000;

/// The distinct values of a list or a range, in ascending order.
pub(super) fn values(entry: &Entry, read: ReadNumber, is_whole: bool) -> Result<Vec<f64>, Fault> {
    let mut values = if entry.is_table() {
        range(&entry.table(Section::Range)?, read, is_whole)?
    } else {
        entry.items()?.iter().map(read).collect::<Result<_, _>>()?
    };
    values.sort_by(f64::total_cmp);
    values.dedup();
    if values.len() > MAX_POINTS {
        return Err(entry.fault(format!("more than {MAX_POINTS} values; sweep fewer")));
    }
    Ok(values)
}

fn range(range: &Table, read: ReadNumber, is_whole: bool) -> Result<Vec<f64>, Fault> {
    let example = "it as in { from = 1, to = 100, points = 5, spacing = \"log\" }";
    let (start, end) = (range.require(Key::From, example)?, range.require(Key::To, example)?);
    let (from, to) = (read(start)?, read(end)?);
    if from.max(to).is_infinite() {
        return Err(end.fault("a range cannot reach inf; use a list"));
    }
    let points = range
        .require(Key::Points, example)?
        .whole(if from == to { 1 } else { 2 }, MAX_POINTS as u64)?;
    let is_log = range
        .read(Key::Spacing, |entry| entry.choice(&[("linear", false), ("log", true)]))?
        .unwrap_or(false);
    if is_log && from.min(to) <= 0.0 {
        return Err(start.fault("a log range cannot reach 0; use a list, or ends above 0"));
    }
    let between = |i: u64| {
        let share = i as f64 / (points - 1) as f64;
        let value = if is_log {
            (from.ln() + (to.ln() - from.ln()) * share).exp()
        } else {
            from + (to - from) * share
        };
        // A range through 0 meets it exactly.
        let value = if !is_log && value.abs() < 1e-12 * (to - from).abs() { 0.0 } else { value };
        // Twelve digits come out the same on every machine, and print as the round numbers they are.
        let value =
            format!("{value:.11e}").parse().unwrap_or(value).clamp(from.min(to), from.max(to));
        if is_whole { value.round() } else { value }
    };
    Ok((1..points - 1).map(between).chain([from, to]).collect())
}
