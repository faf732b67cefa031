//! What the coordinator, the workers and the command line share: specs, jobs, samples and statistics.

mod access;
mod doubts;
mod error;
mod jobs;
mod positions;
mod samples;
mod spec;
mod statistics;
mod streams;
mod wavefront;
mod words;

pub use access::{Access, AccessError, Client, ClientOfStore};
pub use doubts::{add_doubts, doubts, warnings};
pub use error::SpecError;
pub use jobs::{Plan, Shard};
pub use samples::Query;
pub use scattering::Face;
pub use spec::{Growth, Point, Spec, parse_target};
pub use statistics::{Statistics, Sums};
pub use streams::Stream;
pub use wavefront::read_wavefront;
pub use words::counted;

/// The latest revision of the numerical method. Results whose settings differ are never mixed.
pub const REVISION: u32 = scattering::REVISION;
