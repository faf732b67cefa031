//! Joins the stores of shards.

use std::collections::{BTreeSet, HashSet};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use proto::{Campaign, JobId};

use crate::store::lineage::{ids, inherit};
use crate::store::{Store, admission, spec_of};
use crate::{Archive, Error};

/// Enough to see which shards are missing.
const GAPS_SHOWN: usize = 1000;

/// One campaign after a merge.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Merged {
    /// The campaign's name.
    pub name: String,
    /// How many jobs it has.
    pub jobs: u64,
    /// The results that this merge brought in.
    pub added: u64,
    /// How many jobs have no result yet.
    pub missing: u64,
    /// The first and the last job of each run of missing ones, up to a thousand runs.
    pub gaps: Vec<[JobId; 2]>,
    /// The numbers of those jobs. Job `n` belongs to the shard `n mod N`.
    pub numbers: Vec<RangeInclusive<u64>>,
}

/// Copies into the store `target` each result of `sources` that it lacks. The sources are only read.
///
/// If two campaigns of one name differ, and neither only adds to the other, nothing is copied.
pub fn merge(target: &Path, sources: &[PathBuf]) -> Result<Vec<Merged>, Error> {
    let mut campaigns = match Archive::open(target) {
        Err(Error::NoStore { .. }) => Vec::new(),
        archive => archive?.campaigns().to_vec(),
    };
    // One source at a time: there may be more of them than a process may have files open.
    for source in sources {
        for campaign in Archive::open(source)?.campaigns() {
            include(&mut campaigns, campaign).map_err(|error| match error {
                Error::ChangedSpec { name, differences } => {
                    Error::CannotMerge { path: source.clone(), name, differences }
                }
                error => error,
            })?;
        }
    }

    let (mut store, mut held) = Store::open(target)?;
    // Another process may have written the target since.
    for campaign in held.campaigns() {
        include(&mut campaigns, campaign)?;
    }
    campaigns.iter().try_for_each(|campaign| store.save_campaign(campaign))?;
    let mut added = vec![0; campaigns.len()];
    for source in sources {
        let (archive, mut unsynced) = (Archive::open(source)?, None);
        for (campaign, added) in campaigns.iter().zip(&mut added) {
            for id in ids(campaign) {
                let known: HashSet<&JobId> = held.summaries(id).map(|it| &it.id).collect();
                for record in archive.records(id) {
                    let (summary, payload) = record?;
                    if !known.contains(&summary.id) {
                        unsynced = Some(store.append(&payload)?);
                        *added += 1;
                    }
                }
            }
        }
        unsynced.map_or(Ok(()), |last| last.sync())?;
        held.refresh()?;
    }
    let report = |(campaign, added): (Campaign, u64)| {
        let queue = held.queue(&campaign)?;
        let mut numbers = gaps(queue.done(), queue.end());
        let missing = numbers.iter().map(|gap| gap.end() - gap.start() + 1).sum();
        numbers.truncate(GAPS_SHOWN);
        let gaps = numbers
            .iter()
            .map(|gap| [gap.start(), gap.end()].map(|&job| queue.plan.job(job)))
            .collect();
        Ok(Merged { name: campaign.name, jobs: queue.end(), added, missing, gaps, numbers })
    };
    campaigns.into_iter().zip(added).map(report).collect()
}

/// Adds `campaign`, or extends the one of its name to all that either has.
fn include(campaigns: &mut Vec<Campaign>, campaign: &Campaign) -> Result<(), Error> {
    let Some(known) = campaigns.iter_mut().find(|known| known.name == campaign.name) else {
        campaigns.push(campaign.clone());
        return Ok(());
    };
    let (spec, begun) = (spec_of(campaign)?, spec_of(known)?);
    let is_behind = begun.grown_from(&spec).is_some();
    admission::check(if is_behind { &begun } else { &spec }, campaign.revision, known)?;
    let is_longer = known.realizations < campaign.realizations;
    let mut joined =
        if is_behind && !(is_longer && known.id == campaign.id) { &*known } else { campaign }
            .clone();
    inherit(&mut joined, campaign);
    inherit(&mut joined, known);
    if joined.realizations < known.realizations.max(campaign.realizations) {
        joined.realizations = known.realizations.max(campaign.realizations);
        joined.spec = Some(spec_of(&joined)?.with_realizations(joined.realizations)?.to_message());
    }
    joined.revision = known.revision;
    *known = joined;
    Ok(())
}

/// The runs of numbers below `end` that `done` lacks.
fn gaps(done: &BTreeSet<u64>, end: u64) -> Vec<RangeInclusive<u64>> {
    let mut next = 0;
    let gap = |&job: &u64| {
        Some(std::mem::replace(&mut next, job + 1))
            .filter(|&first| first < job)
            .map(|first| first..=job - 1)
    };
    done.range(..end).chain([&end]).filter_map(gap).collect()
}
