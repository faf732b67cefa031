//! `coordinator`, `worker`, `submit` and `cancel`.

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use common::{Access, AccessError, Client};
use coordinator::{Archive, Coordinator, Results, Server};
use proto::{
    CampaignRequest, CampaignStatus, QueryRequest, StatusResponse, SubmitRequest, message,
};

use super::{status, summary};
use crate::cli::{self, Format, Submit, Target};
use crate::machine::stop_signal;
use crate::progress::{Progress, note};
use crate::remote::{connect, coordinator_of, is_passing, refusal};

const RETRY: Duration = Duration::from_millis(500);

pub async fn coordinate(args: cli::Coordinator) -> Result<()> {
    let stop = stop_signal()?;
    let coordinator = Coordinator::open(&args.store, args.lease_time)?;
    Server::bind(coordinator, &args.listen, &args.advertise).await?.serve(stop).await?;
    tracing::info!("stopped");
    Ok(())
}

pub async fn work(args: cli::Worker) -> Result<()> {
    let mut options = worker::Options::default();
    (options.threads, options.time_limit, options.idle_timeout) =
        (args.threads.get(), args.time_limit, args.idle_timeout);
    Ok(worker::work(worker::Remote::new(args.access), &options, stop_signal()?).await?)
}

pub async fn submit(args: Submit) -> Result<ExitCode> {
    let spec = super::campaign_spec(&args.spec, args.realizations)?;
    let request = message!(SubmitRequest { spec: Some(spec.to_message()) });
    let size = request.spec.as_ref().map_or(0, |spec| spec.toml.len() + spec.positions.len());
    ensure!(
        size <= proto::MAX_SPEC,
        "{}: the positions pass the limit of {} MB for a cluster; use `run`",
        args.spec.display(),
        proto::MAX_SPEC >> 20
    );
    let call = async |mut client: Client| Ok(client.submit(request.clone()).await?.into_inner());
    let submitted = match args.wait {
        true => persist(&args.access, call).await,
        false => call(connect(&args.access).await?).await.map_err(refusal),
    };
    let submitted = submitted.with_context(|| args.spec.display().to_string())?;
    if !args.wait {
        return status::print(
            &message!(StatusResponse { campaigns: vec![submitted] }),
            args.output.format,
        )
        .map(|()| ExitCode::SUCCESS);
    }

    note(&format!("{}: submitted; it goes on if you stop waiting", submitted.name));
    let last = wait(&args.access, &submitted.name).await?;
    let pages = persist(&args.access, async |mut client| {
        let request = message!(QueryRequest { campaign: submitted.name.clone() });
        let (mut stream, mut pages) = (client.statistics(request).await?.into_inner(), Vec::new());
        while let Some(page) = stream.message().await? {
            pages.push(page);
        }
        Ok(pages)
    });
    summary::print(pages.await?, args.output.format)?;
    status::verdict(&last)
}

/// Shows a campaign's progress until it has no work left.
async fn wait(access: &Path, campaign: &str) -> Result<CampaignStatus> {
    let mut progress = Progress::new();
    persist(access, async |mut client| {
        let mut updates = client
            .watch(message!(CampaignRequest { campaign: campaign.to_owned() }))
            .await?
            .into_inner();
        while let Some(status) =
            updates.message().await?.and_then(|mut update| update.campaigns.pop())
        {
            if !status::has_work(&status) {
                return Ok(status);
            }
            progress.show_campaign(&status);
        }
        Err(tonic::Status::unavailable("the coordinator hung up"))
    })
    .await
}

/// Makes a call until it succeeds or is refused, through any restart of the coordinator.
async fn persist<T>(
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

pub async fn cancel(target: &Target) -> Result<()> {
    let campaign = target.campaign.clone();
    let cancelled = match coordinator_of(target).await? {
        Some(mut client) => client
            .cancel(message!(CampaignRequest { campaign }))
            .await
            .map_err(refusal)?
            .into_inner(),
        None => {
            // Looked up first, so that a wrong path does not become a new store.
            let name = Archive::open(&target.store)?.campaign(&campaign)?.name;
            Coordinator::open(&target.store, Duration::MAX)?.cancel(&name)?
        }
    };
    status::print(&message!(StatusResponse { campaigns: vec![cancelled] }), Format::Table)
}
