//! `cancel` and `remove` for a store whose writer cannot be called, as that of `run`.
//!
//! They go through files in the store, so they reach it from any machine. Each step renames or deletes the
//! one file, so a request is either carried out or withdrawn.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use prost::Message;
use proto::CampaignStatus;
use serde::{Deserialize, Serialize};

use crate::error::{Error, at};
use crate::{Coordinator, store};

/// The endings of a request's file, one after another.
const ASKED: &str = "asked";
const TAKEN: &str = "taken";
const ANSWERED: &str = "answered";
const PREFIX: &str = "request-";

/// A writer that takes no request for so long is stalled, or is a `merge`.
const PATIENCE: Duration = Duration::from_secs(15);
const POLL: Duration = Duration::from_millis(100);

/// What is to become of a campaign.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Fate {
    /// As by [`Coordinator::cancel`].
    Cancel,
    /// As by [`Coordinator::remove`].
    Remove,
}

#[derive(Serialize, Deserialize)]
struct Request {
    /// Only this one obeys, and none that comes later or writes a copy of the store.
    writer: String,
    campaign: String,
    fate: Fate,
}

/// An encoded `CampaignStatus`, or an error's words.
type Answer = Result<Vec<u8>, String>;

impl Fate {
    /// Has the store's writer deal it to `campaign`, or becomes the writer if there is none.
    pub fn deal(self, store: &Path, campaign: &str) -> Result<CampaignStatus, Error> {
        let request = |writer| Request { writer, campaign: campaign.to_owned(), fate: self };
        match store::listener(store).map_or(Ok(None), |writer| request(writer).send(store))? {
            Some(status) => Ok(status),
            None => self.deal_by(&Coordinator::open(store, Duration::MAX)?, campaign),
        }
    }

    fn deal_by(self, writer: &Coordinator, campaign: &str) -> Result<CampaignStatus, Error> {
        match self {
            Self::Cancel => writer.cancel(campaign),
            Self::Remove => writer.remove(campaign),
        }
    }
}

impl Request {
    /// None if the writer leaves, or does not take it.
    fn send(&self, store: &Path) -> Result<Option<CampaignStatus>, Error> {
        let path = store.join(format!("{PREFIX}{:016x}", getrandom::u64().unwrap_or(0)));
        let [asked, taken, answered] = [ASKED, TAKEN, ANSWERED].map(|it| path.with_extension(it));
        write(&asked, self).map_err(at(&asked))?;
        let began = Instant::now();
        while !files(store).contains(&answered)
            && store::listener(store).as_ref() == Some(&self.writer)
            && (began.elapsed() < PATIENCE || fs::remove_file(&asked).is_err())
        {
            std::thread::sleep(POLL);
        }
        let answer: Option<Answer> = read(&answered);
        [asked, taken, answered].iter().for_each(|it| drop(fs::remove_file(it)));
        let status = answer.transpose().map_err(Error::Relayed)?;
        Ok(status.and_then(|it| CampaignStatus::decode(&it[..]).ok()))
    }
}

impl Coordinator {
    /// Carries out the requests in its store. Call it about once a second.
    #[doc(hidden)]
    pub fn obey(&self) {
        for asked in files(self.path()).iter().filter(|it| it.extension() == Some(ASKED.as_ref())) {
            // One that is not whole yet is read next time.
            let request = read::<Request>(asked).filter(|it| it.writer == self.claim.name);
            let taken = asked.with_extension(TAKEN);
            if let Some(it) = request.filter(|_| fs::rename(asked, &taken).is_ok()) {
                let status = it.fate.deal_by(self, &it.campaign);
                let answer: Answer =
                    status.map(|it| it.encode_to_vec()).map_err(|it| it.to_string());
                let _ =
                    (write(&taken, &answer), fs::rename(&taken, asked.with_extension(ANSWERED)));
            }
        }
    }
}

/// Listing asks a network's server, where looking up a name may ask only its cache.
fn files(store: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(store).into_iter().flatten().flatten();
    let ours = entries.filter(|it| it.file_name().to_string_lossy().starts_with(PREFIX));
    ours.map(|it| it.path()).collect()
}

fn write(path: &Path, value: &impl Serialize) -> std::io::Result<()> {
    fs::write(path, serde_json::to_vec(value)?)
}

fn read<T: for<'a> Deserialize<'a>>(path: &Path) -> Option<T> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}
