//! MQF for inverse range (the paper's section 4).

use inverq_geometry::Rect;
use inverq_index::Result;

use super::{generous_radius, two_ranges_are_disjoint, verdict};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::traversal::descend;
use crate::work::Filter;

pub(crate) fn run(query: Inverse<'_>, limit: f64, hits: &mut Hits) -> Result<()> {
    let Inverse { metric, members, work, .. } = query;
    if work.try_prunes(Filter::Validation, || two_ranges_are_disjoint(query, limit))? {
        return Ok(());
    }
    let window = filter_rectangle(query, limit);
    descend(query.probes(), |node, enter| {
        let mut in_window = metric.intersecting(node.boxes(), &window.min, &window.max).peekable();
        for i in 0..node.len() {
            if work.prunes(Filter::Window, || in_window.next_if_eq(&i).is_none()) {
                continue;
            }
            query.check_interrupt_after(1)?;
            let rect = node.boxes().rect(i);
            if !node.is_leaf() {
                if !work.prunes(Filter::Members, || {
                    members.iter().any(|q| metric.min_distance(&rect, q) > limit)
                }) {
                    enter(i);
                }
            } else if query.may_answer(node.keys()[i]) {
                work.add_candidates(1);
                if let Some(distance) = verdict(query, limit, &rect.min) {
                    hits.push(node.keys()[i], distance, rect.min);
                }
            }
        }
        hits.check()
    })
}

/// Query based pruning: the intersection of the boxes around the members' ranges.
fn filter_rectangle(query: Inverse<'_>, limit: f64) -> Rect {
    let mut window = Rect::around(query.members.points(), query.metric.dimensions());
    for (axis, weight) in query.metric.weights().iter().enumerate() {
        let reach = (generous_radius(limit) / weight).next_up();
        (window.min[axis], window.max[axis]) =
            ((window.max[axis] - reach).next_down(), (window.min[axis] + reach).next_up());
    }
    window
}
