//! The slab that `solve` and `field` take from a spec, and the keys that they leave.

use std::path::Path;

use anyhow::Result;
use common::Fault;
use common::internal::{Key, Section};

use super::args::SlabOfSpec;
use super::progress::{note, warn};
use crate::{Slab, Spec};

/// Reads a spec, and says how its positions were read.
pub fn load(path: &Path) -> Result<Spec, Fault> {
    let spec = Spec::load(path)?;
    spec.notes().iter().for_each(|it| note(it));
    warn(spec.warnings());
    Ok(spec)
}

impl SlabOfSpec {
    /// Beside the seed and the medium, `command` obeys the keys that `obeys` says. Every other key of the
    /// spec is named to the user, so a new one cannot be dropped unseen.
    pub fn slab(&self, command: &str, obeys: impl Fn(Key) -> bool) -> Result<Slab> {
        let spec = load(&self.spec)?;
        let is_obeyed = |path: &&str| match Key::named(path) {
            Some(Key::Accuracy) => spec.accuracy() == self.accuracy,
            Some(key @ Key::Thickness) => key.path() == *path,
            key => key
                .is_some_and(|it| it == Key::Seed || it.section() == Section::Medium || obeys(it)),
        };
        let unused: Vec<_> = spec.given_keys().filter(|key| !is_obeyed(key)).collect();
        if !unused.is_empty() {
            note(&format!(
                "`{command}` does not use these keys of the spec: {}. Its flags stand for some, and `sample` gives a campaign's own slab",
                unused.join(", ")
            ));
        }
        let mut slab = Slab::new(spec, self.realization, &self.choices)?;
        warn(slab.warnings());
        (slab.accuracy, slab.threads) = (self.accuracy, self.threads.get());
        match self.thickness {
            Some(thickness) => slab.below(thickness),
            None => Ok(slab),
        }
    }
}
