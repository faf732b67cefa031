//! The few things that are asked of Slurm. It is only ever asked about this store's own jobs.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use faults::internal::{Argument::MaxJobs, fault, require};

use super::{FOLDER, Order};

/// With these one submission would be many jobs, or other work, or no answer.
const FORBIDDEN: [&str; 8] =
    ["--array", "-a", "--wrap", "--wait", "-W", "--test-only", "--clusters", "-M"];

pub struct Slurm {
    store: PathBuf,
    /// Of all its jobs. It follows from the store's path, so a copy of the store has another.
    name: String,
}

/// One of those jobs.
pub struct Allocation {
    pub id: String,
    /// Slurm's reason, while it is in the queue.
    pub waits_for: Option<String>,
}

impl Slurm {
    /// For a store by its canonical path.
    pub fn of(store: &Path) -> Self {
        let name =
            format!("phasefront-{:08x}", crc32fast::hash(store.as_os_str().as_encoded_bytes()));
        Self { store: store.to_owned(), name }
    }

    /// Fails as a submission would, and submits nothing.
    pub fn try_out(&self, order: &Order) -> Result<()> {
        let is_it = |given: &String, flag: &str| {
            given
                .strip_prefix(flag)
                .is_some_and(|rest| flag.len() == 2 || rest.is_empty() || rest.starts_with('='))
        };
        if let Some(flag) =
            order.sbatch.iter().find(|given| FORBIDDEN.iter().any(|flag| is_it(given, flag)))
        {
            bail!(
                fault!(Argument in Sbatch, "`{flag}` cannot go to sbatch, since each worker is one job; leave it out, and give their number with {}", MaxJobs)
            );
        }
        self.sbatch(order, "--test-only").map(drop)
    }

    /// Asks for one allocation, and returns its id.
    pub fn submit(&self, order: &Order) -> Result<String> {
        Ok(self
            .sbatch(order, "--parsable")?
            .trim()
            .split(';')
            .next()
            .unwrap_or_default()
            .to_owned())
    }

    fn sbatch(&self, order: &Order, flag: &str) -> Result<String> {
        let access = self.store.join("access.json").display().to_string();
        let flags = ["--access", &access, "--idle-timeout", "2m", "--wait-timeout", "10m"];
        let words = order.worker.iter().map(String::as_str).chain(flags);
        let words: Vec<_> =
            words.map(|word| format!("'{}'", word.replace('\'', r"'\''"))).collect();
        let mut script = tempfile::tempfile()?;
        // Only through exec does Slurm's signal reach the worker.
        write!(script, "#!/bin/sh\nexec {}\n", words.join(" "))?;
        script.rewind()?;

        // The last of two flags counts.
        let mut command = command("sbatch");
        command.args(["--nodes=1", "--ntasks=1", "--no-requeue", "--output"]);
        command.arg(self.log("%j")).arg("--chdir").arg(&order.folder).args(&order.sbatch);
        output(command.args([flag, "--job-name", &self.name]).stdin(script))
    }

    /// Those that run or wait.
    pub fn allocations(&self) -> Result<Vec<Allocation>> {
        let listed = output(command("squeue").args([
            "--me",
            "--noheader",
            "--format=%i|%T|%r",
            "--name",
            &self.name,
        ]))?;
        let allocation = |line: &str| match line.trim().splitn(3, '|').collect::<Vec<_>>()[..] {
            [id, state, reason] if state != "COMPLETING" => Some(Allocation {
                id: id.to_owned(),
                waits_for: matches!(state, "PENDING" | "CONFIGURING").then(|| reason.to_owned()),
            }),
            _ => None,
        };
        Ok(listed.lines().filter_map(allocation).collect())
    }

    pub fn cancel<'a>(&self, allocations: impl Iterator<Item = &'a Allocation>) -> Result<()> {
        let ids: Vec<_> = allocations.map(|it| &it.id).collect();
        if ids.is_empty() { Ok(()) } else { output(command("scancel").args(ids)).map(drop) }
    }

    /// How an allocation ended, as far as its log tells.
    pub fn last_words(&self, id: &str) -> String {
        let log = self.log(id);
        let text = File::open(&log).and_then(std::io::read_to_string).unwrap_or_default();
        match text.lines().rfind(|line| !line.trim().is_empty()) {
            Some(line) => format!("{} ends: {line:.500}", log.display()),
            None => format!(
                "job {id} wrote nothing to {}; check that the nodes share this folder",
                log.display()
            ),
        }
    }

    fn log(&self, id: &str) -> PathBuf {
        self.store.join(FOLDER).join(format!("worker-{id}.log"))
    }
}

fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    // A launch from inside a job would pass on that job's shape, and a user's settings would change the list.
    let is_foreign = |name: &str| {
        name.starts_with("SQUEUE_")
            || name.starts_with("SCANCEL_")
            || name.starts_with("SLURM_") && !name.starts_with("SLURM_CONF")
    };
    for (name, _) in std::env::vars_os().filter(|(name, _)| is_foreign(&name.to_string_lossy())) {
        command.env_remove(name);
    }
    command.stdin(Stdio::null());
    command
}

/// What the command prints, or its error in Slurm's own words.
fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| {
        format!("cannot run `{program}`; launch on a machine from which you submit to Slurm")
    })?;
    require!(
        output.status.success(),
        Cluster,
        "`{program}` failed: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
