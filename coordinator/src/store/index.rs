//! The results in sled, sorted for queries. It is a copy: the journal can always rebuild it.
//! Curves stay in the journal alone, since sled holds thousands of pages in memory whatever its cache size.
//!
//! sled does not survive every crash or every damaged file, so it is opened again only if its files
//! are bit for bit as a clean close left them.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use proto::JobId;

use super::Archive;
use super::curves::without_curves;

const CACHE_BYTES: u64 = 16 << 20;
/// Holds the journal's length and a checksum of sled's files.
const SEAL: &str = "seal";

#[derive(Clone)]
pub(super) struct Index {
    path: PathBuf,
    db: sled::Db,
}

impl Index {
    /// Opens the index of `archive`, or builds it anew.
    pub fn open(store: &Path, archive: &Archive) -> io::Result<Self> {
        let path = store.join("index.sled");
        let stored = std::fs::read_to_string(path.join(SEAL)).ok();
        let is_sealed = stored.is_some()
            && stored == seal(&path, archive.survey.end).ok()
            && archive.survey.damage.is_empty();
        if is_sealed {
            std::fs::remove_file(path.join(SEAL))?;
        } else if path.is_dir() {
            std::fs::remove_dir_all(&path)?;
        }
        let index =
            Self { db: sled::Config::new().path(&path).cache_capacity(CACHE_BYTES).open()?, path };
        if !is_sealed {
            for record in archive.ids().flat_map(|id| archive.records(id)) {
                let (summary, payload) = record.map_err(io::Error::other)?;
                index.insert(&summary.id.clone().unwrap_or_default(), &payload)?;
            }
        }
        Ok(index)
    }

    /// Keeps the first record of each job, as a reader of the journal does.
    pub fn insert(&self, job: &JobId, payload: &[u8]) -> io::Result<()> {
        let key = [
            job.campaign.as_bytes(),
            b"/",
            &job.realization.to_be_bytes(),
            &job.point.to_be_bytes(),
            &job.part.to_be_bytes(),
        ];
        let _first_stays =
            self.db.compare_and_swap(key.concat(), None::<&[u8]>, Some(without_curves(payload)))?;
        Ok(())
    }

    /// The records of a campaign, in order of realization.
    pub fn records(&self, campaign: &str) -> impl Iterator<Item = io::Result<sled::IVec>> + use<> {
        self.db.scan_prefix(format!("{campaign}/")).map(|entry| Ok(entry?.1))
    }

    /// Closes an index that holds a journal of `length` bytes.
    pub fn close(self, length: u64) -> io::Result<()> {
        self.db.flush()?;
        drop(self.db);
        std::fs::write(self.path.join(SEAL), seal(&self.path, length)?)
    }
}

fn seal(path: &Path, journal_length: u64) -> io::Result<String> {
    let mut hasher = crc32fast::Hasher::new();
    hash_folder(path, &mut hasher)?;
    Ok(format!("{journal_length} {:08x}\n", hasher.finalize()))
}

fn hash_folder(folder: &Path, hasher: &mut crc32fast::Hasher) -> io::Result<()> {
    let mut entries = std::fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    let mut block = vec![0; 1 << 16];
    for entry in entries.iter().filter(|entry| entry.file_name() != SEAL) {
        hasher.update(entry.file_name().as_encoded_bytes());
        if entry.file_type()?.is_dir() {
            hash_folder(&entry.path(), hasher)?;
            continue;
        }
        let mut file = std::fs::File::open(entry.path())?;
        while let count @ 1.. = file.read(&mut block)? {
            hasher.update(&block[..count]);
        }
    }
    Ok(())
}
