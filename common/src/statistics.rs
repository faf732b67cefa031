//! Means and deviations over realizations.

use std::collections::BTreeMap;

use proto::{JobResult, Statistic, message};

use crate::Query;
use crate::samples::{Label, Place};

/// Welford's running mean and sum of squared deviations.
#[derive(Clone, Copy, Default)]
struct Moments {
    n: u64,
    mean: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        self.n += 1;
        let deviation = value - self.mean;
        self.mean += deviation / self.n as f64;
        self.squares += deviation * (value - self.mean);
    }
}

/// The statistics of a query. Add results in order of realization: rounding depends on the order.
pub struct Statistics<'a> {
    query: Query<'a>,
    /// Each sorted by label.
    slabs: BTreeMap<Place, Vec<(Label, Moments)>>,
}

impl<'a> Statistics<'a> {
    /// Statistics of no result yet.
    pub fn new(query: Query<'a>) -> Self {
        Self { query, slabs: BTreeMap::new() }
    }

    /// Takes in one result.
    pub fn add(&mut self, result: &JobResult) {
        let point = result.id.as_ref().map_or(0, |id| id.point);
        for slab in &result.slabs {
            let rows = self.slabs.entry(Place::of(point, slab)).or_default();
            // Labels nearly always come as they did last time, which saves the search.
            let mut next = 0;
            self.query.visit(slab, |label, value| {
                if rows.get(next).is_none_or(|row| row.0 != label) {
                    next = rows.binary_search_by_key(&label, |row| row.0).unwrap_or_else(|place| {
                        rows.insert(place, (label, Moments::default()));
                        place
                    });
                }
                rows[next].1.add(value);
                next += 1;
            });
        }
    }

    /// A row for each quantity, by point, bench, thickness, method and metric.
    pub fn rows(&self) -> impl Iterator<Item = Statistic> {
        self.slabs.iter().flat_map(move |(&place, rows)| {
            rows.iter().map(move |&(label, Moments { n, mean, squares })| {
                let std = (n > 1).then(|| (squares / (n - 1) as f64).sqrt());
                let quantity = Some(self.query.quantity(place, label));
                message!(Statistic {
                    quantity,
                    n,
                    mean,
                    std,
                    sem: std.map(|std| std / (n as f64).sqrt())
                })
            })
        })
    }
}
