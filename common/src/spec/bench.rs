//! The table `[bench]`: an imperfect bench, whose keys are swept without solving the slab again.

use std::f64::consts::TAU;

use shaping::Hardware;

use super::reader::Entry;
use super::{Spec, grid_values};
use crate::SpecError;

/// The most probes times modes: 1 GB for the probes alone.
const MAX_PROBE_ENTRIES: f64 = 64e6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum BenchKey {
    NoiseDb,
    Levels,
    PhaseRange,
    Probes,
}

impl BenchKey {
    pub const ALL: [Self; 4] = [Self::NoiseDb, Self::Levels, Self::PhaseRange, Self::Probes];
    pub const NAMES: &[&str] = &["noise_db", "levels", "phase_range", "probes"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn is_whole(self) -> bool {
        matches!(self, Self::Levels | Self::Probes)
    }

    pub fn read(self, entry: &Entry) -> Result<f64, SpecError> {
        match self {
            Self::NoiseDb | Self::Levels if entry.is_infinite() => Ok(f64::INFINITY),
            Self::NoiseDb => match entry.number()? {
                db if db >= 0.0 => Ok(db),
                db => Err(entry.fault(format!(
                    "{db} would put the noise above the incident power; give the decibels below it, as in 30, or inf for none"
                ))),
            },
            Self::Levels => Ok(entry.whole(2, 1 << 16)? as f64),
            Self::PhaseRange => match entry.number()? {
                range if (0.1..=6.3).contains(&range) => Ok(range.min(TAU)),
                range => Err(entry.fault(format!("{range} is not allowed; use radians, from 0.1 to 6.2832"))),
            },
            Self::Probes => Ok(entry.whole(2, 1_000_000)? as f64),
        }
    }
}

impl Spec {
    /// How many settings of the bench each slab is designed on; 1 if no key of it is swept.
    pub fn bench_count(&self) -> usize {
        self.bench_axes.iter().map(|(_, values)| values.len()).product()
    }

    /// One of those settings, for a slab with so many modes.
    pub fn hardware(&self, bench: usize, modes: usize) -> Hardware {
        let swept = self.bench_axes.iter().map(|&(key, _)| key).zip(self.bench_values(bench));
        let mut hardware = Hardware::default();
        for (key, value) in self.bench.clone().into_iter().chain(swept) {
            hardware.probes.get_or_insert(2 * modes);
            match key {
                BenchKey::NoiseDb => hardware.noise_db = value,
                BenchKey::Levels => hardware.levels = value.is_finite().then_some(value as u32),
                BenchKey::PhaseRange => hardware.phase_range = value,
                BenchKey::Probes => hardware.probes = Some(value as usize),
            }
        }
        hardware
    }

    /// The swept keys of the bench.
    pub(crate) fn bench_keys(&self) -> Vec<&'static str> {
        self.bench_axes.iter().map(|(key, _)| key.name()).collect()
    }

    /// Their values in one setting. The last key changes fastest.
    pub(crate) fn bench_values(&self, bench: usize) -> Vec<f64> {
        grid_values(&self.bench_axes, bench)
    }

    pub(super) fn check_probes(&self, modes: usize) -> Result<(), SpecError> {
        let most = (MAX_PROBE_ENTRIES / modes as f64) as usize;
        let swept = self.bench_axes.iter().find(|(key, _)| *key == BenchKey::Probes);
        let given = swept
            .map(|(_, values)| &values[..])
            .or(self.bench.get(&BenchKey::Probes).map(std::slice::from_ref));
        match given.unwrap_or_default().iter().find(|&&probes| !(modes + 1..=most).contains(&(probes as usize))) {
            Some(probes) => Err(self.fault(
                "probes",
                format!("{probes} probes do not suit {modes} modes; use {} to {most}, or leave the key out", modes + 1),
            )),
            None => Ok(()),
        }
    }
}
