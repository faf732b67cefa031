//! Which campaign a spec begins, continues or extends.

use common::Spec;
use proto::{Campaign, message};

use super::lineage::inherit;
use super::{Archive, spec_of};
use crate::Error;

/// The record that `spec` gets in a store. One of its name that it does not only add to is an error.
pub(crate) fn campaign(archive: &Archive, spec: &Spec) -> Result<Campaign, Error> {
    let stored = archive.campaigns().iter().find(|it| it.name == spec.name());
    // Results may be there already, if damage took only the campaign's own record.
    let orphan = || archive.summaries(&spec.id()).map(|it| it.revision).min();
    let revision = stored.map(|it| it.revision).or_else(orphan);
    let mut campaign = message!(Campaign {
        id: spec.id(),
        name: spec.name().to_owned(),
        spec: Some(spec.to_message()),
        realizations: spec.realizations(),
        revision: revision.unwrap_or(spec.revision().min(common::REVISION)),
    });
    if let Some(stored) = stored {
        check(spec, stored.revision.min(common::REVISION), stored)?;
        inherit(&mut campaign, stored);
    }
    Ok(campaign)
}

/// Refuses results of `spec` by this `revision`, unless they can stand beside those of `stored`.
pub(crate) fn check(spec: &Spec, revision: u32, stored: &Campaign) -> Result<(), Error> {
    let begun = spec_of(stored)?;
    let mut differences =
        if spec.grown_from(&begun).is_some() { Vec::new() } else { spec.differences(&begun) };
    if !spec.clone().in_revision(stored.revision).is_alike_in(revision) {
        differences.push(format!(
            "the revision of the numerical method (was {}, now {revision})",
            stored.revision
        ));
    }
    match differences.is_empty() {
        true => Ok(()),
        false => Err(Error::ChangedSpec { name: stored.name.clone(), differences }),
    }
}

pub(super) fn remarks(archive: &Archive, spec: &Spec) -> Result<Vec<String>, Error> {
    let (name, mut remarks) = (spec.name(), Vec::new());
    let Some(stored) = archive.campaigns().iter().find(|it| it.name == name) else {
        for other in archive.campaigns() {
            let is_name = |difference: &String| difference.starts_with("name ");
            if spec_of(other).is_ok_and(|it| spec.differences(&it).iter().all(is_name)) {
                remarks.push(format!(
                    "{name}: the store has the same spec as `{}`, and the same samples will be computed again; \
                     take that name to go on from them, or another seed for new slabs",
                    other.name
                ));
            }
        }
        return Ok(remarks);
    };
    let queue = archive.queue(&campaign(archive, spec)?)?;
    let additions = spec.grown_from(&spec_of(stored)?).map_or(Vec::new(), |it| it.additions);
    if !additions.is_empty() {
        let left = queue.end() - queue.done().range(..queue.end()).count() as u64;
        remarks.push(format!(
            "{name}: the spec adds {}; the stored samples stay, and {left} of its {} jobs lack something",
            additions.join(", "),
            queue.end()
        ));
    }
    if spec.realizations() < stored.realizations {
        remarks.push(format!(
            "{name}: the realizations go down from {} to {}; no stored result is dropped",
            stored.realizations,
            spec.realizations()
        ));
    }
    Ok(remarks)
}
