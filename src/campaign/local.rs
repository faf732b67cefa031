//! The line between the worker and the coordinator of `run`, which share a process.

use std::sync::Arc;

use coordinator::Coordinator;
use proto::{
    CompleteRequest, CompleteResponse, HeartbeatRequest, HeartbeatResponse, LeaseRequest,
    LeaseResponse, ReleaseRequest, ReleaseResponse,
};
use tonic::Status;

pub struct Local(pub Arc<Coordinator>);

impl worker::Dispatcher for Local {
    async fn lease(&self, request: LeaseRequest) -> Result<LeaseResponse, Status> {
        Ok(self.0.lease(&request)?)
    }

    async fn heartbeat(&self, request: HeartbeatRequest) -> Result<HeartbeatResponse, Status> {
        Ok(self.0.heartbeat(&request)?)
    }

    async fn complete(&self, request: CompleteRequest) -> Result<CompleteResponse, Status> {
        tokio::task::block_in_place(|| self.0.complete(request)).map_err(|error| match error {
            // Nobody else could free the disk and report it, so this ends the run.
            coordinator::Error::Io { .. } | coordinator::Error::Displaced { .. } => {
                Status::failed_precondition(error.to_string())
            }
            error => error.into(),
        })
    }

    async fn release(&self, request: ReleaseRequest) -> Result<ReleaseResponse, Status> {
        Ok(self.0.release(&request)?)
    }
}
