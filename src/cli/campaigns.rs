//! The commands that begin, run, serve and join campaigns.

use std::io::{ErrorKind, Write, stdout};
use std::path::Path;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;

use super::progress::{monitor, note};
use super::signals::stopping;
use super::values::Format;
use super::{args, status, summary, table};
use crate::campaign::job_name;
use crate::monitor::{counted, time};
use crate::{
    CampaignStatus, READY_SPECS, Results, RunOptions, ServeOptions, Spec, WorkOptions, verdict,
};

const GAPS_SHOWN: usize = 20;

pub fn init(args: &args::Init) -> Result<()> {
    let name = args.name.to_possible_value().context("a ready spec has a name")?;
    let (name, text) =
        READY_SPECS.iter().find(|it| it.0 == name.get_name()).context("it is built in")?;
    let path = args.out.clone().unwrap_or(format!("{name}.toml").into());
    let written = std::fs::File::create_new(&path).and_then(|mut it| it.write_all(text.as_bytes()));
    let shown = path.display();
    match written {
        Ok(()) => note(&format!("wrote {shown}; start it with `phasefront run {shown}`")),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            bail!("{shown} exists already; remove it, or name another file with --out")
        }
        Err(error) => {
            bail!("cannot write {shown}: {error}; check that its folder exists and is writable")
        }
    }
    Ok(())
}

fn load(path: &Path, realizations: Option<u64>) -> Result<Spec> {
    let spec = Spec::load(path)?;
    Ok(match realizations {
        Some(realizations) => spec.with_realizations(realizations)?,
        None => spec,
    })
}

pub fn run(args: &args::Run) -> Result<()> {
    let (spec, format) = (load(&args.spec, args.realizations)?, args.output.format);
    let (store, threads) = (args.store.clone(), Some(args.threads.get()));
    let options = RunOptions { store, threads, shard: args.shard, ..RunOptions::default() };
    if args.dry_run {
        return print_cost(crate::cost(&spec, &options, &monitor())?, format);
    }
    let last = crate::run(&spec, &options, &stopping(monitor())?)?;
    let results = Results::in_store(options.store(), spec.name());
    // The reader of a pipe may have gone, and the report is wanted all the same.
    let printed = summary::print(&results, format);
    if !args.no_report && args.shard.is_none() {
        // Its failure is not the campaign's.
        report(&results, None).unwrap_or_else(|error| {
            tracing::warn!("the results are stored, but there is no report: {error:#}")
        });
    }
    printed?;
    judge(&last)
}

fn print_cost(cost: crate::Cost, format: Format) -> Result<()> {
    if format != Format::Table {
        return table::print(cost.frame(), format);
    }
    table::print(cost.points, format)?;
    let memory = cost.megabytes.map_or(String::new(), |megabytes| format!(" and {megabytes} MB"));
    Ok(writeln!(
        stdout(),
        "\n{} of {} jobs to do: about {}{memory} on {}, extrapolated from the trial",
        cost.jobs_left,
        cost.jobs,
        time(cost.seconds),
        counted(cost.threads, "thread")
    )?)
}

/// Tells the doubts about a campaign that has ended, and fails unless it is finished.
fn judge(status: &CampaignStatus) -> Result<()> {
    status.warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
    verdict(status)
}

pub fn report(results: &Results, folder: Option<&Path>) -> Result<()> {
    note(&format!("the report is in {}", results.report(folder)?.display()));
    Ok(())
}

pub fn serve(args: args::Coordinator) -> Result<()> {
    let args::Coordinator { store, listen, advertise, lease_time } = args;
    crate::serve(&store, &ServeOptions { listen, advertise, lease_time }, &stopping(monitor())?)
}

pub fn work(args: &args::Worker) -> Result<()> {
    let mut options = WorkOptions::default();
    (options.threads, options.time_limit, options.idle_timeout) =
        (args.threads.get(), args.time_limit, args.idle_timeout);
    crate::work(&args.access, &options, &stopping(monitor())?)
}

pub fn submit(args: &args::Submit) -> Result<()> {
    let spec = load(&args.spec, args.realizations)?;
    let status = crate::submit(&spec, &args.access, args.wait, &monitor())?;
    if !args.wait {
        return status::print_one(status, args.output.format);
    }
    summary::print(&Results::at_coordinator(&args.access, &status.name), args.output.format)?;
    judge(&status)
}

pub fn merge(args: &args::Merge) -> Result<()> {
    let mut out = stdout();
    for it in crate::merge(&args.store, &args.sources)? {
        writeln!(
            out,
            "{}: {} results added, {} of {} jobs done",
            it.name,
            it.added,
            it.jobs - it.missing,
            it.jobs
        )?;
        if it.missing > 0 {
            writeln!(
                out,
                "  {} jobs are missing; job n is in the shard n mod N, and `run` on the merged store computes them all:",
                it.missing
            )?;
        }
        for ([first, last], numbers) in it.gaps.iter().zip(&it.numbers).take(GAPS_SHOWN) {
            match (numbers.start(), numbers.end()) {
                (from, to) if from == to => writeln!(out, "  job {from} ({})", job_name(first))?,
                (from, to) => writeln!(
                    out,
                    "  jobs {from} ({}) to {to} ({})",
                    job_name(first),
                    job_name(last)
                )?,
            }
        }
        if it.gaps.len() > GAPS_SHOWN {
            writeln!(out, "  and more")?;
        }
    }
    Ok(())
}
