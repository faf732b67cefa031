//! The values of one table of keys, and the grid that the swept ones span.

use std::collections::BTreeMap;

use super::keys::{Key, Section};
use super::reader::Table;
use super::rule::{Value, Word};
use super::sweep;
use crate::Fault;

/// A value for each key that has one.
#[derive(Clone, Debug, Default)]
pub(super) struct Values(pub BTreeMap<Key, Value>);

impl Values {
    pub fn get(&self, key: Key) -> Option<f64> {
        match self.0.get(&key)? {
            Value::Number(number) => Some(*number),
            Value::Word(_) => None,
        }
    }

    /// For a key that every complete spec has.
    pub fn number(&self, key: Key) -> f64 {
        self.get(key).unwrap_or_else(|| panic!("{key:?} was checked to be there"))
    }

    pub fn is(&self, key: Key, word: Word) -> bool {
        self.0.get(&key) == Some(&Value::Word(word))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Grid {
    /// As given in the table, or by default. A sweep overrides them.
    pub fixed: Values,
    /// In the order of the keys. The last changes fastest.
    pub axes: Vec<(Key, Vec<f64>)>,
}

impl Grid {
    /// `too_many` is the message for a grid of more than `limit` places.
    pub fn read(
        section: Section,
        [table, sweep]: [Option<&Table>; 2],
        (limit, too_many): (usize, &str),
    ) -> Result<Self, Fault> {
        let mut grid = Self::default();
        for key in section.keys() {
            let rule = key.rule();
            let given = table.and_then(|it| it.get(key)).map(|entry| rule.value(entry));
            let value = given.transpose()?.flatten().or(rule.default);
            grid.fixed.0.extend(value.map(|value| (key, value)));
            // Thicknesses are no axis: one pass through a slab gives them all.
            let swept = sweep.and_then(|it| it.get(key)).filter(|_| key != Key::Thickness);
            if let Some((entry, read)) = swept.zip(rule.number) {
                grid.axes.push((key, sweep::values(entry, read, rule.is_whole)?));
                if grid.count() > limit {
                    return Err(entry.fault(format!("{too_many}; sweep fewer values")));
                }
            }
        }
        Ok(grid)
    }

    pub fn count(&self) -> usize {
        self.axes.iter().map(|(_, values)| values.len()).product()
    }

    pub fn swept_keys(&self) -> Vec<Key> {
        self.axes.iter().map(|&(key, _)| key).collect()
    }

    pub fn swept_values(&self, place: usize) -> Vec<f64> {
        let mut stride = self.count();
        let value = |(_, values): &(_, Vec<f64>)| {
            stride /= values.len();
            values[place / stride % values.len()]
        };
        self.axes.iter().map(value).collect()
    }

    /// The value of every key at one place.
    pub fn at(&self, place: usize) -> Values {
        let mut values = self.fixed.clone();
        let swept = self.swept_values(place).into_iter().map(Value::Number);
        values.0.extend(self.swept_keys().into_iter().zip(swept));
        values
    }

    pub fn is_swept(&self, key: Key) -> bool {
        self.swept_keys().contains(&key)
    }

    pub fn has(&self, key: Key) -> bool {
        self.fixed.0.contains_key(&key) || self.is_swept(key)
    }

    /// Every number that `key` takes.
    pub fn numbers(&self, key: Key) -> Vec<f64> {
        let swept = self.axes.iter().find(|(swept, _)| *swept == key);
        swept.map_or(Vec::from_iter(self.fixed.get(key)), |(_, values)| values.clone())
    }
}
