//! A whole campaign on Slurm. A process of its own keeps the books and asks for workers, so the user may leave.

mod slurm;
mod supply;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail};
use common::{Shard, Spec};
use coordinator::{Archive, Coordinator, Server};
use faults::internal::{Argument::MaxJobs, fault, require};
use proto::CampaignStatus;
use serde::{Deserialize, Serialize};

use super::cluster::{check_for_cluster, show_progress, submit};
use super::remote::coordinator_of;
use super::state::has_work;
use super::{Results, ServeOptions, block_on};
use crate::{Monitor, Stopped};
use slurm::Slurm;

/// In the store, for the order and the logs.
const FOLDER: &str = "launch";
const POLL: Duration = Duration::from_millis(250);

/// The choices of [`launch`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LaunchOptions {
    /// The most allocations at a time.
    pub max_jobs: usize,
    /// Flags for `sbatch`, such as the account, the time and the cores of each worker.
    pub sbatch: Vec<String>,
    /// How the coordinator listens. The default lets other machines in.
    pub serve: ServeOptions,
    /// The command that is the program `phasefront`, here and on the nodes.
    pub program: Vec<String>,
    /// A command that takes the flags of `phasefront worker`, and offers the spec's measures.
    pub worker: Option<Vec<String>>,
    /// Whether to follow the campaign to its end.
    pub wait: bool,
}

impl Default for LaunchOptions {
    fn default() -> Self {
        Self {
            max_jobs: 10,
            sbatch: Vec::new(),
            serve: ServeOptions { listen: "0.0.0.0:0".to_owned(), ..ServeOptions::default() },
            program: vec!["phasefront".to_owned()],
            worker: None,
            wait: true,
        }
    }
}

/// What the last launch asked for.
#[derive(PartialEq, Serialize, Deserialize)]
struct Order {
    given: SystemTime,
    campaign: String,
    max_jobs: usize,
    sbatch: Vec<String>,
    worker: Vec<String>,
    /// Where the workers start.
    folder: PathBuf,
}

impl Order {
    fn read(store: &Path) -> Result<Self> {
        Ok(serde_json::from_slice(&std::fs::read(store.join(FOLDER).join("order.json"))?)?)
    }

    fn write(&self, store: &Path) -> Result<()> {
        let file = tempfile::NamedTempFile::new_in(store.join(FOLDER))?;
        serde_json::to_writer_pretty(&file, self)?;
        Ok(file.persist(store.join(FOLDER).join("order.json")).map(drop)?)
    }
}

/// Starts a coordinator that gets its workers from Slurm, or joins the one that does. All nodes must see `store`.
///
/// The campaign goes on if this call is stopped, or its process ends.
pub fn launch(
    spec: &Spec,
    store: &Path,
    options: &LaunchOptions,
    monitor: &Monitor,
) -> Result<CampaignStatus> {
    check_for_cluster(spec)?;
    require!(options.max_jobs > 0, Argument in MaxJobs, "{} must be 1 or more", MaxJobs);
    require!(
        spec.measures().is_empty() || options.worker.is_some(),
        Argument in Measures, "the spec names measures whose code is missing ({}); give them to `phasefront.launch` in Python, as measures=...",
        spec.measures().join(", ")
    );
    let order = Order {
        given: SystemTime::now(),
        campaign: spec.name().to_owned(),
        max_jobs: options.max_jobs,
        sbatch: options.sbatch.clone(),
        worker: options
            .worker
            .clone()
            .unwrap_or([&options.program[..], &["worker".to_owned()]].concat()),
        folder: std::env::current_dir()?,
    };
    Slurm::of(&std::path::absolute(store)?).try_out(&order)?;
    std::fs::create_dir_all(store.join(FOLDER))
        .with_context(|| format!("cannot make {}", store.display()))?;
    let (shown, store) = (store, &store.canonicalize()?);

    let status = if is_launched(store)? {
        let status = submit(spec, &store.join("access.json"), false, monitor)?;
        order.write(store)?;
        status
    } else {
        let status = Coordinator::open(store, Duration::MAX)?.submit(spec)?;
        status.remarks.iter().for_each(|it| monitor.note(it));
        if has_work(&status) {
            order.write(store)?;
            start(store, options, monitor)?;
        }
        status
    };
    if !has_work(&status) {
        return Ok(status);
    }
    monitor.note(format!(
        "{}: {} of {} jobs to do. It goes on if you leave: launch again to follow it, or `cancel` to end it",
        status.name,
        status.jobs - status.done,
        status.jobs
    ));
    monitor.note(super::live::hint(shown, spec.name()));
    if options.wait { follow(store, spec.name(), monitor) } else { Ok(status) }
}

fn is_launched(store: &Path) -> Result<bool> {
    block_on(async { Ok(coordinator_of(store).await.is_some_and(|(_, it)| it.is_launched)) })
}

/// Returns once the coordinator answers.
fn start(store: &Path, options: &LaunchOptions, monitor: &Monitor) -> Result<()> {
    let (log, serve) = (store.join(FOLDER).join("coordinator.log"), &options.serve);
    let (program, words) = options.program.split_first().context("name the program")?;
    let mut command = Command::new(program);
    command
        .args(words)
        .args(["coordinator", "--launched", "--listen", &serve.listen, "--store"])
        .arg(store);
    command.arg(format!("--lease-time={}ms", serve.lease_time.as_millis()));
    command.args(serve.advertise.iter().map(|it| format!("--advertise={it}")));
    command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(File::options().create(true).append(true).open(&log)?);
    let mut process = command.spawn().with_context(|| format!("cannot start `{program}`"))?;
    while !is_launched(store)? {
        match process.try_wait()? {
            Some(ended) if ended.success() => return Ok(()),
            Some(_) => {
                let text = std::fs::read_to_string(&log)?;
                bail!(fault!(
                    Cluster,
                    "the coordinator did not start: {}",
                    text.lines().last().unwrap_or_default().trim_start_matches("error: ")
                ))
            }
            None => monitor.check()?,
        }
        std::thread::sleep(POLL);
    }
    std::thread::spawn(move || process.wait());
    Ok(())
}

/// Shows the progress until the coordinator has released its workers, or has other campaigns to serve.
fn follow(store: &Path, campaign: &str, monitor: &Monitor) -> Result<CampaignStatus> {
    let (results, mut task) = (Results::in_store(store, ""), monitor.task());
    loop {
        let (is_served, all) = (Archive::writer(store).is_some(), results.status());
        if let Some(all) = if is_served { all.ok() } else { Some(all?) } {
            let own = all
                .campaigns
                .iter()
                .find(|it| it.name == campaign)
                .context("the campaign was removed")?;
            if !is_served || !has_work(own) && all.campaigns.iter().any(|it| it.running > 0) {
                return Ok(own.clone());
            }
            show_progress(&mut task, own);
        }
        for _ in 0..4 {
            if monitor.check().is_err() {
                monitor.note(format!("{campaign} goes on"));
                return Err(Stopped.into());
            }
            std::thread::sleep(POLL);
        }
    }
}

/// The process that [`launch`] starts.
pub(crate) fn serve_launched(
    store: &Path,
    options: &ServeOptions,
    monitor: &Monitor,
) -> Result<()> {
    // Neither the terminal's Ctrl-C nor its closing may reach it, and each worker takes a file handle.
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit, setsid};
        let most = getrlimit(Resource::Nofile).maximum;
        let _ = (setsid(), setrlimit(Resource::Nofile, Rlimit { current: most, maximum: most }));
    }
    block_on(async {
        let coordinator = Coordinator::open(store, options.lease_time)?;
        coordinator.restrict(&Order::read(store)?.campaign, Shard::WHOLE);
        let mut server = Server::bind(coordinator, &options.listen, &options.advertise).await?;
        let (coordinator, store, stop) =
            (server.launched(), store.to_owned(), monitor.stop.clone());
        let monitor = monitor.clone();
        let supplying = tokio::task::spawn_blocking(move || {
            let _stops_the_server = monitor.stop.clone().drop_guard();
            supply::supply(&coordinator, &store, &monitor)
        });
        server.serve(stop).await?;
        supplying.await?
    })
}
