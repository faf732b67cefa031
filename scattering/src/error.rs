//! Why a slab cannot be built or solved.

/// A refused input, with its cause and its cure. Lengths are in wavelengths.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(
        "the {quantity} is {}{unit}; use a value from {} to {}{unit}",
        plain(value),
        plain(min),
        plain(max)
    )]
    OutOfRange { quantity: &'static str, value: f64, min: f64, max: f64, unit: &'static str },
    #[error(
        "a period of {period} wavelengths is a Wood anomaly: a mode grazes the slab and the \
         lattice sums diverge; use a period such as {nearby} wavelengths"
    )]
    WoodAnomaly { period: f64, nearby: f64 },
    #[error(
        "at {angle}° a mode grazes the slab, a Wood anomaly, and the lattice sums diverge; change \
         the angle or the period slightly"
    )]
    GrazingAngle { angle: f64 },
    #[error("no mode propagates between these walls; set them more than half a wavelength apart")]
    BelowCutOff,
    #[error("cylinder {cylinder} crosses a wall; keep radius ≤ x ≤ period − radius")]
    CrossesWall { cylinder: usize },
    #[error(
        "this spread gives radii from {smallest:.1e} to {largest:.2} wavelengths, which do not all fit the slab or \
         the limits of a radius; use a smaller spread, or a larger slab"
    )]
    SpreadTooWide { smallest: f64, largest: f64 },
    #[error(
        "a period of {} wavelengths has more than the limit of {} modes; use a period \
         below {} wavelengths",
        plain(period),
        crate::MAX_MODES,
        crate::MAX_MODES / 2 + 1
    )]
    TooManyModes { period: f64 },
    #[error(
        "{count} cylinders are more than the limit of {}; use fewer, in a thinner slab",
        crate::MAX_CYLINDERS
    )]
    TooManyCylinders { count: usize },
    #[error(
        "the extinction is {extinction}, which would amplify the wave; the index is \
         index − j·extinction, so a positive extinction absorbs"
    )]
    NegativeExtinction { extinction: f64 },
    #[error("cylinder {cylinder} has its centre outside the slab; keep 0 ≤ y < thickness")]
    OutsideSlab { cylinder: usize },
    #[error("cylinders {first} and {second} overlap; move them apart or make them smaller")]
    #[non_exhaustive]
    Overlap { first: usize, second: usize, across_edge: bool },
    #[error(
        "a cylinder is wider than the period, so it overlaps its own image; use a radius below \
         half the period"
    )]
    OverlapsOwnImage { cylinder: usize },
    #[error("the slab is thinner than one cylinder; use a thickness above twice the radius")]
    ThinnerThanCylinder,
    #[error(
        "{count} cylinders would fill {:.1}% of the slab and cannot be placed at random without \
         overlap; use fewer or smaller cylinders (about 50% can be filled in a large slab), or \
         give their positions",
        100.0 * fill
    )]
    TooDense { count: usize, fill: f64 },
    #[error(
        "about {size} modes and harmonics couple at once, more than the limit of {limit}; use a \
         shorter period, or fewer or smaller cylinders"
    )]
    FrontTooLarge { size: usize, limit: usize },
    #[error(
        "the S-matrix is not finite: the slab sits on a resonance that does not radiate; shift \
         the period or the wavelength slightly"
    )]
    Singular,
}

/// With an exponent only where the digits would be hard to count.
fn plain(number: &f64) -> String {
    match *number == 0.0 || (1e-3..1e6).contains(&number.abs()) {
        true => number.to_string(),
        false => format!("{number:e}"),
    }
}

/// What [`Error::OutOfRange`] can be about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "plumbing")]
pub enum Quantity {
    Period,
    Thickness,
    Radius,
    RadiusSpread,
    Index,
    Extinction,
    Angle,
}

/// Each with its name and its unit.
const QUANTITIES: [(Quantity, &str, &str); 7] = [
    (Quantity::Period, "period", " wavelengths"),
    (Quantity::Thickness, "thickness", " wavelengths"),
    (Quantity::Radius, "radius", " wavelengths"),
    (Quantity::RadiusSpread, "radius_spread", ""),
    (Quantity::Index, "index", ""),
    (Quantity::Extinction, "extinction", ""),
    (Quantity::Angle, "angle", ""),
];

impl Quantity {
    /// The one that `error` finds out of range.
    pub fn of(error: &Error) -> Option<Self> {
        let Error::OutOfRange { quantity, .. } = error else { return None };
        QUANTITIES.iter().find(|row| row.1 == *quantity).map(|row| row.0)
    }

    /// `value` if it lies in `min..=max`, which NaN does not.
    pub(crate) fn within(self, value: f64, [min, max]: [f64; 2]) -> Result<f64, Error> {
        let (_, quantity, unit) = QUANTITIES[self as usize];
        let error = Error::OutOfRange { quantity, value, min, max, unit };
        (min..=max).contains(&value).then_some(value).ok_or(error)
    }
}
