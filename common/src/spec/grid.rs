//! The values of one table of keys, and the grid that the swept ones span.

use std::collections::BTreeMap;

use super::keys::{Key, Value};
use super::reader::Table;
use super::sweep;
use crate::SpecError;

/// A value for each key that has one.
#[derive(Clone, Debug, Default)]
pub(super) struct Values(pub BTreeMap<&'static str, Value>);

impl Values {
    pub fn get(&self, key: &str) -> Option<f64> {
        match self.0.get(key)? {
            Value::Number(number) => Some(*number),
            Value::Word(_) => None,
        }
    }

    /// For a key that every complete spec has.
    pub fn number(&self, key: &str) -> f64 {
        self.get(key).unwrap_or_else(|| panic!("`{key}` was checked to be there"))
    }

    pub fn is(&self, key: &str, word: &'static str) -> bool {
        self.0.get(key) == Some(&Value::Word(word))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Grid {
    /// As given in the table, or by default. A sweep overrides them.
    pub fixed: Values,
    /// In the order of the keys. The last changes fastest.
    pub axes: Vec<(&'static str, Vec<f64>)>,
}

impl Grid {
    /// `too_many` is the message for a grid of more than `limit` places.
    pub fn read(
        keys: &[Key],
        [table, sweep]: [Option<&Table>; 2],
        (limit, too_many): (usize, &str),
    ) -> Result<Self, SpecError> {
        let mut grid = Self::default();
        for key in keys {
            let given = table.and_then(|it| it.get(key.name)).map(|entry| key.value(entry));
            let value = given.transpose()?.flatten().or(key.default);
            grid.fixed.0.extend(value.map(|value| (key.name, value)));
            // Thicknesses are no axis: one pass through a slab gives them all.
            let swept = sweep.and_then(|it| it.get(key.name)).filter(|_| key.name != "thickness");
            if let Some((entry, read)) = swept.zip(key.number) {
                grid.axes.push((key.name, sweep::values(entry, read, key.is_whole)?));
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

    pub fn swept_keys(&self) -> Vec<&'static str> {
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

    pub fn is_swept(&self, key: &str) -> bool {
        self.swept_keys().contains(&key)
    }

    pub fn has(&self, key: &str) -> bool {
        self.fixed.0.contains_key(key) || self.is_swept(key)
    }

    /// Every number that `key` takes.
    pub fn numbers(&self, key: &str) -> Vec<f64> {
        let swept = self.axes.iter().find(|(swept, _)| *swept == key);
        swept.map_or(Vec::from_iter(self.fixed.get(key)), |(_, values)| values.clone())
    }
}
