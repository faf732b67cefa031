//! The keys of the medium and of the bench, one row each.
//!
//! From its row a key gets its parsing, its sweep, its part in a campaign's id and its keyword in
//! Python. `Point::new` and `Spec::hardware` give it its meaning.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use scattering::MAX_CYLINDERS;

use super::reader::Entry;
use crate::SpecError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Number(f64),
    Word(&'static str),
}

/// Reads and checks a number.
pub(super) type ReadNumber = fn(&Entry) -> Result<f64, SpecError>;

pub(super) struct Key {
    pub name: &'static str,
    /// What to add, if it is missing.
    pub about: &'static str,
    /// None if it takes no number. A key that does can be swept.
    pub number: Option<ReadNumber>,
    pub is_whole: bool,
    pub words: &'static [&'static str],
    /// A number of the medium that has none must be given.
    pub default: Option<Value>,
}

pub(super) const MEDIUM: &[Key] = &[
    number("wavelength", "the wavelength, in the unit of all lengths").or(Value::Number(1.0)),
    number("period", "the slab's period along x, as in `period = 197.1`"),
    number("thickness", "the slab's extent along y, as in `thickness = 1000`"),
    number(
        "cylinders",
        "a count, as in `cylinders = 1000`, or a file, as in `positions = \"cylinders.csv\"`",
    )
    .whole(|entry| Ok(entry.whole(0, MAX_CYLINDERS as u64)? as f64)),
    words("positions", "the centres of the cylinders, in place of a count", &[]),
    number("radius", "the cylinders' radius, as in `radius = 0.11`"),
    number("index", "the cylinders' index, as in `index = 1.3` or `index = \"pec\"`")
        .read(index)
        .or_words(&["pec"]),
    number("extinction", "κ in the index n − jκ").read(extinction).or(Value::Number(0.0)),
    words(
        "polarization",
        "the field along the cylinders: electric in tm, magnetic in te",
        &["tm", "te"],
    )
    .or(Value::Word("tm")),
    number("background", "the index of the host, inside the slab and outside it")
        .or(Value::Number(1.0)),
    number("radius_spread", "the relative standard deviation of log-normal radii")
        .read(|entry| between(entry, 0.0..=1.0, "use a share of the radius, from 0 to 1"))
        .or(Value::Number(0.0)),
    number("angle", "degrees from the normal of the mode n = 0")
        .read(|entry| {
            between(entry, -89.999..=89.999, "use degrees from the normal, between -90 and 90")
        })
        .or(Value::Number(0.0)),
    words(
        "sides",
        "periodic, or the conducting walls pec or pmc at x = 0 and x = period",
        &["periodic", "pec", "pmc"],
    )
    .or(Value::Word("periodic")),
];

pub(super) const BENCH: &[Key] = &[
    number("noise_db", "how far the noise lies below the incident power").read(noise_db),
    number("levels", "the modulator's phase levels").whole(|entry| match entry.is_infinite() {
        true => Ok(f64::INFINITY),
        false => Ok(entry.whole(2, 1 << 16)? as f64),
    }),
    number("phase_range", "the largest phase that the modulator reaches").read(phase_range),
    number("probes", "the wavefronts that measure the reflection matrix")
        .whole(|entry| Ok(entry.whole(2, 1_000_000)? as f64)),
    number("aperture", "the largest |kx|/k that the modulator makes and the detector sees")
        .read(|entry| {
            between(
                entry,
                1e-9..=1.0,
                "use the numerical aperture over the host's index, above 0 and up to 1",
            )
        })
        .or(Value::Number(1.0)),
];

/// A key that takes a number above 0.
const fn number(name: &'static str, about: &'static str) -> Key {
    Key { number: Some(|entry| entry.positive()), ..words(name, about, &[]) }
}

const fn words(name: &'static str, about: &'static str, words: &'static [&'static str]) -> Key {
    Key { name, about, number: None, is_whole: false, words, default: None }
}

impl Key {
    const fn read(self, number: ReadNumber) -> Self {
        Self { number: Some(number), ..self }
    }

    const fn whole(self, number: ReadNumber) -> Self {
        Self { is_whole: true, ..self.read(number) }
    }

    const fn or_words(self, words: &'static [&'static str]) -> Self {
        Self { words, ..self }
    }

    const fn or(self, default: Value) -> Self {
        Self { default: Some(default), ..self }
    }

    /// None for `positions`, which is neither a number nor a word.
    pub fn value(&self, entry: &Entry) -> Result<Option<Value>, SpecError> {
        let choices: Vec<_> = self.words.iter().map(|&word| (word, Value::Word(word))).collect();
        match (entry.choice(&choices), self.number) {
            (Ok(word), _) => Ok(Some(word)),
            (Err(_), Some(read)) => Ok(Some(Value::Number(read(entry)?))),
            (Err(_), None) if choices.is_empty() => Ok(None),
            (Err(error), None) => Err(error),
        }
    }
}

pub(super) fn names<'a>(keys: impl IntoIterator<Item = &'a Key>) -> Vec<&'static str> {
    keys.into_iter().map(|key| key.name).collect()
}

fn index(entry: &Entry) -> Result<f64, SpecError> {
    let cure = "give a real number, with any absorption in `extinction`, or \"pec\" under [medium] for a conductor";
    entry.number().map_err(|_| entry.fault(cure)).and_then(|_| entry.positive())
}

fn extinction(entry: &Entry) -> Result<f64, SpecError> {
    match entry.number()? {
        extinction @ ..0.0 => {
            Err(entry.fault(scattering::Error::NegativeExtinction { extinction }))
        }
        extinction => Ok(extinction),
    }
}

fn noise_db(entry: &Entry) -> Result<f64, SpecError> {
    match if entry.is_infinite() { f64::INFINITY } else { entry.number()? } {
        db @ 0.0.. => Ok(db),
        db => Err(entry.fault(format!(
            "{db} would put the noise above the incident power; give the decibels below it, as in 30, or inf for none"
        ))),
    }
}

fn phase_range(entry: &Entry) -> Result<f64, SpecError> {
    Ok(between(entry, 0.1..=6.3, "use radians, from 0.1 to 6.2832")?.min(TAU))
}

fn between(entry: &Entry, range: RangeInclusive<f64>, cure: &str) -> Result<f64, SpecError> {
    match entry.number()? {
        // Adding 0 makes −0 the default too.
        number if range.contains(&number) => Ok(number + 0.0),
        number => Err(entry.fault(format!("{number} is not allowed; {cure}"))),
    }
}
