//! The allocations that run one worker command, for the campaigns that were launched with it.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use tracing::{info, warn};

use super::ending::Ending;
use super::order::Order;
use super::slurm::{Allocation, Slurm, is_over_limit};

/// The first pause after a failure. Each further one doubles it.
const PAUSE: Duration = Duration::from_secs(5);
/// It stops after so many refusals and fruitless allocations in a row.
const FAILURES: u32 = 4;

/// What the campaigns with work want of a fleet.
pub struct Need {
    /// The latest of theirs.
    pub order: Order,
    /// The jobs that no worker has taken.
    pub waiting: u64,
}

#[derive(Default)]
pub struct Fleet {
    /// None while none of its campaigns has work.
    need: Option<Need>,
    allocations: Vec<Allocation>,
    /// Those that have delivered a result.
    proven: BTreeSet<String>,
    /// Since the last allocation that proved itself.
    failures: u32,
    last_failure: Option<(Instant, String)>,
    /// Slurm's refusal, while this store's jobs fill the user's limit.
    limit: Option<String>,
    pub last_crash: Option<String>,
}

impl Fleet {
    pub fn need(&self) -> Option<&Need> {
        self.need.as_ref()
    }

    /// Launching again brings a fresh start.
    pub fn serve(&mut self, need: Option<Need>) {
        if need.as_ref().is_some_and(|new| self.need().is_none_or(|old| old.order != new.order)) {
            (self.failures, self.last_failure, self.last_crash) = (0, None, None);
        }
        self.need = need;
    }

    /// Takes in its allocations as Slurm lists them. One that ends without a result while jobs wait has failed.
    pub fn review(
        &mut self,
        listed: Vec<Allocation>,
        slurm: &Slurm,
        has_served: impl Fn(&str) -> bool,
    ) {
        let before = std::mem::replace(&mut self.allocations, listed);
        for it in before.iter().chain(&self.allocations) {
            if has_served(&it.id) && self.proven.insert(it.id.clone()) {
                (self.failures, self.last_failure) = (0, None);
            }
        }
        let mut is_worth_a_try = false;
        for it in before {
            if self.allocations.iter().any(|listed| listed.id == it.id) {
                continue;
            }
            let ending = Ending::of(&it.id, slurm.signal(&it), &slurm.log(&it));
            if ending.is_crash {
                self.last_crash = Some(ending.words.clone());
            }
            if self.proven.remove(&it.id) {
                is_worth_a_try = true;
            } else if ending.is_crash || self.need().is_some_and(|need| need.waiting > 0) {
                self.fail(ending.words);
            }
        }
        // One that has done its work and ended earns another try, whatever failed meanwhile.
        if is_worth_a_try {
            self.failures = self.failures.min(FAILURES - 1);
        }
    }

    /// Gives up the allocations that it has no use for. Those that run may keep the flags of an earlier launch.
    pub fn shed(&mut self) -> Vec<Allocation> {
        let (flags, has_given_up) =
            (self.need().map(|need| need.order.flags_tag()), self.has_given_up());
        let is_spare = |it: &mut Allocation| match &flags {
            Some(flags) => it.waits_for.is_some() && (it.flags_tag != *flags || has_given_up),
            None => true,
        };
        self.allocations.extract_if(.., is_spare).collect()
    }

    /// Asks for one more allocation if that would help, and returns its id.
    ///
    /// `is_connected` tells whose worker has been heard, and `store_has_jobs` whether any fleet has some.
    pub fn grow(
        &mut self,
        slurm: &mut Slurm,
        is_connected: impl Fn(&str) -> bool,
        store_has_jobs: bool,
    ) -> Option<String> {
        self.limit = None;
        let Need { order, waiting } = self.need.as_ref()?;
        let starting = self.allocations.iter().filter(|it| !is_connected(&it.id)).count() as u64;
        // After a failure, one allocation at a time must prove itself.
        let is_on_trial =
            self.failures > 0 && self.allocations.iter().any(|it| !self.proven.contains(&it.id));
        if self.has_given_up()
            || self.is_backing_off()
            || is_on_trial
            || self.allocations.iter().any(|it| it.waits_for.is_some())
            || self.allocations.len() >= order.max_jobs
            || *waiting <= starting
        {
            return None;
        }
        match slurm.submit(order) {
            Ok(allocation) => {
                info!(id = allocation.id, campaign = order.campaign, "asked Slurm for a worker");
                self.allocations.push(allocation);
                return self.allocations.last().map(|it| it.id.clone());
            }
            Err(error) if store_has_jobs && is_over_limit(&error) => {
                self.limit = Some(format!("{error:#}"))
            }
            Err(error) => self.fail(format!("{error:#}")),
        }
        None
    }

    /// Why its workers do not come, if they do not.
    pub fn obstacle(&self, is_connected: impl Fn(&str) -> bool) -> Option<String> {
        let cause = self.last_failure.as_ref().map_or("", |(_, cause)| cause);
        let queued = self.allocations.iter().find_map(|it| Some((&it.id, it.waits_for.as_ref()?)));
        Some(if self.has_given_up() {
            format!(
                "Slurm is asked for no more workers after {} failures in a row; mend the cause and launch again. The last: {cause}",
                self.failures
            )
        } else if self.is_backing_off() {
            format!("waiting before the next try at a worker, since {cause}")
        } else if let Some((id, reason)) = queued {
            format!("job {id} waits in Slurm's queue ({reason})")
        } else if let Some(refusal) = &self.limit {
            format!("more workers must wait until one of your jobs ends, since {refusal}")
        } else if self.allocations.iter().any(|it| is_connected(&it.id)) {
            return None;
        } else {
            super::STARTING.to_owned()
        })
    }

    /// Whether it holds nothing, and will ask for nothing.
    pub fn is_over(&self) -> bool {
        self.allocations.is_empty() && (self.need.is_none() || self.has_given_up())
    }

    pub fn is_backing_off(&self) -> bool {
        let pause = PAUSE * (1 << self.failures.min(FAILURES)) / 2;
        self.last_failure.as_ref().is_some_and(|(at, _)| at.elapsed() < pause)
    }

    fn has_given_up(&self) -> bool {
        self.failures >= FAILURES
    }

    fn fail(&mut self, cause: String) {
        warn!("{cause}");
        (self.failures, self.last_failure) = (self.failures + 1, Some((Instant::now(), cause)));
    }
}
