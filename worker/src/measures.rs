//! The user's own measures, which run beside the design methods.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use common::Solution;
use proto::{Code, Reading, message};

use crate::JobError;

/// The most numbers from one call, and the longest name of one.
const MAX_METRICS: usize = 1000;
const MAX_NAME: usize = 100;
/// Past this the squares that a deviation needs overflow.
const MAX_VALUE: f64 = 1e150;
/// So much of the end of an error fits in a campaign's status.
const MAX_ERROR_CHARS: usize = 3500;

/// Each metric's name and value, or why there are none.
pub type Measured = Result<Vec<(String, f64)>, Box<dyn std::error::Error + Send + Sync>>;

type Measure = Arc<AssertUnwindSafe<Box<dyn Fn(&Solution) -> Measured + Send + Sync>>>;

/// Functions by name. Each is called for every slab, thickness and setting of the bench.
#[derive(Clone, Default)]
pub struct Measures(BTreeMap<String, (Measure, String)>);

impl Measures {
    /// These and one more. Its name fills the column `method`. It is called from several threads.
    pub fn with(
        self,
        name: &str,
        measure: impl Fn(&Solution) -> Measured + Send + Sync + 'static,
    ) -> Self {
        self.with_version(name, "", measure)
    }

    /// The same with a `version` that changes with the measure's code, so that a store can warn of that.
    pub fn with_version(
        mut self,
        name: &str,
        version: &str,
        measure: impl Fn(&Solution) -> Measured + Send + Sync + 'static,
    ) -> Self {
        let measure: Measure = Arc::new(AssertUnwindSafe(Box::new(measure)));
        self.0.insert(name.to_owned(), (measure, version.to_owned()));
        self
    }

    #[doc(hidden)]
    pub fn codes(&self) -> impl Iterator<Item = Code> {
        self.0.iter().map(|(name, (_, version))| {
            message!(Code { measure: name.clone(), digest: Some(version.clone()) })
        })
    }

    /// In alphabetical order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Runs the measures `names` on one slab.
    pub(crate) fn read(
        &self,
        names: &[String],
        solution: &Solution,
    ) -> Result<Vec<Reading>, JobError> {
        let mut readings = Vec::new();
        for name in names {
            let fault = |cause: String| {
                let cut = cause.chars().count().saturating_sub(MAX_ERROR_CHARS);
                let cause = cause.chars().skip(cut).collect();
                JobError::Measure { name: name.clone(), thickness: solution.thickness, cause }
            };
            let (measure, _) =
                self.0.get(name).ok_or_else(|| fault("this worker lacks it".to_owned()))?;
            let values = (measure.0)(solution).map_err(|error| fault(error.to_string()))?;
            check(&values).map_err(fault)?;
            let reading =
                |(metric, value)| message!(Reading { measure: name.clone(), metric, value });
            readings.extend(values.into_iter().map(reading));
        }
        Ok(readings)
    }
}

fn check(values: &[(String, f64)]) -> Result<(), String> {
    if values.len() > MAX_METRICS {
        return Err(format!("it gave {} numbers; give at most {MAX_METRICS}", values.len()));
    }
    let mut seen = HashSet::new();
    for (metric, value) in values {
        if metric.is_empty() || metric.len() > MAX_NAME || metric.contains(char::is_control) {
            return Err(format!(
                "{metric:?} cannot name a metric; use 1 to {MAX_NAME} printable characters"
            ));
        }
        if !seen.insert(metric) {
            return Err(format!("it gave `{metric}` twice; give each number a name of its own"));
        }
        if !(-MAX_VALUE..=MAX_VALUE).contains(value) {
            return Err(format!(
                "its `{metric}` is {value:e}, which cannot be averaged; give a finite number below {MAX_VALUE:e}, or leave the metric out"
            ));
        }
    }
    Ok(())
}

impl fmt::Debug for Measures {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_set().entries(self.names()).finish()
    }
}

/// By their names, since functions cannot be compared.
impl PartialEq for Measures {
    fn eq(&self, other: &Self) -> bool {
        self.names().eq(other.names())
    }
}
