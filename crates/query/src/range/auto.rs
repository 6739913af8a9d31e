//! The default algorithm for inverse range.
//!
//! Distance is symmetric, so a probe has a member within ε exactly if it lies within ε of that member.
//! The answer is the probes in the intersection of the members' balls, and no object is a rival. One
//! descent of the probes' tree finds them. It enters an entry only if its MINDIST to every member is
//! at most ε, or to M members if M suffice. It also skips an entry whose MAXDIST to an unwanted object
//! is at most ε.
//!
//! This is exact with no margin, because MINDIST and MAXDIST bound the rounded distance of every point
//! in a box. For a point, MINDIST is the distance itself.

use inverq_geometry::{Rect, SquaredDistance};
use inverq_index::{Node, Result};

use super::two_ranges_are_disjoint;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::traversal::descend;
use crate::work::Rule;

/// Comparing all pairs of more members would cost more than the descent that it may save.
const MAX_MEMBERS_TO_VALIDATE: usize = 256;

pub(crate) fn run(query: Query<'_>, limit: SquaredDistance, hits: &mut Hits) -> Result<()> {
    let _span = tracing::trace_span!("filter and refine").entered();
    let Query { kernels, members, work, .. } = query;
    let is_plain = members.are_plain();
    if is_plain && work.try_prunes(Rule::Validation, || are_too_far_apart(query, limit))? {
        return Ok(());
    }
    let mut pruned = 0;
    let mut candidates = 0;
    descend(query.probes, |node, enter| {
        let entries = node.boxes();
        // The kernel's callback cannot fail, so it keeps an interruption for later.
        let mut outcome = Ok(());
        pruned += entries.len();
        members.each_within(kernels, entries, limit.0, |i, distance| {
            pruned -= 1;
            if node.is_leaf() && !query.may_answer(node.keys()[i]) {
                return;
            }
            candidates += usize::from(node.is_leaf());
            let mut distance = SquaredDistance(distance);
            if !is_plain {
                if outcome.is_err() || is_near_unwanted(query, limit, node, i) {
                    return;
                }
                distance = members.farthest_distance(query.metric, &entries.point(i));
                outcome = query.check_interrupt_after(1);
            }
            if node.is_leaf() {
                hits.push(node.keys()[i], distance, entries.coordinates(i));
            } else {
                enter(i);
            }
        })?;
        outcome?;
        query.check_interrupt_after(entries.len())?;
        hits.check()
    })?;
    work.add_pruned(Rule::Members, pruned);
    work.add_candidates(candidates);
    Ok(())
}

/// Whether two members are more than 2ε apart. That cannot be if the diagonal of their box is not.
#[inline]
fn are_too_far_apart(query: Query<'_>, limit: SquaredDistance) -> Result<bool> {
    let Query { metric, members, .. } = query;
    if !(2..=MAX_MEMBERS_TO_VALIDATE).contains(&members.count()) {
        return Ok(false);
    }
    let Rect { min, max } = Rect::around(members.points(), metric.dimensions());
    Ok(metric.distance(&min, &max) > 4.0 * limit.0 && two_ranges_are_disjoint(query, limit)?)
}

/// Whether all of entry `i` is within ε of one unwanted object.
fn is_near_unwanted(query: Query<'_>, limit: SquaredDistance, node: &Node, i: usize) -> bool {
    let rect = node.boxes().rect(i);
    query.members.unwanted().any(|unwanted| query.metric.max_distance(&rect, unwanted) <= limit.0)
}
