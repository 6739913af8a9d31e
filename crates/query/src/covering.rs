//! Finds the probes whose stored radius covers the members. Both kinds of radius use this descent.
//!
//! An inner entry has a bound on the largest radius below it. No probe in its box is nearer to a
//! member than the box's MINDIST. So if that exceeds the bound, for too many members, no probe below
//! the entry covers them. This is exact with no margin, since MINDIST holds under rounding.

use inverq_geometry::SquaredDistance;
use inverq_index::{Node, Result};

use crate::hits::Hits;
use crate::inverse::Query;
use crate::traversal::descend;
use crate::work::Rule;

/// A leaf of 1 KB with radii has at most this many probes in two dimensions or more.
const USUAL_COVERING: usize = 32;

/// A probe whose radius covers enough members, and which is neither a member nor unwanted.
pub(crate) struct Covering<'a> {
    pub(crate) leaf: &'a Node,
    pub(crate) index: usize,
    pub(crate) point: &'a [f64],
    /// The squared distance to its decisive member.
    pub(crate) distance: f64,
}

/// Adds to `hits` every probe whose radius in `column` covers all members.
pub(crate) fn find_all(query: Query<'_>, column: usize, hits: &mut Hits) -> Result<()> {
    debug_assert!(query.members.all_needed());
    each_leaf(query, column, |leaf, found| {
        let keys = leaf.keys();
        let points = leaf.boxes();
        for &(i, distance) in found.iter().filter(|&&(i, _)| query.may_answer(keys[i])) {
            hits.push(keys[i], SquaredDistance(distance), points.coordinates(i));
        }
        hits.check()
    })
}

/// Adds to `hits` the probes whose radius in `column` covers enough members, and that `accepts`.
pub(crate) fn find_accepted(
    query: Query<'_>,
    column: usize,
    hits: &mut Hits,
    mut accepts: impl FnMut(Covering<'_>) -> Result<bool>,
) -> Result<()> {
    each_leaf(query, column, |leaf, found| {
        for &(index, distance) in found.iter().filter(|&&(i, _)| query.may_answer(leaf.keys()[i])) {
            query.check_interrupt_after(1)?;
            let point = leaf.boxes().point(index);
            if accepts(Covering { leaf, index, point: &point, distance })? {
                let distance = query.members.reported_distance(query.metric, &point, distance);
                hits.push(leaf.keys()[index], distance, point);
            }
        }
        hits.check()
    })
}

/// Shows `visit` each leaf that may have a covering probe, with the index and the distance of each.
#[inline]
fn each_leaf(
    query: Query<'_>,
    column: usize,
    mut visit: impl FnMut(&Node, &[(usize, f64)]) -> Result<()>,
) -> Result<()> {
    let _span = tracing::trace_span!("filter and refine").entered();
    let Query { kernels, members, work, .. } = query;
    let mut found = Vec::with_capacity(USUAL_COVERING);
    descend(query.probes, |node, enter| {
        found.clear();
        let note = |i, distance| found.push((i, distance));
        members.each_covering(kernels, node.boxes(), node.radii(column), note)?;
        query.check_interrupt_after(node.len())?;
        work.add_pruned(Rule::Radii, node.len() - found.len());
        if node.is_leaf() {
            work.add_candidates(found.len());
            return visit(node, &found);
        }
        for &(i, _) in &found {
            enter(i);
        }
        Ok(())
    })
}
