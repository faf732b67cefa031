//! The short table at the end of a campaign.

use anyhow::Result;
use arrays::{Cell, rounded};
use proto::{Quantity, Statistic, View};

use super::progress::note;
use super::table::{self, Table};
use super::values::Format;
use crate::{Method, Query, Results};

const MAX_METHODS: usize = 6;
const MAX_ROWS: usize = 30;

/// Mean ± deviation of the transmission, by thickness and method. CSV and JSON get all of `stats`.
pub fn print(results: &Results, format: Format) -> Result<()> {
    if format != Format::Table {
        return table::stream(format, |take| results.stats(&Query::default(), take));
    }
    let mut pages = Vec::new();
    results.statistics(&[View::Metrics], |_, page| {
        pages.push(page);
        Ok(())
    })?;
    let keys = pages.first().and_then(|page| page.columns.clone()).unwrap_or_default().swept;
    let rows = pages
        .iter()
        .flat_map(|page| &page.rows)
        .filter_map(|row| Some((row.quantity.as_ref()?, row)));
    let rows: Vec<(&Quantity, &Statistic)> =
        rows.filter(|(quantity, _)| quantity.metric == "transmission").collect();
    let slabs: Vec<_> = rows
        .chunk_by(|(a, _), (b, _)| (&a.swept, a.thickness) == (&b.swept, b.thickness))
        .collect();
    let Some(first) = slabs.first() else { return Ok(()) };

    let mut shown: Vec<usize> = (0..first.len()).collect();
    shown.sort_by_key(|&i| {
        Method::from_name(&first[i].0.method).is_none_or(|it| !it.look().is_summed_up)
    });
    shown.truncate(MAX_METHODS);
    shown.sort_unstable();
    note(
        "transmission, mean ± standard deviation; `phasefront stats` has every method, metric and thickness",
    );
    let methods = shown.iter().map(|&i| first[i].0.method.as_str());
    let mut table = Table::new(
        format,
        keys.iter().map(String::as_str).chain(["thickness", "n"]).chain(methods),
    )?;
    // Counted from the end, so that the thickest slab is among those shown.
    for slab in slabs.iter().rev().step_by(slabs.len().div_ceil(MAX_ROWS)).rev() {
        let (quantity, row) = slab[0];
        let place = quantity.swept.iter().chain([&quantity.thickness]).copied().map(Cell::Number);
        // A measure may leave its metric out at some thicknesses.
        let of = |&i: &usize| {
            let found = slab.iter().find(|(it, _)| it.method == first[i].0.method);
            found.map_or(Cell::Empty, |(_, row)| spread(row))
        };
        table.row(place.chain([Cell::Count(row.n)]).chain(shown.iter().map(of)))?;
    }
    Ok(table.finish()?)
}

fn spread(row: &Statistic) -> Cell {
    let text = |value: f64, digits| {
        if row.mean.abs() >= 0.01 { format!("{value:.3}") } else { rounded(value, digits) }
    };
    Cell::Text(
        text(row.mean, 3) + &row.std.map_or(String::new(), |std| format!(" ± {}", text(std, 2))),
    )
}
