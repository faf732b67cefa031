//! Adds a campaign to a study that runs in parts, and draws the study's figures anew.
//!
//! `cargo run --release --example pool STORE STEM`
//!
//! The parts differ in their seeds. `{STEM}parts.csv` lists them, and `{STEM}pooled.csv` holds their
//! moments. Each figure or table of a report that exists as `{STEM}{NAME}` is replaced.

mod table;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use common::Spec;
use common::internal::{Moments, Totals};
use coordinator::{Archive, Results};
use proto::{Columns, Description, Quantity, Statistic, StatisticsPage, View, message};
use report::Report;
use serde::{Deserialize, Serialize};
use table::Table;

/// The transmission of the first over that of the second, within each slab.
const RATIOS: [(&str, &str); 10] = [
    ("sdp", "svd"),
    ("sdp", "sdp_random"),
    ("sdp", "undersampled_2"),
    ("undersampled_4", "optimal"),
    ("sdp", "optimal"),
    ("sdp", "sd"),
    ("sd", "gd"),
    ("sd", "gd_wide"),
    ("sd", "sdp_oracle"),
    ("normal", "equal"),
];

#[derive(Serialize, Deserialize)]
struct Part {
    /// A checksum of the spec without its seed and its number of realizations.
    spec: String,
    seed: u64,
    slabs: u64,
    /// The wall times of the jobs, added up.
    seconds: f64,
    worst_sdp_gap: Option<f64>,
    worst_rounding: Option<f64>,
    warnings: String,
}

impl Part {
    fn of(spec: &Spec, description: &Description) -> Self {
        let toml = spec.to_message().toml;
        let varies = |line: &str| line.starts_with("seed ") || line.starts_with("realizations ");
        let shared: String = toml.lines().filter(|line| !varies(line)).collect();
        let Totals { jobs, seconds, worst_gap, doubts } = Totals::of(description);
        Self {
            spec: format!("{:08x}", crc32fast::hash(shared.as_bytes())),
            seed: spec.seed(),
            slabs: jobs / spec.parts().len() as u64,
            seconds: seconds.round(),
            worst_sdp_gap: worst_gap,
            worst_rounding: Some(doubts.rounding).filter(|&it| it > 0.0),
            warnings: common::warnings(doubts).join("; "),
        }
    }
}

fn main() -> Result<()> {
    match &Vec::from_iter(std::env::args().skip(1))[..] {
        [store, stem] => pool(Path::new(store), stem),
        _ => bail!("usage: pool STORE STEM, as in `pool part-2 docs/study/absorbing-`"),
    }
}

fn pool(store: &Path, stem: &str) -> Result<()> {
    let file = |name: &str| PathBuf::from(format!("{stem}{name}"));
    let archive = Archive::open(store)?;
    let description = archive.describe("")?;
    let spec = Spec::from_message(&archive.campaign("")?.spec.unwrap_or_default())?;
    let part = Part::of(&spec, &description);
    let (mut parts, mut table): (Vec<Part>, _) = match file("parts.csv").exists() {
        true => (
            csv::Reader::from_path(file("parts.csv"))?.deserialize().collect::<Result<_, _>>()?,
            Table::read(&file("pooled.csv")).context("cannot read the study's pooled.csv")?,
        ),
        false => Default::default(),
    };
    ensure!(
        parts.iter().all(|it| it.spec == part.spec),
        "this spec is not the study's; change only `seed` and `realizations` between parts"
    );
    ensure!(
        parts.iter().all(|it| it.seed != part.seed),
        "the study has the slabs of seed {} already; give each part a seed of its own",
        part.seed
    );
    parts.push(part);
    add_statistics(&mut table, &archive, &spec)?;
    add_ratios(&mut table, &archive)?;

    let drawing = report_of(&table, &spec, description)?.draw()?;
    let mut list = csv::Writer::from_writer(Vec::new());
    parts.iter().try_for_each(|part| list.serialize(part))?;
    let mut files = vec![(file("pooled.csv"), table.to_csv()?)];
    files.push((file("parts.csv"), list.into_inner()?));
    for entry in
        file("parts.csv").parent().context("the stem has no folder")?.join(".").read_dir()?
    {
        let path = file("parts.csv").with_file_name(entry?.file_name());
        if let Some(name) = path.to_str().and_then(|it| it.strip_prefix(stem)) {
            files.extend(drawing.file(name)?.map(|(_, content)| (path.clone(), content)));
        }
    }
    replace_together(&files)?;
    println!("the study has {} slabs", parts.iter().map(|it| it.slabs).sum::<u64>());
    Ok(())
}

/// Replaces no file until all are written, so that a part is never in one table and not the other.
fn replace_together(files: &[(PathBuf, Vec<u8>)]) -> Result<()> {
    let draft = |path: &Path| PathBuf::from(format!("{}.new", path.display()));
    for (path, content) in files {
        std::fs::write(draft(path), content).with_context(|| {
            format!("cannot write {}; the study is unchanged", draft(path).display())
        })?;
    }
    Ok(files.iter().try_for_each(|(path, _)| std::fs::rename(draft(path), path))?)
}

/// Takes what the figures show: of iterations and histograms, only the thickest slab.
fn add_statistics(table: &mut Table, archive: &Archive, spec: &Spec) -> Result<()> {
    for &view in Report::VIEWS {
        archive.statistics("", view, &mut |page| {
            for Statistic { quantity, n, mean, std, .. } in page.rows {
                let of = quantity.unwrap_or_default();
                let is_thickest = Some(&of.thickness) == spec.thicknesses().last();
                if is_thickest || [View::Metrics, View::Steps].contains(&view) {
                    table.add(view, &of, Moments::new(n, mean, std.unwrap_or(0.0)));
                }
            }
            true
        })?;
    }
    Ok(())
}

fn add_ratios(table: &mut Table, archive: &Archive) -> Result<()> {
    let mut samples = Vec::new();
    archive.samples("", View::Metrics, &mut |page| {
        let rows = page.rows.into_iter();
        let rows = rows.map(|it| (it.realization, it.quantity.unwrap_or_default(), it.value));
        samples.extend(rows.filter(|(_, of, _)| of.metric == "transmission"));
        true
    })?;
    let same_slab = |a: &(u64, Quantity, f64), b: &(u64, Quantity, f64)| {
        (a.0, &a.1.swept, a.1.thickness) == (b.0, &b.1.swept, b.1.thickness)
    };
    for slab in samples.chunk_by(same_slab) {
        let tau: HashMap<_, _> = slab.iter().map(|(_, of, tau)| (&*of.method, tau)).collect();
        for (first, second) in RATIOS {
            if let Some((&above, &below)) = tau.get(first).zip(tau.get(second)) {
                let mut of = slab[0].1.clone();
                (of.method, of.metric) = (format!("{first} / {second}"), "ratio".to_owned());
                table.add(View::Metrics, &of, Moments::new(1, above / below, 0.0));
            }
        }
    }
    Ok(())
}

fn report_of(table: &Table, spec: &Spec, description: Description) -> Result<Report> {
    let swept = spec.swept_keys().into_iter().map(str::to_owned).collect();
    let (mut report, columns) = (Report::new(description)?, Some(message!(Columns { swept })));
    let mut rows: Vec<_> = table.statistics().collect::<Result<_>>()?;
    // A report takes rows in order, and a later part may have brought new ones.
    let place = |(view, row): &(View, Statistic)| {
        (*view, row.quantity.clone().map(|it| (it.swept, it.thickness, it.axes)))
    };
    rows.sort_by(|a, b| place(a).partial_cmp(&place(b)).unwrap_or(Ordering::Equal));
    for (view, row) in rows {
        report.add(view, message!(StatisticsPage { columns: columns.clone(), rows: vec![row] }));
    }
    Ok(report)
}
