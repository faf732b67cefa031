//! Ordinary acts that must hurt no store, and what `status` then says.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::time::Duration;

use common::Access;
use proto::{LeaseRequest, Progress, QueryRequest, ReleaseRequest, View, Worker, message};

use crate::sandbox::{SLOW, SMALL, Sandbox, assert_mentions, eventually};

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
    for command in ["cancel", "remove spec --yes"] {
        assert_mentions(&sandbox.refused(&format!("{command} --store copy")), &["in use"]);
    }
    drop(run);
    sandbox.ok("cancel --store copy");
    assert_eq!(sandbox.status()["state"], "waiting");
    sandbox.ok("cancel --store store");
    assert_eq!(sandbox.status()["state"], "cancelled");
}

/// The test stands in for a writer on a node whose lock this one cannot see.
#[test]
fn a_writer_on_another_machine_is_respected_while_it_lives() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.ok(&format!("{RUN} --realizations 2"));
    let (journal, lock) = (sandbox.read("store/journal"), sandbox.path("store/lock"));
    let beat = |count: u64| {
        let mut file = std::fs::File::options().write(true).open(&lock).unwrap();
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
