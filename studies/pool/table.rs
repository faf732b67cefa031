//! The moments of a study on disk.

use std::path::Path;

use anyhow::{Context, Result};
use common::internal::Moments;
use indexmap::IndexMap;
use proto::{Quantity, Statistic, View, message};
use serde::{Deserialize, Serialize};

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
        let row = |(label, (n, mean, std))| (label, Moments::new(n, mean, std));
        Ok(Self(reader.deserialize().skip(1).map(|it| it.map(row)).collect::<Result<_, _>>()?))
    }

    pub fn to_csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
        writer.write_record(HEADER)?;
        for (label, moments) in &self.0 {
            let Statistic { n, mean, std, .. } = moments.row(Quantity::default());
            writer.serialize((label, (n, mean, std.unwrap_or(0.0))))?;
        }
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
        self.0.iter().map(|(label, moments)| {
            let numbers = |text: &str| -> Result<_, _> {
                text.split_whitespace().map(str::parse::<f64>).collect()
            };
            let view = View::from_str_name(&format!("VIEW_{}", label.view.to_uppercase()));
            let quantity = message!(Quantity {
                swept: numbers(&label.swept)?,
                thickness: label.thickness.parse()?,
                method: label.method.clone(),
                metric: label.metric.clone(),
                axes: numbers(&label.axes)?,
            });
            let view = view.with_context(|| format!("there is no view `{}`", label.view))?;
            Ok((view, moments.row(quantity)))
        })
    }
}
