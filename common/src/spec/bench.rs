//! The table `[bench]`: an imperfect bench, whose keys are swept without solving the slab again.

use std::f64::consts::TAU;
use std::ops::Range;

use scattering::Period;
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

    /// One of those settings, for so many modes within the aperture.
    pub fn hardware(&self, bench: usize, modes: usize) -> Hardware {
        let (values, mut hardware) = (self.bench.at(bench), Hardware::default());
        hardware.noise_db = values.get("noise_db").unwrap_or(hardware.noise_db);
        hardware.levels = values.get("levels").filter(|it| it.is_finite()).map(|it| it as u32);
        hardware.phase_range = values.get("phase_range").unwrap_or(hardware.phase_range);
        let probes = values.get("probes").map_or(2 * modes, |it| it as usize);
        // Through a perfect lens the probes would only find the matrix again, and a focus is seen from behind.
        let is_imperfect = values.0.keys().any(|&key| key != "aperture");
        hardware.probes = (is_imperfect && self.target.is_empty()).then_some(probes);
        hardware
    }

    /// The modes within the aperture of one of those settings.
    pub fn aperture(&self, bench: usize, period: Period) -> Range<usize> {
        within(self.bench.at(bench).number("aperture"), period)
    }

    pub(super) fn check_bench(&self, period: Period) -> Result<(), SpecError> {
        self.bench.numbers("aperture").into_iter().try_for_each(|aperture| {
            let (modes, incident) = (within(aperture, period), period.incident_mode());
            if modes.contains(&incident) {
                return self.check_probes(modes.len());
            }
            let least = (period.wavenumbers()[incident][0].abs() / TAU * 1e3).ceil() / 1e3;
            let mode = if period.walls().is_some() {
                "guide's lowest mode"
            } else {
                "mode of medium.angle"
            };
            Err(self
                .fault("aperture", format!("{aperture} shuts out the {mode}; use {least} or more")))
        })
    }

    /// The swept keys of the bench.
    pub(crate) fn bench_keys(&self) -> Vec<&'static str> {
        self.bench.swept_keys()
    }

    /// Their values in one setting. The last key changes fastest.
    pub(crate) fn bench_values(&self, bench: usize) -> Vec<f64> {
        self.bench.swept_values(bench)
    }

    fn check_probes(&self, modes: usize) -> Result<(), SpecError> {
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

fn within(aperture: f64, period: Period) -> Range<usize> {
    // A mode on the rim is inside, however it rounds.
    let (modes, rim) = (period.wavenumbers(), TAU * aperture * (1.0 + 1e-12));
    modes.partition_point(|[kx, _]| *kx < -rim)..modes.partition_point(|[kx, _]| *kx <= rim)
}
