//! `run --dry-run`: what a campaign will cost.

use anyhow::{Result, anyhow};
use common::{Plan, Shard, Spec};

use crate::cli::Format;
use crate::machine::peak_memory;
use crate::progress::{note, time};
use crate::table::{Cell, Table};

/// The store's cache, which the trial does not fill.
const STORE_BYTES: f64 = 16e6;

pub fn dry_run(spec: &Spec, shard: Shard, done: u64, threads: usize, format: Format) -> Result<()> {
    let plan = Plan::new(&spec.id(), spec);
    let jobs = shard.share(plan.jobs(spec.realizations()));
    let left = jobs - done;
    // As many trials at once as there will be jobs, since they share the caches and the memory.
    let lanes = threads.min(left.max(1) as usize);
    note(&format!("{}: trying the start of a realization on {threads} threads", spec.name()));
    let estimates = std::thread::scope(|scope| {
        let trial = || {
            Ok(super::pool((threads / lanes).min(worker::MAX_THREADS_PER_JOB))?
                .install(|| worker::estimate(spec))?)
        };
        let trials: Vec<_> = (0..lanes).map(|_| scope.spawn(trial)).collect();
        trials
            .into_iter()
            .map(|trial| trial.join().map_err(|_| anyhow!("the trial panicked"))?)
            .collect::<Result<Vec<_>>>()
    })?;
    let seconds_at =
        |point: usize| estimates.iter().map(|lane| lane[point].seconds).sum::<f64>() / lanes as f64;
    let per_job = (0..spec.point_count()).map(seconds_at).sum::<f64>() / plan.jobs(1) as f64;
    let seconds = per_job * left.div_ceil(lanes as u64) as f64;
    let megabytes = peak_memory().map(|bytes| ((bytes + STORE_BYTES) / 1e6).round());

    let settings = ["modes", "order", "reach", "precision", "seconds_per_realization"];
    let totals = if format == Format::Table {
        &[][..]
    } else {
        &["jobs", "jobs_left", "threads", "seconds", "megabytes"]
    };
    let mut table = Table::new(format, spec.swept_keys().iter().chain(&settings).chain(totals))?;
    for (point, estimate) in estimates[0].iter().enumerate() {
        let numerics = &estimate.numerics;
        let settings = [
            Cell::Count(estimate.modes as u64),
            Cell::Count(numerics.order.into()),
            Cell::Number(numerics.reach),
            numerics.precision.as_str().into(),
            Cell::Number((seconds_at(point) * 100.0).round() / 100.0),
        ];
        let sums = [
            Cell::Count(jobs),
            Cell::Count(left),
            Cell::Count(threads as u64),
            Cell::Number(seconds),
            megabytes.into(),
        ];
        table.row(
            spec.swept_values(point)
                .into_iter()
                .map(Cell::Number)
                .chain(settings)
                .chain(sums.into_iter().take(totals.len())),
        )?;
    }
    table.finish()?;
    if format == Format::Table {
        let memory = megabytes.map_or(String::new(), |megabytes| format!(" and {megabytes} MB"));
        let text = format!(
            "\n{left} of {jobs} jobs to do: about {}{memory} on {threads} threads, extrapolated from the trial\n",
            time(seconds)
        );
        std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes())?;
    }
    Ok(())
}
