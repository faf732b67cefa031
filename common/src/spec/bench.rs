//! The table `[bench]`: an imperfect bench, whose keys are swept without solving the slab again.

use shaping::Hardware;

use super::Spec;
use crate::SpecError;

/// The most probes times modes: 1 GB for the probes alone.
const MAX_PROBE_ENTRIES: f64 = 64e6;

impl Spec {
    /// How many settings of the bench each slab is designed on; 1 if no key of it is swept.
    pub fn bench_count(&self) -> usize {
        self.bench.count()
    }

    /// One of those settings, for a slab with so many modes.
    pub fn hardware(&self, bench: usize, modes: usize) -> Hardware {
        let (values, mut hardware) = (self.bench.at(bench), Hardware::default());
        hardware.noise_db = values.get("noise_db").unwrap_or(hardware.noise_db);
        hardware.levels = values.get("levels").filter(|it| it.is_finite()).map(|it| it as u32);
        hardware.phase_range = values.get("phase_range").unwrap_or(hardware.phase_range);
        let probes = values.get("probes").map_or(2 * modes, |it| it as usize);
        hardware.probes = (!values.0.is_empty()).then_some(probes);
        hardware
    }

    /// The swept keys of the bench.
    pub(crate) fn bench_keys(&self) -> Vec<&'static str> {
        self.bench.swept_keys()
    }

    /// Their values in one setting. The last key changes fastest.
    pub(crate) fn bench_values(&self, bench: usize) -> Vec<f64> {
        self.bench.swept_values(bench)
    }

    pub(super) fn check_probes(&self, modes: usize) -> Result<(), SpecError> {
        let (least, most) = (modes + 1, (MAX_PROBE_ENTRIES / modes as f64) as usize);
        match self.bench.numbers("probes").iter().find(|&&it| !(least..=most).contains(&(it as usize))) {
            Some(probes) => Err(self.fault(
                "probes",
                format!("{probes} probes do not suit {modes} modes; use {least} to {most}, or leave the key out"),
            )),
            None => Ok(()),
        }
    }
}
