//! A writer's signs of life: it names itself and counts up, where other machines see it.
//!
//! It does so in two files. Earlier releases know only `lock`. But where locks are mandatory, as on SMB
//! and Windows, that cannot be read while it is locked.

use std::fs::{File, Metadata};
use std::path::Path;
use std::time::{Duration, Instant};

use tracing::warn;

pub(super) const LOCK: &str = "lock";
pub(super) const HEARTBEAT: &str = "heartbeat";

pub(super) const BEAT: Duration = Duration::from_secs(1);
/// A writer on another machine that shows no life for so long has ended. If not, it stops at its next write.
pub(super) const SILENCE: Duration = Duration::from_secs(10);
/// Files that are older than this need not be watched, whatever the clocks of the two machines say.
const STALE: Duration = Duration::from_secs(600);

/// A line for people, one with the kernel's id and a random number, and the count. Empty without a writer.
#[derive(PartialEq)]
pub(super) struct Beat(pub String);

impl Beat {
    /// The last one in a store, from a writer of any release.
    pub fn of(store: &Path) -> Self {
        let beat = Self::read(&store.join(LOCK));
        if beat.0.is_empty() { Self::read(&store.join(HEARTBEAT)) } else { beat }
    }

    pub fn read(path: &Path) -> Self {
        Self(std::fs::read_to_string(path).unwrap_or_default())
    }

    /// A name for this process, which no other writer has had.
    pub fn new_name() -> String {
        let (process, number) = (std::process::id(), getrandom::u64().unwrap_or(0));
        format!("process {process} on {}\n{} {number:016x}\n", host(), kernel())
    }

    /// All but the count.
    pub fn name(&self) -> String {
        self.0.split_inclusive('\n').take(2).collect()
    }

    /// The line for people.
    pub fn writer(&self) -> String {
        self.0.lines().next().unwrap_or("another process").to_owned()
    }

    /// Whether it names a writer on another machine.
    pub fn is_elsewhere(&self) -> bool {
        let mut lines = self.0.lines();
        lines.next().is_some_and(|line| !line.ends_with(&format!(" on {}", host())))
            || lines.next().is_some_and(|line| !line.starts_with(&kernel()))
    }

    /// Whether it names a process of this machine that the system does not list.
    pub fn has_ended(&self) -> bool {
        let is_listed = |process| Path::new("/proc").join(process).exists();
        let process = self.0.split(' ').nth(1).filter(|_| !self.is_elsewhere());
        is_listed("self") && process.is_some_and(|it| !is_listed(it))
    }
}

/// Watches the beats and the journal: an earlier release shows life in the journal alone.
pub(super) fn shows_life(store: &Path) -> bool {
    let journal = store.join("journal");
    let signs = || (Beat::of(store), metadata(&journal).map(|it| it.len()));
    if age(store).min(age_of(&journal)) > STALE {
        return false;
    }
    let (began, first, mut has_told) = (Instant::now(), signs(), false);
    while began.elapsed() < SILENCE {
        std::thread::sleep(BEAT / 10);
        if signs() != first {
            return !Beat::of(store).0.is_empty();
        }
        if began.elapsed() > 2 * BEAT && !std::mem::replace(&mut has_told, true) {
            warn!("waiting a few seconds to be sure that {} has left the store", first.0.writer());
        }
    }
    false
}

/// The time since the last beat.
pub(super) fn age(store: &Path) -> Duration {
    age_of(&store.join(LOCK)).min(age_of(&store.join(HEARTBEAT)))
}

fn age_of(path: &Path) -> Duration {
    let modified = metadata(path).and_then(|it| it.modified().ok());
    modified.map_or(Duration::MAX, |it| it.elapsed().unwrap_or_default())
}

/// Opening asks a network's server, and not its cache.
fn metadata(path: &Path) -> Option<Metadata> {
    File::open(path).and_then(|it| it.metadata()).ok()
}

fn host() -> String {
    gethostname::gethostname().to_string_lossy().into_owned()
}

/// Containers on different machines may share a name.
fn kernel() -> String {
    std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default().trim().to_owned()
}
