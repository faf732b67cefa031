//! The names of the user's own measures. Their code stays with the workers.

use shaping::Method;

use super::Spec;
use crate::Fault;
use crate::error::in_file;

const MAX_MEASURES: usize = 100;

impl Spec {
    /// The user's measures, in alphabetical order.
    pub fn measures(&self) -> &[String] {
        &self.measures
    }

    /// The same spec with these measures beside its own.
    pub fn with_measures<'a>(
        mut self,
        names: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self, Fault> {
        for name in names {
            self.add_measure(name).map_err(|message| in_file("", None, message))?;
        }
        Ok(self)
    }

    pub(super) fn add_measure(&mut self, name: &str) -> Result<(), String> {
        let is_plain = |c: char| c.is_alphanumeric() || "_-.".contains(c);
        if !name.starts_with(char::is_alphabetic) || name.len() > 64 || !name.chars().all(is_plain)
        {
            return Err(format!(
                "`{name}` cannot name a measure; begin with a letter, and use up to 64 letters, digits, _, - and ."
            ));
        }
        let Err(place) = self.measures.binary_search_by(|it| it.as_str().cmp(name)) else {
            return Ok(());
        };
        // Filters ignore letter case, and so do some file systems.
        let mut taken =
            Method::all().map(|it| it.name()).map(str::to_owned).chain(self.measures.clone());
        if let Some(other) = taken.find(|it| it.to_lowercase() == name.to_lowercase()) {
            return Err(format!(
                "`{other}` names a method or a measure already; give `{name}` another name"
            ));
        }
        if self.measures.len() == MAX_MEASURES {
            return Err(format!(
                "more than {MAX_MEASURES} measures; let one return several numbers"
            ));
        }
        self.measures.insert(place, name.to_owned());
        Ok(())
    }
}
