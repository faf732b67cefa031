//! `stats` and `samples`, from a store or from a coordinator.

use std::io;

use anyhow::Result;
use coordinator::{Archive, Results};
use proto::{Columns, Quantity, QueryRequest, SamplesPage, StatisticsPage, View, message};

use crate::cli::{self, Format, Query};
use crate::remote::{connect, refusal};
use crate::table::{Cell, Table};

/// Prints pages of rows as they come.
pub struct Printer<'a> {
    format: Format,
    methods: Vec<String>,
    metrics: &'a [String],
    table: Option<Table>,
}

impl<'a> Printer<'a> {
    /// One that leaves no row out.
    pub fn new(format: Format) -> Self {
        Self { format, methods: Vec::new(), metrics: &[], table: None }
    }

    fn of(args: &'a Query) -> Self {
        let methods = args.method.iter().map(|method| method.name().to_owned()).collect();
        Self { methods, metrics: &args.metric, ..Self::new(args.output.format) }
    }

    pub fn statistics(&mut self, page: StatisticsPage) -> io::Result<()> {
        let rows = page.rows.into_iter().map(|row| {
            (
                row.quantity.unwrap_or_default(),
                vec![],
                vec![Cell::Count(row.n), Cell::Number(row.mean), row.std.into(), row.sem.into()],
            )
        });
        self.print(&page.columns.unwrap_or_default(), [&[], &["n", "mean", "std", "sem"]], rows)
    }

    fn samples(&mut self, page: SamplesPage) -> io::Result<()> {
        let rows = page.rows.into_iter().map(|row| {
            (
                row.quantity.unwrap_or_default(),
                vec![Cell::Count(row.realization)],
                vec![Cell::Number(row.value)],
            )
        });
        self.print(&page.columns.unwrap_or_default(), [&["realization"], &["value"]], rows)
    }

    /// Each row is a quantity with the cells that go `before` and `after` its own.
    fn print(
        &mut self,
        columns: &Columns,
        [before, after]: [&[&str]; 2],
        rows: impl Iterator<Item = (Quantity, Vec<Cell>, Vec<Cell>)>,
    ) -> io::Result<()> {
        let table = match &mut self.table {
            Some(table) => table,
            None => {
                let [swept, axes] = [&columns.swept, &columns.axes]
                    .map(|names| names.iter().map(String::as_str).collect::<Vec<_>>());
                let names = [
                    &["campaign"],
                    before,
                    &swept,
                    &["thickness", "method", "metric"],
                    &axes,
                    after,
                ]
                .concat();
                self.table.insert(Table::new(self.format, names)?)
            }
        };
        let admits = |wanted: &[String], name: &str| {
            wanted.is_empty() || wanted.iter().any(|it| it.eq_ignore_ascii_case(name))
        };
        for (it, before, after) in rows.filter(|(it, ..)| {
            admits(&self.methods, &it.method) && admits(self.metrics, &it.metric)
        }) {
            let numbers = |values: &[f64]| values.iter().copied().map(Cell::Number).collect();
            let own = vec![
                Cell::Number(it.thickness),
                it.method.as_str().into(),
                it.metric.as_str().into(),
            ];
            table.row(
                [
                    vec![columns.campaign.as_str().into()],
                    before,
                    numbers(&it.swept),
                    own,
                    numbers(&it.axes),
                    after,
                ]
                .into_iter()
                .flatten(),
            )?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        Ok(self.table.map_or(Ok(()), Table::finish)?)
    }
}

fn view(args: &Query) -> View {
    match args.view {
        cli::View::Metrics => View::Metrics,
        cli::View::Iterations => View::Iterations,
        cli::View::Steps => View::Steps,
        cli::View::StepIterations => View::StepIterations,
        cli::View::Histogram => View::Histogram,
        cli::View::Checks => View::Checks,
    }
}

fn request(args: &Query) -> QueryRequest {
    message!(QueryRequest { campaign: args.target.campaign.clone(), view: view(args).into() })
}

pub async fn stats(args: &Query) -> Result<()> {
    let (mut printer, mut printed) = (Printer::of(args), Ok(()));
    if let Some(access) = &args.target.access {
        let mut pages =
            connect(access).await?.statistics(request(args)).await.map_err(refusal)?.into_inner();
        while let Some(page) = pages.message().await.map_err(refusal)? {
            printer.statistics(page)?;
        }
    } else {
        Archive::open(&args.target.store)?.statistics(
            &args.target.campaign,
            view(args),
            &mut |page| {
                printed = printer.statistics(page);
                printed.is_ok()
            },
        )?;
    }
    printed?;
    printer.finish()
}

pub async fn samples(args: &Query) -> Result<()> {
    let (mut printer, mut printed) = (Printer::of(args), Ok(()));
    if let Some(access) = &args.target.access {
        let mut pages =
            connect(access).await?.samples(request(args)).await.map_err(refusal)?.into_inner();
        while let Some(page) = pages.message().await.map_err(refusal)? {
            printer.samples(page)?;
        }
    } else {
        Archive::open(&args.target.store)?.samples(
            &args.target.campaign,
            view(args),
            &mut |page| {
                printed = printer.samples(page);
                printed.is_ok()
            },
        )?;
    }
    printed?;
    printer.finish()
}
