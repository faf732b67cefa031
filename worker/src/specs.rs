//! Each job brings its campaign's whole spec, and reading that can take longer than a short job.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use common::{Fault, Spec};

/// Campaigns take turns. One spec may hold tens of megabytes of positions.
const KEPT: usize = 8;

/// The specs that were read last.
#[derive(Default)]
pub(crate) struct Specs(Mutex<VecDeque<(proto::Spec, Arc<Spec>)>>);

impl Specs {
    pub fn read(&self, message: &proto::Spec) -> Result<Arc<Spec>, Fault> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, spec)) = kept.iter().find(|(known, _)| known == message) {
            return Ok(spec.clone());
        }
        let spec = Arc::new(Spec::from_message(message)?);
        tracing::debug!(campaign = spec.name(), "spec read");
        kept.truncate(KEPT - 1);
        kept.push_front((message.clone(), spec.clone()));
        Ok(spec)
    }
}
