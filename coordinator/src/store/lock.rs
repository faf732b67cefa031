//! One writer for each store.
//!
//! The system's lock ends with the process, however that ends, but some file systems keep it within one
//! machine. So the writer also gives the signs of life that [`super::heartbeat`] reads.

use std::fs::{File, TryLockError};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::heartbeat::{BEAT, Beat, HEARTBEAT, LOCK, SILENCE, age, shows_life};
use crate::error::{Error, at};
use crate::lock;

/// Held until it is dropped.
pub(super) struct Lock {
    pub claim: Arc<Claim>,
    _beating: mpsc::Sender<()>,
}

/// A writer's hold on its store.
pub(crate) struct Claim {
    store: PathBuf,
    /// As [`Beat::name`].
    pub name: String,
    /// The locked file and the count of beats. None once it is given up.
    held: Mutex<Option<(Locked, u64)>>,
}

/// Closing a file does not unlock it while a forked child has it open too.
struct Locked(File);

impl Drop for Locked {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

impl Lock {
    pub fn acquire(store: &Path) -> Result<Self, Error> {
        let path = store.join(LOCK);
        let in_use = || Error::InUse { path: store.to_owned(), holder: Beat::of(store).writer() };
        let mut taken = take(&path).map_err(at(&path))?;
        if taken.is_none() && is_orphaned(store) && !shows_life(store) {
            let anew = std::fs::remove_file(&path).and_then(|()| take(&path));
            taken = anew.map_err(at(&path))?;
        }
        let ((file, is_trusted), last) = (taken.ok_or_else(in_use)?, Beat::of(store));
        if !last.0.is_empty() && (!is_trusted || last.is_elsewhere()) && shows_life(store) {
            return Err(in_use());
        }
        file.0.set_len(0).map_err(at(&path))?;
        let _ = std::fs::remove_file(store.join(HEARTBEAT));
        let held = Mutex::new(Some((file, 0)));
        let claim = Arc::new(Claim { store: store.to_owned(), name: Beat::new_name(), held });
        claim.beat()?;
        let ((sender, receiver), beating) = (mpsc::channel(), claim.clone());
        let beat = move || {
            while receiver.recv_timeout(BEAT) == Err(RecvTimeoutError::Timeout)
                && beating.beat().is_ok()
            {}
        };
        std::thread::Builder::new().spawn(beat).map_err(at(&path))?;
        Ok(Self { claim, _beating: sender })
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let held = lock(&self.claim.held).take();
        if let Some((file, _)) = held.filter(|_| self.claim.check().is_ok()) {
            let _ = (std::fs::remove_file(self.claim.store.join(HEARTBEAT)), file.0.set_len(0));
        }
    }
}

impl Claim {
    /// Fails once another process has taken the store over.
    pub fn check(&self) -> Result<(), Error> {
        match Beat::of(&self.store) {
            last if last.0.starts_with(&self.name) || self.name.starts_with(&last.0) => Ok(()),
            last => Err(Error::Displaced { path: self.store.clone(), holder: last.writer() }),
        }
    }

    /// Counts up, and returns the new text, which no copy of the store has.
    pub fn beat(&self) -> Result<String, Error> {
        let mut held = lock(&self.held);
        self.check()?;
        let Some((file, beats)) = held.as_mut() else { return Ok(String::new()) };
        *beats += 1;
        let text = format!("{}{beats:020}\n", self.name);
        // A mandatory lock lets only its own handle write, of which a clone is a part.
        for file in [open(&self.store.join(HEARTBEAT)), file.0.try_clone()] {
            // Closing sends it to a network's server. A full disk must not keep the store shut.
            let _ =
                file.and_then(|mut it| it.rewind().and_then(|()| it.write_all(text.as_bytes())));
        }
        Ok(text)
    }
}

fn open(path: &Path) -> io::Result<File> {
    File::options().create(true).write(true).truncate(false).open(path)
}

/// Takes the system's lock. None if it is held, and with false if the file system has none.
fn take(path: &Path) -> io::Result<Option<(Locked, bool)>> {
    let file = open(path)?;
    // A `status` holds it for an instant, and a killed writer until it is reaped.
    for _ in 0..20 {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(50)),
            outcome => return Ok(Some((Locked(file), outcome.is_ok()))),
        }
    }
    Ok(None)
}

/// Whether the writer was killed. A child that it had forked then keeps its lock, and never writes.
fn is_orphaned(store: &Path) -> bool {
    Beat::read(&store.join(LOCK)).has_ended()
}

/// The process that writes the store now, if there is one.
pub(super) fn holder(store: &Path) -> Option<String> {
    let tried = Locked(File::open(store.join(LOCK)).ok()?).0.try_lock_shared();
    let last = Beat::of(store);
    let is_held = match tried {
        Err(TryLockError::WouldBlock) => !is_orphaned(store) || age(store) < SILENCE,
        Ok(()) if !last.is_elsewhere() => false,
        _ => last.0.lines().count() > 1 && age(store) < 3 * SILENCE,
    };
    is_held.then(|| last.writer())
}

/// The name of that writer, unless its release takes no requests.
pub(crate) fn listener(store: &Path) -> Option<String> {
    holder(store)?;
    let name = Beat::read(&store.join(HEARTBEAT)).name();
    (!name.is_empty() && name == Beat::of(store).name()).then_some(name)
}

/// Whether the writer whose [`Claim::beat`] gave `mark` holds this very store. Releases that do not count
/// have no mark.
pub(super) fn bears(store: &Path, mark: Option<&str>) -> bool {
    let last = Beat::of(store);
    match mark {
        Some(mark) => last.name() == Beat(mark.to_owned()).name() && last.0.as_str() >= mark,
        None => last.0.lines().count() == 1,
    }
}
