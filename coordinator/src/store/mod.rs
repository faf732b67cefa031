//! A folder that holds campaigns and their results: a journal, its index in sled, and a lock.

mod archive;
mod curves;
mod description;
mod index;
mod journal;
mod lock;

use std::fs::File;
use std::path::{Path, PathBuf};

use common::{Query, Spec, Statistics};
use prost::Message;
use proto::{
    Campaign, Description, JobId, JobResult, Record, SamplesPage, StatisticsPage, View, message,
    record::Entry,
};
use tracing::warn;

use crate::error::{Error, at};
pub use archive::Archive;
pub(crate) use curves::needs_curves;
use index::Index;
use journal::Unsynced;

/// Rows in one page of a query: well under gRPC's usual limit of 4 MB.
const PAGE_ROWS: usize = 10_000;

/// Stored results that can be queried.
pub trait Results {
    /// The campaign of that name, or the only one if `name` is empty.
    fn campaign(&self, name: &str) -> Result<Campaign, Error>;

    /// Its results, in order of realization. They may lack what `view` does not show.
    fn results(
        &self,
        campaign: &Campaign,
        view: View,
    ) -> Result<Box<dyn Iterator<Item = Result<JobResult, Error>> + '_>, Error>;

    /// A campaign, and how its results so far were computed.
    fn describe(&self, name: &str) -> Result<Description, Error> {
        let campaign = self.campaign(name)?;
        let points = description::points(self.results(&campaign, View::Checks)?)?;
        Ok(message!(Description { campaign: Some(campaign), points }))
    }

    /// Hands the statistics of a campaign to `page`, until it returns false.
    fn statistics(
        &self,
        name: &str,
        view: View,
        page: &mut dyn FnMut(StatisticsPage) -> bool,
    ) -> Result<(), Error> {
        let campaign = self.campaign(name)?;
        let spec = spec_of(&campaign)?;
        let query = Query::new(&spec, view);
        let mut statistics = Statistics::new(query);
        for result in self.results(&campaign, view)? {
            statistics.add(&result?);
        }
        paged(statistics.rows().map(Ok), |rows| {
            page(message!(StatisticsPage { columns: Some(query.columns()), rows }))
        })
    }

    /// Hands the samples of a campaign to `page`, until it returns false.
    fn samples(
        &self,
        name: &str,
        view: View,
        page: &mut dyn FnMut(SamplesPage) -> bool,
    ) -> Result<(), Error> {
        let campaign = self.campaign(name)?;
        let spec = spec_of(&campaign)?;
        let query = Query::new(&spec, view);
        let samples = self.results(&campaign, view)?.flat_map(|result| match result {
            Ok(result) => query.samples(&result).into_iter().map(Ok).collect(),
            Err(error) => vec![Err(error)],
        });
        paged(samples, |rows| page(message!(SamplesPage { columns: Some(query.columns()), rows })))
    }
}

fn paged<T>(
    rows: impl Iterator<Item = Result<T, Error>>,
    mut page: impl FnMut(Vec<T>) -> bool,
) -> Result<(), Error> {
    let mut rows = rows.peekable();
    while page(rows.by_ref().take(PAGE_ROWS).collect::<Result<_, _>>()?) && rows.peek().is_some() {}
    Ok(())
}

pub(crate) fn spec_of(campaign: &Campaign) -> Result<Spec, Error> {
    Ok(Spec::from_message(&campaign.spec.clone().unwrap_or_default())?
        .in_revision(campaign.revision))
}

/// The campaign of that name, in any letter case if none has it exactly, or the only one if it is empty.
pub(crate) fn find<'a>(campaigns: &'a [Campaign], name: &str) -> Result<&'a Campaign, Error> {
    let known = || campaigns.iter().map(|campaign| campaign.name.clone()).collect();
    let alike: Vec<_> = campaigns
        .iter()
        .filter(|it| name.is_empty() || it.name.to_lowercase() == name.to_lowercase())
        .collect();
    match (alike.iter().find(|campaign| campaign.name == name), &alike[..]) {
        (Some(campaign), _) | (None, [campaign]) => Ok(campaign),
        _ if name.is_empty() => Err(Error::WhichCampaign { known: known() }),
        _ => Err(Error::UnknownCampaign { name: name.to_owned(), known: known() }),
    }
}

/// The stored campaign that `spec` continues, if any. One of its name with other physics is an error.
///
/// `revision` is that of results that are to be added, or none if they will be computed by its own.
pub(crate) fn admit<'a>(
    campaigns: &'a [Campaign],
    spec: &Spec,
    revision: Option<u32>,
) -> Result<Option<&'a Campaign>, Error> {
    let Some(stored) = campaigns.iter().find(|campaign| campaign.name == spec.name()) else {
        return Ok(None);
    };
    let begun = spec_of(stored)?;
    let mut differences = spec.differences(&begun);
    let revision = revision.unwrap_or(stored.revision.min(common::REVISION));
    if !begun.is_alike_in(revision) {
        differences.push(format!(
            "the revision of the numerical method (was {}, now {revision})",
            stored.revision
        ));
    }
    if differences.is_empty() {
        Ok(Some(stored))
    } else {
        Err(Error::ChangedSpec { name: stored.name.clone(), differences })
    }
}

/// The writer of a store.
pub(crate) struct Store {
    path: PathBuf,
    journal: journal::Writer,
    /// None once sled has failed; queries then read the journal.
    index: Option<Index>,
    pub campaigns: Vec<Campaign>,
    _lock: File,
}

impl Store {
    /// Opens or creates the store in the folder `path`, and returns what it holds.
    pub fn open(path: &Path) -> Result<(Self, Archive), Error> {
        std::fs::create_dir_all(path).map_err(at(path))?;
        let lock = lock::acquire(path)?;
        let mut journal = journal::Writer::open(path)?;
        let archive = Archive::open(path)?;
        if let torn @ 1.. = journal.keep(archive.survey.end)? {
            warn!(
                "the last {torn} bytes of the journal in {} were torn or damaged; what they held is computed again",
                path.display()
            );
        }
        let index = Index::open(path, &archive).inspect_err(warn_of_index).ok();
        Ok((
            Self {
                path: path.to_owned(),
                journal,
                index,
                campaigns: archive.campaigns().to_vec(),
                _lock: lock,
            },
            archive,
        ))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Adds or replaces a campaign, durably.
    pub fn save_campaign(&mut self, campaign: &Campaign) -> Result<(), Error> {
        if self.campaigns.contains(campaign) {
            return Ok(());
        }
        self.journal.append(&encode(Entry::Campaign(campaign.clone())))?.sync()?;
        match self.campaigns.iter_mut().find(|known| known.id == campaign.id) {
            Some(known) => known.clone_from(campaign),
            None => self.campaigns.push(campaign.clone()),
        }
        Ok(())
    }

    /// Appends the encoded record of a job's result.
    pub fn save_result(&mut self, job: &JobId, record: &[u8]) -> Result<Unsynced, Error> {
        let unsynced = self.journal.append(record)?;
        self.index.take_if(|index| index.insert(job, record).inspect_err(warn_of_index).is_err());
        Ok(unsynced)
    }

    /// The results of a campaign in sled, without their curves, to be read without holding the store.
    pub fn indexed(
        &self,
        campaign: &str,
    ) -> Option<impl Iterator<Item = Result<JobResult, Error>> + use<>> {
        let path = self.path.clone();
        let decode = move |record: std::io::Result<sled::IVec>| {
            let result = record.and_then(|it| {
                archive::decode_result(&it).ok_or(std::io::Error::other("its index is damaged"))
            });
            result.map_err(at(&path))
        };
        Some(self.index.as_ref()?.records(campaign).map(decode))
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.index.take().map(|index| index.close(self.journal.end)) {
            warn_of_index(&error);
        }
    }
}

pub(crate) fn encode(entry: Entry) -> Vec<u8> {
    message!(Record { entry: Some(entry) }).encode_to_vec()
}

fn warn_of_index(error: &std::io::Error) {
    warn!(
        "the index failed ({error}); the journal serves in its place, and the next start rebuilds it"
    );
}
