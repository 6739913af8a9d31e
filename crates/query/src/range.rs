//! Range: an object is in a probe's result if it is within ε.

pub(crate) mod auto;
mod forward;
pub(crate) mod scan;

pub use forward::{count, forward};

use crate::inverse::Inverse;

/// The definition, for one probe: the distance to report, if it answers.
#[inline]
fn verdict(query: Inverse<'_>, limit: f64, probe: &[f64]) -> Option<f64> {
    let Inverse { metric, members, .. } = query;
    let distance = |object: &[f64]| metric.distance(object, probe);
    let answers = members.decisive(distance).0 <= limit
        && members.best_unwanted(distance).is_none_or(|nearest| nearest > limit);
    answers.then(|| members.farthest_distance(metric, probe))
}
