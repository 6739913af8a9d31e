//! Inverse range: descend where an entry is within ε of the members.

use inverq_geometry::{Gap, Rect};
use inverq_index::{Node, Result};

use super::{two_ranges_are_disjoint, verdict};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::traversal::descend;
use crate::work::Filter;

pub(crate) fn run(query: Inverse<'_>, limit: f64) -> Result<Hits> {
    let _span = tracing::trace_span!("filter and refine").entered();
    let Inverse { metric, members, .. } = query;
    let (mut hits, mut distances) = (Hits::default(), Vec::new());
    if members.all_needed()
        && query.work.prunes(Filter::Validation, || are_too_far_apart(query, limit))
    {
        return Ok(hits);
    }
    descend(query.probes(), |node, enter| {
        let mut pruned = node.len();
        let take = |i| {
            pruned -= 1;
            take(query, limit, node, i, enter, &mut hits);
        };
        if members.all_needed() {
            metric.within(node.boxes(), Gap::Least, members.points(), limit).for_each(take);
        } else {
            members.decisive_distances(metric, node.boxes(), &mut distances);
            (0..node.len()).filter(|&i| distances[i] <= limit).for_each(take);
        }
        query.work.add_pruned(Filter::Members, pruned);
        Ok(())
    })?;
    Ok(hits)
}

/// Query validation. Comparing all pairs is skipped if the members' box is small, or they are many.
fn are_too_far_apart(query: Inverse<'_>, limit: f64) -> bool {
    let Rect { min, max } = Rect::around(query.members.points(), query.metric.dimensions());
    query.metric.distance(&min, &max) > 4.0 * limit
        && query.members.count() <= 256
        && two_ranges_are_disjoint(query, limit)
}

/// Deals with an entry that is within ε of enough members.
#[inline]
fn take(
    query: Inverse<'_>,
    limit: f64,
    node: &Node,
    i: usize,
    enter: &mut dyn FnMut(usize),
    hits: &mut Hits,
) {
    if !node.is_leaf() {
        let covers = |unwanted| query.metric.max_distance(&node.boxes().rect(i), unwanted) <= limit;
        if !query.members.unwanted().any(covers) {
            enter(i);
        }
    } else if query.may_answer(node.keys()[i]) {
        query.work.add_candidates(1);
        let probe = node.boxes().point(i);
        if let Some(distance) = verdict(query, limit, &probe) {
            hits.push(node.keys()[i], distance, probe);
        }
    }
}
