//! One writer for each store.
//!
//! The system's lock ends with the process, however that ends, but some file systems keep it within one
//! machine. So the writer also names itself in the file and counts up there, where other machines see it.

use std::fs::{File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use tracing::warn;

use crate::error::{Error, at};

const BEAT: Duration = Duration::from_secs(1);
/// A writer on another machine that shows no life for so long has ended. If not, it stops at its next write.
const SILENCE: Duration = Duration::from_secs(10);
/// Files that are older than this need not be watched, whatever the clocks of the two machines say.
const STALE: Duration = Duration::from_secs(600);

/// Held until it is dropped.
pub(super) struct Lock {
    pub claim: Arc<Claim>,
    _file: File,
    _beating: mpsc::Sender<()>,
}

/// A writer's name in the lock file: a line for people, and one with its kernel's id and a random number.
pub(crate) struct Claim {
    store: PathBuf,
    name: String,
    /// None once it is given up.
    beats: Mutex<Option<u64>>,
}

impl Lock {
    pub fn acquire(store: &Path) -> Result<Self, Error> {
        let path = store.join("lock");
        let file = File::options()
            .create(true)
            .write(true)
            .truncate(false)
            .open(&path)
            .map_err(at(&path))?;
        let in_use =
            || Error::InUse { path: store.to_owned(), holder: first_line(&text_in(store)) };
        let is_trusted = take(&file).ok_or_else(in_use)?;
        let text = text_in(store);
        if !text.is_empty() && (!is_trusted || is_elsewhere(&text)) && shows_life(store) {
            return Err(in_use());
        }
        let name = format!(
            "process {} on {}\n{} {:016x}\n",
            std::process::id(),
            host(),
            kernel(),
            getrandom::u64().unwrap_or(0)
        );
        file.set_len(0).map_err(at(&path))?;
        let claim = Arc::new(Claim { store: store.to_owned(), name, beats: Mutex::new(Some(0)) });
        claim.beat()?;
        let ((sender, receiver), beating) = (mpsc::channel(), claim.clone());
        let beat = move || {
            while receiver.recv_timeout(BEAT) == Err(RecvTimeoutError::Timeout)
                && beating.beat().is_ok()
            {}
        };
        std::thread::Builder::new().spawn(beat).map_err(at(&path))?;
        Ok(Self { claim, _file: file, _beating: sender })
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let mut beats = self.claim.beats.lock().unwrap_or_else(PoisonError::into_inner);
        if beats.take().is_some() && self.claim.check().is_ok() {
            let _ = self._file.set_len(0);
        }
    }
}

impl Claim {
    /// Fails once another process has taken the store over.
    pub fn check(&self) -> Result<(), Error> {
        match text_in(&self.store) {
            text if text.starts_with(&self.name) || self.name.starts_with(&text) => Ok(()),
            text => Err(Error::Displaced { path: self.store.clone(), holder: first_line(&text) }),
        }
    }

    /// Counts up, and returns the file's new text, which no copy of the store has.
    pub fn beat(&self) -> Result<String, Error> {
        let mut beats = self.beats.lock().unwrap_or_else(PoisonError::into_inner);
        self.check()?;
        let Some(beats) = beats.as_mut() else { return Ok(String::new()) };
        *beats += 1;
        let text = format!("{}{beats:020}\n", self.name);
        // Closing sends it to a network's server. A full disk must not keep the store shut.
        let file = File::options().write(true).open(self.store.join("lock"));
        let _ = file.and_then(|mut file| file.write_all(text.as_bytes()));
        Ok(text)
    }
}

/// Takes the system's lock. None if it is held, and false if the file system has none.
fn take(file: &File) -> Option<bool> {
    // A `status` holds it for an instant, and a killed writer until it is reaped.
    for _ in 0..20 {
        match file.try_lock() {
            Ok(()) => return Some(true),
            Err(TryLockError::Error(_)) => return Some(false),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(50)),
        }
    }
    None
}

/// Watches the lock and the journal: an earlier release shows life in the journal alone.
fn shows_life(store: &Path) -> bool {
    let signs = || {
        (
            text_in(store),
            File::open(store.join("journal")).and_then(|it| it.metadata()).map(|it| it.len()).ok(),
        )
    };
    if ["lock", "journal"].iter().all(|name| age(&store.join(name)) > STALE) {
        return false;
    }
    let (began, first, mut has_told) = (Instant::now(), signs(), false);
    while began.elapsed() < SILENCE {
        std::thread::sleep(BEAT / 10);
        if signs() != first {
            return !text_in(store).is_empty();
        }
        if began.elapsed() > 2 * BEAT && !std::mem::replace(&mut has_told, true) {
            warn!(
                "waiting a few seconds to be sure that {} has left the store",
                first_line(&first.0)
            );
        }
    }
    false
}

/// The process that writes the store now, if there is one.
pub(super) fn holder(store: &Path) -> Option<String> {
    let (path, text) = (store.join("lock"), text_in(store));
    let is_held = match File::open(&path).ok()?.try_lock_shared() {
        Err(TryLockError::WouldBlock) => true,
        Ok(()) if !is_elsewhere(&text) => false,
        _ => text.lines().count() > 1 && age(&path) < 3 * SILENCE,
    };
    is_held.then(|| first_line(&text))
}

/// Whether the writer whose [`Claim::beat`] gave `mark` holds this very store. Releases that do not count
/// have no mark.
pub(super) fn bears(store: &Path, mark: Option<&str>) -> bool {
    let text = text_in(store);
    match mark {
        Some(mark) => text.lines().take(2).eq(mark.lines().take(2)) && text.as_str() >= mark,
        None => text.lines().count() == 1,
    }
}

/// Whether `text` names a writer on another machine.
fn is_elsewhere(text: &str) -> bool {
    let mut lines = text.lines();
    lines.next().is_some_and(|line| !line.ends_with(&format!(" on {}", host())))
        || lines.next().is_some_and(|line| !line.starts_with(&kernel()))
}

fn host() -> String {
    gethostname::gethostname().to_string_lossy().into_owned()
}

/// Containers on different machines may share a name.
fn kernel() -> String {
    std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default().trim().to_owned()
}

fn age(path: &Path) -> Duration {
    let modified = File::open(path).and_then(|it| it.metadata()).and_then(|it| it.modified());
    modified.map_or(Duration::MAX, |it| it.elapsed().unwrap_or_default())
}

fn text_in(store: &Path) -> String {
    std::fs::read_to_string(store.join("lock")).unwrap_or_default()
}

fn first_line(text: &str) -> String {
    text.lines().next().unwrap_or("another process").to_owned()
}
