//! Calls to a coordinator in another process.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow};
use common::{Access, AccessError, Client};
use tonic::{Code, Status};

const RETRY: Duration = Duration::from_millis(500);

pub async fn connect(access: &Path) -> Result<Client> {
    Ok(Access::read(access)?.connect().await?)
}

/// The coordinator that holds a store, if any does.
pub async fn coordinator_of(store: &Path) -> Option<Client> {
    coordinator::Archive::writer(store)?;
    let access = store.join("access.json");
    tokio::time::timeout(Duration::from_secs(3), connect(&access)).await.ok()?.ok()
}

/// Whether the same call might succeed later.
fn is_passing(status: &Status) -> bool {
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

/// Makes a call until it succeeds or is refused, through any restart of the coordinator.
pub async fn persist<T>(
    access: &Path,
    mut call: impl AsyncFnMut(Client) -> Result<T, tonic::Status>,
) -> Result<T> {
    let mut has_complained = false;
    loop {
        let client = async { Access::read(access)?.connect().await };
        let complaint = match client.await {
            Ok(client) => match call(client).await {
                Err(status) if is_passing(&status) => refusal(status),
                outcome => return outcome.map_err(refusal),
            },
            Err(error @ (AccessError::Unreadable { .. } | AccessError::Unreachable { .. })) => {
                error.into()
            }
            Err(error) => return Err(error.into()),
        };
        if !std::mem::replace(&mut has_complained, true) {
            tracing::warn!("waiting for the coordinator: {complaint}");
        }
        tokio::time::sleep(RETRY).await;
    }
}
