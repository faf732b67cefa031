//! A spec that only adds to another: methods, measures, thicknesses, or values of swept keys.

use super::grid::Grid;
use super::{Key, Spec};

/// Where the samples of an earlier spec belong in one that has grown from it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Growth {
    /// The new place of each earlier point, setting of the bench, and method.
    pub points: Vec<u32>,
    /// See `points`.
    pub benches: Vec<u32>,
    /// See `points`.
    pub methods: Vec<usize>,
    /// Whether an earlier slab lacks nothing: only points and thicknesses are new.
    pub keeps_slabs_whole: bool,
    /// What is new, in words.
    pub additions: Vec<String>,
}

impl Spec {
    /// None unless this spec asks for all that `earlier` does, and of the same slabs.
    pub fn grown_from(&self, earlier: &Self) -> Option<Growth> {
        let swept = [self, earlier].into_iter().flat_map(Self::axes).map(|(key, _)| *key);
        let growing: Vec<_> = swept.chain([Key::Methods, Key::Measures]).collect();
        let may_grow = |path: &str| {
            Key::named(path).is_some_and(|key| growing.contains(&key) || key.swept_path() == path)
        };
        let rest = |spec: &Self| {
            spec.entries().into_iter().filter(|(key, _)| !may_grow(key)).collect::<Vec<_>>()
        };
        if rest(self) != rest(earlier) {
            return None;
        }
        places(&earlier.thicknesses, &self.thicknesses)?;
        places(&earlier.measures, &self.measures)?;

        let methods =
            self.methods.iter().filter(|it| !earlier.methods.contains(it)).map(|it| it.name());
        let measures = self.measures.iter().filter(|it| !earlier.measures.contains(it));
        let mut additions: Vec<_> =
            methods.chain(measures.map(String::as_str)).map(|it| format!("`{it}`")).collect();
        let keeps_slabs_whole = additions.is_empty() && self.bench_count() == earlier.bench_count();
        let count =
            |spec: &Self, key| spec.medium.numbers(key).len().max(spec.bench.numbers(key).len());
        let counts =
            self.axes().map(|(key, values)| (key.name(), values.len(), count(earlier, *key)));
        for (key, now, was) in counts.chain([(
            Key::Thickness.name(),
            self.thicknesses.len(),
            earlier.thicknesses.len(),
        )]) {
            match now.saturating_sub(was) {
                0 => {}
                1 => additions.push(format!("a value of `{key}`")),
                more => additions.push(format!("{more} values of `{key}`")),
            }
        }
        Some(Growth {
            points: self.medium.places_of(&earlier.medium)?,
            benches: self.bench.places_of(&earlier.bench)?,
            methods: places(&earlier.methods, &self.methods)?,
            keeps_slabs_whole,
            additions,
        })
    }
}

impl Grid {
    /// Where each place of `earlier` is in this grid, if all are.
    fn places_of(&self, earlier: &Self) -> Option<Vec<u32>> {
        let place = |place: usize| {
            let values = earlier.at(place);
            let index = self.axes.iter().try_fold(0, |index, (key, axis)| {
                Some(
                    index * axis.len()
                        + axis.iter().position(|&it| Some(it) == values.get(*key))?,
                )
            })?;
            (self.at(index).0 == values.0).then_some(index as u32)
        };
        (0..earlier.count()).map(place).collect()
    }
}

/// Where each of `some` is among `all`.
fn places<T: PartialEq>(some: &[T], all: &[T]) -> Option<Vec<usize>> {
    some.iter().map(|item| all.iter().position(|it| it == item)).collect()
}
