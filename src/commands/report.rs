//! `report`, from a store or from a coordinator.

use std::path::Path;

use anyhow::Result;
use common::Spec;
use coordinator::{Archive, Results};
use proto::{CampaignRequest, QueryRequest, message};
use report::Report;

use crate::cli;
use crate::progress::note;
use crate::remote::{connect, refusal};

pub async fn report(args: &cli::Report) -> Result<()> {
    let name = &args.target.campaign;
    let report = match &args.target.access {
        Some(access) => fetched(access, name).await?,
        None => stored(&Archive::open(&args.target.store)?, name)?,
    };
    write(&report, &args.out)
}

/// The report at the end of `run`. Its failure is not the campaign's.
pub fn into_store(results: &impl Results, spec: &Spec, store: &Path) {
    let folder = store.join("report").join(folder_name(spec));
    if let Err(error) = stored(results, spec.name()).and_then(|it| write(&it, &folder)) {
        tracing::warn!("the results are stored, but there is no report: {error:#}");
    }
}

/// The campaign's name, if any file system takes it as one plain name. Otherwise its id sets it apart.
fn folder_name(spec: &Spec) -> String {
    let safe = |c: char| if c.is_alphanumeric() || c == '-' { c } else { '_' };
    let name: String = spec.name().trim_start_matches('-').chars().map(safe).collect();
    if name == spec.name() { name } else { format!("{name}-{}", spec.id()) }
}

fn write(report: &Report, folder: &Path) -> Result<()> {
    note(&format!("the report is in {}", report.write(folder)?.display()));
    Ok(())
}

fn stored(results: &impl Results, name: &str) -> Result<Report> {
    let mut report = Report::new(results.describe(name)?)?;
    for &view in Report::VIEWS {
        results.statistics(name, view, &mut |page| {
            report.add(view, page);
            true
        })?;
    }
    Ok(report)
}

async fn fetched(access: &Path, name: &str) -> Result<Report> {
    let mut client = connect(access).await?;
    let request = message!(CampaignRequest { campaign: name.to_owned() });
    let mut report = Report::new(client.describe(request).await.map_err(refusal)?.into_inner())?;
    for &view in Report::VIEWS {
        let request = message!(QueryRequest { campaign: name.to_owned(), view: view.into() });
        let mut pages = client.statistics(request).await.map_err(refusal)?.into_inner();
        while let Some(page) = pages.message().await.map_err(refusal)? {
            report.add(view, page);
        }
    }
    Ok(report)
}
