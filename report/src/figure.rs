//! A figure as data: curves or a heat map, which become a picture and a table alike.

use std::fmt::Write;

use crate::Error;
use crate::draw::{self, Axis, plain};
use crate::rows::Value;
use crate::style::Style;

pub(crate) struct Figure {
    /// The stem of its files.
    pub name: String,
    pub title: String,
    /// The setting, the thickness and the sample count, as far as they are fixed.
    pub subtitle: String,
    pub caption: &'static str,
    pub x: Axis,
    pub y: Axis,
    pub plot: Plot,
    pub legend: Vec<(String, Style)>,
}

pub(crate) enum Plot {
    Curves(Vec<Curve>),
    /// The value at each `[x, y]`, and the scale of its colour.
    Heat(Vec<([f64; 2], Value)>, Axis),
}

pub(crate) struct Curve {
    pub label: String,
    pub style: Style,
    pub points: Vec<(f64, Value)>,
    /// Whether bars show one standard deviation.
    pub has_bars: bool,
}

/// An entry for each curve.
pub(crate) fn legend(curves: &[Curve]) -> Vec<(String, Style)> {
    curves.iter().map(|curve| (curve.label.clone(), curve.style)).collect()
}

impl Figure {
    pub fn svg(&self) -> Result<String, Error> {
        match &self.plot {
            Plot::Curves(curves) => draw::curves(self, curves),
            Plot::Heat(cells, colour) => draw::heat(self, cells, colour),
        }
    }

    /// A row for each point. No cell holds text of the user's.
    pub fn csv(&self) -> String {
        let (first, second, rows): (_, _, Vec<(String, f64, &Value)>) = match &self.plot {
            Plot::Curves(curves) => {
                let rows = curves.iter().flat_map(|curve| {
                    curve.points.iter().map(|(x, value)| (curve.label.replace(',', ";"), *x, value))
                });
                ("curve", self.x.column, rows.collect())
            }
            Plot::Heat(cells, _) => {
                let rows = cells.iter().map(|([x, y], value)| (plain(*y), *x, value));
                (self.y.column, self.x.column, rows.collect())
            }
        };
        let mut csv = format!("{first},{second},n,mean,std,sem\n");
        for (first, x, &Value { n, mean, std, sem }) in rows {
            let cells = [Some(x), (n > 0).then_some(n as f64), Some(mean), std, sem];
            let _ = writeln!(
                csv,
                "{first},{}",
                cells.map(|it| it.map(plain).unwrap_or_default()).join(",")
            );
        }
        csv
    }
}
