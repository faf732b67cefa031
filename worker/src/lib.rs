//! Job in, samples out, and the loop that asks for jobs. A worker keeps no state.

mod compute;
mod designs;
mod estimate;
mod link;
mod task;
mod work;

pub use compute::{JobError, compute, solve_and_design};
pub use estimate::{Estimate, estimate};
pub use link::{Dispatcher, Remote};
pub use work::{MAX_THREADS_PER_JOB, Options, WorkError, work};
