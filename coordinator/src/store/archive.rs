//! A store's journal, read without a lock: also while another process writes it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use common::{Shard, Spec};
use prost::Message;
use proto::{Campaign, CampaignStatus, Doubts, JobId, JobResult, Record, View, record::Entry};
use tracing::warn;

use super::curves::{needs_curves, without_curves};
use super::journal::{Reader, Survey};
use super::{Results, lock};
use crate::error::{Error, at};
use crate::ledger::JobQueue;

/// A `Record` without the bulk of its result, which is then skipped rather than decoded.
#[derive(Message)]
struct Outline {
    #[prost(message, tag = "1")]
    campaign: Option<Campaign>,
    #[prost(message, tag = "2")]
    result: Option<Summary>,
}

/// The small fields of a `JobResult`.
#[derive(Message)]
pub(crate) struct Summary {
    #[prost(message, tag = "1")]
    pub id: Option<JobId>,
    #[prost(uint32, tag = "2")]
    pub revision: u32,
    #[prost(double, tag = "4")]
    pub seconds: f64,
    #[prost(message, tag = "6")]
    pub doubts: Option<Doubts>,
}

/// By realization, point and part: the first result of each job, and its offset in the journal.
type Shelf = BTreeMap<(u64, u32, u32), (Summary, u64)>;

/// The campaigns and results that a store held when it was opened.
pub struct Archive {
    path: PathBuf,
    reader: Reader,
    pub(super) survey: Survey,
    /// The last record of each campaign.
    campaigns: Vec<Campaign>,
    /// By campaign id.
    results: BTreeMap<String, Shelf>,
}

impl Archive {
    /// Reads the journal in the folder `store`, and logs any damage that it skips.
    pub fn open(store: &Path) -> Result<Self, Error> {
        let reader = Reader::open(store)?;
        let (mut campaigns, mut results) = (Vec::<Campaign>::new(), BTreeMap::<_, Shelf>::new());
        let survey = reader.scan(|offset, payload| {
            match Outline::decode(payload) {
                Ok(Outline { campaign: Some(campaign), .. }) => {
                    match campaigns.iter_mut().find(|known| known.id == campaign.id) {
                        Some(known) => *known = campaign,
                        None => campaigns.push(campaign),
                    }
                }
                Ok(Outline { result: Some(summary), .. }) => {
                    let JobId { campaign, realization, point, part, .. } =
                        summary.id.clone().unwrap_or_default();
                    results
                        .entry(campaign)
                        .or_default()
                        .entry((realization, point, part))
                        .or_insert((summary, offset));
                }
                _ => return Err(reader.newer()),
            }
            Ok(())
        })?;
        for bytes in &survey.damage {
            warn!(
                "bytes {} to {} of the journal in {} are damaged; all other records are kept, and jobs whose results \
                 were there count as not done",
                bytes.start,
                bytes.end,
                store.display()
            );
        }
        for (id, orphans) in
            results.iter().filter(|(id, _)| campaigns.iter().all(|campaign| campaign.id != **id))
        {
            warn!(
                "the spec of campaign {id} is lost; run or submit it again to recover its {} results",
                orphans.len()
            );
        }
        Ok(Self { path: store.to_owned(), reader, survey, campaigns, results })
    }

    /// The last record of each campaign, in the order in which they were added.
    pub fn campaigns(&self) -> &[Campaign] {
        &self.campaigns
    }

    /// The process that writes the store in the folder `store` now, if there is one.
    pub fn writer(store: &Path) -> Option<String> {
        lock::holder(store)
    }

    /// How many of a shard's jobs are stored. Refuses `spec` if its name is stored with other physics.
    pub fn jobs_done(&self, spec: &Spec, shard: Shard) -> Result<u64, Error> {
        let Some(campaign) = super::admit(&self.campaigns, spec, None)? else {
            return Ok(0);
        };
        let queue = self.queue(campaign)?;
        Ok(queue
            .done()
            .range(..queue.plan.jobs(spec.realizations()))
            .filter(|&&job| shard.holds(job))
            .count() as u64)
    }

    /// The progress of the campaign `name`, or of all if it is empty, as far as the journal tells.
    pub fn status(&self, name: &str) -> Result<Vec<CampaignStatus>, Error> {
        let holder = lock::holder(&self.path);
        let campaigns = if name.is_empty() {
            self.campaigns.iter().collect()
        } else {
            vec![super::find(&self.campaigns, name)?]
        };
        campaigns
            .into_iter()
            .map(|campaign| Ok(self.queue(campaign)?.stored_status(holder.as_deref())))
            .collect()
    }

    /// The queue of a campaign, with its stored results counted.
    pub(crate) fn queue(&self, campaign: &Campaign) -> Result<JobQueue, Error> {
        let mut queue = JobQueue::new(campaign, &super::spec_of(campaign)?);
        for summary in self.summaries(&campaign.id) {
            if let Some(number) = summary.id.as_ref().and_then(|id| queue.plan.number(id)) {
                queue.count(number, summary.seconds, summary.doubts);
            }
        }
        Ok(queue)
    }

    pub(crate) fn summaries(&self, id: &str) -> impl Iterator<Item = &Summary> {
        self.results.get(id).into_iter().flatten().map(|(_, (summary, _))| summary)
    }

    /// The ids that results carry, those of lost campaigns included.
    pub(super) fn ids(&self) -> impl Iterator<Item = &str> {
        self.results.keys().map(String::as_str)
    }

    /// The encoded record of each result of a campaign, in order of realization.
    pub(crate) fn records(
        &self,
        id: &str,
    ) -> impl Iterator<Item = Result<(&Summary, Vec<u8>), Error>> {
        let entries = self.results.get(id).into_iter().flat_map(BTreeMap::values);
        entries.map(|(summary, offset)| Ok((summary, self.record(*offset)?)))
    }

    /// The results of a campaign, in order of realization.
    pub(crate) fn into_results(
        self,
        id: &str,
        view: View,
    ) -> impl Iterator<Item = Result<JobResult, Error>> + use<> {
        self.offsets(id).into_iter().map(move |offset| self.result(offset, view))
    }

    fn offsets(&self, id: &str) -> Vec<u64> {
        self.results
            .get(id)
            .into_iter()
            .flat_map(BTreeMap::values)
            .map(|&(_, offset)| offset)
            .collect()
    }

    fn record(&self, offset: u64) -> Result<Vec<u8>, Error> {
        let changed =
            || at(&self.path)(std::io::Error::other("the journal changed while it was read"));
        self.reader.record(offset)?.ok_or_else(changed)
    }

    fn result(&self, offset: u64, view: View) -> Result<JobResult, Error> {
        let record = self.record(offset)?;
        let record = if needs_curves(view) { record } else { without_curves(&record) };
        decode_result(&record).ok_or_else(|| self.reader.newer())
    }
}

pub(super) fn decode_result(payload: &[u8]) -> Option<JobResult> {
    match Record::decode(payload).ok()?.entry? {
        Entry::Result(result) => Some(result),
        _ => None,
    }
}

impl Results for Archive {
    fn campaign(&self, name: &str) -> Result<Campaign, Error> {
        super::find(&self.campaigns, name).cloned()
    }

    fn results(
        &self,
        campaign: &Campaign,
        view: View,
    ) -> Result<Box<dyn Iterator<Item = Result<JobResult, Error>> + '_>, Error> {
        Ok(Box::new(
            self.offsets(&campaign.id).into_iter().map(move |offset| self.result(offset, view)),
        ))
    }
}
