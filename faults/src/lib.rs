//! An error with a kind and a key, which each shell words for its own user.

mod wording;

use std::fmt;

use wording::Message;

/// Plumbing for phasefront's own crates.
#[doc(hidden)]
pub mod internal {
    pub use crate::wording::{Argument, Message, Shell, Worded};
    pub use crate::{fault, require, worded};
}

/// What is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A spec, or the positions that it names.
    Spec,
    /// An argument of the call.
    Argument,
    /// A matrix, a wavefront or a measurement, or the file that holds it.
    Data,
    /// The system could not read or write.
    Io,
    /// The store refuses.
    Store,
    /// A coordinator or a scheduler refuses, or does not answer.
    Cluster,
    /// Jobs of a campaign failed.
    Job,
    /// The caller stopped the work.
    Stopped,
    /// None of these.
    Other,
}

/// A cause and its cure. It prints with the flags of the command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    kind: Kind,
    key: Option<String>,
    message: Message,
}

impl Fault {
    #[doc(hidden)]
    pub fn new(kind: Kind, key: Option<&str>, message: Message) -> Self {
        Self { kind, key: key.map(str::to_owned), message }
    }

    /// What is at fault.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// What to change: a spec's key such as `medium.radius`, or an argument such as `normalize`.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&wording::Worded::worded(&self.message, wording::Shell::Command))
    }
}

impl std::error::Error for Fault {}

impl From<Fault> for Message {
    fn from(fault: Fault) -> Self {
        fault.message
    }
}

/// A fault of a kind, perhaps `in` an argument, with a message as for `worded!`.
#[doc(hidden)]
#[macro_export]
macro_rules! fault {
    ($kind:ident $(in $key:ident)?, $($message:tt)*) => {{
        let key = None$(.or(Some($crate::internal::Argument::$key.name())))?;
        $crate::Fault::new($crate::Kind::$kind, key, $crate::worded!($($message)*))
    }};
}

/// Returns that fault unless a condition holds.
#[doc(hidden)]
#[macro_export]
macro_rules! require {
    ($holds:expr, $($fault:tt)*) => {
        match $holds {
            true => {}
            false => return Err($crate::fault!($($fault)*).into()),
        }
    };
}
