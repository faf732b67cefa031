//! Joins the stores of shards.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use proto::{Campaign, JobId};

use crate::store::{self, Store};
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
/// If two campaigns of one name differ, nothing is copied.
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

    let (mut store, held) = Store::open(target)?;
    let mut queues = Vec::new();
    for campaign in &campaigns {
        store::admit(&store.campaigns, &store::spec_of(campaign)?, Some(campaign.revision))?;
        store.save_campaign(campaign)?;
        queues.push((held.queue(campaign)?, 0));
    }
    for source in sources {
        let (archive, mut unsynced) = (Archive::open(source)?, None);
        for (queue, added) in &mut queues {
            for record in archive.records(&queue.id.clone()) {
                let (summary, payload) = record?;
                let id = summary.id.clone().unwrap_or_default();
                if queue
                    .plan
                    .number(&id)
                    .is_some_and(|job| queue.count(job, summary.seconds, summary.doubts))
                {
                    unsynced = Some(store.save_result(&id, &payload)?);
                    *added += 1;
                }
            }
        }
        unsynced.map_or(Ok(()), |last| last.sync())?;
    }
    let report = |(campaign, (queue, added)): (Campaign, (crate::ledger::JobQueue, u64))| {
        let mut numbers = gaps(queue.done(), queue.end());
        let missing = numbers.iter().map(|gap| gap.end() - gap.start() + 1).sum();
        numbers.truncate(GAPS_SHOWN);
        let gaps = numbers
            .iter()
            .map(|gap| [gap.start(), gap.end()].map(|&job| queue.plan.job(job)))
            .collect();
        Merged { name: campaign.name, jobs: queue.end(), added, missing, gaps, numbers }
    };
    Ok(campaigns.into_iter().zip(queues).map(report).collect())
}

/// Adds `campaign`, or extends the one of its name to as many realizations.
fn include(campaigns: &mut Vec<Campaign>, campaign: &Campaign) -> Result<(), Error> {
    store::admit(campaigns, &store::spec_of(campaign)?, Some(campaign.revision))?;
    match campaigns.iter_mut().find(|known| known.name == campaign.name) {
        Some(known) if known.realizations < campaign.realizations => known.clone_from(campaign),
        Some(_) => {}
        None => campaigns.push(campaign.clone()),
    }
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
