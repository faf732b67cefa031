//! The service as another program sees it.

use std::ops::ControlFlow;

use common::Access;
use proto::coordinator_client::CoordinatorClient;
use proto::store_client::StoreClient;
use proto::{
    CampaignRequest, CompleteRequest, JobResult, LeaseRequest, ReleaseRequest, SubmitRequest,
    Worker, message,
};
use tonic::Code;
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::{
    ServerReflectionRequest, server_reflection_request::MessageRequest,
};

use crate::sandbox::{SMALL, Sandbox, assert_mentions};

fn access(sandbox: &Sandbox) -> Access {
    Access::read(&sandbox.path("store/access.json")).unwrap()
}

fn worker(protocol: u32, revision: u32) -> Option<Worker> {
    Some(message!(Worker { id: "test".to_owned(), threads: 1, protocol, revision }))
}

#[tokio::test]
async fn only_the_health_check_goes_without_the_token() {
    let sandbox = Sandbox::new();
    let _coordinator = sandbox.coordinator("");
    let channel = access(&sandbox).channel().await.unwrap();
    let health = HealthClient::new(channel.clone()).check(HealthCheckRequest::default()).await;
    assert_eq!(health.unwrap().get_ref().status(), ServingStatus::Serving);
    let status = CoordinatorClient::new(channel.clone()).status(CampaignRequest::default()).await;
    assert_eq!(status.unwrap_err().code(), Code::Unauthenticated);
    let removed = StoreClient::new(channel.clone()).remove(CampaignRequest::default()).await;
    assert_eq!(removed.unwrap_err().code(), Code::Unauthenticated);

    let question = || {
        let message_request = Some(MessageRequest::ListServices(String::new()));
        tonic::Request::new(tokio_stream::once(ServerReflectionRequest {
            host: String::new(),
            message_request,
        }))
    };
    let mut reflection = ServerReflectionClient::new(channel);
    assert_eq!(
        reflection.server_reflection_info(question()).await.unwrap_err().code(),
        Code::Unauthenticated
    );
    let mut signed = question();
    signed
        .metadata_mut()
        .insert("authorization", format!("Bearer {}", access(&sandbox).token).parse().unwrap());
    let answer =
        reflection.server_reflection_info(signed).await.unwrap().into_inner().message().await;
    assert_mentions(&format!("{answer:?}"), &["phasefront.v1.Coordinator"]);
}

#[tokio::test]
async fn each_sound_result_counts_once_and_no_other_counts() {
    let sandbox = Sandbox::with(SMALL);
    let _coordinator = sandbox.coordinator("--lease-time 1h");
    sandbox.submit("");
    let mut client = access(&sandbox).connect().await.unwrap();
    let (protocol, revision) = (proto::PROTOCOL, common::REVISION);
    for (worker, cause) in [
        (worker(protocol + 1, revision), "protocol"),
        (worker(protocol, revision + 1), "numerical method"),
    ] {
        let refusal = client.lease(message!(LeaseRequest { worker, jobs: 1 })).await.unwrap_err();
        assert_eq!(refusal.code(), Code::FailedPrecondition);
        assert_mentions(refusal.message(), &[cause, "same version"]);
    }

    let me = worker(protocol, revision);
    let lease = message!(LeaseRequest { worker: me.clone(), jobs: 1 });
    let job = client.lease(lease.clone()).await.unwrap().into_inner().jobs.remove(0);
    let sound = worker::compute(&job, |_| ControlFlow::Continue(())).unwrap();
    let harms: [fn(&mut JobResult); 7] = [
        |it| it.slabs[1].outcomes[0].transmission = f64::NAN,
        |it| {
            it.slabs[0].outcomes.last_mut().unwrap().search.as_mut().unwrap().by_step[3] =
                f32::INFINITY
        },
        |it| drop(it.slabs.pop()),
        |it| it.slabs[0].outcomes.swap(0, 1),
        |it| it.id.as_mut().unwrap().realization = 6,
        |it| it.id = None,
        |it| it.revision += 1,
    ];
    let complete = |result| message!(CompleteRequest { worker: me.clone(), result: Some(result) });
    for harm in harms {
        let mut result = sound.clone();
        harm(&mut result);
        assert_eq!(
            client.complete(complete(result)).await.unwrap_err().code(),
            Code::InvalidArgument
        );
    }
    for counted in [true, false] {
        assert_eq!(
            client.complete(complete(sound.clone())).await.unwrap().get_ref().counted,
            counted
        );
    }

    for _ in 0..3 {
        let id = client.lease(lease.clone()).await.unwrap().into_inner().jobs.remove(0).id;
        let job = Some(message!(proto::Progress { id }));
        client
            .release(message!(ReleaseRequest {
                worker: me.clone(),
                job,
                error: "out of memory".to_owned()
            }))
            .await
            .unwrap();
    }
    assert_mentions(
        &sandbox.ok("status --store store"),
        &["realization 1", "set aside: out of memory"],
    );
    let _worker = sandbox.worker("");
    sandbox.submit("--wait");
    sandbox.assert_as_unbroken();
}

#[tokio::test]
async fn submitted_specs_are_checked_and_name_no_file_of_the_coordinator() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", "x,y\n1,1\n");
    let _coordinator = sandbox.coordinator("");
    let mut client = access(&sandbox).connect().await.unwrap();
    for (toml, code, cause) in [
        (SMALL.replace("20.3", "20"), Code::InvalidArgument, "Wood anomaly"),
        (
            SMALL.replace("cylinders = 200", "positions = 'rows.csv'"),
            Code::InvalidArgument,
            "no positions came",
        ),
        (" ".repeat(proto::MAX_MESSAGE), Code::OutOfRange, "too large"),
    ] {
        let spec = Some(message!(proto::Spec { toml }));
        let refusal = client.submit(message!(SubmitRequest { spec })).await.unwrap_err();
        assert_eq!(refusal.code(), code, "{refusal}");
        assert_mentions(refusal.message(), &[cause]);
    }
    assert!(sandbox.json("status --store store").is_empty());
}
