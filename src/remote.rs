//! Calls to a coordinator in another process.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow};
use common::{Access, Client};
use tonic::{Code, Status};

use crate::cli::Target;

pub async fn connect(access: &Path) -> Result<Client> {
    Ok(Access::read(access)?.connect().await?)
}

/// The coordinator that `target` names, or the one that holds its store, if any does.
pub async fn coordinator_of(target: &Target) -> Result<Option<Client>> {
    match &target.access {
        Some(access) => connect(access).await.map(Some),
        None if coordinator::Archive::writer(&target.store).is_none() => Ok(None),
        None => {
            let attempt = tokio::time::timeout(
                Duration::from_secs(3),
                connect(&target.store.join("access.json")),
            )
            .await;
            Ok(attempt.ok().and_then(Result::ok))
        }
    }
}

/// Whether the same call might succeed later.
pub fn is_passing(status: &Status) -> bool {
    matches!(
        status.code(),
        Code::Unavailable
            | Code::Unknown
            | Code::Cancelled
            | Code::Internal
            | Code::DeadlineExceeded
    )
}

/// The coordinator's own words, without gRPC's wrapping.
pub fn refusal(status: Status) -> anyhow::Error {
    match std::error::Error::source(&status) {
        Some(_) => anyhow!(
            "the connection to the coordinator broke ({}); check that it runs, and try again",
            status.message()
        ),
        None => anyhow!("{}", status.message()),
    }
}
