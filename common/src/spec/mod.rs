//! The spec of a campaign: what to simulate, how often, and which wavefronts to design.

mod bench;
mod canonical;
mod parse;
mod point;
mod reader;
mod sweep;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

use scattering::{Accuracy, Face, Polarization};
use shaping::{Method, Settings};

use crate::positions::{self, Positions};
use crate::{SpecError, text};
use bench::BenchKey;
pub use point::Point;

const MAX_BYTES: u64 = 4 << 20;

/// A numeric key of the medium that a sweep may turn into an axis of the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Wavelength,
    Period,
    Cylinders,
    Radius,
    Index,
    Extinction,
}

impl Key {
    const ALL: [Self; 6] = [
        Self::Wavelength,
        Self::Period,
        Self::Cylinders,
        Self::Radius,
        Self::Index,
        Self::Extinction,
    ];

    fn name(self) -> &'static str {
        ["wavelength", "period", "cylinders", "radius", "index", "extinction"][self as usize]
    }
}

/// A spec that has been read. Lengths are in the unit of its wavelength.
#[derive(Clone, Debug)]
pub struct Spec {
    /// For errors: the file's name, and the line of each dotted key.
    file: String,
    lines: BTreeMap<String, usize>,
    name: String,
    seed: u64,
    realizations: u64,
    accuracy: Accuracy,
    lit: Face,
    polarization: Polarization,
    thickness: f64,
    conducting: bool,
    numbers: BTreeMap<Key, f64>,
    positions: Option<Positions>,
    axes: Vec<(Key, Vec<f64>)>,
    thicknesses: Vec<f64>,
    thicknesses_per_job: usize,
    methods: Vec<Method>,
    settings: Settings,
    /// The keys under `[bench]`, and those of them that are swept.
    bench: BTreeMap<BenchKey, f64>,
    bench_axes: Vec<(BenchKey, Vec<f64>)>,
}

impl Spec {
    /// Reads a spec file and the position file that it names. [`Spec::check`] tests its physics.
    pub fn load(path: &Path) -> Result<Self, SpecError> {
        let file = path.display().to_string();
        let text = text::read(path, MAX_BYTES).map_err(|error| {
            SpecError::new(&file, None, format!("cannot read the spec: {error}; check the path"))
        })?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        parse::parse(&text, &file, stem.trim(), |positions| {
            let path = path.parent().unwrap_or(Path::new("")).join(positions);
            let file = path.display().to_string();
            match text::read(&path, positions::MAX_BYTES) {
                Ok(text) => Ok((file, text)),
                Err(error) => {
                    Err(format!("cannot read {file}: {error}; the path is relative to the spec"))
                }
            }
        })
    }

    /// Reads a spec that came in a message. It touches no file.
    pub fn from_message(message: &proto::Spec) -> Result<Self, SpecError> {
        parse::parse(&text::normalised(&message.toml), "the spec", "campaign", |file| {
            if message.positions.is_empty() {
                return Err("no positions came with the spec; send the file's text in the field `positions`".to_owned());
            }
            Ok((file.to_owned(), text::normalised(&message.positions)))
        })
    }

    /// Checks that every point of the sweep is a slab that can be solved.
    pub fn check(&self) -> Result<(), SpecError> {
        (0..self.point_count()).try_for_each(|point| {
            let point = self.point(point)?;
            self.check_probes(point.cell().period().mode_count())?;
            point.check(self.accuracy)
        })
    }

    /// The same spec with another number of realizations.
    pub fn with_realizations(self, realizations: u64) -> Result<Self, SpecError> {
        if !(1..=parse::MAX_REALIZATIONS).contains(&realizations) {
            let message = format!(
                "{realizations} realizations were asked for; ask for 1 to {}",
                parse::MAX_REALIZATIONS
            );
            return Err(SpecError::new(&self.file, None, message));
        }
        Ok(Self { realizations, ..self })
    }

    /// The campaign's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The seed of all random streams.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How many slabs are drawn at each point.
    pub fn realizations(&self) -> u64 {
        self.realizations
    }

    /// The accuracy of the campaign.
    pub fn accuracy(&self) -> Accuracy {
        self.accuracy
    }

    /// The face that is lit.
    pub fn lit(&self) -> Face {
        self.lit
    }

    /// The thicknesses at which wavefronts are designed, in ascending order.
    pub fn thicknesses(&self) -> &[f64] {
        &self.thicknesses
    }

    /// The design methods.
    pub fn methods(&self) -> &[Method] {
        &self.methods
    }

    /// The settings of the iterative methods.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The number of points in the grid of swept medium keys; 1 if none is swept.
    pub fn point_count(&self) -> usize {
        self.axes.iter().map(|(_, values)| values.len()).product()
    }

    /// The slab at a point of the grid.
    pub fn point(&self, point: usize) -> Result<Point<'_>, SpecError> {
        let swept = self.axes.iter().map(|&(key, _)| key).zip(self.swept_values(point));
        Point::new(self, self.numbers.clone().into_iter().chain(swept).collect())
    }

    /// The slab that `[medium]` describes. A key that only the sweep gives takes its first value.
    pub fn medium(&self) -> Result<Point<'_>, SpecError> {
        let first = self.axes.iter().map(|(key, values)| (*key, values[0]));
        Point::new(self, first.chain(self.numbers.clone()).collect())
    }

    /// The swept medium keys.
    pub fn swept_keys(&self) -> Vec<&'static str> {
        self.axes.iter().map(|(key, _)| key.name()).collect()
    }

    /// Their values at a point. The last key changes fastest.
    pub fn swept_values(&self, point: usize) -> Vec<f64> {
        grid_values(&self.axes, point)
    }

    /// The thicknesses of each part of a realization.
    pub fn parts(&self) -> std::slice::Chunks<'_, f64> {
        self.thicknesses.chunks(self.thicknesses_per_job)
    }

    fn is_swept(&self, key: Key) -> bool {
        self.axes.iter().any(|&(swept, _)| swept == key)
    }

    /// Every value that `key` takes.
    fn values_of(&self, key: Key) -> &[f64] {
        match self.axes.iter().find(|&&(swept, _)| swept == key) {
            Some((_, values)) => values,
            None => self.numbers.get(&key).map_or(&[], std::slice::from_ref),
        }
    }

    /// An error at a key of the medium or the bench, or at its sweep if it has one.
    fn fault(&self, key: &str, message: impl Display) -> SpecError {
        let mut given = ["sweep", "bench"].map(|table| format!("{table}.{key}")).into_iter();
        let key = given.find(|key| self.lines.contains_key(key)).unwrap_or(format!("medium.{key}"));
        SpecError::new(&self.file, self.lines.get(&key).copied(), format!("{key}: {message}"))
    }
}

/// The values at one place of a grid whose last axis changes fastest.
fn grid_values<K>(axes: &[(K, Vec<f64>)], place: usize) -> Vec<f64> {
    let mut stride: usize = axes.iter().map(|(_, values)| values.len()).product();
    let value = |(_, values): &(K, Vec<f64>)| {
        stride /= values.len();
        values[place / stride % values.len()]
    };
    axes.iter().map(value).collect()
}
