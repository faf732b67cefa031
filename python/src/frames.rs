//! The library's rows as the columns that pandas wants.

use indexmap::IndexSet;
use phasefront::{Cell, Frame};
use pyo3::prelude::*;

use crate::convert::vector;

#[derive(Default)]
pub struct Columns(Vec<(String, Column)>);

#[derive(Default)]
struct Column {
    /// NaN for an empty cell. For a text, its place in `texts`.
    numbers: Vec<f64>,
    texts: IndexSet<String>,
    has_counts: bool,
}

/// For each column its name, its numbers, the texts that they stand for, and whether they are whole.
pub type Listed<'py> = Vec<(String, Bound<'py, numpy::PyArray1<f64>>, Vec<String>, bool)>;

impl Columns {
    pub fn add(&mut self, frame: Frame) {
        if self.0.is_empty() {
            self.0 = frame.columns.into_iter().map(|name| (name, Column::default())).collect();
        }
        for row in frame.rows {
            for ((_, column), cell) in self.0.iter_mut().zip(row) {
                column.has_counts |= matches!(cell, Cell::Count(_));
                column.numbers.push(match cell {
                    Cell::Text(text) => column.texts.insert_full(text).0 as f64,
                    Cell::Count(count) => count as f64,
                    Cell::Number(number) => number,
                    Cell::Empty => f64::NAN,
                });
            }
        }
    }

    pub fn of(py: Python, frame: Frame) -> Listed {
        let mut columns = Self::default();
        columns.add(frame);
        columns.listed(py)
    }

    pub fn listed(self, py: Python) -> Listed {
        let column = |(name, it): (String, Column)| {
            (name, vector(py, &it.numbers), Vec::from_iter(it.texts), it.has_counts)
        };
        self.0.into_iter().map(column).collect()
    }
}
