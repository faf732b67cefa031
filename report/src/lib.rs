//! Statistics in, figures and a page out. It needs no font, browser or library of the system.

mod axis;
mod draw;
mod error;
mod facts;
mod field;
mod figure;
mod page;
mod paper;
mod rows;
mod style;

use std::path::{Path, PathBuf};

use common::Spec;
use proto::{Description, StatisticsPage, View};
use rayon::prelude::*;

pub use error::Error;
use facts::Facts;
pub use field::FieldPicture;
use rows::Rows;

/// The report of one campaign, finished or not.
pub struct Report {
    spec: Spec,
    description: Description,
    rows: Rows,
}

impl Report {
    /// The views whose statistics a report draws.
    pub const VIEWS: &[View] =
        &[View::Metrics, View::Iterations, View::Steps, View::StepIterations, View::Histogram];

    /// A report with no statistics yet.
    pub fn new(description: Description) -> Result<Self, Error> {
        let spec = description.campaign.as_ref().and_then(|it| it.spec.clone());
        let spec = Spec::from_message(&spec.unwrap_or_default())?;
        Ok(Self { spec, description, rows: Rows::default() })
    }

    /// Takes in a page of statistics. Add [`Report::VIEWS`] in their order.
    pub fn add(&mut self, view: View, page: StatisticsPage) {
        self.rows.add(view, page);
    }

    /// Writes each figure as SVG, PNG and CSV into `folder`, and returns the path of `index.html`.
    pub fn write(&self, folder: &Path) -> Result<PathBuf, Error> {
        let index = folder.join("index.html");
        if std::fs::read(&index).is_ok_and(|it| !it.is_empty() && !page::is_ours(&it)) {
            return Err(Error::ForeignPage(index));
        }
        let facts = Facts::gather(&self.spec, &self.description, &self.rows)?;
        let sections = paper::sections(&self.spec, &self.rows, &facts);
        let failed = |path: &Path| {
            let path = path.to_owned();
            move |cause| Error::Write { path, cause }
        };
        let write =
            |path: PathBuf, bytes: &[u8]| std::fs::write(&path, bytes).map_err(failed(&path));
        std::fs::create_dir_all(folder).map_err(failed(folder))?;
        let figures: Vec<_> = sections.iter().flat_map(|section| &section.figures).collect();
        // Only beside a page of ours is a file with a figure's name that figure's.
        let mut files = figures.iter().flat_map(|it| {
            ["csv", "png", "svg"].map(|kind| folder.join(format!("{}.{kind}", it.name)))
        });
        if !index.exists() {
            files.find(|it| it.exists()).map_or(Ok(()), |it| Err(Error::ForeignPage(it)))?;
            write(index.clone(), page::BEGINNING.as_bytes())?;
        }
        let draw = |figure: &&figure::Figure| {
            let (svg, file) =
                (draw::svg(figure)?, |kind| folder.join(format!("{}.{kind}", figure.name)));
            write(file("csv"), figure.csv().as_bytes())?;
            write(file("png"), &draw::png(&svg)?)?;
            write(file("svg"), svg.as_bytes()).map(|()| svg)
        };
        let pictures: Vec<String> = figures.par_iter().map(draw).collect::<Result<_, Error>>()?;
        write(index.clone(), page::html(&self.spec, &facts, &sections, &pictures).as_bytes())?;
        Ok(index)
    }
}
