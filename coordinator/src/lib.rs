//! The books of campaigns: the ledger of jobs, the store of results, and the gRPC service over both.

mod coordinator;
mod credentials;
mod error;
mod ledger;
mod merge;
mod port;
mod queries;
mod requests;
mod server;
mod service;
mod store;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use coordinator::Coordinator;
pub use error::Error;
pub use merge::{Merged, merge};
pub use server::Server;
pub use store::{Archive, Results};

#[doc(hidden)]
pub mod internal {
    pub use crate::port::Port;
    pub use crate::requests::Fate;
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
