//! The journal: the one file that holds a store's truth, and the format that every release reads.
//!
//! A record is `"PFJ"`, a version byte, the payload's length and a CRC-32 (both little-endian
//! `u32`), then the payload, a `phasefront.v1.Record`. The CRC covers the first eight bytes and the
//! payload.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::error::{Error, at};

const MARKER: &[u8; 3] = b"PFJ";
const VERSION: u8 = 1;
const HEADER: u64 = 12;

pub(super) fn path_in(store: &Path) -> PathBuf {
    store.join("journal")
}

/// The record that holds `payload`.
pub(super) fn framed(payload: &[u8]) -> Result<Vec<u8>, Error> {
    let length = u32::try_from(payload.len())
        .map_err(|_| Error::TooLarge("a record passes 4 GB".to_owned()))?;
    let mut record = [&MARKER[..], &[VERSION], &length.to_le_bytes()].concat();
    record.extend(checksum(&record, payload).to_le_bytes());
    record.extend(payload);
    Ok(record)
}

/// Reads the records that were in a journal when it was opened. It takes no lock.
pub(super) struct Reader {
    path: PathBuf,
    file: Mutex<File>,
    pub length: u64,
}

/// Where a record is, and its CRC.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Spot {
    offset: u64,
    pub checksum: u32,
}

/// What a pass over a journal found besides its records.
#[derive(Clone, Default)]
pub(super) struct Survey {
    /// Unreadable bytes between sound records.
    pub damage: Vec<Range<u64>>,
    /// The last sound record, and its end.
    pub last: Option<Spot>,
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
        Ok(Self { path, file: Mutex::new(file), length })
    }

    pub fn newer(&self) -> Error {
        Error::NewerStore { path: self.path.clone() }
    }

    /// Goes on from where `survey` ended. Hands each sound payload to `visit`, skipping what is damaged.
    pub fn scan(
        &self,
        mut survey: Survey,
        mut visit: impl FnMut(Spot, &[u8]) -> Result<(), Error>,
    ) -> Result<Survey, Error> {
        let mut offset = survey.end;
        while offset < self.length {
            let Some((spot, payload)) = self.record(offset)? else {
                offset = self.next_marker(offset + 1)?;
                continue;
            };
            if offset > survey.end {
                survey.damage.push(survey.end..offset);
            }
            visit(spot, &payload)?;
            offset += HEADER + payload.len() as u64;
            (survey.last, survey.end) = (Some(spot), offset);
        }
        // Nothing sound: either the first write was torn, or this is somebody else's file.
        let start = self.bytes(0, MARKER.len() as u64)?;
        if survey.end == 0 && !MARKER.starts_with(&start) && start.iter().any(|&byte| byte != 0) {
            return Err(Error::NotAJournal { path: self.path.clone() });
        }
        Ok(survey)
    }

    /// The payload of a record that was seen before.
    pub fn payload(&self, spot: Spot) -> Result<Vec<u8>, Error> {
        let changed = || at(&self.path)(io::Error::other("it changed while it was read"));
        Ok(self.record(spot.offset)?.filter(|(found, _)| *found == spot).ok_or_else(changed)?.1)
    }

    /// The record at `offset`, if it is sound.
    fn record(&self, offset: u64) -> Result<Option<(Spot, Vec<u8>)>, Error> {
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
            (true, VERSION) => Ok(Some((Spot { offset, checksum: word(8) }, payload))),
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
    pub fn bytes(&self, offset: u64, count: u64) -> Result<Vec<u8>, Error> {
        let (mut file, mut bytes) = (&*crate::lock(&self.file), Vec::with_capacity(count as usize));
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
