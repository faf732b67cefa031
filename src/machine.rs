//! What the operating system allots to this process.

use std::process::Command;
use std::time::{Duration, SystemTime};

/// The cores that the CPU mask, the cgroup and Slurm all allow.
pub fn allotted_cores() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    // Not every Slurm confines its jobs.
    let slurm = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
        .iter()
        .find_map(|name| std::env::var(name).ok()?.parse().ok());
    cores.min(slurm.unwrap_or(cores)).max(1)
}

/// Until the end of the Slurm job that this process is in, if there is one and it has an end.
pub fn slurm_time_left() -> Option<Duration> {
    let id = std::env::var("SLURM_JOB_ID").ok()?;
    let listed = || {
        let mut squeue = Command::new("squeue");
        squeue.env("SLURM_TIME_FORMAT", "%s").args([
            "--noheader",
            "--Format=JobId,EndTime",
            "--jobs",
            &id,
        ]);
        // The id of an array's last task lists the whole array.
        let text = String::from_utf8(squeue.output().ok()?.stdout).ok()?;
        text.lines()
            .find_map(|line| line.trim().strip_prefix(&format!("{id} "))?.trim().parse().ok())
    };
    let end = listed().or_else(|| std::env::var("SLURM_JOB_END_TIME").ok()?.parse().ok())?;
    Duration::from_secs(end).checked_sub(SystemTime::UNIX_EPOCH.elapsed().ok()?)
}

/// The most memory that this process has held, in bytes, where the system tells.
pub fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(1024.0 * kibibytes.parse::<f64>().ok()?)
}
