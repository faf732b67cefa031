//! The fixed rule that turns a slab and an accuracy into the solver's settings.

use std::f64::consts::TAU;

use crate::cylinders::series::{Cut, Series};
use crate::numerics::Extent;
use crate::{Accuracy, Cell, Cylinder, Ensemble, Error, Numerics, Precision, Slab};

/// The revision of the rule. A campaign keeps the one that it began with.
///
/// | Revision | Brings |
/// |---|---|
/// | 2 | Harmonics for absorption, up to 400 more for close neighbours, slow orders without the near field, and ports that leave the front once nothing feels them |
pub const REVISION: u32 = 2;

/// The most modes and ports that the front may hold: 3 GB in double precision.
const MAX_FRONT: usize = 16_000;
/// Below this estimate of its relative effect, `statistical` leaves the near field out.
const NEGLIGIBLE_NEAR_FIELD: f64 = 4e-4;
/// The most evanescent orders for each sign of `kx` that are carried without the rest of it.
const SLOW_ORDERS: usize = 3;
/// The error of a transmission in single precision, for each port in the slab.
const SINGLE_DRIFT_PER_PORT: f64 = 5e-11;

/// The faintest open channels. These cost a random slab some 1e-5 of its mean transmission, if it is lossless
/// and if it absorbs, and the last costs any slab only rounding. The real front overrates its channels.
const STATISTICAL_FAINTEST: [f64; 2] = [3e-4, 1e-4];
pub(crate) const EXACT_FAINTEST: f64 = 1e-24;
/// The cutoffs. In a crystal the couplings that are left out add up in step.
const RANDOM_CUTOFF: [f64; 2] = [2e-4, 1e-3];
pub(crate) const ORDERED_CUTOFF: f64 = 1e-5;
const EXACT_CUTOFF_PER_MODE: f64 = 1e-17;

/// A slab's mean cross-sections in units of `4/k`, with what else the rule needs to know of it.
struct CrossSections {
    cut: Cut,
    cell: Cell,
    count: f64,
    /// The most that a lone cylinder has, and the mean of their ports.
    orders: usize,
    ports: f64,
    radius: f64,
    absorbs: bool,
    scattering: f64,
    transport: f64,
    absorption: f64,
}

impl Numerics {
    /// The settings for every slab of an ensemble.
    pub fn for_ensemble(ensemble: &Ensemble, accuracy: Accuracy) -> Result<Self, Error> {
        Self::for_ensemble_in(REVISION, ensemble, accuracy)
    }

    /// The same by an earlier revision of the rule.
    pub fn for_ensemble_in(
        revision: u32,
        ensemble: &Ensemble,
        accuracy: Accuracy,
    ) -> Result<Self, Error> {
        let (Ensemble { cell, count, cylinder, .. }, kinds) = (*ensemble, ensemble.kinds());
        let sections = |has_near_field| {
            CrossSections::new(
                cell,
                count,
                kinds.iter().copied(),
                Cut { accuracy, revision, has_near_field },
            )
        };
        let far = sections(false);
        let effect =
            |carried| far.evanescent_effect(carried) + ensemble.fill() * cylinder.contrast();
        // Near a Wood anomaly the slowest orders make most of it, and cost little as modes.
        let most = if revision == 1 { 0 } else { SLOW_ORDERS };
        let is_gentle =
            |&carried: &usize| carried == 0 || cell.period().decays(carried)[1] * far.radius <= 2.0;
        let enough = (0..=most).filter(is_gentle).find(|&carried| far.can_neglect(effect(carried)));
        if let Some(carried) = enough.filter(|_| accuracy == Accuracy::Statistical) {
            return Ok(far.for_disorder(far.with_orders(carried)));
        }
        let near = sections(true);
        Ok(near.for_disorder(
            near.with_near_field(|reach| near.count * (reach / cell.thickness()).min(1.0))?,
        ))
    }

    /// The settings for one given slab. Its cylinders may cluster, so the near field stays.
    pub fn for_medium(slab: &Slab, accuracy: Accuracy) -> Result<Self, Error> {
        Self::for_medium_in(REVISION, slab, accuracy)
    }

    /// The same by an earlier revision of the rule.
    pub fn for_medium_in(revision: u32, slab: &Slab, accuracy: Accuracy) -> Result<Self, Error> {
        let centres = slab.centres();
        let most_within = |reach: f64| {
            let mut first = 0;
            let crowd = centres.iter().enumerate().map(|(i, centre)| {
                while centres[first][1] < centre[1] - reach {
                    first += 1;
                }
                i + 1 - first
            });
            crowd.max().unwrap_or(0) as f64
        };
        let cut = Cut { accuracy, revision, has_near_field: true };
        let kinds = slab.kinds().iter().map(|&it| (it, 1.0 / slab.kinds().len() as f64));
        let sections = CrossSections::new(*slab.cell(), centres.len(), kinds, cut);
        // No estimate of the transmission holds for a crystal or a mirror.
        let numerics = Self { needs_transmission: true, ..sections.with_near_field(most_within)? };
        Ok(if revision > 1 && slab.is_disordered() {
            sections.for_disorder(numerics)
        } else {
            numerics
        })
    }
}

impl CrossSections {
    /// Each of `kinds` comes with its share.
    fn new(
        cell: Cell,
        count: usize,
        kinds: impl Iterator<Item = (Cylinder, f64)>,
        cut: Cut,
    ) -> Self {
        let mut sections = Self {
            cut,
            cell,
            count: count as f64,
            orders: 1,
            ports: 0.0,
            radius: 0.0,
            absorbs: false,
            scattering: 0.0,
            transport: 0.0,
            absorption: 0.0,
        };
        for (cylinder, share) in kinds {
            let series = Series::new(&cylinder, cell.polarization(), cut);
            sections.orders = sections.orders.max(series.lone);
            sections.ports += share * (2 * series.lone.max(1) - 1) as f64;
            sections.radius = sections.radius.max(cylinder.radius());
            sections.absorbs |= cylinder.absorbs();
            sections.scattering += share * series.scattering();
            sections.transport += share * series.transport();
            sections.absorption += share * series.absorption();
        }
        if cut.revision == 1 {
            sections.ports = (2 * sections.orders - 1) as f64;
        }
        sections
    }

    /// The power that a cylinder trades with all others through the evanescent orders past those that are
    /// `carried`, over what it scatters.
    fn evanescent_effect(&self, carried: usize) -> f64 {
        let period = self.cell.period();
        let density = self.count / (period.get() * self.cell.thickness());
        let decays = (carried + 1..=carried + 4 * period.orders(0).count())
            .flat_map(|count| period.decays(count));
        density
            * self.scattering
            * decays.map(|it| 4.0 / (period.pitch() * it.powi(3))).sum::<f64>()
    }

    /// Whether a near field with this share of the scattered power can be left out.
    fn can_neglect(&self, effect: f64) -> bool {
        if self.cut.revision == 1 {
            return effect < NEGLIGIBLE_NEAR_FIELD;
        }
        // It scatters to all sides, so it counts for more where the cylinders scatter forward. And it
        // adds to one slab's reflectance in amplitude, which only many modes average out.
        let effect = effect * (self.scattering / self.transport).max(1.0);
        let noise = effect.sqrt() / self.cell.period().mode_count() as f64;
        effect < NEGLIGIBLE_NEAR_FIELD && noise < NEGLIGIBLE_NEAR_FIELD / 3.0
    }

    /// The thickness in mean free paths for a cross-section.
    fn depth(&self, cross_section: f64) -> f64 {
        self.count * cross_section * (4.0 / TAU) / self.cell.period().get()
    }

    /// Whether the slab is thicker than the localisation length, past which transmission dies exponentially.
    fn localises(&self) -> bool {
        self.depth(self.transport) > self.cell.period().mode_count() as f64
    }

    fn without_near_field(&self) -> Numerics {
        let period = self.cell.period();
        let (transport, absorption) = (self.depth(self.transport), self.depth(self.absorption));
        let extent = Extent {
            modes: period.mode_count() as f64,
            ports: self.count * self.ports,
            is_oblique: period.is_oblique(),
            depth: transport,
            absorbs: self.absorbs,
        };
        // Two-dimensional diffusion gives its decay in an absorber too.
        let transmission = extent.transmission(1.0);
        let attenuation = (2.0 * absorption * (transport + absorption)).sqrt();
        let drift = SINGLE_DRIFT_PER_PORT * extent.ports;
        // A mode near grazing couples so strongly that its terms swamp the others.
        let grazes = period.wavenumbers().iter().any(|[_, ky]| 2.0 / (period.get() * ky) > 1.0);
        let single =
            drift < 5e-3 * transmission && attenuation < 30.0 && !grazes && !self.localises();
        Numerics {
            accuracy: Accuracy::Statistical,
            order: self.orders - 1,
            reach: 0.0,
            evanescent_orders: 0,
            precision: if single { Precision::Single } else { Precision::Double },
            needs_transmission: self.absorbs || self.localises(),
            front_size: period.mode_count(),
            revision: self.cut.revision,
            floor: EXACT_FAINTEST,
            extent,
            cutoff: match self.cut {
                Cut { revision: 1, .. } => 0.0,
                Cut { accuracy: Accuracy::Exact, .. } => {
                    EXACT_CUTOFF_PER_MODE * period.mode_count() as f64
                }
                _ => ORDERED_CUTOFF,
            },
        }
    }

    /// The same with some evanescent orders as modes.
    fn with_orders(&self, carried: usize) -> Numerics {
        let (period, far) = (self.cell.period(), self.without_near_field());
        let grazes = carried > 0 && 2.0 / (period.get() * period.decays(1)[0]) > 1.0;
        let precision = if grazes { Precision::Double } else { far.precision };
        Numerics {
            evanescent_orders: carried,
            front_size: far.front_size + 2 * carried,
            precision,
            ..far
        }
    }

    /// What `Statistical` can spare where small errors add up at random.
    fn for_disorder(&self, numerics: Numerics) -> Numerics {
        // A transmission that dies exponentially feels them all.
        if self.cut.accuracy == Accuracy::Exact || self.localises() {
            return numerics;
        }
        let floor = STATISTICAL_FAINTEST[usize::from(self.absorbs)];
        if self.cut.revision == 1 {
            return Numerics { floor, ..numerics };
        }
        // What absorbs reflects little, and few modes average little out.
        let (modes, [narrow, wide]) = (self.cell.period().mode_count() as f64, RANDOM_CUTOFF);
        let cutoff =
            if self.absorbs { narrow } else { (narrow * modes / 150.0).clamp(narrow, wide) };
        let is_dense = numerics.reach > 0.0 && !self.absorbs;
        let precision =
            if is_dense { self.without_near_field().precision } else { numerics.precision };
        Numerics { floor, cutoff, precision, ..numerics }
    }

    /// Carrying more evanescent modes shortens the reach; this takes the smallest front.
    fn with_near_field(&self, cylinders_within: impl Fn(f64) -> f64) -> Result<Numerics, Error> {
        let (period, Cut { accuracy, revision, .. }) = (self.cell.period(), self.cut);
        // With the share of the reach for which a port stays in the front, on average.
        let (decay_lengths, stay) = match accuracy {
            Accuracy::Exact => (30.0, 0.5),
            Accuracy::Statistical => (7.0, 0.35),
        };
        let stay = if revision == 1 { 1.0 } else { stay };
        let reach = |carried| 2.0 * self.radius + decay_lengths / period.decays(carried + 1)[0];
        let size = |carried| {
            let ports = cylinders_within(stay * reach(carried)) * self.ports;
            let signs = if period.walls().is_some() { 1 } else { 2 };
            period.mode_count() + signs * carried + ports as usize
        };
        // A mode that decays within one cylinder would cancel badly against the direct sum.
        let is_gentle = |&carried: &usize| period.decays(carried)[1] * self.radius <= 2.0;
        // The slowest order always goes with the modes if it can: alone it may reach without bound.
        let candidates = std::iter::successors(Some(1), |&carried| Some(carried + 1 + carried / 4));
        let carried = candidates
            .take_while(|carried| is_gentle(carried) && *carried < MAX_FRONT)
            .min_by_key(|&carried| size(carried) + (reach(carried) / period.get().sqrt()) as usize)
            .unwrap_or(0);
        let front_size = size(carried);
        if front_size > MAX_FRONT {
            return Err(Error::FrontTooLarge { size: front_size, limit: MAX_FRONT });
        }
        Ok(Numerics {
            accuracy,
            reach: reach(carried),
            evanescent_orders: carried,
            precision: Precision::Double,
            front_size,
            ..self.without_near_field()
        })
    }
}
