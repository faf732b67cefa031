//! How the results of a campaign were computed, and the worst that their checks found.

use std::collections::BTreeMap;

use common::add_doubts;
use proto::{JobResult, PointDescription, message};

use crate::Error;

pub(super) fn points(
    results: impl Iterator<Item = Result<JobResult, Error>>,
) -> Result<Vec<PointDescription>, Error> {
    let mut points = BTreeMap::new();
    for result in results {
        let JobResult { id, numerics, seconds, slabs, doubts, .. } = result?;
        let point = id.map_or(0, |id| id.point);
        let sum = points.entry(point).or_insert(message!(PointDescription { point, numerics }));
        sum.jobs += 1;
        sum.seconds += seconds;
        add_doubts(sum.doubts.get_or_insert_default(), doubts.unwrap_or_default());
        let outcomes = slabs.iter().flat_map(|slab| &slab.outcomes);
        let gaps = outcomes.filter_map(|outcome| Some(outcome.certificate?.gap));
        sum.worst_gap = gaps.chain(sum.worst_gap).reduce(f64::max);
    }
    Ok(points.into_values().collect())
}
