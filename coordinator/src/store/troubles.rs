//! Why jobs have failed, and why no worker comes. It outlives a coordinator, but no result hangs on it.

use std::collections::BTreeMap;
use std::path::Path;

use proto::CampaignStatus;
use proto::campaign_status::State;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::credentials::write_private;
use crate::ledger::{JobQueue, Strikes};

const FILE: &str = "troubles.json";

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Troubles {
    /// By campaign id and job.
    pub strikes: BTreeMap<String, BTreeMap<u64, Strikes>>,
    /// Earlier releases have one text under the key `supply`.
    #[serde(default, rename = "supplies")]
    pub supply: Supply,
}

/// What the process that asks for workers has to say, by campaign. An empty name stands for all.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Supply(pub BTreeMap<String, String>);

impl Supply {
    pub fn explain(&self, status: &mut CampaignStatus) {
        let own = self.0.get(&status.name);
        match (status.state(), own, own.or(self.0.get(""))) {
            (State::Waiting | State::Running, _, Some(words)) => status.reason.clone_from(words),
            (State::Failed, Some(words), _) => status.reason += &format!(". On Slurm, {words}"),
            _ => {}
        }
    }
}

impl Troubles {
    pub fn read(store: &Path) -> Self {
        let bytes = std::fs::read(store.join(FILE)).unwrap_or_default();
        serde_json::from_slice(&bytes).unwrap_or_default()
    }

    pub fn write(&self, store: &Path) -> Result<(), Error> {
        if *self == Self::default() {
            let _ = std::fs::remove_file(store.join(FILE));
            return Ok(());
        }
        write_private(&store.join(FILE), self)
    }

    pub fn restore(&self, queue: &mut JobQueue) {
        queue.strikes = self.strikes.get(&queue.id).cloned().unwrap_or_default();
        let done: Vec<u64> =
            queue.strikes.keys().copied().filter(|&job| queue.is_done(job)).collect();
        queue.strikes.retain(|job, _| !done.contains(job));
    }
}
