//! What earlier releases offered, as forwards to today's design.

#[allow(deprecated)]
pub use shaping::Reversal;

/// The earlier name of [`Design`](crate::Design).
#[deprecated = "use `Design`"]
pub type Shaped = crate::Design;
