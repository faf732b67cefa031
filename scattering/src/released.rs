//! What earlier releases offered, as forwards to today's design.

use crate::{Cascade, Field, Period, Scatterer, Slab};

pub use crate::scatterer::Scatterer as Cylinder;

/// The earlier name of [`Slab`].
#[deprecated = "use `Slab`"]
pub type Medium = Slab;

impl Slab {
    /// The earlier name of [`Slab::scatterer`].
    #[deprecated = "use `scatterer`"]
    pub fn cylinder(&self, i: usize) -> &Scatterer {
        self.scatterer(i)
    }
}

impl Period {
    /// Whether the time reverses of the modes are the same in reversed order.
    #[deprecated = "use `Cell::modes` and `Modes::reverse`"]
    pub fn reverses(self) -> bool {
        self.walls().is_none() && !self.is_oblique()
    }
}

impl Cascade<'_> {
    /// As [`Shortfall::unresolved`](crate::Shortfall::unresolved).
    #[deprecated = "use `shortfall`"]
    pub fn unresolved(&self) -> usize {
        self.shortfall().unresolved
    }
}

impl Field {
    /// As [`Shortfall::unresolved`](crate::Shortfall::unresolved).
    #[deprecated = "use `shortfall`"]
    pub fn unresolved(&self) -> usize {
        self.shortfall().unresolved
    }
}
