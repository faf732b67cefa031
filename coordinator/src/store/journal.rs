//! The journal: the one file that holds a store's truth, and the format that every release reads.
//!
//! A record is `"PFJ"`, a version byte, the payload's length and a CRC-32 (both little-endian
//! `u32`), then the payload, a `phasefront.v1.Record`. The CRC covers the first eight bytes and the
//! payload. Records are only appended.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, at};

const MARKER: &[u8; 3] = b"PFJ";
const VERSION: u8 = 1;
const HEADER: u64 = 12;

pub(super) fn path_in(store: &Path) -> PathBuf {
    store.join("journal")
}

/// Reads the records that were in a journal when it was opened. It takes no lock.
pub(super) struct Reader {
    path: PathBuf,
    file: File,
    length: u64,
}

/// What a pass over a journal found besides its records.
#[derive(Default)]
pub(super) struct Survey {
    /// Unreadable bytes between sound records.
    pub damage: Vec<Range<u64>>,
    /// The end of the last sound record.
    pub end: u64,
}

impl Reader {
    pub fn open(store: &Path) -> Result<Self, Error> {
        let path = path_in(store);
        let file = File::open(&path).map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {
                Error::NoStore { path: store.to_owned() }
            }
            _ => at(&path)(cause),
        })?;
        let length = file.metadata().map_err(at(&path))?.len();
        Ok(Self { path, file, length })
    }

    pub fn newer(&self) -> Error {
        Error::NewerStore { path: self.path.clone() }
    }

    /// Hands each sound payload and its offset to `visit`, skipping what is damaged.
    pub fn scan(
        &self,
        mut visit: impl FnMut(u64, &[u8]) -> Result<(), Error>,
    ) -> Result<Survey, Error> {
        let (mut survey, mut offset) = (Survey::default(), 0);
        while offset < self.length {
            let Some(payload) = self.record(offset)? else {
                offset = self.next_marker(offset + 1)?;
                continue;
            };
            if offset > survey.end {
                survey.damage.push(survey.end..offset);
            }
            visit(offset, &payload)?;
            offset += HEADER + payload.len() as u64;
            survey.end = offset;
        }
        // Nothing sound: either the first write was torn, or this is somebody else's file.
        let start = self.bytes(0, MARKER.len() as u64)?;
        if survey.end == 0 && !MARKER.starts_with(&start) && start.iter().any(|&byte| byte != 0) {
            return Err(Error::NotAJournal { path: self.path.clone() });
        }
        Ok(survey)
    }

    /// The payload of the record at `offset`, if it is sound.
    pub fn record(&self, offset: u64) -> Result<Option<Vec<u8>>, Error> {
        let header = self.bytes(offset, HEADER)?;
        let word = |at: usize| {
            u32::from_le_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]])
        };
        if header.len() < HEADER as usize
            || !header.starts_with(MARKER)
            || offset + HEADER + u64::from(word(4)) > self.length
        {
            return Ok(None);
        }
        let payload = self.bytes(offset + HEADER, word(4).into())?;
        match (checksum(&header[..8], &payload) == word(8), header[3]) {
            (false, _) => Ok(None),
            (true, VERSION) => Ok(Some(payload)),
            (true, _) => Err(self.newer()),
        }
    }

    fn next_marker(&self, mut offset: u64) -> Result<u64, Error> {
        const BLOCK: u64 = 1 << 16;
        while offset < self.length {
            let block = self.bytes(offset, BLOCK + MARKER.len() as u64 - 1)?;
            if let Some(found) = block.windows(MARKER.len()).position(|window| window == MARKER) {
                return Ok(offset + found as u64);
            }
            offset += BLOCK;
        }
        Ok(self.length)
    }

    /// Up to `count` bytes from `offset`.
    fn bytes(&self, offset: u64, count: u64) -> Result<Vec<u8>, Error> {
        let (mut file, mut bytes) = (&self.file, Vec::with_capacity(count as usize));
        file.seek(SeekFrom::Start(offset))
            .and_then(|_| file.take(count).read_to_end(&mut bytes))
            .map_err(at(&self.path))?;
        Ok(bytes)
    }
}

fn checksum(header: &[u8], payload: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(header);
    hasher.update(payload);
    hasher.finalize()
}

/// Appends to a journal. Only the holder of the store's lock may.
pub(super) struct Writer {
    path: PathBuf,
    file: Arc<File>,
    pub end: u64,
}

/// A record that is written, but not yet sure to outlive a power cut.
#[must_use]
pub(crate) struct Unsynced(Arc<File>, PathBuf);

impl Unsynced {
    /// Needs no lock, so that records that arrive together share one trip to the disk.
    pub fn sync(self) -> Result<(), Error> {
        self.0.sync_data().map_err(at(&self.1))
    }
}

impl Writer {
    /// Opens or creates the journal. [`Writer::keep`] must come before any append.
    pub fn open(store: &Path) -> Result<Self, Error> {
        let path = path_in(store);
        let file = File::options()
            .create(true)
            .write(true)
            .truncate(false)
            .open(&path)
            .map_err(at(&path))?;
        // Makes the file's name durable. Not every system can open a folder.
        let _ = File::open(store).and_then(|folder| folder.sync_all());
        Ok(Self { path, file: Arc::new(file), end: 0 })
    }

    /// Cuts off what follows the last sound record at `end`, and returns how many bytes that was.
    pub fn keep(&mut self, end: u64) -> Result<u64, Error> {
        let torn = self.file.metadata().map_err(at(&self.path))?.len().saturating_sub(end);
        if torn > 0 {
            self.file.set_len(end).map_err(at(&self.path))?;
        }
        self.end = end;
        Ok(torn)
    }

    pub fn append(&mut self, payload: &[u8]) -> Result<Unsynced, Error> {
        let length = u32::try_from(payload.len())
            .map_err(|_| Error::TooLarge("a record passes 4 GB".to_owned()))?;
        let mut record = [&MARKER[..], &[VERSION], &length.to_le_bytes()].concat();
        record.extend(checksum(&record, payload).to_le_bytes());
        record.extend(payload);
        let mut file = &*self.file;
        if let Err(cause) =
            file.seek(SeekFrom::Start(self.end)).and_then(|_| file.write_all(&record))
        {
            // If this fails too, the next record overwrites the torn one.
            let _ = file.set_len(self.end);
            return Err(at(&self.path)(cause));
        }
        self.end += record.len() as u64;
        Ok(Unsynced(self.file.clone(), self.path.clone()))
    }
}
