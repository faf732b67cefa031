//! A coordinator, its workers and its clients, when nothing breaks.

use std::os::unix::fs::PermissionsExt;

use serde_json::Value;

use crate::sandbox::{SLOW, SMALL, Sandbox, assert_mentions};

fn access(sandbox: &Sandbox) -> Value {
    serde_json::from_slice(&sandbox.read("store/access.json")).unwrap()
}

#[test]
fn workers_may_start_first_and_need_no_file_of_the_campaign() {
    let sandbox = Sandbox::with(SMALL);
    let workers = [sandbox.worker(""), sandbox.worker("--log-format json")];
    workers[0].await_log("waiting for the coordinator");
    let coordinator = sandbox.coordinator("");
    sandbox.submit("--wait");
    sandbox.assert_as_unbroken();
    for query in ["stats", "samples", "stats --view histogram", "stats --view steps"] {
        let [remote, local] = ["--access store/access.json", "--store unbroken"]
            .map(|place| sandbox.ok(&format!("{query} {place}")));
        assert_eq!(remote, local);
    }

    sandbox.copy_in("cases/mixed", "given");
    let expected = sandbox.ok("run given/slab.toml --store given/store --format csv");
    workers.iter().for_each(|worker| worker.signal("STOP"));
    sandbox.ok("submit given/slab.toml --access store/access.json");
    std::fs::remove_dir_all(sandbox.path("given")).unwrap();
    workers.iter().for_each(|worker| worker.signal("CONT"));
    crate::sandbox::eventually("the job", || {
        (sandbox.json("status slab --store store")[0]["done"] == 1).then_some(())
    });
    assert_eq!(sandbox.ok("stats slab --access store/access.json --format csv"), expected);

    assert!(workers[1].log().lines().all(|line| serde_json::from_str::<Value>(line).is_ok()));
    let token = access(&sandbox)["token"].as_str().unwrap().to_owned();
    assert!(workers.iter().chain([&coordinator]).all(|process| !process.log().contains(&token)));
}

#[test]
fn campaigns_share_a_worker_and_can_be_cancelled_and_resumed() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("endless.toml", SMALL.replace("realizations = 6", "realizations = 1e6"));
    let _coordinator = sandbox.coordinator("");
    sandbox.ok("submit endless.toml --access store/access.json");
    sandbox.submit("");
    sandbox.ok("cancel spec --store store");
    assert_eq!(sandbox.json("status spec --access store/access.json")[0]["state"], "cancelled");

    let worker = sandbox.worker("--idle-timeout 3s");
    sandbox.await_count("done", 2);
    assert_eq!(sandbox.json("status spec --store store")[0]["done"], 0);
    // It finishes though a million jobs were there first.
    sandbox.submit("--wait");
    assert_mentions(
        &sandbox.ok("status --access store/access.json"),
        &["endless: ", "spec: finished", "1 worker with 1 thread"],
    );
    sandbox.ok("cancel endless --access store/access.json");
    assert_mentions(&worker.succeeds().log(), &["idle timeout"]);
    sandbox.assert_as_unbroken();

    sandbox.write("spec.toml", SMALL.replace("seed = 7", "seed = 8"));
    assert_mentions(
        &sandbox.refused("submit spec.toml --access store/access.json"),
        &["seed (was 7, now 8)"],
    );
}

#[test]
fn status_shows_the_rate_and_the_time_left() {
    let sandbox = Sandbox::with(SLOW);
    let _coordinator = sandbox.coordinator("--lease-time 3s");
    sandbox.submit("--realizations 1000");
    let _worker = sandbox.worker("");
    let status = crate::sandbox::eventually("a rate", || {
        Some(sandbox.status()).filter(|it| !it["seconds_left"].is_null())
    });
    let [rate, left, progress] =
        ["jobs_per_hour", "seconds_left", "progress"].map(|key| status[key].as_f64().unwrap());
    assert!((rate * left / 3600.0 - 1000.0 * (1.0 - progress)).abs() < 1e-6, "{status}");
    assert!(status["workers"] == 1 && status["running"] == 1, "{status}");
}

#[test]
fn thread_count_follows_the_allocation() {
    let sandbox = Sandbox::new();
    let mut command = std::process::Command::new(crate::sandbox::PROGRAM);
    command
        .args(["worker", "--access", "none", "--idle-timeout", "0.1"])
        .env("SLURM_CPUS_PER_TASK", "1");
    assert_mentions(&sandbox.launch(&mut command).succeeds().log(), &["threads=1"]);
}

#[test]
fn credentials_are_private_and_outlive_a_restart() {
    let sandbox = Sandbox::with(SMALL);
    let first = sandbox.coordinator("");
    let before = access(&sandbox);
    assert!(before["addresses"][0].as_str().unwrap().starts_with("127.0.0.1:"));
    for file in ["store/access.json", "store/credentials.json"] {
        assert_eq!(sandbox.path(file).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
    let message = sandbox.refused("coordinator --store store");
    assert_mentions(&message, &["in use", &format!("process {}", first.id())]);
    assert_eq!(access(&sandbox), before);

    drop(first);
    let _second = sandbox.coordinator("");
    assert!(["token", "certificate"].iter().all(|key| access(&sandbox)[key] == before[key]));
    let _worker = sandbox.worker("");
    sandbox.submit("--wait");
    sandbox.assert_as_unbroken();
}

#[test]
fn wrong_token_and_wrong_certificate_are_refused() {
    let (sandbox, elsewhere) = (Sandbox::with(SMALL), Sandbox::new());
    let _coordinators = [sandbox.coordinator(""), elsewhere.coordinator("")];
    let foreign = access(&elsewhere);
    for (key, value, cause) in [
        ("token", foreign["token"].clone(), "token is wrong or missing"),
        ("token", "".into(), "token is wrong or missing"),
        ("certificate", foreign["certificate"].clone(), "does not have the certificate"),
    ] {
        let mut wrong = access(&sandbox);
        wrong[key] = value;
        sandbox.write("wrong.json", wrong.to_string());
        for command in [
            "worker",
            "submit spec.toml",
            "submit spec.toml --wait",
            "status",
            "stats",
            "samples",
            "cancel",
        ] {
            assert_mentions(
                &sandbox.refused(&format!("{command} --access wrong.json")),
                &[cause, "access.json"],
            );
        }
    }
    assert!(sandbox.json("status --store store").is_empty());
    let _worker = sandbox.worker("");
    sandbox.submit("--wait");
    sandbox.assert_as_unbroken();
}
