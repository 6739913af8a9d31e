//! Refinement: the search for an object that dominates a member.

use inverq_geometry::{Bound, Boxes};
use inverq_index::{Interrupt, Node, Result};

use super::window::DominanceWindow;
use crate::inverse::Query;
use crate::traversal::find_leaf;

/// The paper's refinement: whether the window that each member spans around the probe is empty.
pub(super) fn has_all_members(query: Query<'_>, probe: &[f64]) -> Result<bool> {
    let dominating_what_ifs = boxes_that_may_dominate(query, probe, query.what_if_points().view())?;
    Ok(dominating_what_ifs.is_empty() && !a_member_is_dominated(query, probe)?)
}

/// Whether an object of the tree dominates a member, as seen from `probe`.
pub(crate) fn a_member_is_dominated(query: Query<'_>, probe: &[f64]) -> Result<bool> {
    for member in query.members.iter() {
        if find_dominating_leaf(query, probe, member)?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The boxes that have a point which dominates a member, as seen from `probe`.
pub(crate) fn boxes_that_may_dominate(
    query: Query<'_>,
    probe: &[f64],
    boxes: Boxes<'_>,
) -> Result<Vec<usize>> {
    let mut is_found = vec![false; boxes.len()];
    for member in query.members.iter() {
        Interrupt::check_after(boxes.len())?;
        for i in DominanceWindow::new(query, probe, member).dominating(boxes) {
            is_found[i] = true;
        }
    }
    Ok((0..boxes.len()).filter(|&i| is_found[i]).collect())
}

/// Searches the window that `object` spans around `probe`, and returns the leaf that shows it to be
/// dominated, if there is one.
///
/// Entries near the object go first, since objects there have the largest pruning regions.
pub(super) fn find_dominating_leaf(
    query: Query<'_>,
    probe: &[f64],
    object: &[f64],
) -> Result<Option<Node>> {
    let window = DominanceWindow::new(query, probe, object);
    let mut missing = window.needed;
    let mut distances = Vec::new();
    find_leaf(
        query.objects,
        |node, children| {
            query.kernels.distances(node.boxes(), Bound::MinDist, object, &mut distances);
            for i in window.dominating(node.boxes()) {
                children.push((distances[i], node.child(i)));
            }
        },
        |leaf| {
            missing = missing.saturating_sub(window.dominating(leaf.boxes()).count());
            missing == 0
        },
    )
}
