//! A campaign across machines: the coordinator, its workers, and the stores of shards.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use common::{Client, Spec};
use coordinator::{Coordinator, Merged, Server};
use faults::internal::require;
use proto::{CampaignRequest, CampaignStatus, SubmitRequest, message};

use super::block_on;
use super::remote::{connect, persist, refusal};
use super::state::has_work;
use crate::machine::slurm_time_left;
use crate::monitor::Task;
use crate::{Monitor, Stopped, WorkOptions};

/// The choices of [`serve`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ServeOptions {
    /// Where to listen. 0.0.0.0 lets other machines in, and port 0 picks a free one.
    pub listen: String,
    /// The addresses for `access.json`, in place of this machine's own.
    pub advertise: Vec<String>,
    /// A job goes to another worker once its own has been silent this long.
    pub lease_time: Duration,
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self {
            listen: "127.0.0.1:0".to_owned(),
            advertise: Vec::new(),
            lease_time: Duration::from_secs(60),
        }
    }
}

/// Serves the campaigns of a store to workers, until it is stopped. Writes `access.json` there.
pub fn serve(store: &Path, options: &ServeOptions, monitor: &Monitor) -> Result<()> {
    block_on(async {
        let coordinator = Coordinator::open(store, options.lease_time)?;
        let server = Server::bind(coordinator, &options.listen, &options.advertise).await?;
        server.serve(monitor.stop.clone()).await?;
        tracing::info!("stopped");
        Ok(())
    })
}

/// Computes the jobs of a coordinator, until it is stopped or reaches a limit in `options`.
///
/// In a Slurm job, the default time limit is that job's.
pub fn work(access: &Path, options: &WorkOptions, monitor: &Monitor) -> Result<()> {
    let mut options = options.clone();
    options.time_limit = options.time_limit.or_else(slurm_time_left);
    block_on(async {
        Ok(worker::work(worker::Remote::new(access.to_owned()), &options, monitor.stop.clone())
            .await?)
    })
}

/// Adds, resumes or extends a coordinator's campaign, and retries its failed jobs.
///
/// With `wait` it waits for the coordinator to answer, and then until the campaign has no work left.
pub fn submit(spec: &Spec, access: &Path, wait: bool, monitor: &Monitor) -> Result<CampaignStatus> {
    check_for_cluster(spec)?;
    let request = message!(SubmitRequest {
        spec: Some(spec.to_message()),
        recompute: spec.recompute().to_vec()
    });
    let call = async |mut client: Client| Ok(client.submit(request.clone()).await?.into_inner());
    let submitting = async {
        let status = match wait {
            true => persist(access, call).await?,
            false => call(connect(access).await?).await.map_err(refusal)?,
        };
        require!(
            status.recompute == spec.recompute(),
            Cluster,
            "the campaign was submitted, but the coordinator is too old to recompute; start one of this version"
        );
        status.remarks.iter().for_each(|it| monitor.note(it));
        if !wait {
            return Ok(status);
        }
        let name = status.name;
        monitor.note(format!("{name}: submitted; it goes on if you stop waiting"));
        watch(access, &name, monitor).await
    };
    block_on(async { monitor.stop.run_until_cancelled(submitting).await.ok_or(Stopped)? })
}

pub(super) fn check_for_cluster(spec: &Spec) -> Result<()> {
    spec.check()?;
    let message = spec.to_message();
    require!(
        message.toml.len() + message.positions.len() <= proto::MAX_SPEC,
        Spec,
        "the positions pass the limit of {} MB for a cluster; use `run`",
        proto::MAX_SPEC >> 20
    );
    Ok(())
}

pub(super) fn show_progress(task: &mut Task, status: &CampaignStatus) {
    let CampaignStatus { done, jobs, reason, .. } = status;
    let reason = if reason.is_empty() { String::new() } else { format!(" ({reason})") };
    task.show(status.progress, &format!("{done} of {jobs} jobs{reason}"), status.seconds_left);
}

/// Shows a campaign's progress until it has no work left.
async fn watch(access: &Path, campaign: &str, monitor: &Monitor) -> Result<CampaignStatus> {
    let mut task = monitor.task();
    persist(access, async |mut client| {
        let request = message!(CampaignRequest { campaign: campaign.to_owned() });
        let mut updates = client.watch(request).await?.into_inner();
        while let Some(status) = updates.message().await?.and_then(|mut it| it.campaigns.pop()) {
            if !has_work(&status) {
                return Ok(status);
            }
            show_progress(&mut task, &status);
        }
        Err(tonic::Status::unavailable("the coordinator hung up"))
    })
    .await
}

/// Joins the stores of shards into `store`. A source may also be a folder of stores.
pub fn merge(store: &Path, sources: &[PathBuf]) -> Result<Vec<Merged>> {
    let sources: Vec<_> = sources.iter().flat_map(|source| stores_in(source)).collect();
    Ok(coordinator::merge(store, &sources)?)
}

/// A container has no shell to expand `*`.
fn stores_in(source: &Path) -> Vec<PathBuf> {
    let is_store = |path: &Path| path.join("journal").is_file();
    let inside =
        std::fs::read_dir(source).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut inside: Vec<_> = inside.filter(|path| is_store(path)).collect();
    inside.sort();
    if is_store(source) || inside.is_empty() { vec![source.to_owned()] } else { inside }
}
