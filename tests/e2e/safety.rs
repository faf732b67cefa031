//! Ordinary acts that must hurt no store, and what `status` then says.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::time::Duration;

use common::Access;
use proto::{LeaseRequest, Progress, QueryRequest, ReleaseRequest, View, Worker, message};

use crate::sandbox::{PROGRAM, Process, SLOW, SMALL, Sandbox, assert_mentions, eventually};

const RUN: &str = "run spec.toml --store store --no-report";

#[test]
fn nothing_done_in_a_copy_reaches_the_original() {
    let sandbox = Sandbox::with(SLOW);
    let _coordinator = sandbox.coordinator("");
    sandbox.submit("--realizations 500");
    sandbox.launch(Command::new("cp").args(["-r", "store", "copy"])).succeeds();
    let run = sandbox.spawn("run spec.toml --store copy --realizations 400 --threads 1");
    run.await_log("jobs to do");
    assert_eq!(sandbox.json("status --store copy")[0]["realizations"], 400);
    sandbox.ok("cancel --store copy");
    run.fails();
    sandbox.ok("remove spec --yes --store copy");
    assert_eq!(sandbox.status()["state"], "waiting");
    sandbox.ok("cancel --store store");
    assert_eq!(sandbox.status()["state"], "cancelled");
}

#[test]
fn cancel_and_remove_reach_a_run() {
    let sandbox = Sandbox::with(SMALL);
    for name in ["first", "second"] {
        sandbox.write(&format!("{name}.toml"), SMALL);
    }
    sandbox.ok("run second.toml --store store --no-report --realizations 1");
    let endless = "run first.toml --store store --no-report --realizations 1000000 --threads 1";
    let done = || sandbox.json("status first --store store")[0]["done"].as_u64().unwrap();
    let await_more = |run: &Process| {
        run.await_log("jobs to do");
        let before = done();
        eventually("another result", || (done() > before).then_some(()));
    };

    let run = sandbox.spawn(endless);
    await_more(&run);
    sandbox.ok("remove second --yes --store store");
    assert_eq!(sandbox.json("status --store store").len(), 1);
    await_more(&run);
    assert_mentions(&sandbox.ok("cancel --store store"), &["first", "cancelled"]);
    assert_mentions(&run.fails().log(), &["cancelled; run it again to resume"]);
    assert!(sandbox.status()["state"] == "cancelled" && done() >= 2);

    let run = sandbox.spawn(endless);
    await_more(&run);
    sandbox.ok("remove first --yes --store store");
    assert_mentions(&run.fails().log(), &["first was removed while it ran"]);
    assert!(sandbox.read("store/journal").is_empty());
    assert!(!sandbox.snapshot("store").keys().any(|it| it.contains("request")));
}

#[test]
fn a_request_that_its_writer_never_took_binds_no_other() {
    let sandbox = Sandbox::with(SLOW);
    let run = sandbox.spawn(&format!("{RUN} --realizations 1000 --threads 1"));
    run.await_log("jobs to do");
    run.signal("STOP");
    let asking = sandbox.spawn("remove spec --yes --store store");
    let is_asked = || {
        sandbox
            .snapshot("store")
            .iter()
            .any(|(name, text)| name.ends_with("asked") && !text.is_empty())
    };
    eventually("the request", || is_asked().then_some(()));
    drop(asking);
    assert_mentions(&sandbox.refused("cancel --store store"), &["in use"]);
    drop(run);

    let run = sandbox.spawn(&format!("{RUN} --realizations 1000 --threads 1"));
    run.await_log("jobs to do");
    sandbox.ok("cancel --store store");
    assert_mentions(&run.fails().log(), &["cancelled"]);
    assert_eq!(sandbox.status()["state"], "cancelled");
}

#[cfg(target_os = "linux")]
#[test]
fn a_store_works_where_locks_are_mandatory() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("locks.c", include_str!("mandatory_locks.c"));
    sandbox
        .launch(Command::new("cc").args("-shared -fPIC locks.c -o locks.so".split(' ')))
        .succeeds();
    let start = |program: &str, args: &str| {
        sandbox.launch(
            Command::new(program).args(args.split(' ')).env("LD_PRELOAD", sandbox.path("locks.so")),
        )
    };
    let coordinator = start(PROGRAM, "coordinator --store store");
    coordinator.await_log("listening");
    assert_mentions(&start("head", "store/lock").fails().log(), &["store/lock"]);
    sandbox.submit("");
    let status = start(PROGRAM, "status --store store").succeeds();
    assert_mentions(&status.output(), &["no worker is connected"]);
    let holder = format!("in use by process {}", coordinator.id());
    assert_mentions(&start(PROGRAM, RUN).fails().log(), &[&holder]);

    drop(coordinator);
    let run = start(PROGRAM, &format!("{RUN} --realizations 1000000 --threads 1"));
    run.await_log("jobs to do");
    start(PROGRAM, "remove spec --yes --store store").succeeds();
    run.fails();
    assert!(!start(PROGRAM, RUN).succeeds().log().contains("WARN"));
    sandbox.assert_as_unbroken();
}

/// Earlier releases look there alone, for a writer on another machine and for the coordinator of `--store`.
#[test]
fn a_writer_still_counts_in_the_lock() {
    let sandbox = Sandbox::new();
    let coordinator = sandbox.coordinator("");
    let first = sandbox.read("store/lock");
    assert!(first.starts_with(format!("process {} on ", coordinator.id()).as_bytes()));
    eventually("a beat", || (sandbox.read("store/lock") > first).then_some(()));
    coordinator.signal("TERM");
    coordinator.succeeds();
    assert!(sandbox.read("store/lock").is_empty() && !sandbox.path("store/heartbeat").exists());
}

#[test]
fn a_writer_on_another_machine_is_respected_while_it_lives() {
    respect_a_writer_that_counts_in("store/heartbeat");
}

#[test]
fn so_is_one_of_an_earlier_release() {
    respect_a_writer_that_counts_in("store/lock");
}

/// The test stands in for a writer on a node whose lock this one cannot see.
fn respect_a_writer_that_counts_in(file: &str) {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok(&format!("{RUN} --realizations 2"));
    let (journal, path) = (sandbox.read("store/journal"), sandbox.path(file));
    sandbox.write(file, "");
    let beat = |count: u64| {
        let mut file = std::fs::File::options().write(true).open(&path).unwrap();
        std::io::Write::write_all(
            &mut file,
            format!("process 7 on far\nkernel 1\n{count:020}\n").as_bytes(),
        )
        .unwrap()
    };
    beat(0);
    assert_mentions(&sandbox.ok("status --store store"), &["finished"]);
    let (mut second, mut count) = (sandbox.spawn(RUN), 1..);
    while second.is_running() {
        beat(count.next().unwrap());
        std::thread::sleep(Duration::from_millis(100));
    }
    assert_mentions(&second.fails().log(), &["in use", "process 7 on far"]);
    assert_eq!(sandbox.read("store/journal"), journal);

    assert_mentions(&sandbox.spawn(RUN).succeeds().log(), &["has left the store"]);
    sandbox.assert_as_unbroken();
}

#[test]
fn a_writer_that_was_given_up_for_dead_writes_no_more() {
    let sandbox = Sandbox::with(SMALL);
    let coordinator = sandbox.coordinator("");
    sandbox.submit("");
    coordinator.signal("STOP");
    sandbox.write("store/lock", "process 7 on far\nkernel 1\n1\n");
    let journal = sandbox.read("store/journal");
    let _worker = sandbox.worker("");
    coordinator.signal("CONT");
    assert_mentions(&coordinator.fails().log(), &["process 7 on far has taken over"]);
    assert_eq!(sandbox.read("store/journal"), journal);
    assert!(sandbox.read("store/lock").starts_with(b"process 7 on far"));
}

#[tokio::test]
async fn tries_and_errors_outlive_a_coordinator() {
    let sandbox = Sandbox::with(SMALL);
    let (protocol, revision) = (proto::PROTOCOL, common::REVISION);
    let worker = Some(message!(Worker { id: "test".to_owned(), protocol, revision }));
    for tries in 1..=3 {
        let _killed = sandbox.coordinator("");
        if tries == 1 {
            sandbox.submit("--realizations 1");
        }
        let mut client =
            Access::read(&sandbox.path("store/access.json")).unwrap().connect().await.unwrap();
        let offer = client.lease(message!(LeaseRequest { worker: worker.clone(), jobs: 1 })).await;
        let job = Some(message!(Progress { id: offer.unwrap().into_inner().jobs.remove(0).id }));
        let error = format!("fault {tries}");
        client
            .release(message!(ReleaseRequest { worker: worker.clone(), job, error: error.clone() }))
            .await
            .unwrap();
        let saved = || std::fs::read_to_string(sandbox.path("store/troubles.json")).ok();
        eventually("the failure to be saved", || saved().filter(|it| it.contains(&error)));
    }
    assert_mentions(&sandbox.ok("status --store store"), &["failed", "set aside: fault 3"]);
    let _coordinator = sandbox.coordinator("");
    assert_eq!(sandbox.status()["failed"], 1);
    sandbox.submit("--realizations 1");
    assert_eq!(sandbox.status()["failed"], 0);
}

#[test]
fn status_says_when_no_worker_is_left() {
    let sandbox = Sandbox::with(SMALL);
    let _coordinator = sandbox.coordinator("--lease-time 1h");
    sandbox.submit("--realizations 100000");
    let mut worker = sandbox.worker("--time-limit UNLIMITED");
    sandbox.await_count("done", 1);
    worker.signal("TERM");
    worker.wait();
    let status = sandbox.status();
    assert_mentions(status["reason"].as_str().unwrap(), &["no worker is left"]);
    assert_eq!(status["workers"], 0);
}

#[test]
fn waiting_for_a_coordinator_is_not_idleness() {
    let sandbox = Sandbox::with(SMALL);
    let mut patient = sandbox.worker("--idle-timeout 1h --idle-timeout 0.2s --time-limit 1-12");
    let limited = sandbox.worker("--wait-timeout 2 --threads 1").succeeds();
    assert_mentions(&limited.log(), &["waiting in vain", "2 is taken as seconds"]);
    assert!(patient.is_running());
    let _coordinator = sandbox.coordinator("");
    assert_mentions(&patient.succeeds().log(), &["idle timeout", "time_limit=129600"]);
}

#[test]
fn damage_is_told_until_a_writer_has_mended_it() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok(RUN);
    let mut journal = sandbox.read("store/journal");
    let middle = journal.len() / 2;
    journal[middle] ^= 1;
    sandbox.write("store/journal", &journal);
    let log = |command: &str| sandbox.spawn(command).succeeds().log();
    assert_mentions(&log("stats --store store"), &["damaged"]);
    assert_mentions(&log(RUN), &["journal.damaged", "1 of 6"]);
    assert_eq!(log("stats --store store"), "");
    assert!(journal.windows(99).any(|it| it == &sandbox.read("store/journal.damaged")[..99]));
}

#[test]
fn secrets_that_were_opened_to_the_group_are_closed_again() {
    let sandbox = Sandbox::new();
    let coordinator = sandbox.coordinator("");
    let address = Access::read(&sandbox.path("store/access.json")).unwrap().addresses.remove(0);
    drop(coordinator);
    let files = ["store/access.json", "store/credentials.json"].map(|it| sandbox.path(it));
    files
        .iter()
        .for_each(|it| std::fs::set_permissions(it, PermissionsExt::from_mode(0o660)).unwrap());
    let _coordinator = sandbox.coordinator(&format!("--listen {address}"));
    assert_eq!(files.map(|it| it.metadata().unwrap().permissions().mode() & 0o777), [0o600; 2]);
}

/// There are more of them than threads in the pool that stores results.
#[tokio::test(flavor = "multi_thread")]
async fn queries_that_nobody_reads_stall_no_worker() {
    let sandbox = Sandbox::with(SMALL);
    let (_coordinator, _worker) = (sandbox.coordinator(""), sandbox.worker(""));
    sandbox.submit("--realizations 50 --wait");
    let (access, mut unread) =
        (Access::read(&sandbox.path("store/access.json")).unwrap(), Vec::new());
    for _ in 0..6 {
        let mut client = access.connect().await.unwrap();
        for _ in 0..90 {
            unread.push(
                client
                    .samples(message!(QueryRequest { view: View::StepIterations.into() }))
                    .await
                    .unwrap(),
            );
        }
    }
    sandbox.submit("--realizations 52 --wait");
    assert_eq!(sandbox.status()["done"], 52);
}
