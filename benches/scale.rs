//! A real coordinator under 1,000 simulated workers: `cargo bench --bench scale [-- REALIZATIONS...]`.
//!
//! Each worker has its own TLS connection on loopback, and answers every job of `specs/paper.toml`
//! at once with a copy of one result of that spec's size. It needs `ulimit -n` above 1,100.

mod support;

use std::ops::ControlFlow;
use std::path::Path;
use std::process::Child;
use std::sync::Arc;
use std::time::{Duration, Instant};

use common::Access;
use prost::Message;
use proto::{
    CampaignRequest, CompleteRequest, JobResult, LeaseRequest, SubmitRequest, Worker, message,
};
use support::{PAPER, peak_megabytes, spawn, spec};

const WORKERS: usize = 1000;

struct Coordinator {
    process: Child,
    access: Access,
}

impl Coordinator {
    /// Also returns how long it took to listen.
    fn start(folder: &Path) -> (Self, f64) {
        let file = folder.join("store/access.json");
        let _ = std::fs::remove_file(&file);
        let (began, mut process) = (Instant::now(), spawn(folder, "coordinator --store store"));
        while !file.exists() {
            assert!(process.try_wait().unwrap().is_none(), "the coordinator ended");
            std::thread::sleep(Duration::from_millis(5));
        }
        (Self { process, access: Access::read(&file).unwrap() }, began.elapsed().as_secs_f64())
    }

    fn stop_cleanly(mut self) {
        let kill = format!("kill {}", self.process.id());
        std::process::Command::new("sh").args(["-c", &kill]).status().unwrap();
        assert!(self.process.wait().unwrap().success());
    }
}

impl Drop for Coordinator {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Works until no job is left, and returns how many of its results counted.
async fn simulated_worker(mut client: common::Client, id: usize, template: Arc<JobResult>) -> u64 {
    let (protocol, revision) = (proto::PROTOCOL, common::REVISION);
    let worker = Some(message!(Worker { id: id.to_string(), threads: 1, protocol, revision }));
    let (lease, mut counted) = (message!(LeaseRequest { worker: worker.clone(), jobs: 1 }), 0);
    while let Some(job) = client.lease(lease.clone()).await.unwrap().into_inner().jobs.pop() {
        let mut result = JobResult::clone(&template);
        result.id = job.id;
        let request = message!(CompleteRequest { worker: worker.clone(), result: Some(result) });
        counted += u64::from(client.complete(request).await.unwrap().get_ref().counted);
    }
    counted
}

async fn campaign(realizations: u64, template: &Arc<JobResult>) {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let folder = folder.path();
    let (coordinator, _) = Coordinator::start(folder);
    let mut clients = Vec::new();
    for _ in 0..WORKERS {
        clients.push(coordinator.access.connect().await.unwrap());
    }
    let spec = Some(spec(PAPER).to_message());
    clients[0]
        .submit(message!(SubmitRequest { spec, realizations: Some(realizations) }))
        .await
        .unwrap();
    let began = Instant::now();
    let work = |(id, client)| simulated_worker(client, id, template.clone());
    let workers: tokio::task::JoinSet<_> = clients.into_iter().enumerate().map(work).collect();
    assert_eq!(workers.join_all().await.iter().sum::<u64>(), realizations);
    let rate = realizations as f64 / began.elapsed().as_secs_f64();

    // The first, and the slowest of four more.
    let stats = |place: &str| {
        let [first, later @ ..] = [(); 5].map(|()| {
            let began = Instant::now();
            assert!(
                spawn(folder, &format!("stats --format csv {place}")).wait().unwrap().success()
            );
            began.elapsed().as_secs_f64()
        });
        format!("{first:.2} s, then {:.2} s", later.into_iter().fold(0.0, f64::max))
    };
    let remote = stats("--access store/access.json");
    let memory = peak_megabytes(coordinator.process.id()).unwrap_or(f64::NAN);
    let disk = bytes_in(&folder.join("store")) as f64 / 1e6;
    drop(coordinator);
    let (coordinator, after_kill) = Coordinator::start(folder);
    let status =
        coordinator.access.connect().await.unwrap().status(CampaignRequest::default()).await;
    assert_eq!(status.unwrap().get_ref().campaigns[0].done, realizations, "results were lost");
    coordinator.stop_cleanly();
    let local = stats("--store store");
    let (_, after_stop) = Coordinator::start(folder);
    println!(
        "{realizations} realizations: {rate:.0} results a second, none lost; coordinator {memory:.0} MB; store {disk:.0} MB\n  \
         stats {remote} from the coordinator, and {local} without; reopens in {after_stop:.2} s, or {after_kill:.2} s after kill -9"
    );
}

fn bytes_in(path: &Path) -> u64 {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| bytes_in(&entry.path())).sum(),
        Err(_) => path.metadata().map_or(0, |file| file.len()),
    }
}

#[tokio::main]
async fn main() {
    // The size of a result depends on the methods and the thicknesses, not on the medium.
    let small = spec(&PAPER.replace("period = 197.1", "period = 20.3").replace("430_000", "400"));
    let (template, _) =
        worker::solve_and_design(&small, &Default::default(), |_| ControlFlow::Continue(()))
            .unwrap();
    println!("{WORKERS} workers, results of {} kB", template.encoded_len() / 1000);
    let (template, asked) = (Arc::new(template), support::arguments());
    let asked: Vec<u64> = asked.iter().map(|count| count.parse().unwrap()).collect();
    for realizations in if asked.is_empty() { vec![1700, 17_000] } else { asked } {
        campaign(realizations, &template).await;
    }
}
