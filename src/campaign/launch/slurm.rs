//! The few things that are asked of Slurm. It is only ever told to cancel this store's own jobs.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use faults::internal::{Argument::MaxJobs, fault, require};

use super::FOLDER;
use super::order::Order;

/// With these one submission would be many jobs, or other work, or no answer.
const FORBIDDEN: [&str; 6] = ["--array", "-a", "--wrap", "--wait", "-W", "--test-only"];
/// The variables that stand for those.
const IGNORED: [&str; 2] = ["SBATCH_ARRAY_INX", "SBATCH_WAIT"];
/// These would hide the job's id.
const QUIET: [&str; 2] = ["--quiet", "-Q"];

pub struct Slurm {
    store: PathBuf,
    /// How the names of its jobs begin. It follows from the store's path, so a copy of the store has another.
    prefix: String,
    /// The other clusters that hold its jobs. A file keeps them for the next coordinator.
    clusters: BTreeSet<String>,
}

/// One of those jobs. Its name holds the tags of its order, so that any later coordinator knows them.
#[derive(Clone, PartialEq)]
pub struct Allocation {
    pub id: String,
    /// None for the one that this machine belongs to.
    cluster: Option<String>,
    pub command_tag: String,
    pub flags_tag: String,
    /// Slurm's reason, while it is in the queue.
    pub waits_for: Option<String>,
}

impl Slurm {
    /// For a store by its canonical path.
    pub fn of(store: &Path) -> Self {
        let hash = crc32fast::hash(store.as_os_str().as_encoded_bytes());
        let clusters = std::fs::read_to_string(store.join(FOLDER).join("clusters"));
        let clusters = clusters.unwrap_or_default().lines().map(str::to_owned).collect();
        Self { store: store.to_owned(), prefix: format!("phasefront-{hash:08x}"), clusters }
    }

    /// Fails if a submission would for its flags, and submits nothing.
    pub fn try_out(&mut self, order: &Order) -> Result<()> {
        if let Some(flag) = order.sbatch.iter().find(|it| is_among(it, &FORBIDDEN)) {
            bail!(
                fault!(Argument in Sbatch, "`{flag}` cannot go to sbatch, since each worker is one job; leave it out, and give their number with {}", MaxJobs)
            );
        }
        require!(
            !self.store.to_string_lossy().contains('\\'),
            Argument,
            "Slurm cannot write its logs into {}, for the backslash; choose another store",
            self.store.display()
        );
        match self.sbatch(order, "--test-only") {
            Err(error) if is_over_limit(&error) && !self.allocations()?.is_empty() => Ok(()),
            answer => answer.map(drop),
        }
    }

    /// Asks for one allocation.
    pub fn submit(&mut self, order: &Order) -> Result<Allocation> {
        let answer = self.sbatch(order, "--parsable")?;
        // Some sites print a banner around it.
        let Some((id, cluster)) = answer.lines().rev().find_map(submitted) else {
            bail!(fault!(Cluster, "`sbatch` named no job, and printed `{:.500}`", answer.trim()));
        };
        self.keep_clusters(self.clusters.iter().cloned().chain(cluster.clone()).collect());
        let (command_tag, flags_tag) = (order.command_tag(), order.flags_tag());
        Ok(Allocation { id, cluster, command_tag, flags_tag, waits_for: Some("None".to_owned()) })
    }

    fn sbatch(&self, order: &Order, flag: &str) -> Result<String> {
        let access = self.store.join("access.json").display().to_string();
        let flags = ["--access", &access, "--idle-timeout", "2m", "--wait-timeout", "10m"];
        let words = order.worker.iter().map(String::as_str).chain(flags);
        let words: Vec<_> =
            words.map(|word| format!("'{}'", word.replace('\'', r"'\''"))).collect();
        // Not a temporary file, whose folder may end with the login.
        let (script, mut writer) = std::io::pipe()?;
        // Only through exec does Slurm's signal reach the worker.
        write!(writer, "#!/bin/sh\nexec {}\n", words.join(" "))?;
        drop(writer);

        let pattern = log(Path::new(&self.store.to_string_lossy().replace('%', "%%")), "%j");
        let name = format!("{}-{}-{}", self.prefix, order.command_tag(), order.flags_tag());
        // The last of two flags counts.
        let mut command = command("sbatch", None);
        command.args(["--nodes=1", "--ntasks=1", "--no-requeue", "--output"]).arg(pattern);
        command.arg("--chdir").arg(&order.folder).envs(&order.variables);
        command.args(order.sbatch.iter().filter(|it| !is_among(it, &QUIET)));
        output(command.args([flag, "--job-name", &name]).stdin(script))
    }

    /// Those that run or wait, by their id.
    pub fn allocations(&mut self) -> Result<Vec<Allocation>> {
        // This machine's cluster may be among the named ones, and list a job twice.
        let mut found = BTreeMap::new();
        for cluster in [None].into_iter().chain(self.clusters.iter().map(|it| Some(it.as_str()))) {
            // Without --all, a hidden partition hides even the user's own jobs.
            let flags = ["--me", "--all", "--noheader", "--format=%j|%i|%T|%r"];
            let listed = output(command("squeue", cluster).args(flags))?;
            let own = listed.lines().filter_map(|line| self.listed(line, cluster));
            found.extend(own.map(|it| (it.id.clone(), it)));
        }
        self.keep_clusters(found.values().filter_map(|it| it.cluster.clone()).collect());
        Ok(found.into_values().collect())
    }

    fn listed(&self, line: &str, cluster: Option<&str>) -> Option<Allocation> {
        let fields: Vec<_> = line.trim().strip_prefix(&self.prefix)?.splitn(4, '|').collect();
        let [tags, id, state, reason] = fields[..] else { return None };
        // The names of earlier releases have no tags.
        let (command, flags) = tags.trim_start_matches('-').split_once('-').unwrap_or_default();
        (state != "COMPLETING").then(|| Allocation {
            id: id.to_owned(),
            cluster: cluster.map(str::to_owned),
            command_tag: command.to_owned(),
            flags_tag: flags.to_owned(),
            waits_for: matches!(state, "PENDING" | "CONFIGURING").then(|| reason.to_owned()),
        })
    }

    fn keep_clusters(&mut self, clusters: BTreeSet<String>) {
        if clusters != self.clusters {
            let lines: String = clusters.iter().map(|it| format!("{it}\n")).collect();
            std::fs::write(self.store.join(FOLDER).join("clusters"), lines)
                .unwrap_or_else(|error| tracing::warn!("cannot note the clusters: {error}"));
            self.clusters = clusters;
        }
    }

    pub fn cancel(&self, allocations: &[Allocation]) -> Result<()> {
        for cluster in BTreeSet::from_iter(allocations.iter().map(|it| &it.cluster)) {
            let there = allocations.iter().filter(|it| it.cluster == *cluster);
            output(command("scancel", cluster.as_deref()).args(there.map(|it| &it.id)))?;
        }
        Ok(())
    }

    /// The signal that ended an allocation, for the few minutes that Slurm remembers it.
    pub fn signal(&self, allocation: &Allocation) -> Option<u8> {
        let mut scontrol = command("scontrol", allocation.cluster.as_deref());
        let job = output(scontrol.args(["show", "job", &allocation.id])).ok()?;
        let code = job.split_whitespace().find_map(|it| it.strip_prefix("ExitCode="))?;
        code.split_once(':')?.1.parse().ok().filter(|&signal| signal != 0)
    }

    pub fn log(&self, allocation: &Allocation) -> PathBuf {
        log(&self.store, &allocation.id)
    }
}

/// Those of this process that `sbatch` takes for flags.
pub fn variables() -> BTreeMap<String, String> {
    let all = std::env::vars_os()
        .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
    let is_flag = |name: &str| name.starts_with("SBATCH_") || name == "SLURM_CLUSTERS";
    all.filter(|(name, _)| is_flag(name) && !IGNORED.contains(&name.as_str())).collect()
}

/// Whether `sbatch` refused because the user has as many jobs as the site allows.
pub fn is_over_limit(refusal: &anyhow::Error) -> bool {
    ["MaxSubmit", "GrpSubmit"].iter().any(|it| refusal.to_string().contains(it))
}

fn log(store: &Path, id: &str) -> PathBuf {
    store.join(FOLDER).join(format!("worker-{id}.log"))
}

/// A long flag may be cut short, and a short one may have its value attached.
fn is_among(given: &str, flags: &[&str]) -> bool {
    let name = given.split('=').next().unwrap_or_default();
    flags.iter().any(|flag| match flag.len() {
        2 => given.starts_with(flag),
        _ => name.len() > 3 && flag.starts_with(name),
    })
}

/// The id and the cluster in a line `ID` or `ID;CLUSTER`.
fn submitted(line: &str) -> Option<(String, Option<String>)> {
    let mut parts = line.trim().splitn(2, ';').map(str::to_owned);
    Some((parts.next().filter(|id| id.parse::<u64>().is_ok())?, parts.next()))
}

fn command(program: &str, cluster: Option<&str>) -> Command {
    let mut command = Command::new(program);
    // A launch from inside a job would pass on that job's shape, and a user's settings would change the list.
    let is_foreign = |name: &str| {
        ["SBATCH_", "SQUEUE_", "SCANCEL_", "SLURM_"].iter().any(|it| name.starts_with(it))
            && !name.starts_with("SLURM_CONF")
    };
    for (name, _) in std::env::vars_os().filter(|(name, _)| is_foreign(&name.to_string_lossy())) {
        command.env_remove(name);
    }
    command.args(cluster.map(|it| format!("--clusters={it}"))).stdin(Stdio::null());
    command
}

/// What the command prints, or its error in Slurm's own words.
fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| {
        format!("cannot run `{program}`; launch on a machine from which you submit to Slurm")
    })?;
    let [printed, errors] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    // A site's own checks may give their refusal on the standard output.
    let refusal = if errors.trim().is_empty() { &printed } else { &errors };
    require!(output.status.success(), Cluster, "`{program}` failed: {}", refusal.trim());
    Ok(printed.into_owned())
}
