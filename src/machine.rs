//! What the operating system allots to this process.

/// The cores that the CPU mask, the cgroup and Slurm all allow.
pub fn allotted_cores() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    // Not every Slurm confines its jobs.
    let slurm = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
        .iter()
        .find_map(|name| std::env::var(name).ok()?.parse().ok());
    cores.min(slurm.unwrap_or(cores)).max(1)
}

/// The most memory that this process has held, in bytes, where the system tells.
pub fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(1024.0 * kibibytes.parse::<f64>().ok()?)
}
