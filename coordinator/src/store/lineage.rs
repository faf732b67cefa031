//! A campaign that has grown: each earlier spec keeps its id and its results, and they are read as one.

use std::collections::{BTreeMap, BTreeSet};

use common::{Growth, Plan, Spec};
use proto::{Campaign, Earlier, JobId, JobResult, Outcome, SlabResult, message};

use super::spec_of;
use crate::Error;

pub(crate) struct Lineage {
    pub spec: Spec,
    pub plan: Plan,
    /// Each id, the oldest first and the present one last, with where its samples belong.
    generations: Vec<(String, Spec, Growth)>,
}

impl Lineage {
    pub fn of(campaign: &Campaign) -> Result<Self, Error> {
        let spec = spec_of(campaign)?;
        let generation = |Earlier { id, spec: earlier, .. }: &Earlier| {
            let earlier = Spec::from_message(&earlier.clone().unwrap_or_default())?;
            let growth = spec.grown_from(&earlier).ok_or_else(|| Error::ChangedSpec {
                name: campaign.name.clone(),
                differences: spec.differences(&earlier),
            })?;
            Ok((id.clone(), earlier, growth))
        };
        let own = (!campaign.earlier.is_empty()).then(|| as_earlier(campaign));
        let generations =
            campaign.earlier.iter().chain(&own).map(generation).collect::<Result<_, Error>>()?;
        Ok(Self { plan: Plan::new(&campaign.id, &spec), spec, generations })
    }

    /// The present jobs that the `stored` ones of earlier specs leave nothing to do for, each with the last of those.
    pub fn inherited<'a, T: Copy>(
        &self,
        stored: impl Iterator<Item = (&'a JobId, T)>,
    ) -> BTreeMap<u64, T> {
        let mut covered = BTreeMap::<u64, (BTreeSet<u64>, T)>::new();
        for (id, item) in stored {
            let Some((spec, growth)) = self.generation(id).filter(|it| it.1.keeps_slabs_whole)
            else {
                continue;
            };
            for &thickness in spec.parts().nth(id.part as usize).unwrap_or_default() {
                if let Some(job) = self.job(id, growth, thickness) {
                    let entry = covered.entry(job).or_insert((BTreeSet::new(), item));
                    entry.0.insert(thickness.to_bits());
                    entry.1 = item;
                }
            }
        }
        let length =
            |job| self.spec.parts().nth(self.plan.job(job).part as usize).map(<[f64]>::len);
        let whole =
            covered.into_iter().filter(|(job, (found, _))| Some(found.len()) == length(*job));
        whole.map(|(job, (_, item))| (job, item)).collect()
    }

    /// The stored results of one realization, the oldest first, as results of the present jobs.
    ///
    /// The first sample of each quantity stays. An outcome that is still missing has no name.
    pub fn joined(&self, stored: Vec<JobResult>) -> Vec<JobResult> {
        if self.generations.is_empty() {
            return stored;
        }
        let mut jobs = BTreeMap::<u64, JobResult>::new();
        for mut result in stored {
            let id = result.id.take().unwrap_or_default();
            let Some((_, growth)) = self.generation(&id) else { continue };
            let slabs = std::mem::take(&mut result.slabs);
            let share = result.seconds / slabs.len() as f64;
            for slab in slabs {
                let Some(job) = self.job(&id, growth, slab.thickness) else { continue };
                let joined = jobs.entry(job).or_insert_with(|| {
                    let (id, numerics) = (Some(self.plan.job(job)), result.numerics.clone());
                    message!(JobResult { id, revision: result.revision, numerics })
                });
                (joined.seconds, joined.doubts) = (joined.seconds + share, result.doubts);
                self.add(&mut joined.slabs, slab, growth);
            }
        }
        jobs.into_values().collect()
    }

    fn add(&self, slabs: &mut Vec<SlabResult>, mut slab: SlabResult, growth: &Growth) {
        let Some(&bench) = growth.benches.get(slab.bench as usize) else { return };
        let (outcomes, readings) =
            (std::mem::take(&mut slab.outcomes), std::mem::take(&mut slab.readings));
        (slab.bench, slab.outcomes) = (bench, vec![Outcome::default(); self.spec.methods().len()]);
        let key = |it: &SlabResult| (it.thickness.to_bits(), it.bench);
        let place = slabs.binary_search_by_key(&key(&slab), key).unwrap_or_else(|place| {
            slabs.insert(place, slab);
            place
        });
        let slab = &mut slabs[place];
        let is_thickest = self.spec.thicknesses().last() == Some(&slab.thickness);
        for (mut outcome, &method) in outcomes.into_iter().zip(&growth.methods) {
            // Every run of a line search is shown for the thickest slab alone.
            outcome
                .search
                .iter_mut()
                .filter(|_| !is_thickest)
                .for_each(|it| it.by_step_and_iteration.clear());
            if slab.outcomes[method].method.is_empty() {
                slab.outcomes[method] = outcome;
            }
        }
        let known: BTreeSet<String> = slab.readings.iter().map(|it| it.measure.clone()).collect();
        slab.readings.extend(readings.into_iter().filter(|it| !known.contains(&it.measure)));
        slab.readings
            .sort_by_key(|it| self.spec.measures().iter().position(|name| *name == it.measure));
    }

    fn generation(&self, job: &JobId) -> Option<(&Spec, &Growth)> {
        let found = self.generations.iter().find(|(id, ..)| *id == job.campaign);
        found.map(|(_, spec, growth)| (spec, growth))
    }

    /// The present job that holds one `thickness` of a stored one.
    fn job(&self, stored: &JobId, growth: &Growth, thickness: f64) -> Option<u64> {
        let mut job = self.plan.job(0);
        (job.realization, job.point) =
            (stored.realization, *growth.points.get(stored.point as usize)?);
        job.part = self.spec.parts().position(|part| part.contains(&thickness))? as u32;
        self.plan.number(&job)
    }
}

/// The ids under which the results of `campaign` are stored, the oldest first.
pub(crate) fn ids(campaign: &Campaign) -> impl Iterator<Item = &str> {
    campaign.earlier.iter().map(|it| it.id.as_str()).chain([campaign.id.as_str()])
}

/// Makes `campaign` the heir of another, whose samples then come first.
pub(crate) fn inherit(campaign: &mut Campaign, from: &Campaign) {
    let own = std::mem::take(&mut campaign.earlier);
    for earlier in from.earlier.iter().cloned().chain([as_earlier(from)]).chain(own) {
        if ids(campaign).all(|id| id != earlier.id) {
            campaign.earlier.push(earlier);
        }
    }
}

fn as_earlier(campaign: &Campaign) -> Earlier {
    message!(Earlier { id: campaign.id.clone(), spec: campaign.spec.clone() })
}
