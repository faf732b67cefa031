//! What the checks of a job found, and how the user is told.

use proto::Doubts;

/// More than rounding in single precision can explain.
const SUSPECT_EXCESS: f64 = 1e-3;

/// Adds up the counts, and keeps the worst of the rest.
pub fn add_doubts(sum: &mut Doubts, more: Doubts) {
    sum.unresolved_cylinders = sum.unresolved_cylinders.saturating_add(more.unresolved_cylinders);
    sum.unconverged_designs = sum.unconverged_designs.saturating_add(more.unconverged_designs);
    sum.excess_reflectance = sum.excess_reflectance.max(more.excess_reflectance);
}

/// A sentence for each doubt that matters.
pub fn warnings(doubts: Doubts) -> Vec<String> {
    let Doubts { unresolved_cylinders, unconverged_designs, excess_reflectance, .. } = doubts;
    let warnings = [
        (unconverged_designs > 0).then(|| {
            format!("the SDP of {unconverged_designs} designs did not converge; `stats --view checks` shows the gaps")
        }),
        (unresolved_cylinders > 0).then(|| {
            format!("{unresolved_cylinders} cylinders all but touch another, and the accuracy falls short around them")
        }),
        (excess_reflectance > SUSPECT_EXCESS).then(|| {
            format!("a reflectance exceeds 1 by {excess_reflectance:.1e}, which is numerical error; use accuracy = \"exact\"")
        }),
    ];
    warnings.into_iter().flatten().collect()
}
