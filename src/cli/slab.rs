//! The slab that `solve` and `field` take from a spec, and the keys that they leave.

use anyhow::Result;

use super::args::SlabOfSpec;
use super::progress::{note, warn};
use crate::{Slab, Spec};

impl SlabOfSpec {
    /// Beside the seed and the medium, `command` obeys the keys that begin with one of `obeyed`. Every
    /// other key of the spec is named to the user, so a new one cannot be dropped unseen.
    pub fn slab(&self, command: &str, obeyed: &[&str]) -> Result<Slab> {
        let spec = Spec::load(&self.spec)?;
        let is_obeyed = |key: &&str| {
            // A swept key counts as that of its own table.
            let table = if spec.swept_keys().iter().any(|it| *key == format!("sweep.{it}")) {
                "medium."
            } else {
                "bench."
            };
            let key = if key.starts_with("sweep.thickness") {
                key.to_string()
            } else {
                key.replace("sweep.", table)
            };
            ["seed", "medium."].iter().chain(obeyed).any(|it| key.starts_with(it))
                || key == "accuracy" && spec.accuracy() == self.accuracy.into()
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
        (slab.accuracy, slab.threads) = (self.accuracy.into(), self.threads.get());
        match self.thickness {
            Some(thickness) => slab.below(thickness),
            None => Ok(slab),
        }
    }
}
