//! The table `[bench]`: an imperfect bench, whose keys are swept without solving the slab again.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use modes::Modes;
use shaping::Hardware;

use super::{Key, Point, Spec};
use crate::Fault;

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
        hardware.noise_db = values.get(Key::NoiseDb).unwrap_or(hardware.noise_db);
        hardware.levels = values.get(Key::Levels).filter(|it| it.is_finite()).map(|it| it as u32);
        hardware.phase_range = values.get(Key::PhaseRange).unwrap_or(hardware.phase_range);
        let probes = values.get(Key::Probes).map_or(2 * modes, |it| it as usize);
        // Through a perfect lens the probes would only find the matrix again, and a focus is seen from behind.
        let is_imperfect = values.0.keys().any(|&key| key != Key::Aperture);
        hardware.probes = (is_imperfect && self.target.is_empty()).then_some(probes);
        hardware
    }

    /// All that one of those settings does. Infinity stands for none.
    pub(super) fn bench_numbers(&self, bench: usize, modes: usize) -> [f64; 5] {
        let Hardware { noise_db, levels, phase_range, probes, .. } = self.hardware(bench, modes);
        let [levels, probes] = [levels.map(f64::from), probes.map(|it| it as f64)]
            .map(|it| it.unwrap_or(f64::INFINITY));
        [noise_db, levels, phase_range, probes, self.bench.at(bench).number(Key::Aperture)]
    }

    /// How many modes lie within the aperture, if that is the same for all points and settings.
    pub(super) fn modes_everywhere(&self) -> Option<usize> {
        let mut counts = BTreeSet::new();
        for point in 0..self.point_count() {
            let modes = self.point(point).ok()?.cell().modes(self.lit);
            let apertures = self.bench.numbers(Key::Aperture).into_iter();
            counts.extend(apertures.map(|it| within(it, modes.clone()).aperture().len()));
        }
        counts.pop_first().filter(|_| counts.is_empty())
    }

    /// `modes` behind the aperture of one of those settings.
    #[doc(hidden)]
    pub fn behind_aperture(&self, bench: usize, modes: Modes) -> Modes {
        within(self.bench.at(bench).number(Key::Aperture), modes)
    }

    pub(super) fn check_bench(&self, point: &Point) -> Result<(), Fault> {
        self.bench.numbers(Key::Aperture).into_iter().try_for_each(|aperture| {
            let modes = within(aperture, point.cell().modes(self.lit));
            if modes.aperture().contains(&modes.normal()) {
                return self.check_probes(modes.aperture().len());
            }
            let least = (modes.waves()[modes.normal()].k[0].abs() / TAU * 1e3).ceil() / 1e3;
            let mode = match point.cell().period().walls() {
                Some(_) => "guide's lowest mode",
                None => "mode of medium.angle",
            };
            Err(self.fault(
                Key::Aperture,
                format!("{aperture} shuts out the {mode}; use {least} or more"),
            ))
        })
    }

    /// The swept keys of the bench.
    pub(crate) fn bench_keys(&self) -> Vec<&'static str> {
        self.bench.swept_keys().into_iter().map(Key::name).collect()
    }

    /// Their values in one setting. The last key changes fastest.
    #[doc(hidden)]
    pub fn bench_values(&self, bench: usize) -> Vec<f64> {
        self.bench.swept_values(bench)
    }

    fn check_probes(&self, modes: usize) -> Result<(), Fault> {
        let (least, most) = (modes + 1, (MAX_PROBE_ENTRIES / modes as f64) as usize);
        match self.bench.numbers(Key::Probes).iter().find(|&&it| !(least..=most).contains(&(it as usize))) {
            Some(probes) => Err(self.fault(
                Key::Probes,
                format!("{probes} probes do not suit {modes} modes; use {least} to {most}, or leave the key out"),
            )),
            None => Ok(()),
        }
    }
}

/// For wavenumbers in radians per wavelength.
fn within(aperture: f64, modes: Modes) -> Modes {
    // A mode on the rim is inside, however it rounds.
    let is_inside =
        |&mode: &usize| modes.waves()[mode].k[0].abs() <= TAU * aperture * (1.0 + 1e-12);
    let inside = (0..modes.count()).filter(is_inside).collect();
    modes.with_aperture(inside).expect("they rise")
}
