//! Why there is no report.

use std::path::PathBuf;

/// A failure, with its cause and its cure.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Spec(#[from] common::Fault),
    #[error("cannot write {}: {cause}; choose a writable folder", path.display())]
    Write { path: PathBuf, cause: std::io::Error },
    #[error("{} is not a report and would be lost; choose another folder", .0.display())]
    ForeignPage(PathBuf),
    #[error(
        "a figure could not be drawn ({0}); this is a fault in phasefront, and `stats` has its data"
    )]
    Drawing(String),
}

impl Error {
    pub(crate) fn drawing(cause: impl ToString) -> Self {
        Self::Drawing(cause.to_string())
    }
}
