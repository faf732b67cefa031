//! Campaigns as records of the journal. Each one's positions stand there once.

use prost::Message;
use proto::{Campaign, Record, message, record::Entry};

use super::lineage::ids;

pub(crate) fn encode(entry: Entry) -> Vec<u8> {
    message!(Record { entry: Some(entry) }).encode_to_vec()
}

/// The record of a campaign in a journal that holds `known`.
pub(super) fn encode_campaign(campaign: &Campaign, known: &[Campaign]) -> Vec<u8> {
    let mut record = campaign.clone();
    let spec = record.spec.get_or_insert_default();
    let repeats = !spec.positions.is_empty() && replaced(known, campaign).is_some();
    if repeats {
        spec.positions.clear();
    }
    let is_plain = spec.codes.iter().all(|it| it.edition == 0) && campaign.earlier.is_empty();
    encode(if is_plain && !repeats { Entry::Campaign } else { Entry::Continued }(record))
}

/// Adds a record to a list, in the place of any that it continues.
pub(super) fn record(campaigns: &mut Vec<Campaign>, mut new: Campaign) {
    // A release repeated them in every earlier spec.
    new.earlier.iter_mut().flat_map(|it| &mut it.spec).for_each(|it| it.positions = String::new());
    let place = replaced(campaigns, &new);
    let spec = new.spec.get_or_insert_default();
    let lacks_positions = spec.positions.is_empty()
        && spec.toml.lines().any(|it| it.starts_with("medium.positions "));
    match place {
        Some(place) => {
            if lacks_positions {
                spec.positions = campaigns[place].spec.take().unwrap_or_default().positions;
            }
            campaigns[place] = new;
        }
        // Damage took the record that had them, so the spec is lost.
        None if lacks_positions => {}
        None => campaigns.push(new),
    }
}

fn replaced(campaigns: &[Campaign], new: &Campaign) -> Option<usize> {
    campaigns.iter().position(|known| ids(new).any(|id| id == known.id))
}
