//! Range: an object is in a probe's result if it is within ε.

pub(crate) mod auto;
pub(crate) mod baseline;
mod forward;
pub(crate) mod mqf;
pub(crate) mod region;
pub(crate) mod scan;

pub use forward::{count, forward};

use inverq_geometry::{Bound, PointList};
use inverq_index::Result;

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

/// A radius that holds all that is within `limit` by the formula, whatever rounding has done.
fn generous_radius(limit: f64) -> f64 {
    (limit + f64::MIN_POSITIVE).sqrt() * (1.0 + 1e-12)
}

/// Fast query based validation: two members are more than 2ε apart.
fn two_ranges_are_disjoint(query: Inverse<'_>, limit: f64) -> Result<bool> {
    /// All members are compared with this many between two chances to stop.
    const MEMBERS_PER_STEP: usize = 64;
    let Inverse { metric, members, .. } = query;
    let all = PointList::of(members.points(), metric.dimensions());
    let diameter = 2.0 * generous_radius(limit);
    for some in members.points().chunks(MEMBERS_PER_STEP * metric.dimensions()) {
        let near_to_all = metric.within(all.view(), Bound::MinDist, some, diameter * diameter);
        if near_to_all.count() < members.count() {
            return Ok(true);
        }
        query.check_interrupt_after(MEMBERS_PER_STEP)?;
    }
    Ok(false)
}
