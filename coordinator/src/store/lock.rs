//! One writer for each store. The system drops the lock with the process, however that ends.

use std::fs::{File, TryLockError};
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use crate::error::{Error, at};

/// Takes the lock, and writes into it who holds it.
pub(super) fn acquire(store: &Path) -> Result<File, Error> {
    let path = store.join("lock");
    let mut file =
        File::options().create(true).write(true).truncate(false).open(&path).map_err(at(&path))?;
    // A `status` holds it for an instant, and a killed writer until it is reaped.
    for tries_left in (0..20).rev() {
        match file.try_lock() {
            Ok(()) => break,
            Err(TryLockError::WouldBlock) if tries_left > 0 => {
                std::thread::sleep(Duration::from_millis(50))
            }
            Err(TryLockError::WouldBlock) => {
                return Err(Error::InUse { path: store.to_owned(), holder: name_in(&path) });
            }
            Err(TryLockError::Error(cause)) => {
                tracing::warn!(
                    "this file system cannot lock {} ({cause}); see to it that only one process writes here",
                    path.display()
                );
                break;
            }
        }
    }
    let name = format!(
        "process {} on {}\n",
        std::process::id(),
        gethostname::gethostname().to_string_lossy()
    );
    // The name is a courtesy: a full disk must not keep the store shut.
    let _ = file.write_all(name.as_bytes()).and_then(|()| file.set_len(name.len() as u64));
    Ok(file)
}

/// The process that writes the store now, if there is one.
pub(super) fn holder(store: &Path) -> Option<String> {
    let path = store.join("lock");
    matches!(File::open(&path).ok()?.try_lock_shared(), Err(TryLockError::WouldBlock))
        .then(|| name_in(&path))
}

fn name_in(path: &Path) -> String {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    text.lines().next().unwrap_or("another process").to_owned()
}
