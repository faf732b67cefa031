//! Typed values out of TOML, in any letter case, with errors that name the key and its line.

use std::fmt::Display;

use arrays::text;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{SpecError, suggestion};

/// One value of a spec.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    file: &'a str,
    text: &'a str,
    /// The dotted path, in lower case.
    pub key: String,
    offset: usize,
    value: &'a DeValue<'a>,
}

/// A table whose keys are all known.
pub(super) struct Table<'a> {
    whole: Entry<'a>,
    entries: Vec<(&'static str, Entry<'a>)>,
}

/// Parses `text` and hands its top level to `read`.
pub(super) fn with_document<T>(
    text: &str,
    file: &str,
    read: impl FnOnce(Entry) -> Result<T, SpecError>,
) -> Result<T, SpecError> {
    let document = DeTable::parse(text).map_err(|error| {
        let line = error.span().map(|span| line_at(text, span.start));
        let shown = line.and_then(|line| text.lines().nth(line - 1)).unwrap_or("").trim();
        let shown: String = shown.chars().filter(|c| !c.is_control()).take(60).collect();
        let cure = "write `key = value`, with words in quotes and numbers as 0.5 or 4.3e5";
        SpecError::new(
            file,
            line,
            format!("`{shown}` is not valid TOML ({}); {cure}", error.message()),
        )
    })?;
    read(Entry {
        file,
        text,
        key: String::new(),
        offset: 0,
        value: &DeValue::Table(document.into_inner()),
    })
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

impl<'a> Entry<'a> {
    pub fn line(&self) -> usize {
        line_at(self.text, self.offset)
    }

    pub fn fault(&self, message: impl Display) -> SpecError {
        SpecError::new(self.file, Some(self.line()), format!("{}: {message}", self.key))
    }

    fn child(&self, key: String, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { key, offset: value.span().start, value: value.get_ref(), ..*self }
    }

    pub fn is_empty_list(&self) -> bool {
        self.value.as_array().is_some_and(|items| items.is_empty())
    }

    pub fn is_table(&self) -> bool {
        self.value.is_table()
    }

    /// This value as a table with the keys `known`. `elsewhere` gives the place of keys that stray here.
    pub fn table(
        &self,
        known: &[&'static str],
        elsewhere: &[(&str, &[&str])],
    ) -> Result<Table<'a>, SpecError> {
        let DeValue::Table(table) = self.value else {
            return Err(
                self.fault(format!("this must be a table; write [{}] above its keys", self.key))
            );
        };
        let mut entries: Vec<(&str, Entry)> = Vec::new();
        for (key, value) in table {
            let name = key.get_ref().trim().to_lowercase();
            let path =
                if self.key.is_empty() { name.clone() } else { format!("{}.{name}", self.key) };
            let entry = Self { offset: key.span().start, ..self.child(path, value) };
            let Some(&name) = known.iter().find(|&&known| known == name) else {
                return Err(
                    match elsewhere.iter().find(|(_, keys)| keys.contains(&name.as_str())) {
                        Some((place, _)) => {
                            entry.fault(format!("this key is not allowed here; put it {place}"))
                        }
                        None => entry.fault(format!("unknown key; {}", suggestion(&name, known))),
                    },
                );
            };
            if entries.iter().any(|(earlier, _)| *earlier == name) {
                return Err(
                    entry.fault("this key comes twice, in different letter case; remove one")
                );
            }
            entries.push((name, entry));
        }
        Ok(Table { whole: self.clone(), entries })
    }

    /// The items of a list. A single value is a list of one.
    pub fn items(&self) -> Result<Vec<Self>, SpecError> {
        match self.value {
            DeValue::Array(items) if items.is_empty() => {
                Err(self.fault("the list is empty; add a value or remove the key"))
            }
            DeValue::Array(items) => {
                Ok(items.iter().map(|item| self.child(self.key.clone(), item)).collect())
            }
            _ => Ok(vec![self.clone()]),
        }
    }

    pub fn string(&self) -> Result<&'a str, SpecError> {
        self.value
            .as_str()
            .map(str::trim)
            .ok_or_else(|| self.fault(format!("expected text in quotes, found {}", self.shown())))
    }

    /// One of the words in `choices`.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, SpecError> {
        let word = self.string()?.to_lowercase();
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        let chosen = choices.iter().find(|(name, _)| *name == word);
        chosen.map(|&(_, value)| value).ok_or_else(|| {
            self.fault(format!("`{word}` is unknown; {}", suggestion(&word, &names)))
        })
    }

    /// A finite number.
    pub fn number(&self) -> Result<f64, SpecError> {
        let number = match self.value {
            DeValue::Integer(_) => self.integer().map(|integer| integer as f64),
            DeValue::Float(float) => text::number(float.as_str()),
            DeValue::String(string) => text::number(string),
            _ => None,
        };
        // Adding 0 turns −0 into 0, so that the two do not make different campaigns.
        let number = number.filter(|number| number.is_finite()).map(|number| number + 0.0);
        number
            .ok_or_else(|| self.fault(format!("expected a finite number, found {}", self.shown())))
    }

    /// Whether this is `inf`.
    pub fn is_infinite(&self) -> bool {
        let text = self.value.as_float().map(|float| float.as_str()).or(self.value.as_str());
        text.and_then(text::number) == Some(f64::INFINITY)
    }

    pub fn positive(&self) -> Result<f64, SpecError> {
        let number = self.number()?;
        if number > 0.0 {
            Ok(number)
        } else {
            Err(self.fault(format!("{number} is not allowed; use a value above 0")))
        }
    }

    /// A whole number from `min` to `max`, also if written as `4.3e5`.
    pub fn whole(&self, min: u64, max: u64) -> Result<u64, SpecError> {
        let number = self.number()?;
        let whole = self.integer().or((number.fract() == 0.0).then_some(number as i128));
        let whole = whole
            .and_then(|whole| u64::try_from(whole).ok())
            .filter(|whole| (min..=max).contains(whole));
        whole.ok_or_else(|| {
            self.fault(format!(
                "{} is not allowed; use a whole number from {min} to {max}",
                self.shown()
            ))
        })
    }

    fn integer(&self) -> Option<i128> {
        match self.value {
            DeValue::Integer(integer) => {
                i128::from_str_radix(integer.as_str(), integer.radix()).ok()
            }
            DeValue::String(string) => string.trim().parse().ok(),
            _ => None,
        }
    }

    fn shown(&self) -> String {
        match self.value {
            DeValue::String(string) => format!("{string:?}"),
            DeValue::Integer(integer) => integer.to_string(),
            DeValue::Float(float) => float.to_string(),
            other => format!("a value of type {}", other.type_str()),
        }
    }
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &str) -> Option<&Entry<'a>> {
        self.entries.iter().find(|(name, _)| *name == key).map(|(_, entry)| entry)
    }

    /// The value of `key` through `read`, if it is there.
    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T, SpecError>,
    ) -> Result<Option<T>, SpecError> {
        self.get(key).map(read).transpose()
    }

    /// `key`, or an error that shows `example`.
    pub fn require(&self, key: &str, example: &str) -> Result<&Entry<'a>, SpecError> {
        self.get(key).ok_or_else(|| self.missing(key, example))
    }

    pub fn missing(&self, key: &str, example: &str) -> SpecError {
        let message = format!("`{key}` is missing; add {example}");
        if self.whole.key.is_empty() {
            SpecError::new(self.whole.file, None, message)
        } else {
            self.whole.fault(message)
        }
    }

    /// The dotted path and the line of each key.
    pub fn lines(&self) -> impl Iterator<Item = (String, usize)> {
        self.entries.iter().map(|(_, entry)| (entry.key.clone(), entry.line()))
    }
}
