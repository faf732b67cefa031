//! `run`: a coordinator and a worker in one process.

use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use common::Shard;
use coordinator::{Archive, Coordinator, Error, Results};
use proto::{CampaignStatus, View};

use super::{dry_run, report, status, summary};
use crate::cli::{DEFAULT_STORE, Run};
use crate::local::Local;
use crate::machine::{INTERRUPTED, stop_signal};
use crate::progress::{Progress, note, time};

/// No lease runs out within one process; this only paces the heartbeats that move the progress bar.
const LEASE_TIME: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(100);

pub async fn run(args: Run) -> Result<ExitCode> {
    let spec = super::campaign_spec(&args.spec, args.realizations)?;
    let (shard, threads) = (args.shard.unwrap_or(Shard::WHOLE), args.threads.get());
    let suffix = args.shard.map_or(String::new(), |shard| format!("-{shard}").replace('/', "-of-"));
    let store = args.store.unwrap_or_else(|| format!("{DEFAULT_STORE}{suffix}").into());
    // A first look without the lock, so that a refusal leaves the store untouched.
    let done =
        match tracing::subscriber::with_default(tracing::subscriber::NoSubscriber::new(), || {
            Archive::open(&store)
        }) {
            Err(Error::NoStore { .. }) => 0,
            archive => {
                archive?.jobs_done(&spec, shard).with_context(|| args.spec.display().to_string())?
            }
        };
    if args.dry_run {
        return dry_run::dry_run(&spec, shard, done, threads, args.output.format)
            .map(|()| ExitCode::SUCCESS);
    }

    let (began, stop) = (Instant::now(), stop_signal()?);
    let coordinator = Arc::new(Coordinator::open(&store, LEASE_TIME)?);
    coordinator.submit(&spec)?;
    coordinator.restrict(spec.name(), shard);
    let current =
        || -> Result<CampaignStatus> { Ok(coordinator.status(spec.name())?.campaigns.remove(0)) };
    let first = current()?;
    note(&format!(
        "{}: {} of {} jobs to do, on {threads} threads, into {}",
        spec.name(),
        first.jobs - first.done,
        first.jobs,
        store.display()
    ));

    let mut options = worker::Options::default();
    options.threads = threads;
    let finished = stop.child_token();
    let watch = async {
        let mut progress = Progress::new();
        while let Some(status) = current().ok().filter(status::has_work) {
            progress.show(
                status.progress,
                &format!("{} of {} jobs", status.done, status.jobs),
                status.seconds_left,
            );
            tokio::time::sleep(POLL).await;
        }
        finished.cancel();
        std::future::pending().await
    };
    tokio::select! {
        outcome = worker::work(Local(coordinator.clone()), &options, finished.clone()) => outcome?,
        () = watch => {}
    }

    let last = current()?;
    if status::has_work(&last) {
        note(&format!(
            "stopped with {} of {} jobs stored; run the same command to resume",
            last.done, last.jobs
        ));
        return Ok(INTERRUPTED.into());
    }
    note(&format!(
        "{}: {} jobs took {}",
        spec.name(),
        last.done - first.done,
        time(began.elapsed().as_secs_f64())
    ));
    let mut pages = Vec::new();
    coordinator.statistics(spec.name(), View::Metrics, &mut |page| {
        pages.push(page);
        true
    })?;
    // The reader of a pipe may have gone, and the report is wanted all the same.
    let printed = summary::print(pages, args.output.format);
    if !args.no_report && args.shard.is_none() {
        report::into_store(&*coordinator, &spec, &store);
    }
    printed?;
    status::verdict(&last)
}
