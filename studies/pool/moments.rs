//! Counts, means and deviations that add up over the parts of a study, and their table on disk.

use std::path::Path;

use anyhow::{Context, Result};
use indexmap::IndexMap;
use proto::{Quantity, Statistic, View, message};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Moments {
    pub n: u64,
    pub mean: f64,
    /// Divides by n − 1, and is 0 for one sample.
    pub std: f64,
}

impl Moments {
    fn squares(self) -> f64 {
        self.std.powi(2) * self.n.saturating_sub(1) as f64
    }

    /// Those of both samples together, by the update of Chan, Golub and LeVeque.
    fn and(self, other: Self) -> Self {
        let n = self.n + other.n;
        let (share, step) = (other.n as f64 / n as f64, other.mean - self.mean);
        let squares = self.squares() + other.squares() + step.powi(2) * self.n as f64 * share;
        Self { n, mean: self.mean + share * step, std: (squares / (n.max(2) - 1) as f64).sqrt() }
    }
}

/// A quantity as text, with spaces between its swept values and between its axes.
#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Label {
    view: String,
    swept: String,
    thickness: String,
    method: String,
    metric: String,
    axes: String,
}

const HEADER: [&str; 9] =
    ["view", "swept", "thickness", "method", "metric", "axes", "n", "mean", "std"];

/// In the order in which the quantities first came.
#[derive(Default)]
pub struct Table(IndexMap<Label, Moments>);

impl Table {
    pub fn read(path: &Path) -> Result<Self> {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_path(path)?;
        Ok(Self(reader.deserialize().skip(1).collect::<Result<_, _>>()?))
    }

    pub fn to_csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
        writer.write_record(HEADER)?;
        self.0.iter().try_for_each(|row| writer.serialize(row))?;
        Ok(writer.into_inner()?)
    }

    pub fn add(&mut self, view: View, of: &Quantity, moments: Moments) {
        let text = |values: &[f64]| Vec::from_iter(values.iter().map(f64::to_string)).join(" ");
        let label = Label {
            view: view.as_str_name().trim_start_matches("VIEW_").to_lowercase(),
            swept: text(&of.swept),
            thickness: of.thickness.to_string(),
            method: of.method.clone(),
            metric: of.metric.clone(),
            axes: text(&of.axes),
        };
        let pooled = self.0.entry(label).or_default();
        *pooled = pooled.and(moments);
    }

    pub fn statistics(&self) -> impl Iterator<Item = Result<(View, Statistic)>> {
        self.0.iter().map(|(label, &Moments { n, mean, std })| {
            let numbers = |text: &str| -> Result<_, _> {
                text.split_whitespace().map(str::parse::<f64>).collect()
            };
            let view = View::from_str_name(&format!("VIEW_{}", label.view.to_uppercase()));
            let quantity = Some(message!(Quantity {
                swept: numbers(&label.swept)?,
                thickness: label.thickness.parse()?,
                method: label.method.clone(),
                metric: label.metric.clone(),
                axes: numbers(&label.axes)?,
            }));
            let std = (n > 1).then_some(std);
            let sem = std.map(|std| std / (n as f64).sqrt());
            let view = view.with_context(|| format!("there is no view `{}`", label.view))?;
            Ok((view, message!(Statistic { quantity, n, mean, std, sem })))
        })
    }
}
