//! Lets no order go to a coordinator that is just leaving.
//!
//! The coordinator closes the door, and then reads the orders once more. A launch writes its order, and then
//! looks at the door. So one of the two always sees the other.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::Result;
use coordinator::Archive;

use super::{FOLDER, POLL};
use crate::Monitor;

/// It names the process that leaves, so it says nothing of a later one.
fn sign(store: &Path) -> PathBuf {
    store.join(FOLDER).join("leaving")
}

pub fn close(store: &Path) {
    // A full disk must not keep the allocations.
    let _ = std::fs::write(sign(store), Archive::writer(store).unwrap_or_default());
}

pub fn open(store: &Path) {
    let _ = std::fs::remove_file(sign(store));
}

pub fn is_closed(store: &Path) -> bool {
    std::fs::read_to_string(sign(store)).is_ok_and(|it| Some(it) == Archive::writer(store))
}

/// Waits until no other launch is at the door, where the file system has locks. The turn ends with the file.
pub fn take_turn(store: &Path, monitor: &Monitor) -> Result<File> {
    let file = File::options().create(true).append(true).open(store.join(FOLDER).join("turn"))?;
    while let Err(TryLockError::WouldBlock) = file.try_lock() {
        monitor.check()?;
        std::thread::sleep(POLL);
    }
    Ok(file)
}
