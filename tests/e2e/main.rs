//! The program as users run it: real processes, real files, and traffic on loopback only.

mod bad_input;
mod campaigns;
#[cfg(unix)]
mod cluster;
mod design;
#[cfg(unix)]
mod faults;
mod files;
mod grpc;
mod physics;
mod sandbox;
mod shards;
#[cfg(unix)]
mod stores;
