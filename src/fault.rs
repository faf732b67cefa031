//! The kind of any error of the library.

use std::error::Error as Cause;

use common::{AccessError, Fault, Kind};
use faults::internal::{Argument::Out, Message, worded};
use worker::{JobError, WorkError};

use crate::{Error, Stopped};

/// `error` with its kind and its key.
///
/// A refusal is a [`Fault`], which `error.downcast_ref()` gives too. This also serves the errors that come
/// from the system, a store or a coordinator, and keep their own types.
pub fn fault(error: &Error) -> Fault {
    let words = |cause| own(cause).map_or_else(|| worded!("{cause}"), |it| it.clone().into());
    let message = Message::join(&Vec::from_iter(error.chain().map(words)), ": ");
    let kind = error.chain().find_map(kind).unwrap_or(Kind::Other);
    if let Some(report::Error::Write { .. } | report::Error::ForeignPage(_)) = error.downcast_ref()
    {
        return Fault::new(
            kind,
            Some(Out.name()),
            worded!("{} for the report, with {}", message, Out),
        );
    }
    match error.chain().find_map(own) {
        Some(fault) => Fault::new(fault.kind(), fault.key(), message),
        None => Fault::new(kind, None, message),
    }
}

fn own<'a>(cause: &'a (dyn Cause + 'static)) -> Option<&'a Fault> {
    match (cause.downcast_ref(), cause.downcast_ref(), cause.downcast_ref()) {
        (Some(coordinator::Error::Spec(fault)), _, _)
        | (_, Some(report::Error::Spec(fault)), _)
        | (_, _, Some(JobError::Spec(fault))) => Some(fault),
        _ => cause.downcast_ref(),
    }
}

fn kind(cause: &(dyn Cause + 'static)) -> Option<Kind> {
    use shaping::Error::{Bench, NotFinite, NotPhaseOnly, WrongSize};
    Some(match (cause.downcast_ref(), cause.downcast_ref(), cause.downcast_ref()) {
        (Some(coordinator::Error::Io { .. }), _, _) | (_, Some(report::Error::Write { .. }), _) => {
            Kind::Io
        }
        (Some(coordinator::Error::Listen { .. }), _, _) => Kind::Cluster,
        (Some(_), _, _) => Kind::Store,
        (_, _, Some(Bench(_) | NotFinite | NotPhaseOnly | WrongSize { .. })) => Kind::Data,
        (_, Some(report::Error::ForeignPage(_)), _) | (_, _, Some(_)) => Kind::Argument,
        _ if cause.is::<std::io::Error>() => Kind::Io,
        _ if cause.is::<Stopped>() => Kind::Stopped,
        _ if cause.is::<scattering::Error>() => Kind::Spec,
        _ if cause.is::<JobError>() => Kind::Job,
        _ if cause.is::<AccessError>() || cause.is::<WorkError>() => Kind::Cluster,
        _ => return None,
    })
}
