//! One point out of a sweep.

use arrays::shortest;

use super::Spec;
use super::keys::Value;
use crate::SpecError;
use crate::error::suggestion;

/// A value that is copied from a printed table has six digits.
const PRINTED: f64 = 1e-5;
const VALUES_SHOWN: usize = 30;

impl Spec {
    /// Whether the spec's text gives this dotted key, such as `lit` or `medium.extinction`.
    pub fn gives(&self, key: &str) -> bool {
        self.lines.contains_key(key)
    }

    /// All those keys.
    pub fn given_keys(&self) -> impl Iterator<Item = &str> {
        let is_table = |key: &&str| ["medium", "sweep", "design", "bench"].contains(key);
        self.lines.keys().map(String::as_str).filter(move |key| !is_table(key))
    }

    /// Each swept key of the medium and the bench, with its values.
    pub fn swept(&self) -> Vec<(&'static str, Vec<f64>)> {
        [&self.medium.axes[..], &self.bench.axes].concat()
    }

    /// For each of those keys, the one of its values that `choices` means, if they name it.
    pub fn chosen(&self, choices: &[(String, f64)]) -> Result<Vec<Option<f64>>, SpecError> {
        let swept = [self.swept_keys(), self.bench_keys()].concat();
        for (i, (key, _)) in choices.iter().enumerate() {
            let cure = match () {
                () if choices[..i].iter().any(|(earlier, _)| earlier == key) => {
                    "it is set twice".to_owned()
                }
                () if swept.contains(&key.as_str()) => continue,
                () if swept.is_empty() => {
                    "the spec sweeps no key; change it in the spec".to_owned()
                }
                () => format!("the spec does not sweep it; {}", suggestion(key, &swept)),
            };
            return Err(SpecError::new(&self.file, None, format!("cannot set `{key}`: {cure}")));
        }
        let value = |(key, values): (&str, Vec<f64>)| {
            let Some(&(_, value)) = choices.iter().find(|(name, _)| name == key) else {
                return Ok(None);
            };
            let fault = || {
                self.fault(
                    key,
                    format!("{} is not in the sweep; {}", shortest(value), cure(key, &values)),
                )
            };
            among(&values, value).ok_or_else(fault).map(Some)
        };
        self.swept().into_iter().map(value).collect()
    }

    /// The spec without its sweeps of the medium and the bench, and a warning for each value that
    /// the caller left to it.
    ///
    /// A swept key takes the value that `choices` gives, or else that of its own table, or else its
    /// first. A default that the sweep lacks is refused, since nobody asked for that slab.
    pub fn at(mut self, choices: &[(String, f64)]) -> Result<(Self, Vec<String>), SpecError> {
        let mut warnings = Vec::new();
        for ((key, values), chosen) in self.swept().into_iter().zip(self.chosen(choices)?) {
            let is_of_medium = self.medium.is_swept(key);
            let (grid, table) =
                if is_of_medium { (&self.medium, "medium") } else { (&self.bench, "bench") };
            let (own, cure) = (grid.fixed.get(key), cure(key, &values));
            let value = match chosen {
                Some(value) => value,
                None if values.len() == 1 && !self.gives(&format!("{table}.{key}")) => values[0],
                None => {
                    let value = own.unwrap_or(values[0]);
                    if !values.contains(&value) && !self.gives(&format!("{table}.{key}")) {
                        return Err(self.fault(key, format!("this key is swept; {cure}")));
                    }
                    warnings.push(format!(
                        "`{key}` is swept, and {} was taken; {cure}",
                        shortest(value)
                    ));
                    value
                }
            };
            let grid = if is_of_medium { &mut self.medium } else { &mut self.bench };
            grid.fixed.0.insert(key, Value::Number(value));
            grid.axes.retain(|(swept, _)| *swept != key);
        }
        Ok((self, warnings))
    }

    /// The number that a key of the medium or the bench has in its own table.
    pub fn number(&self, key: &str) -> Option<f64> {
        self.medium.fixed.get(key).or(self.bench.fixed.get(key))
    }

    /// The one of the spec's thicknesses that `thickness` means.
    pub fn thickness_near(&self, thickness: f64) -> Result<f64, SpecError> {
        among(&self.thicknesses, thickness).ok_or_else(|| {
            let (asked, known) = (shortest(thickness), listed(&self.thicknesses));
            SpecError::new(
                "",
                None,
                format!("the campaign has no thickness {asked}; choose from {known}"),
            )
        })
    }
}

fn cure(key: &str, values: &[f64]) -> String {
    format!("choose with --set {key}=VALUE, from {}", listed(values))
}

fn among(values: &[f64], value: f64) -> Option<f64> {
    let distance = |it: &f64| if *it == value { 0.0 } else { (it - value).abs() };
    let nearest = values.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    nearest.filter(|it| distance(it) <= PRINTED * it.abs().min(value.abs()))
}

fn listed(values: &[f64]) -> String {
    let shown: Vec<_> = values.iter().take(VALUES_SHOWN).copied().map(shortest).collect();
    shown.join(", ") + if values.len() > VALUES_SHOWN { " and more" } else { "" }
}
