//! What each command does.

mod cluster;
mod design;
mod dry_run;
mod field;
mod init;
mod merge;
mod query;
mod report;
mod run;
mod slab;
mod solve;
mod status;
mod summary;

use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;
use common::Spec;

use crate::cli::Command;

pub async fn dispatch(command: Command) -> Result<ExitCode> {
    match command {
        Command::Run(args) => return run::run(args).await,
        Command::Submit(args) => return cluster::submit(args).await,
        Command::Init(args) => init::init(&args)?,
        Command::Completions { shell } => init::completions(shell)?,
        Command::Field(args) => field::field(&args)?,
        Command::Report(args) => report::report(&args).await?,
        Command::Solve(args) => solve::solve(&args)?,
        Command::Design(args) => design::design(&args)?,
        Command::Status(args) => status::status(&args).await?,
        Command::Stats(args) => query::stats(&args).await?,
        Command::Samples(args) => query::samples(&args).await?,
        Command::Coordinator(args) => cluster::coordinate(args).await?,
        Command::Worker(args) => cluster::work(args).await?,
        Command::Cancel(target) => cluster::cancel(&target).await?,
        Command::Merge(args) => merge::merge(&args)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// The checked spec of a campaign.
fn campaign_spec(path: &Path, realizations: Option<u64>) -> Result<Spec> {
    let spec = Spec::load(path)?;
    spec.check()?;
    Ok(match realizations {
        Some(realizations) => spec.with_realizations(realizations)?,
        None => spec,
    })
}

/// A pool whose threads have room for the solver's tiles on their stacks.
fn pool(threads: usize) -> Result<rayon::ThreadPool> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build()?)
}
