//! `launch` with the stand-ins of `tests/slurm` for Slurm's commands. `tests/deploy/launch.sh` has the real ones.

use std::process::Command;

use crate::sandbox::{PROGRAM, Process, SMALL, Sandbox, assert_mentions, eventually};

/// A sandbox whose folder `site` holds the state of the stand-ins.
struct Site {
    sandbox: Sandbox,
    store: &'static str,
}

impl Site {
    fn new() -> Self {
        Self { sandbox: Sandbox::with(&format!("{SMALL}methods = ['svd']")), store: "store" }
    }

    /// `line` holds the spec and the flags.
    fn launch_with(&self, variables: &[(&str, &str)], line: &str) -> Process {
        let path = format!("{}/tests/slurm:/usr/bin:/bin", env!("CARGO_MANIFEST_DIR"));
        let line = format!("launch --store {} --slurm --listen 127.0.0.1:0 {line}", self.store);
        let mut command = Command::new(PROGRAM);
        command.args(line.split_whitespace()).envs(variables.iter().copied());
        self.sandbox.launch(command.env("PATH", path).env("SITE", self.sandbox.path("site")))
    }

    fn launch(&self, flags: &str) -> Process {
        self.launch_with(&[], &format!("spec.toml {flags}"))
    }

    /// The commands so far that hold `part`.
    fn calls(&self, part: &str) -> Vec<String> {
        let calls = std::fs::read_to_string(self.sandbox.path("site/calls")).unwrap_or_default();
        calls.lines().filter(|it| it.contains(part)).map(str::to_owned).collect()
    }

    fn await_job(&self, job: &str) {
        eventually(job, || self.sandbox.path("site").join(job).exists().then_some(()));
    }

    /// Asserts that so many jobs were submitted, and that none is left.
    #[track_caller]
    fn assert_released(&self, count: usize) {
        assert_eq!(self.calls("--parsable").len(), count, "{:#?}", self.calls(""));
        let files = std::fs::read_dir(self.sandbox.path("site")).unwrap().flatten();
        let mut clusters = files.filter_map(|it| std::fs::read_dir(it.path()).ok());
        assert!(clusters.all(|jobs| jobs.count() == 0), "{:#?}", self.calls(""));
    }

    fn cancel(&self) {
        self.sandbox.ok("cancel --store store");
    }

    fn signal_coordinator(&self, name: &str) {
        let writer = coordinator::Archive::writer(&self.sandbox.path(self.store)).unwrap();
        let kill = format!("kill -{name} {}", writer.split(' ').nth(1).unwrap());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    fn await_end(&self) {
        let store = self.sandbox.path(self.store);
        eventually("the end", || coordinator::Archive::writer(&store).is_none().then_some(()));
    }
}

impl Drop for Site {
    /// The coordinator of a test that fails would stay for ever.
    fn drop(&mut self) {
        for campaign in ["spec", "other"].iter().filter(|_| std::thread::panicking()) {
            self.sandbox.spawn(&format!("cancel {campaign} --store {}", self.store)).wait();
        }
    }
}

#[test]
fn it_runs_a_campaign_and_releases_its_workers() {
    let site = Site::new();
    assert_mentions(&site.launch("-- --account=wrong").fails().log(), &["Invalid account"]);
    for flag in ["--array=1-9", "--arr=1-9", "-a1-9"] {
        assert_mentions(&site.launch(&format!("-- {flag}")).fails().log(), &["--max-jobs"]);
    }
    assert!(!site.sandbox.path("store").exists());

    assert_mentions(&site.launch("--max-jobs 1 -- --mem=8G").succeeds().log(), &["--serve"]);
    site.sandbox.assert_as_unbroken();
    site.launch("").succeeds();
    site.assert_released(1);
    assert_mentions(&site.calls("--parsable")[0], &["--mem=8G"]);
}

#[test]
fn a_banner_a_hidden_partition_quiet_and_a_percent_sign_do_no_harm() {
    let mut site = Site::new();
    site.store = "fill_5%abs";
    site.sandbox.write("site/banner", "-----\n Welcome; 2 checks\n-----\n--> Verifying...OK\n");
    site.launch("--max-jobs 1 -- --partition=hidden --quiet").succeeds();
    site.assert_released(1);
    assert!(site.sandbox.path("fill_5%abs/launch/worker-1.log").exists());
    let log = site.sandbox.read("fill_5%abs/launch/coordinator.log");
    assert!(!String::from_utf8(log).unwrap().contains("WARN"));
}

#[test]
fn other_flags_replace_a_waiting_job_and_the_same_flags_keep_it() {
    let site = Site::new();
    site.sandbox.write("site/limit", "1");
    let status = site.launch("--no-wait -- --hold").succeeds().output();
    assert!(status.contains("from Slurm") && !status.contains("phasefront worker"), "{status}");
    site.await_job("home/1");
    site.launch("--no-wait -- --hold").succeeds();
    assert_eq!(site.calls("--test-only").len(), 1);

    // The job that it replaces fills the limit during the trial.
    site.launch("").succeeds();
    site.assert_released(2);
}

#[test]
fn a_full_submit_limit_is_waited_out() {
    let site = Site::new();
    site.sandbox.write("site/limit", "1");
    site.launch("--no-wait --realizations 1000000").succeeds();
    let reason = || site.sandbox.status()["reason"].to_string();
    eventually("the limit", || reason().contains("until one of your jobs ends").then_some(()));
    site.cancel();
    site.await_end();
}

#[test]
fn jobs_are_followed_to_other_clusters() {
    let site = Site::new();
    let ways: [(&[_], _); 5] = [
        (&[], "--cluster=a"),
        (&[], "--clusters=x,b"),
        (&[], "-M c"),
        (&[("SBATCH_CLUSTERS", "d")], ""),
        (&[("SLURM_CLUSTERS", "e")], ""),
    ];
    for ((variables, flag), job) in ways.into_iter().zip(["a/1", "b/2", "c/3", "d/4", "e/5"]) {
        site.launch_with(variables, &format!("spec.toml --no-wait -- --hold {flag}")).succeeds();
        site.await_job(job);
    }
    site.launch("--max-jobs 1 -- --clusters=a").succeeds();
    site.assert_released(6);
}

#[test]
fn the_next_coordinator_finds_the_jobs_of_one_that_was_killed() {
    let site = Site::new();
    site.launch("--no-wait -- --hold --clusters=far").succeeds();
    eventually("a look", || site.calls("squeue --clusters=far").pop());
    site.signal_coordinator("KILL");
    site.await_end();
    site.launch("--max-jobs 1").succeeds();
    site.assert_released(2);
}

#[test]
fn a_controller_that_times_out_at_the_end_is_asked_again() {
    let site = Site::new();
    site.launch("--no-wait -- --hold").succeeds();
    site.await_job("home/1");
    site.sandbox.write("site/squeue.fails", "");
    site.sandbox.write("site/scancel.fails", "");
    site.cancel();
    site.await_end();
    site.assert_released(1);
}

#[test]
fn a_launch_that_meets_a_coordinator_on_its_way_out_is_served() {
    let site = Site::new();
    site.launch("--no-wait -- --hold").succeeds();
    site.await_job("home/1");
    site.sandbox.write("site/scancel.hangs", "");
    site.cancel();
    eventually("the release", || site.calls("scancel").pop());
    let again = site.launch("--max-jobs 1");
    again.await_log("jobs to do");
    std::fs::remove_file(site.sandbox.path("site/scancel.hangs")).unwrap();
    again.succeeds();
    site.assert_released(2);
}

#[test]
fn a_launch_waits_for_a_coordinator_that_has_closed_its_door() {
    let site = Site::new();
    site.launch("--no-wait -- --hold").succeeds();
    site.await_job("home/1");
    site.sandbox.write("site/scancel.hangs", "");
    site.signal_coordinator("TERM");
    eventually("the release", || site.calls("scancel").pop());
    let mut again = site.launch("--max-jobs 1");
    // Longer than a writer waits for the store's lock.
    std::thread::sleep(std::time::Duration::from_secs(2));
    let has_waited = again.is_running();
    std::fs::remove_file(site.sandbox.path("site/scancel.hangs")).unwrap();
    assert!(has_waited);
    again.succeeds();
    site.assert_released(2);
}

#[test]
fn campaigns_that_are_launched_at_once_both_finish() {
    let site = Site::new();
    site.sandbox.write("other.toml", site.sandbox.read("spec.toml"));
    let both = ["spec", "other"].map(|it| site.launch_with(&[], &format!("{it}.toml")));
    both.into_iter().for_each(|it| drop(it.succeeds()));
    site.await_end();
}

#[test]
fn the_order_and_the_waiting_job_of_an_earlier_release_give_way() {
    let site = Site::new();
    site.sandbox.write(
        "store/launch/order.json",
        r#"{"given": {"secs_since_epoch": 1, "nanos_since_epoch": 0}, "campaign": "spec", "max_jobs": 1,
        "sbatch": ["--hold"], "worker": ["false"], "folder": "/"}"#,
    );
    let store = site.sandbox.path("store").canonicalize().unwrap();
    let name = format!("phasefront-{:08x}", crc32fast::hash(store.as_os_str().as_encoded_bytes()));
    site.sandbox.write("site/home/77", format!("{name} PENDING open\n"));
    site.launch("--max-jobs 1").succeeds();
    site.assert_released(1);
}
