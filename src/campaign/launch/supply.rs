//! Asks Slurm for workers while there is work, one at a time, and releases them all at the end.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use coordinator::Coordinator;
use proto::StatusResponse;
use tracing::{info, warn};

use super::Order;
use super::slurm::{Allocation, Slurm};
use crate::Monitor;
use crate::campaign::state::has_work;

/// Between two questions to Slurm, and the first pause after a failure. Each further one doubles it.
const PAUSE: Duration = Duration::from_secs(5);
/// The same after a submission, so that the workers come soon.
const SHORT_PAUSE: Duration = Duration::from_secs(1);
/// It stops after so many refusals and fruitless allocations in a row.
const FAILURES: u32 = 4;

struct Supply<'a> {
    coordinator: &'a Coordinator,
    slurm: Slurm,
    order: Order,
    /// Allocations that have delivered nothing yet, and those that have.
    unproven: BTreeSet<String>,
    proven: BTreeSet<String>,
    /// Since the last allocation that proved itself.
    failures: u32,
    last_failure: (Instant, String),
}

/// Returns once no campaign has work, no worker can be had, or `monitor` is stopped.
pub fn supply(coordinator: &Coordinator, store: &Path, monitor: &Monitor) -> Result<()> {
    let mut supply = Supply {
        coordinator,
        slurm: Slurm::of(store),
        order: Order::read(store)?,
        unproven: BTreeSet::new(),
        proven: BTreeSet::new(),
        failures: 0,
        last_failure: (Instant::now(), String::new()),
    };
    let mut next = Instant::now();
    loop {
        let status = coordinator.status("")?;
        if monitor.check().is_err() || !status.campaigns.iter().any(has_work) {
            coordinator.explain(None);
            break;
        }
        // Launching again brings new flags, and a fresh start.
        if let Some(order) = Order::read(store).ok().filter(|it| *it != supply.order) {
            (supply.order, supply.failures) = (order, 0);
        }
        if Instant::now() >= next {
            let Some(pause) = supply.step(&status) else { break };
            next = Instant::now() + pause;
        }
        std::thread::sleep(SHORT_PAUSE / 5);
    }
    info!("releasing all allocations");
    supply.slurm.cancel(supply.slurm.allocations()?.iter())
}

impl Supply<'_> {
    /// Returns the time to the next step, unless it has given up.
    fn step(&mut self, status: &StatusResponse) -> Option<Duration> {
        let allocations = match self.slurm.allocations() {
            Ok(allocations) => allocations,
            Err(error) => {
                self.coordinator.explain(Some(format!(
                    "no worker is asked for until Slurm answers: {error:#}"
                )));
                return Some(PAUSE);
            }
        };
        let open = status.campaigns.iter().filter(|it| has_work(it));
        let waiting: u64 =
            open.map(|it| it.jobs.saturating_sub(it.done + it.running + it.failed)).sum();
        self.review(&allocations, waiting > 0);

        let (failures, (failed_at, cause)) = (self.failures, &self.last_failure);
        let queued = || allocations.iter().filter(|it| it.waits_for.is_some());
        if failures >= FAILURES {
            self.coordinator.explain(Some(format!(
                "Slurm is asked for no more workers after {failures} failures in a row; mend the cause and launch again. The last: {cause}"
            )));
            self.slurm.cancel(queued()).unwrap_or_else(|error| warn!("{error:#}"));
            return (allocations.len() > queued().count()).then_some(PAUSE);
        }
        let is_backing_off = failures > 0 && failed_at.elapsed() < PAUSE * (1 << (failures - 1));
        self.coordinator.explain(match queued().next() {
            _ if is_backing_off => {
                Some(format!("waiting before the next try at a worker, since {cause}"))
            }
            Some(Allocation { id, waits_for: Some(reason) }) => {
                Some(format!("job {id} waits in Slurm's queue ({reason})"))
            }
            _ if status.workers.is_empty() => Some("the workers are starting".to_owned()),
            _ => None,
        });

        let is_starting =
            |it: &&Allocation| status.workers.iter().all(|worker| worker.allocation != it.id);
        let starting = allocations.iter().filter(is_starting).count() as u64;
        // After a failure, one allocation at a time must prove itself.
        let is_on_trial = failures > 0 && !self.unproven.is_empty();
        if is_backing_off
            || is_on_trial
            || queued().next().is_some()
            || allocations.len() >= self.order.max_jobs
            || waiting <= starting
        {
            return Some(PAUSE);
        }
        match self.slurm.submit(&self.order) {
            Ok(id) => {
                info!(id, "asked Slurm for a worker");
                self.unproven.insert(id);
            }
            Err(error) => self.fail(format!("{error:#}")),
        }
        Some(SHORT_PAUSE)
    }

    /// An allocation that ends without a result while jobs wait has failed.
    fn review(&mut self, allocations: &[Allocation], jobs_wait: bool) {
        self.unproven.extend(
            allocations.iter().map(|it| it.id.clone()).filter(|id| !self.proven.contains(id)),
        );
        for id in std::mem::take(&mut self.unproven) {
            if self.coordinator.was_served_by(&id) {
                self.failures = 0;
                self.proven.insert(id);
            } else if allocations.iter().any(|it| it.id == id) {
                self.unproven.insert(id);
            } else if jobs_wait {
                self.fail(self.slurm.last_words(&id));
            }
        }
        // One that has done its work and ended is worth another try, whatever failed meanwhile.
        let before = self.proven.len();
        self.proven.retain(|id| allocations.iter().any(|it| it.id == *id));
        if self.proven.len() < before {
            self.failures = self.failures.min(FAILURES - 1);
        }
    }

    fn fail(&mut self, cause: String) {
        warn!("{cause}");
        (self.failures, self.last_failure) = (self.failures + 1, (Instant::now(), cause));
    }
}
