//! Keeps a fleet of workers for each command that a campaign with work was launched with, and no others.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use coordinator::Coordinator;
use proto::{CampaignStatus, StatusResponse};
use tracing::{info, warn};

use super::fleet::{Fleet, Need};
use super::order::Order;
use super::pace::Pace;
use super::slurm::Slurm;
use super::{POLL, door};
use crate::Monitor;
use crate::campaign::state::has_work;

/// How often Slurm may fail to answer at the end, which takes about three minutes.
const LAST_TRIES: u32 = 8;

struct Supply<'a> {
    coordinator: &'a Coordinator,
    store: &'a Path,
    monitor: &'a Monitor,
    slurm: Slurm,
    /// By campaign.
    orders: BTreeMap<String, Order>,
    /// By the tag of their command.
    fleets: BTreeMap<String, Fleet>,
    status: StatusResponse,
    /// The allocations at the last look, and whether each was in the queue.
    listed: Vec<(String, bool)>,
    /// Why the last look failed.
    silence: Option<anyhow::Error>,
}

/// What is known without asking Slurm. A change in it is worth a look.
#[derive(Default, PartialEq)]
struct Signs {
    /// Each order in force, whether its jobs wait, and whether its fleet backs off.
    needs: Vec<(Order, bool, bool)>,
    /// The allocation of each worker, and whether it has delivered.
    workers: Vec<(String, bool)>,
    listed: Vec<(String, bool)>,
}

/// Returns once no campaign has work, no worker can be had, or `monitor` is stopped. All is released by then.
pub fn supply(coordinator: &Coordinator, store: &Path, monitor: &Monitor) -> Result<()> {
    let (slurm, (orders, fleets, status, listed, silence)) = (Slurm::of(store), Default::default());
    let mut supply =
        Supply { coordinator, store, monitor, slurm, orders, fleets, status, listed, silence };
    let (mut pace, mut signs, mut tries) = (Pace::default(), Signs::default(), 0);
    loop {
        supply.take_orders()?;
        if std::mem::replace(&mut signs, supply.signs()) != signs {
            pace.quicken();
        }
        supply.explain();
        if pace.allows(Instant::now()) {
            supply.silence = supply.look().inspect_err(|error| warn!("{error:#}")).err();
            tries = if signs.needs.is_empty() { tries + 1 } else { 0 };
            let is_over = supply.silence.is_none() && supply.fleets.values().all(Fleet::is_over);
            if (is_over || tries >= LAST_TRIES) && supply.leave()? {
                let cure = "allocations may be left; find them with `squeue --me`, and cancel them";
                return supply.silence.map_or(Ok(()), |error| Err(error.context(cure)));
            }
        }
        std::thread::sleep(POLL);
    }
}

impl Supply<'_> {
    /// Tells each fleet what its campaigns need now.
    fn take_orders(&mut self) -> Result<()> {
        self.orders.extend(Order::all(self.store).into_iter().map(|it| (it.campaign.clone(), it)));
        self.status = self.coordinator.status("")?;
        if self.monitor.check().is_err() {
            door::close(self.store);
            self.status.campaigns.clear();
        }
        let mut needs = BTreeMap::<String, Need>::new();
        for campaign in self.status.campaigns.iter().filter(|it| has_work(it)) {
            let Some(order) = self.order_of(campaign) else { continue };
            let new = || Need { order: order.clone(), waiting: 0 };
            let need = needs.entry(order.command_tag()).or_insert_with(new);
            let CampaignStatus { jobs, done, running, failed, .. } = campaign;
            need.waiting += jobs.saturating_sub(done + running + failed);
            if order.given > need.order.given {
                need.order = order.clone();
            }
        }
        for command in needs.keys() {
            self.fleets.entry(command.clone()).or_default();
        }
        self.fleets.iter_mut().for_each(|(command, fleet)| fleet.serve(needs.remove(command)));
        Ok(())
    }

    /// A campaign that came by `submit` has the workers of the last launch.
    fn order_of(&self, campaign: &CampaignStatus) -> Option<&Order> {
        self.orders.get(&campaign.name).or_else(|| self.orders.values().max_by_key(|it| it.given))
    }

    fn signs(&self) -> Signs {
        let need = |fleet: &Fleet| {
            fleet.need().map(|it| (it.order.clone(), it.waiting > 0, fleet.is_backing_off()))
        };
        let workers = self.status.workers.iter().map(|it| &it.allocation);
        Signs {
            needs: self.fleets.values().filter_map(need).collect(),
            workers: workers.map(|it| (it.clone(), self.coordinator.was_served_by(it))).collect(),
            listed: self.listed.clone(),
        }
    }

    /// Asks Slurm how things stand, cancels what is spare, and asks for what is lacking.
    fn look(&mut self) -> Result<()> {
        let mut listed = self.slurm.allocations()?;
        self.listed = listed.iter().map(|it| (it.id.clone(), it.waits_for.is_some())).collect();
        let mut spare = Vec::new();
        for (command, fleet) in &mut self.fleets {
            let own = listed.extract_if(.., |it| it.command_tag == *command).collect();
            fleet.review(own, &self.slurm, |id| self.coordinator.was_served_by(id));
            spare.extend(fleet.shed());
        }
        spare.extend(listed);
        self.slurm.cancel(&spare)?;
        spare.iter().for_each(|it| info!(id = it.id, "released an allocation"));

        let is_connected = |id: &str| self.status.workers.iter().any(|it| it.allocation == id);
        for fleet in self.fleets.values_mut() {
            let new = fleet.grow(&mut self.slurm, is_connected, !self.listed.is_empty());
            self.listed.extend(new.map(|id| (id, true)));
        }
        Ok(())
    }

    /// Lets `status` say why a campaign's workers do not come, or what its failed jobs died of.
    fn explain(&self) {
        let is_connected = |id: &str| self.status.workers.iter().any(|it| it.allocation == id);
        let explain = |campaign: &CampaignStatus| {
            let fleet = self.fleets.get(&self.order_of(campaign)?.command_tag())?;
            let words = match (has_work(campaign), &self.silence) {
                (true, None) => fleet.obstacle(is_connected)?,
                (true, Some(error)) => {
                    format!("no worker is asked for until Slurm answers: {error:#}")
                }
                (false, _) => fleet.last_crash.clone()?,
            };
            Some((campaign.name.clone(), words))
        };
        self.coordinator.explain_each(self.status.campaigns.iter().filter_map(explain).collect());
    }

    /// Closes the door, unless an order has come in meanwhile.
    fn leave(&mut self) -> Result<bool> {
        let in_force = |it: &Self| Vec::from_iter(it.signs().needs.into_iter().map(|it| it.0));
        let before = in_force(self);
        door::close(self.store);
        self.take_orders()?;
        self.explain();
        let is_last = in_force(self) == before;
        if !is_last {
            door::open(self.store);
        }
        Ok(is_last)
    }
}
