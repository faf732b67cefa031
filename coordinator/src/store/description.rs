//! How the results of a campaign were computed, and the worst that their checks found.

use common::add_doubts;
use proto::{JobResult, PointDescription, message};

/// Adds a result to its point. The points are in the order of the grid.
pub(super) fn add(points: &mut Vec<PointDescription>, result: &JobResult) {
    let point = result.id.as_ref().map_or(0, |id| id.point);
    let place = points.binary_search_by_key(&point, |it| it.point).unwrap_or_else(|place| {
        points
            .insert(place, message!(PointDescription { point, numerics: result.numerics.clone() }));
        place
    });
    let sum = &mut points[place];
    sum.jobs += 1;
    sum.seconds += result.seconds;
    add_doubts(sum.doubts.get_or_insert_default(), result.doubts.unwrap_or_default());
    let outcomes = result.slabs.iter().flat_map(|slab| &slab.outcomes);
    let gaps = outcomes.filter_map(|outcome| Some(outcome.certificate?.gap));
    sum.worst_gap = gaps.chain(sum.worst_gap).reduce(f64::max);
}
