//! `status`, and how the end of a campaign is reported.

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Result, bail};
use coordinator::Archive;
use proto::campaign_status::State;
use proto::{CampaignRequest, CampaignStatus, FailedJob, JobId, StatusResponse, message};

use crate::cli::{Format, Status};
use crate::progress::{note, time};
use crate::remote::{coordinator_of, refusal};
use crate::table::{Cell, Table, rounded};

const WORKERS_SHOWN: usize = 20;

pub async fn status(args: &Status) -> Result<()> {
    let campaign = args.target.campaign.clone();
    let status = match coordinator_of(&args.target).await? {
        Some(mut client) => client
            .status(message!(CampaignRequest { campaign }))
            .await
            .map_err(refusal)?
            .into_inner(),
        None => message!(StatusResponse {
            campaigns: Archive::open(&args.target.store)?.status(&campaign)?
        }),
    };
    print(&status, args.output.format)
}

pub fn has_work(status: &CampaignStatus) -> bool {
    matches!(status.state(), State::Running | State::Waiting)
}

/// Reports the doubts about a campaign that has ended, and fails unless it is finished.
pub fn verdict(status: &CampaignStatus) -> Result<ExitCode> {
    status.warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
    if status.state() != State::Finished {
        status.failures.iter().for_each(|job| note(&failure(job)));
        bail!(
            "{} ended with {} of {} jobs done: {}",
            status.name,
            status.done,
            status.jobs,
            status.reason
        );
    }
    Ok(ExitCode::SUCCESS)
}

pub fn job_name(job: &JobId) -> String {
    format!("realization {}, point {}, part {}", job.realization, job.point, job.part)
}

fn failure(job: &FailedJob) -> String {
    format!("{} was set aside: {}", job_name(&job.id.clone().unwrap_or_default()), job.error)
}

fn state(status: &CampaignStatus) -> String {
    status.state().as_str_name().trim_start_matches("STATE_").to_lowercase()
}

pub fn print(status: &StatusResponse, format: Format) -> Result<()> {
    if format == Format::Table {
        return print_for_people(status);
    }
    let columns = "campaign state realizations jobs done running failed progress jobs_per_hour seconds_left workers reason failures warnings";
    let mut table = Table::new(format, columns.split(' '))?;
    for it in &status.campaigns {
        let names = [it.name.as_str().into(), state(it).as_str().into()];
        let counts = [it.realizations, it.jobs, it.done, it.running, it.failed].map(Cell::Count);
        let pace = [
            Cell::Number(it.progress),
            it.jobs_per_hour.into(),
            it.seconds_left.into(),
            Cell::Count(status.workers.len() as u64),
        ];
        let failures: Vec<String> = it.failures.iter().map(failure).collect();
        let texts = [&it.reason, &failures.join("\n"), &it.warnings.join("\n")]
            .map(|text| Cell::from(text.as_str()));
        table.row(names.into_iter().chain(counts).chain(pace).chain(texts))?;
    }
    Ok(table.finish()?)
}

fn print_for_people(status: &StatusResponse) -> Result<()> {
    let mut out = std::io::stdout();
    if status.campaigns.is_empty() {
        writeln!(out, "no campaign yet; add one with `phasefront submit`")?;
    }
    for it in &status.campaigns {
        write!(
            out,
            "{}: {}, {} of {} jobs done ({:.0}%)",
            it.name,
            state(it),
            it.done,
            it.jobs,
            (100.0 * it.progress).floor()
        )?;
        for (count, what) in [(it.running, "running"), (it.failed, "set aside")]
            .into_iter()
            .filter(|(count, _)| *count > 0)
        {
            write!(out, ", {count} {what}")?;
        }
        if let (Some(rate), Some(seconds)) = (it.jobs_per_hour, it.seconds_left) {
            write!(out, ", {} jobs an hour, about {} left", rounded(rate, 3), time(seconds))?;
        }
        writeln!(out)?;
        let reason = Some(it.reason.clone()).filter(|reason| !reason.is_empty());
        let warnings = it.warnings.iter().map(|warning| format!("warning: {warning}"));
        for line in reason.into_iter().chain(it.failures.iter().map(failure)).chain(warnings) {
            writeln!(out, "  {line}")?;
        }
    }
    if !status.workers.is_empty() {
        let threads: u64 = status.workers.iter().map(|worker| u64::from(worker.threads)).sum();
        writeln!(out, "\n{} workers with {threads} threads", status.workers.len())?;
        let mut table = Table::new(Format::Table, ["worker", "threads", "jobs", "last heard"])?;
        for it in status.workers.iter().take(WORKERS_SHOWN) {
            let heard = Cell::Text(format!("{} ago", time(it.seconds_since_heard)));
            table.row([
                it.id.as_str().into(),
                Cell::Count(it.threads.into()),
                Cell::Count(it.running.into()),
                heard,
            ])?;
        }
        table.finish()?;
    }
    Ok(())
}
