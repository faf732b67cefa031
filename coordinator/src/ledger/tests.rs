//! The ledger under chosen events, and under thousands of random orders of them.

use std::collections::BTreeSet;

use common::Spec;
use proto::Campaign;
use proto::campaign_status::State;
use rand::rngs::ChaCha12Rng;
use rand::{RngExt, SeedableRng};

use super::queue::TRIES;
use super::*;

const LEASE: Duration = Duration::from_secs(60);

fn campaign(name: &str, realizations: u64) -> Campaign {
    message!(Campaign {
        id: name.to_owned(),
        name: name.to_owned(),
        realizations,
        revision: common::REVISION
    })
}

fn queue(name: &str, realizations: u64) -> JobQueue {
    let toml = "medium = { period = 2.5, thickness = 9, cylinders = 3, radius = 0.1, index = 2 }"
        .to_owned();
    JobQueue::new(
        &campaign(name, realizations),
        &Spec::from_message(&message!(proto::Spec { toml })).unwrap(),
    )
}

fn worker(id: impl ToString, seconds_left: Option<f64>) -> Worker {
    message!(Worker { id: id.to_string(), revision: common::REVISION, seconds_left })
}

fn progress(id: &JobId, fraction: f64, seconds: f64) -> Progress {
    message!(Progress { id: Some(id.clone()), fraction, seconds })
}

/// A ledger with a clock that ticks as the server's does.
struct World {
    ledger: Ledger,
    now: Duration,
}

impl World {
    fn new(queues: Vec<JobQueue>) -> Self {
        Self { ledger: Ledger::new(queues, LEASE), now: Duration::ZERO }
    }

    fn wait(&mut self, seconds: u64) -> usize {
        let tick = |_| {
            self.now += Duration::from_secs(10);
            self.ledger.tick(self.now).len()
        };
        (0..seconds / 10).map(tick).sum()
    }

    fn take(&mut self, worker: &Worker) -> JobId {
        match self.ledger.lease(worker, self.now) {
            Offer::Job(job) => job,
            other => panic!("expected a job, got {other:?}"),
        }
    }

    fn complete(&mut self, job: &JobId, seconds: f64) -> bool {
        let (queue, job) = self.ledger.find(job).unwrap();
        queue.count(job, seconds, None)
    }

    fn status(&self) -> proto::CampaignStatus {
        self.ledger.status(|_| true, self.now).campaigns.remove(0)
    }

    /// Each wanted job is in exactly one state, and the status adds up.
    fn audit(&self) {
        for (queue, status) in
            self.ledger.queues.iter().zip(self.ledger.status(|_| true, self.now).campaigns)
        {
            for job in 0..queue.end() + 2 {
                let (leased, returned) =
                    (queue.leases.contains_key(&job), queue.returned.contains(&job));
                let is_aside = queue.is_set_aside(job) && !leased;
                let is_unseen = job >= queue.cursor && !leased && !is_aside && queue.wants(job);
                let states =
                    [leased, returned, is_aside, is_unseen].into_iter().filter(|&it| it).count();
                assert_eq!(states, usize::from(queue.wants(job)), "job {job} of {}", queue.name);
            }
            assert!(
                status.done + status.running + status.failed <= status.jobs
                    && (0.0..=1.0).contains(&status.progress)
            );
            assert_eq!(
                status.reason.is_empty(),
                matches!(status.state(), State::Running | State::Finished)
            );
        }
    }
}

#[test]
fn a_late_or_repeated_result_counts_once() {
    let mut world = World::new(vec![queue("a", 1)]);
    let job = world.take(&worker("lost", None));
    assert_eq!(world.wait(60), 1);
    assert_eq!(world.take(&worker("second", None)), job);
    assert!(world.complete(&job, 1.0) && !world.complete(&job, 1.0));
    assert_eq!(
        world.ledger.heartbeat(&worker("second", None), &[progress(&job, 0.5, 1.0)], world.now),
        [job]
    );
    assert_eq!((world.status().state(), world.status().done), (State::Finished, 1));
}

#[test]
fn a_worker_that_leaves_holds_no_job_whatever_the_order_of_its_calls() {
    let (mut world, mut leaving) = (World::new(vec![queue("a", 1)]), worker("leaving", None));
    let job = world.take(&leaving);
    world.ledger.release(&leaving, &progress(&job, 0.0, 0.0), None, world.now);
    world.ledger.heartbeat(&leaving, &[progress(&job, 0.0, 0.0)], world.now);
    leaving.is_leaving = true;
    world.ledger.heartbeat(&leaving, &[], world.now);
    assert_eq!(world.take(&worker("next", None)), job);
    assert!(world.ledger.queues[0].strikes.is_empty());
}

#[test]
fn preemption_and_time_limits_are_not_tries() {
    let mut world = World::new(vec![queue("a", 1)]);
    for round in 0..10 {
        let job = world.take(&worker(round, None));
        world.ledger.release(&worker(round, None), &progress(&job, 0.0, 0.0), None, world.now);
        world.take(&worker("killed at its limit", Some(30.0)));
        assert_eq!(world.wait(60), 1);
    }
    assert!(world.ledger.queues[0].strikes.is_empty());
}

#[test]
fn a_job_that_crashes_its_workers_is_set_aside_alone_and_retried_on_request() {
    let mut world = World::new(vec![queue("a", 3)]);
    for round in 0..TRIES {
        let doomed = worker(round, None);
        assert_eq!(world.take(&doomed).realization, 0);
        while let Offer::Job(_) = world.ledger.lease(&doomed, world.now) {}
        if let Offer::Job(other) = world.ledger.lease(&worker("healthy", None), world.now) {
            world.complete(&other, 1.0);
        }
        world.wait(60);
    }
    let status = world.status();
    assert_eq!((status.state(), status.done, status.failed), (State::Failed, 2, 1));
    assert!(status.failures[0].error.contains("crashed"));
    world.ledger.queues[0].restart(&campaign("a", 3));
    assert_eq!(world.take(&worker("again", None)).realization, 0);
}

#[test]
fn a_stall_expires_nothing() {
    let mut world = World::new(vec![queue("a", 2)]);
    world.take(&worker("patient", None));
    world.now += Duration::from_secs(3600);
    assert_eq!((world.wait(60), world.wait(10)), (0, 1));
}

#[test]
fn a_restarted_ledger_learns_of_running_jobs_from_heartbeats() {
    let mut world = World::new(vec![queue("a", 2)]);
    let job = world.ledger.queues[0].plan.job(0);
    assert!(
        world
            .ledger
            .heartbeat(&worker("old", None), &[progress(&job, 0.5, 50.0)], world.now)
            .is_empty()
    );
    assert_eq!(world.take(&worker("new", None)).realization, 1);
    assert_eq!(
        (world.status().jobs_per_hour, world.status().seconds_left),
        (Some(72.0), Some(75.0))
    );
}

#[test]
fn the_margin_follows_the_time_of_a_job() {
    let mut world = World::new(vec![queue("a", 9)]);
    assert!(world.status().reason.contains("no worker"));
    let job = world.take(&worker("short", Some(100.0)));
    world.ledger.release(
        &worker("short", Some(0.0)),
        &progress(&job, 0.25, 100.0),
        None,
        world.now,
    );
    assert_eq!(world.ledger.lease(&worker("next", Some(100.0)), world.now), Offer::TooLong(500.0));
    assert!(world.status().reason.contains("needs about 500 s"));
    world.complete(&job, 2.0);
    world.take(&worker("brief", Some(3.0)));
}

#[test]
fn campaigns_share_the_workers() {
    let mut world = World::new(vec![queue("long", 1000), queue("short", 10)]);
    let held: Vec<_> = (0..6).map(|id| world.take(&worker(id, None)).campaign).collect();
    assert_eq!(held.iter().filter(|name| *name == "short").count(), 3);

    let mut world = World::new(vec![queue("long", 1000), queue("short", 10)]);
    for expected in ["long", "short", "long", "short"] {
        let job = world.take(&worker("only", None));
        assert!(job.campaign == expected && world.complete(&job, 1.0));
    }
}

#[test]
fn any_order_of_events_counts_each_job_once() {
    for seed in 0..3000 {
        let mut rng = ChaCha12Rng::seed_from_u64(seed);
        let mut world = World::new(vec![queue("a", 6), queue("b", 4)]);
        // What each worker believes it holds, and what a store would keep.
        let (mut held, mut counted) = (vec![Vec::<JobId>::new(); 4], BTreeSet::new());
        let mut complete = |world: &mut World, job: &JobId| {
            assert_eq!(
                world.complete(job, 5.0),
                counted.insert((job.campaign.clone(), job.realization)),
                "seed {seed}"
            );
        };
        for _ in 0..80 {
            let w = rng.random_range(0..held.len());
            let (me, jobs) = (worker(w, None), &mut held[w]);
            match rng.random_range(0..20) {
                0..=5 => {
                    if let Offer::Job(job) = world.ledger.lease(&me, world.now) {
                        // Now and then the answer is lost.
                        jobs.extend(rng.random_bool(0.9).then_some(job));
                    }
                }
                6..=8 => {
                    let named: Vec<_> =
                        jobs.iter().map(|job| progress(job, rng.random(), 3.0)).collect();
                    let abandon = world.ledger.heartbeat(&me, &named, world.now);
                    jobs.retain(|job| !abandon.contains(job));
                }
                9 => jobs.iter().for_each(|job| complete(&mut world, job)),
                10 => jobs.pop().iter().for_each(|job| complete(&mut world, job)),
                11..=13 => {
                    let error = rng.random_bool(0.7).then(|| "failed".to_owned());
                    jobs.pop().iter().for_each(|job| {
                        world.ledger.release(
                            &me,
                            &progress(job, 0.1, 1.0),
                            error.clone(),
                            world.now,
                        )
                    });
                }
                14 => jobs.clear(),
                15 => world.now += Duration::from_secs(rng.random_range(0..500)),
                16 => {
                    let mut changed = campaign("a", rng.random_range(1..=6));
                    changed.cancelled = rng.random_bool(0.3);
                    world.ledger.queues[0].restart(&changed);
                }
                17 => {
                    let mut queues = vec![queue("a", 6), queue("b", 4)];
                    for (new, old) in queues.iter_mut().zip(&world.ledger.queues) {
                        old.done.iter().for_each(|&job| assert!(new.count(job, 5.0, None)));
                    }
                    world = World::new(queues);
                }
                _ => _ = world.wait(rng.random_range(0..90)),
            }
            world.audit();
        }
        // Whatever happened, one healthy worker then finishes it all.
        world.wait(80);
        world.ledger.queues[0].restart(&campaign("a", 6));
        world.ledger.queues[1].restart(&campaign("b", 4));
        while let Offer::Job(job) = world.ledger.lease(&worker("last", None), world.now) {
            assert!(!world.ledger.find(&job).is_some_and(|(queue, job)| queue.is_done(job)));
            complete(&mut world, &job);
            world.audit();
        }
        assert_eq!(counted.len(), 10, "seed {seed}");
    }
}
