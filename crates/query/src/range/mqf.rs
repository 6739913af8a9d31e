//! MQF for inverse range (the paper's section 4).

use inverq_geometry::{Rect, SquaredDistance};
use inverq_index::Result;

use super::{decide, radius_with_margin, two_ranges_are_disjoint};
use crate::hits::Hits;
use crate::inverse::Query;
use crate::traversal::descend;
use crate::work::Rule;

pub(crate) fn run(query: Query<'_>, limit: SquaredDistance, hits: &mut Hits) -> Result<()> {
    let Query { metric, kernels, members, work, .. } = query;
    if work.try_prunes(Rule::Validation, || two_ranges_are_disjoint(query, limit))? {
        return Ok(());
    }
    let window = filter_rectangle(query, limit);
    descend(query.probes, |node, enter| {
        let mut in_window = kernels.intersecting(node.boxes(), &window.min, &window.max).peekable();
        for i in 0..node.len() {
            if work.prunes(Rule::Window, || in_window.next_if_eq(&i).is_none()) {
                continue;
            }
            query.check_interrupt_after(1)?;
            let rect = node.boxes().rect(i);
            if !node.is_leaf() {
                let is_too_far = |member: &[f64]| metric.min_distance(&rect, member) > limit.0;
                if !work.prunes(Rule::Members, || members.iter().any(is_too_far)) {
                    enter(i);
                }
            } else if query.may_answer(node.keys()[i]) {
                work.add_candidates(1);
                if let Some(distance) = decide(query, limit, &rect.min) {
                    hits.push(node.keys()[i], distance, rect.min);
                }
            }
        }
        hits.check()
    })
}

/// Query based pruning: the intersection of the boxes around the members' ranges.
///
/// Exactness rests on each step rounding outwards.
fn filter_rectangle(query: Query<'_>, limit: SquaredDistance) -> Rect {
    let mut window = Rect::around(query.members.points(), query.metric.dimensions());
    for (axis, weight) in query.metric.weights().iter().enumerate() {
        let half_width = (radius_with_margin(limit) / weight).next_up();
        let lowest_member = window.min[axis];
        let highest_member = window.max[axis];
        window.min[axis] = (highest_member - half_width).next_down();
        window.max[axis] = (lowest_member + half_width).next_up();
    }
    window
}
