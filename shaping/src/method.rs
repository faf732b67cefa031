//! The design methods and their names.

use crate::Rule;

/// A way to choose a wavefront.
///
/// `H` is the matrix with `τ = aᴴ·H·a`. In an absorbing slab the methods that *see only the
/// backscatter* use `I − S11ᴴ·S11` in its place, though their `τ` is the true one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Method {
    /// No wavefront: the mean of all transmission coefficients.
    Average,
    /// The normally incident mode.
    Normal,
    /// All phases zero.
    Equal,
    /// Amplitude and phase: the top eigenvector of `H`.
    Optimal,
    /// `Optimal` among the modes whose number divides by 2.
    Undersampled2,
    /// `Optimal` among the modes whose number divides by 4.
    Undersampled4,
    /// The phases of the least reflected wavefront. Sees only the backscatter.
    Svd,
    /// The phases of the top eigenvector of the SDP's solution. Sees only the backscatter.
    Sdp,
    /// The mean over random roundings of that solution.
    SdpRandom,
    /// `Sdp` on `H` itself.
    SdpOracle,
    /// No wavefront: the dual value of the SDP on `H`, which no phase-only wavefront beats.
    SdpBound,
    /// Steepest descent with amplitude and phase, on the bench.
    SdAmplitude,
    /// Phase-only steepest descent, on the bench.
    Sd,
    /// Phase-only gradient descent, on the bench.
    Gd,
    /// `Gd` with a line search over ten times larger steps.
    GdWide,
    /// The best local maximum of `H` that the SDP's roundings lead to. Never below `Svd` or `Sdp`.
    Polished,
    /// [`TwoShot`](crate::TwoShot), on the bench.
    TwoShot,
}

const NAMES: [(Method, &str); 17] = [
    (Method::Average, "average"),
    (Method::Normal, "normal"),
    (Method::Equal, "equal"),
    (Method::Optimal, "optimal"),
    (Method::Undersampled2, "undersampled_2"),
    (Method::Undersampled4, "undersampled_4"),
    (Method::Svd, "svd"),
    (Method::Sdp, "sdp"),
    (Method::SdpRandom, "sdp_random"),
    (Method::SdpOracle, "sdp_oracle"),
    (Method::SdpBound, "sdp_bound"),
    (Method::SdAmplitude, "sd_amplitude"),
    (Method::Sd, "sd"),
    (Method::Gd, "gd"),
    (Method::GdWide, "gd_wide"),
    (Method::Polished, "polished"),
    (Method::TwoShot, "two_shot"),
];

impl Method {
    /// Every method.
    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.iter().map(|&(method, _)| method)
    }

    /// The method that `name` spells, in lower case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|method| method.name() == name)
    }

    /// The name in specs and results.
    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    /// Whether the method works on a bench, and so needs a reciprocal reflection matrix.
    pub fn is_iterative(self) -> bool {
        self == Self::TwoShot || self.descent().is_some()
    }

    /// Whether the method gives one wavefront, and not a mean or a bound.
    pub fn has_wavefront(self) -> bool {
        !matches!(self, Self::Average | Self::SdpRandom | Self::SdpBound)
    }

    /// Whether the method keeps to phase-only wavefronts, so that `SdpBound` bounds it.
    pub fn is_phase_only(self) -> bool {
        use Method::{Average, Normal, Optimal, SdAmplitude, Undersampled2, Undersampled4};
        !matches!(self, Average | Normal | Optimal | Undersampled2 | Undersampled4 | SdAmplitude)
    }

    /// The rule of a descent, and the largest step of its line search.
    pub(crate) fn descent(self) -> Option<(Rule, f64)> {
        match self {
            Self::SdAmplitude => Some((Rule::Amplitude, 1.0)),
            Self::Sd => Some((Rule::Steepest, 1.0)),
            Self::Gd => Some((Rule::Gradient, 5.0)),
            Self::GdWide => Some((Rule::Gradient, 50.0)),
            _ => None,
        }
    }
}
