//! The one fixed form of a spec, which is what travels, what is stored and what is compared.

use std::collections::BTreeMap;

use sha2::{Digest, Sha256};

use super::Spec;
use super::parse::{ACCURACIES, FACES, POLARIZATIONS};
use crate::positions::Positions;

impl Spec {
    /// The spec with every default and every swept value written out, so that later defaults cannot change it.
    pub fn to_message(&self) -> proto::Spec {
        let mut entries = self.entries();
        entries.insert("realizations".to_owned(), self.realizations.to_string());
        let toml = entries.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
        proto::message!(proto::Spec {
            toml,
            positions: self.positions.as_ref().map(Positions::canonical).unwrap_or_default()
        })
    }

    /// A digest of the name and of all that decides the results. The number of realizations does not.
    pub fn id(&self) -> String {
        digest(
            &self
                .entries()
                .iter()
                .map(|(key, value)| format!("{key}={value}\n"))
                .collect::<String>(),
        )
    }

    /// The keys in which `self` differs from `stored`, each as `key (was …, now …)`.
    pub fn differences(&self, stored: &Self) -> Vec<String> {
        let (now, was) = (self.entries(), stored.entries());
        let shown = |value: Option<&String>| match value {
            Some(value) if value.chars().count() > 70 => {
                value.chars().take(67).chain("...".chars()).collect()
            }
            Some(value) => value.clone(),
            None => "absent".to_owned(),
        };
        let keys = was.keys().chain(now.keys().filter(|key| !was.contains_key(*key)));
        keys.filter(|key| was.get(*key) != now.get(*key))
            .map(|key| format!("{key} (was {}, now {})", shown(was.get(key)), shown(now.get(key))))
            .collect()
    }

    /// Each dotted key with its value in TOML. Campaign ids hang on this: a key that is added later
    /// must be left out while it has its default.
    fn entries(&self) -> BTreeMap<String, String> {
        let number = |value: &f64| format!("{value:?}");
        let list = |items: Vec<String>| format!("[{}]", items.join(", "));
        let numbers = |values: &[f64]| list(values.iter().map(number).collect());
        let fixed = [
            ("name", Some(toml::Value::from(self.name.as_str()).to_string())),
            ("seed", Some(self.seed.to_string())),
            ("accuracy", word(&ACCURACIES, self.accuracy)),
            ("lit", word(&FACES, self.lit)),
            ("medium.polarization", word(&POLARIZATIONS, self.polarization)),
            ("medium.thickness", Some(number(&self.thickness))),
            ("medium.index", self.conducting.then(|| "\"pec\"".to_owned())),
            (
                "medium.positions",
                self.positions
                    .as_ref()
                    .map(|rows| format!("\"{}.csv\"", digest(&rows.canonical()))),
            ),
            ("sweep.thickness", Some(numbers(&self.thicknesses))),
            (
                "sweep.thicknesses_per_job",
                (self.parts().len() > 1).then(|| self.thicknesses_per_job.to_string()),
            ),
            (
                "design.methods",
                Some(list(
                    self.methods.iter().map(|method| format!("{:?}", method.name())).collect(),
                )),
            ),
            ("design.iterations", Some(self.settings.iterations.to_string())),
            ("design.step", self.settings.step.as_ref().map(number)),
            ("design.threshold", Some(number(&self.settings.threshold))),
        ];
        let fixed = fixed.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?)));
        let unswept = self.numbers.iter().filter(|&(&key, _)| !self.is_swept(key));
        let medium = unswept.map(|(key, value)| (format!("medium.{}", key.name()), number(value)));
        let is_fixed = |key| self.bench_axes.iter().all(|(swept, _)| swept != key);
        let bench = self.bench.iter().filter(|(key, _)| is_fixed(*key));
        let bench = bench.map(|(key, value)| (format!("bench.{}", key.name()), number(value)));
        let axes = self.axes.iter().map(|(key, values)| (key.name(), values));
        let axes = axes.chain(self.bench_axes.iter().map(|(key, values)| (key.name(), values)));
        let swept = axes.map(|(name, values)| (format!("sweep.{name}"), numbers(values)));
        fixed.chain(medium).chain(bench).chain(swept).collect()
    }
}

fn word<T: PartialEq>(words: &[(&str, T)], value: T) -> Option<String> {
    words.iter().find(|(_, known)| *known == value).map(|(word, _)| format!("{word:?}"))
}

fn digest(text: &str) -> String {
    Sha256::digest(text)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}
