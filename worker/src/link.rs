//! A worker's line to its coordinator.

use std::path::PathBuf;
use std::time::Duration;

use common::{Access, AccessError, Client};
use proto::{
    CompleteRequest, CompleteResponse, HeartbeatRequest, HeartbeatResponse, LeaseRequest,
    LeaseResponse, ReleaseRequest, ReleaseResponse,
};
use tokio::sync::Mutex;
use tonic::{Code, Response, Status};

/// Long enough to move the largest message over a slow link.
const CALL_TIMEOUT: Duration = Duration::from_secs(120);

/// The calls that a worker makes, to a coordinator in this process or in another.
///
/// `Unauthenticated` and `FailedPrecondition` end the worker, `InvalidArgument` and `NotFound` drop
/// the job, and any other error is tried again.
pub trait Dispatcher: Send + Sync + 'static {
    /// Asks for jobs.
    fn lease(
        &self,
        request: LeaseRequest,
    ) -> impl Future<Output = Result<LeaseResponse, Status>> + Send;
    /// Renews the leases.
    fn heartbeat(
        &self,
        request: HeartbeatRequest,
    ) -> impl Future<Output = Result<HeartbeatResponse, Status>> + Send;
    /// Delivers a result.
    fn complete(
        &self,
        request: CompleteRequest,
    ) -> impl Future<Output = Result<CompleteResponse, Status>> + Send;
    /// Hands a job back.
    fn release(
        &self,
        request: ReleaseRequest,
    ) -> impl Future<Output = Result<ReleaseResponse, Status>> + Send;
}

/// A coordinator behind an access file. After any failure the file is read again, since a
/// restarted coordinator may listen elsewhere.
pub struct Remote {
    access: PathBuf,
    client: Mutex<Option<Client>>,
}

impl Remote {
    /// A line that connects on its first call. The file need not exist yet.
    pub fn new(access: PathBuf) -> Self {
        Self { access, client: Mutex::new(None) }
    }

    async fn client(&self) -> Result<Client, AccessError> {
        let mut slot = self.client.lock().await;
        match &*slot {
            Some(client) => Ok(client.clone()),
            None => Ok(slot.insert(Access::read(&self.access)?.connect().await?).clone()),
        }
    }

    async fn call<T, F>(&self, call: impl FnOnce(Client) -> F) -> Result<T, Status>
    where
        F: Future<Output = Result<Response<T>, Status>>,
    {
        let client = self.client().await.map_err(|error| match error {
            AccessError::WrongCertificate { .. } | AccessError::Malformed { .. } => {
                Status::unauthenticated(error.to_string())
            }
            _ => Status::unavailable(error.to_string()),
        })?;
        let answer = tokio::time::timeout(CALL_TIMEOUT, call(client)).await;
        let answer =
            answer.unwrap_or_else(|_| Err(Status::unavailable("the coordinator does not answer")));
        if answer.as_ref().is_err_and(|status| status.code() != Code::InvalidArgument) {
            *self.client.lock().await = None;
        }
        answer.map(Response::into_inner)
    }
}

impl Dispatcher for Remote {
    async fn lease(&self, request: LeaseRequest) -> Result<LeaseResponse, Status> {
        self.call(|mut client| async move { client.lease(request).await }).await
    }

    async fn heartbeat(&self, request: HeartbeatRequest) -> Result<HeartbeatResponse, Status> {
        self.call(|mut client| async move { client.heartbeat(request).await }).await
    }

    async fn complete(&self, request: CompleteRequest) -> Result<CompleteResponse, Status> {
        self.call(|mut client| async move { client.complete(request).await }).await
    }

    async fn release(&self, request: ReleaseRequest) -> Result<ReleaseResponse, Status> {
        self.call(|mut client| async move { client.release(request).await }).await
    }
}
