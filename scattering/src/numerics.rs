//! The fixed rule that turns a medium and an accuracy into the solver's settings.

use std::f64::consts::{PI, TAU};

use crate::series::Series;
use crate::{Cell, Cylinder, Ensemble, Error, Medium};

/// The most modes and ports that the front may hold: 3 GB in double precision.
const MAX_FRONT: usize = 16_000;
/// Below this estimate of its relative effect, `statistical` leaves the near field out.
const NEGLIGIBLE_NEAR_FIELD: f64 = 4e-4;
/// The error of a transmission in single precision, for each port in the slab.
const SINGLE_DRIFT_PER_PORT: f64 = 5e-11;

/// What the solution is right about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accuracy {
    /// Every entry of S, to 1e-11 in slabs of up to 1,000 cylinders.
    Exact,
    /// The ensemble, not each speckle: the mean reflectance is within 0.1% of `Exact`.
    Statistical,
}

/// The floating-point format of the front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// `f32`. Phases and the factorisation of each layer stay in `f64`.
    Single,
    /// `f64`.
    Double,
}

/// The solver's settings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Numerics {
    /// The accuracy that the settings serve.
    pub accuracy: Accuracy,
    /// The highest harmonic of a lone cylinder. Close neighbours get more.
    pub order: usize,
    /// The height in wavelengths over which cylinders couple directly; 0 leaves the near field out.
    pub reach: f64,
    /// Evanescent orders on each side that the front carries as modes.
    pub evanescent_orders: usize,
    /// The format of the front.
    pub precision: Precision,
    /// Whether `1 − reflection` fails as a transmission: the slab absorbs, or passes too little.
    pub needs_transmission: bool,
    /// About how many modes and ports the front holds on its growing face.
    pub front_size: usize,
}

/// A medium's mean cross-sections in units of `4/k`, with what else the rule needs to know of it.
struct CrossSections {
    cell: Cell,
    count: f64,
    orders: usize,
    radius: f64,
    absorbs: bool,
    scattering: f64,
    transport: f64,
    absorption: f64,
}

impl Numerics {
    /// The settings for every medium of an ensemble.
    pub fn for_ensemble(ensemble: &Ensemble, accuracy: Accuracy) -> Result<Self, Error> {
        let Ensemble { cell, count, cylinder } = *ensemble;
        let far = CrossSections::new(cell, count, &[cylinder], accuracy, false);
        let effect = far.evanescent_effect() + ensemble.fill() * cylinder.contrast();
        if accuracy == Accuracy::Statistical && effect < NEGLIGIBLE_NEAR_FIELD {
            return Ok(far.without_near_field());
        }
        let near = CrossSections::new(cell, count, &[cylinder], accuracy, true);
        near.with_near_field(accuracy, |reach| near.count * (reach / cell.thickness()).min(1.0))
    }

    /// The settings for one given medium. Its cylinders may cluster, so the near field stays.
    pub fn for_medium(medium: &Medium, accuracy: Accuracy) -> Result<Self, Error> {
        let centres = medium.centres();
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
        CrossSections::new(*medium.cell(), centres.len(), medium.kinds(), accuracy, true)
            .with_near_field(accuracy, most_within)
    }
}

impl CrossSections {
    fn new(
        cell: Cell,
        count: usize,
        kinds: &[Cylinder],
        accuracy: Accuracy,
        near_field: bool,
    ) -> Self {
        let mut sections = Self {
            cell,
            count: count as f64,
            orders: 1,
            radius: 0.0,
            absorbs: false,
            scattering: 0.0,
            transport: 0.0,
            absorption: 0.0,
        };
        let share = 1.0 / kinds.len() as f64;
        for cylinder in kinds {
            let series = Series::new(cylinder, cell.polarization(), accuracy, near_field);
            sections.orders = sections.orders.max(series.lone);
            sections.radius = sections.radius.max(cylinder.radius());
            sections.absorbs |= cylinder.absorbs();
            sections.scattering += share * series.scattering();
            sections.transport += share * series.transport();
            sections.absorption += share * series.absorption();
        }
        sections
    }

    /// The power that a cylinder trades with all others through evanescent modes, over what it scatters.
    fn evanescent_effect(&self) -> f64 {
        let period = self.cell.period();
        let density = self.count / (period.get() * self.cell.thickness());
        let per_mode = |order| 8.0 / (period.get() * period.decay(order).powi(3));
        density * self.scattering * (1..=4 * period.mode_count()).map(per_mode).sum::<f64>()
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
        // Two-dimensional diffusion gives the lossless transmission and its decay in an absorber.
        let transmission = 1.0 / (1.0 + 2.0 * transport / PI);
        let attenuation = (2.0 * absorption * (transport + absorption)).sqrt();
        let drift = SINGLE_DRIFT_PER_PORT * self.count * (2 * self.orders - 1) as f64;
        // A mode near grazing couples so strongly that its terms swamp the others.
        let grazes = period.weight(period.last_mode() as i64).re > 1.0;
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
        }
    }

    /// Carrying more evanescent modes shortens the reach; this takes the smallest front.
    fn with_near_field(
        &self,
        accuracy: Accuracy,
        cylinders_within: impl Fn(f64) -> f64,
    ) -> Result<Numerics, Error> {
        let period = self.cell.period();
        let decay_lengths = match accuracy {
            Accuracy::Exact => 30.0,
            Accuracy::Statistical => 7.0,
        };
        let reach = |carried| 2.0 * self.radius + decay_lengths / period.decay(carried + 1);
        let size = |carried| {
            let ports = cylinders_within(reach(carried)) * (2 * self.orders - 1) as f64;
            period.mode_count() + 2 * carried + ports as usize
        };
        // A mode that decays within one cylinder would cancel badly against the direct sum.
        let is_gentle = |&carried: &usize| period.decay(carried) * self.radius <= 2.0;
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
