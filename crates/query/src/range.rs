//! Range: an object is in a probe's result if it is within ε.

pub(crate) mod auto;
pub(crate) mod baseline;
mod forward;
pub(crate) mod mqf;
pub(crate) mod own_radius;
pub(crate) mod region;
pub(crate) mod scan;

pub use forward::{count, forward};
pub(crate) use forward::{count_within, find_within};

use inverq_geometry::{Bound, PointList, SquaredDistance};
use inverq_index::Result;

use crate::inverse::Query;

/// Exactness rests on this margin. It is far more than the relative error of a distance in 64
/// dimensions, so a radius that is this much larger holds all that the rounded formula accepts.
const ROUNDING: f64 = 1e-12;

/// The definition, for one probe: the distance to report, if it is in the answer.
#[inline]
fn decide(query: Query<'_>, limit: SquaredDistance, probe: &[f64]) -> Option<SquaredDistance> {
    let Query { metric, members, .. } = query;
    let distance = |object: &[f64]| metric.distance(object, probe);
    let is_in_answer = members.decisive(distance).measure <= limit.0
        && members.best_unwanted(distance).is_none_or(|nearest| nearest > limit.0);
    is_in_answer.then(|| members.farthest_distance(metric, probe))
}

/// A radius that holds all that is within `limit` by the formula, whatever rounding has done.
fn radius_with_margin(limit: SquaredDistance) -> f64 {
    // A square that underflows to 0 is within any limit.
    (limit.0 + f64::MIN_POSITIVE).sqrt() * (1.0 + ROUNDING)
}

/// The paper's fast query based validation: two members are more than 2ε apart, so by the triangle
/// inequality no probe is within ε of both.
fn two_ranges_are_disjoint(query: Query<'_>, limit: SquaredDistance) -> Result<bool> {
    /// All members are compared with this many between two chances to stop.
    const MEMBERS_PER_STEP: usize = 64;
    let Query { metric, kernels, members, .. } = query;
    let all = PointList::of(members.points(), metric.dimensions());
    let diameter = 2.0 * radius_with_margin(limit);
    for some in members.points().chunks(MEMBERS_PER_STEP * metric.dimensions()) {
        let near_to_all = kernels.within(all.view(), Bound::MinDist, some, diameter * diameter);
        if near_to_all.count() < members.count() {
            return Ok(true);
        }
        query.check_interrupt_after(MEMBERS_PER_STEP)?;
    }
    Ok(false)
}
