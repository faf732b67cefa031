//! `launch` with shell scripts for Slurm's commands. `tests/deploy/launch.sh` has the real ones.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::sandbox::{PROGRAM, Process, SMALL, Sandbox, assert_mentions};

/// A job is a process, and its id that of the process. Each has a file under `jobs` while it runs.
const SLURM: [(&str, &str); 3] = [
    (
        "sbatch",
        r#"case "$*" in *--account=wrong*) echo "Invalid account" >&2; exit 1 ;; *--test-only*) exit ;; esac
        cat > script; mkdir -p jobs; echo "$*" >> submitted
        sh -c 'touch jobs/$$; echo $$ >&3; exec 3>&- sh script' 3>&1 >/dev/null 2>&1 </dev/null &"#,
    ),
    ("squeue", "for job in $(ls jobs); do echo \"$job|RUNNING|None\"; done"),
    ("scancel", "for job; do kill $job; rm jobs/$job; done"),
];

fn launch(sandbox: &Sandbox, flags: &str) -> Process {
    for (name, script) in SLURM {
        sandbox.write(&format!("bin/{name}"), format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(sandbox.path("bin").join(name), PermissionsExt::from_mode(0o755))
            .unwrap();
    }
    let path = format!("{}:/usr/bin:/bin", sandbox.path("bin").display());
    let line = format!("launch spec.toml --store store --slurm --listen 127.0.0.1:0 {flags}");
    sandbox.launch(Command::new(PROGRAM).args(line.split_whitespace()).env("PATH", path))
}

#[test]
fn it_runs_a_campaign_and_releases_its_workers() {
    let sandbox = Sandbox::with(SMALL);
    assert_mentions(&launch(&sandbox, "-- --account=wrong").fails().log(), &["Invalid account"]);
    assert_mentions(&launch(&sandbox, "-- --array=1-9").fails().log(), &["--max-jobs"]);
    assert!(!sandbox.path("store").exists());

    assert_mentions(&launch(&sandbox, "--max-jobs 1 -- --mem=8G").succeeds().log(), &["--serve"]);
    sandbox.assert_as_unbroken();
    assert!(sandbox.snapshot("jobs").is_empty());
    launch(&sandbox, "").succeeds();
    let submitted = String::from_utf8(sandbox.read("submitted")).unwrap();
    assert!(submitted.lines().count() == 1 && submitted.contains("--mem=8G"), "{submitted}");
}
