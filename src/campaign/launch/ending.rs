//! How an allocation ended, as far as Slurm and its log tell.

use std::path::Path;

/// How the trace of Python's `faulthandler` begins.
const FATAL: &str = "Fatal Python error";
/// Slurm's own, for a job that it cancels or that reaches its time limit.
const SIGTERM: u8 = 15;
/// What Slurm reports in place of a signal.
const OUT_OF_MEMORY: u8 = 125;

pub struct Ending {
    pub words: String,
    pub is_crash: bool,
}

impl Ending {
    pub fn of(id: &str, signal: Option<u8>, log: &Path) -> Self {
        let signal = signal.filter(|&it| it != SIGTERM);
        let how = match signal {
            Some(OUT_OF_MEMORY) => "ran out of memory".to_owned(),
            Some(signal) => format!("died of signal {signal}"),
            None => "ended".to_owned(),
        };
        let (bytes, log) = (std::fs::read(log), log.display());
        let text = String::from_utf8_lossy(bytes.as_deref().unwrap_or_default());
        let trace = text.rfind(FATAL).map(|start| &text[start..]);
        let said = match (trace, text.lines().rfind(|line| !line.trim().is_empty())) {
            (Some(trace), _) => {
                let trace = trace.split("Extension modules").next().unwrap_or_default();
                format!("{log} ends: {:.2000}", trace.trim_end())
            }
            (None, Some(line)) => format!("{log} ends: {line:.500}"),
            (None, None) if bytes.is_ok() => format!("{log} is empty"),
            (None, None) => format!("there is no {log}; check that the nodes share this folder"),
        };
        let is_crash = signal.is_some() || trace.is_some();
        Self { words: format!("job {id} {how}, and {said}"), is_crash }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_missing_log_is_blamed_on_the_file_system() {
        let folder = tempfile::tempdir().unwrap();
        let log = folder.path().join("log");
        assert!(Ending::of("7", None, &log).words.contains("the nodes share"));
        std::fs::write(&log, "").unwrap();
        let crash = Ending::of("7", Some(11), &log);
        assert!(crash.is_crash && crash.words.starts_with("job 7 died of signal 11"));
        assert!(crash.words.ends_with("is empty"));
        std::fs::write(&log, b"\xff\nDUE TO TIME LIMIT\n\n").unwrap();
        let timely = Ending::of("7", Some(SIGTERM), &log);
        assert!(!timely.is_crash && timely.words.ends_with("ends: DUE TO TIME LIMIT"));
    }
}
