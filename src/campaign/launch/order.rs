//! What each launch has asked for. It reaches the coordinator as a file in the store.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{FOLDER, LaunchOptions, slurm};

/// The last order of all, which is the only one that earlier releases write or read.
const LAST: &str = "order.json";
/// A folder with the last order of each campaign.
const EACH: &str = "orders";

/// How a campaign gets its workers.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Order {
    pub given: SystemTime,
    pub campaign: String,
    pub max_jobs: usize,
    pub sbatch: Vec<String>,
    /// The variables that stand for flags. The coordinator's own may be those of another launch.
    #[serde(default)]
    pub variables: BTreeMap<String, String>,
    pub worker: Vec<String>,
    /// Where the workers start.
    pub folder: PathBuf,
}

impl Order {
    pub fn new(campaign: &str, options: &LaunchOptions) -> Result<Self> {
        let plain = || [&options.program[..], &["worker".to_owned()]].concat();
        Ok(Self {
            given: SystemTime::now(),
            campaign: campaign.to_owned(),
            max_jobs: options.max_jobs,
            sbatch: options.sbatch.clone(),
            variables: slurm::variables(),
            worker: options.worker.clone().unwrap_or_else(plain),
            folder: std::env::current_dir()?,
        })
    }

    pub fn last(store: &Path) -> Result<Self> {
        Self::read(&store.join(FOLDER).join(LAST))
    }

    /// Those that can be read, with the latest last.
    pub fn all(store: &Path) -> Vec<Self> {
        let files = std::fs::read_dir(store.join(FOLDER).join(EACH)).into_iter().flatten();
        let each = files.flatten().map(|file| Self::read(&file.path()));
        let mut all: Vec<_> = each.chain([Self::last(store)]).flatten().collect();
        all.sort_by_key(|it| it.given);
        all
    }

    fn read(path: &Path) -> Result<Self> {
        Ok(serde_json::from_slice(&std::fs::read(path)?)?)
    }

    pub fn write(&self, store: &Path) -> Result<()> {
        let folder = store.join(FOLDER);
        std::fs::create_dir_all(folder.join(EACH))?;
        for path in [format!("{EACH}/{}.json", tag(&self.campaign)), LAST.to_owned()] {
            let file = tempfile::NamedTempFile::new_in(&folder)?;
            serde_json::to_writer_pretty(&file, self)?;
            file.persist(folder.join(path))?;
        }
        Ok(())
    }

    /// Alike for orders whose workers run the same command.
    pub fn command_tag(&self) -> String {
        tag(&self.worker)
    }

    /// Alike for orders that ask the same of Slurm.
    pub fn flags_tag(&self) -> String {
        tag(&(&self.sbatch, &self.variables))
    }
}

fn tag(value: &impl Serialize) -> String {
    format!("{:08x}", crc32fast::hash(&serde_json::to_vec(value).expect("it is only text")))
}
