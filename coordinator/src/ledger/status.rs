//! What a queue has to report.

use common::Shard;
use proto::campaign_status::State;
use proto::{CampaignStatus, FailedJob, Worker, message};

use super::JobQueue;

const FAILURES_SHOWN: usize = 20;

impl JobQueue {
    /// The status under a coordinator that has `workers`.
    pub(super) fn status<'a>(
        &self,
        mut workers: impl ExactSizeIterator<Item = &'a Worker>,
    ) -> CampaignStatus {
        let (has_any, has_worker) = (workers.len() > 0, workers.any(|it| self.suits(it)));
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let jobs = shard.share(self.end());
        let done = self.done.range(..self.end()).filter(|&&job| shard.holds(job)).count() as u64;
        let running = self.leases.len() as u64;
        let set_aside = || {
            self.strikes
                .iter()
                .filter(|&(&job, _)| self.is_set_aside(job) && !self.leases.contains_key(&job))
        };
        let failed = set_aside().count() as u64;
        let unoffered = format!(
            "no worker offers its measures ({}); start one with `phasefront.work(ACCESS, measures=...)` in Python",
            self.measures.join(", ")
        );
        let (state, reason) = if done == jobs {
            (State::Finished, "")
        } else if self.cancelled {
            (State::Cancelled, "it was cancelled; submit it again to resume")
        } else if running > 0 {
            (State::Running, "")
        } else if done + failed == jobs {
            (
                State::Failed,
                "the jobs that are left kept failing; submit or run it again to retry them",
            )
        } else if self.shard.is_none() {
            (
                State::Failed,
                "it was begun with a later numerical method; finish it with the phasefront that began it",
            )
        } else if let Some(obstacle) = &self.obstacle {
            (State::Waiting, obstacle.as_str())
        } else if !has_worker && !self.measures.is_empty() {
            (State::Waiting, unoffered.as_str())
        } else if !has_worker && has_any {
            (
                State::Waiting,
                "the workers have an earlier numerical method; start one of the coordinator's version",
            )
        } else if !has_worker {
            (
                State::Waiting,
                "no worker is connected; start one with `phasefront worker --access FILE`",
            )
        } else {
            (State::Waiting, "the workers are busy with other campaigns, or about to ask for jobs")
        };
        let finished = done as f64 + self.leases.values().map(|lease| lease.fraction).sum::<f64>();
        let mean_seconds =
            self.paces.values().map(|pace| pace.seconds).sum::<f64>() / self.paces.len() as f64;
        let rate = Some(running as f64 / mean_seconds).filter(|rate| rate.is_normal());
        let failure = |(&job, strikes): (&u64, &super::queue::Strikes)| {
            message!(FailedJob { id: Some(self.plan.job(job)), error: strikes.last_error.clone() })
        };
        message!(CampaignStatus {
            name: self.name.clone(),
            state: state.into(),
            realizations: self.realizations,
            jobs,
            done,
            running,
            failed,
            progress: if jobs == 0 { 1.0 } else { finished / jobs as f64 },
            jobs_per_hour: rate.map(|rate| 3600.0 * rate),
            seconds_left: rate.map(|rate| ((jobs - failed) as f64 - finished).max(0.0) / rate),
            reason: reason.to_owned(),
            failures: set_aside().take(FAILURES_SHOWN).map(failure).collect(),
            warnings: common::warnings(self.doubts),
        })
    }

    /// The status as a reader of the store sees it, where `holder` is the process that writes there.
    pub fn stored_status(&self, holder: Option<&str>) -> CampaignStatus {
        let mut status = self.status([].iter());
        if status.state() == State::Waiting {
            status.set_state(if holder.is_some() { State::Running } else { State::Waiting });
            status.reason = match holder {
                Some(holder) => format!("the store is being written by {holder}"),
                None => "no process is working on this store; resume with `run` or `coordinator`"
                    .to_owned(),
            };
        }
        status
    }
}
