//! Inverse range: descend where an entry is within ε of the members.

use inverq_geometry::Rect;
use inverq_index::{Node, Result};

use super::{two_ranges_are_disjoint, verdict};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::traversal::descend;
use crate::work::Filter;

pub(crate) fn run(query: Inverse<'_>, limit: f64, hits: &mut Hits) -> Result<()> {
    let _span = tracing::trace_span!("filter and refine").entered();
    let Inverse { metric, members, .. } = query;
    if !members.are_plain() {
        return with_thresholds(query, limit, hits);
    }
    let mut pruned = 0;
    if query.work.try_prunes(Filter::Validation, || are_too_far_apart(query, limit))? {
        return Ok(());
    }
    descend(query.probes(), |node, enter| {
        let entries = node.boxes();
        pruned += entries.len();
        metric.each_within(entries, members.points(), limit, |i, distance| {
            pruned -= 1;
            if !node.is_leaf() {
                enter(i);
            } else if query.may_answer(node.keys()[i]) {
                hits.push(node.keys()[i], distance, entries.coordinates(i));
            }
        });
        query.check_interrupt_after(entries.len())?;
        hits.check()
    })?;
    query.work.add_pruned(Filter::Members, pruned);
    query.work.add_candidates(hits.count() as usize);
    Ok(())
}

/// The same where some members suffice, or some objects are unwanted.
fn with_thresholds(query: Inverse<'_>, limit: f64, hits: &mut Hits) -> Result<()> {
    let Inverse { metric, members, work, .. } = query;
    let mut distances = Vec::new();
    descend(query.probes(), |node, enter| {
        members.decisive_distances(metric, node.boxes(), &mut distances)?;
        for (i, &distance) in distances.iter().enumerate() {
            if !work.prunes(Filter::Members, || distance > limit) {
                take(query, limit, node, i, enter, hits);
            }
            query.check_interrupt_after(1)?;
        }
        hits.check()
    })
}

/// Query validation. Comparing all pairs is skipped if the members' box is small, or they are many.
#[inline]
fn are_too_far_apart(query: Inverse<'_>, limit: f64) -> Result<bool> {
    let Inverse { metric, members, .. } = query;
    if !(2..=256).contains(&members.count()) {
        return Ok(false);
    }
    let Rect { min, max } = Rect::around(members.points(), metric.dimensions());
    Ok(metric.distance(&min, &max) > 4.0 * limit && two_ranges_are_disjoint(query, limit)?)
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
