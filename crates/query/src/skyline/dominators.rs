//! Refinement: the search for an object that dominates a member.

use inverq_geometry::{Bound, Boxes, Metric, PointList};
use inverq_index::{Child, Interrupt, Node, Result, Tree};
use smallvec::SmallVec;

use super::Duel;
use crate::inverse::Inverse;

/// The paper's refinement: whether the window that each member spans around the probe is empty.
pub(super) fn has_all_members(query: Inverse<'_>, probe: &[f64]) -> Result<bool> {
    let what_ifs = PointList::of(query.members.what_ifs(), query.metric.dimensions());
    Ok(boxes_that_may_dominate(query, probe, what_ifs.view())?.is_empty()
        && !a_member_is_dominated(query, probe)?)
}

/// Whether an object of the tree dominates a member.
pub(crate) fn a_member_is_dominated(query: Inverse<'_>, probe: &[f64]) -> Result<bool> {
    for member in query.members.iter() {
        if find(query.objects, query.metric, probe, member, &Duel::new(query, probe, member))?
            .is_some()
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The boxes that have a point which dominates a member.
pub(crate) fn boxes_that_may_dominate(
    query: Inverse<'_>,
    probe: &[f64],
    boxes: Boxes<'_>,
) -> Result<Vec<usize>> {
    let mut is_found = vec![false; boxes.len()];
    for Duel { reach, .. } in query.members.iter().map(|member| Duel::new(query, probe, member)) {
        Interrupt::check_after(boxes.len())?;
        for i in query.metric.dominating(boxes, Bound::MinDist, probe, &reach) {
            is_found[i] = true;
        }
    }
    Ok((0..boxes.len()).filter(|&i| is_found[i]).collect())
}

/// Searches the window around `probe` that reaches to `member`, nearest to the member first, and
/// returns the leaf that settled the duel against it, if one did.
pub(super) fn find(
    tree: &Tree<'_>,
    metric: &Metric,
    probe: &[f64],
    member: &[f64],
    duel: &Duel,
) -> Result<Option<Node>> {
    let (mut missing, mut distances) = (duel.enough, Vec::new());
    let mut pending: SmallVec<[(f64, Child); 32]> =
        tree.root().map(|root| (0.0, root)).into_iter().collect();
    while let Some((_, child)) = pending.pop() {
        let node = tree.node(child)?;
        let dominating = metric.dominating(node.boxes(), Bound::MinDist, probe, &duel.reach);
        if node.is_leaf() {
            missing = missing.saturating_sub(dominating.count());
            if missing == 0 {
                return Ok(Some(node));
            }
        } else {
            let first = pending.len();
            metric.distances(node.boxes(), Bound::MinDist, member, &mut distances);
            dominating.for_each(|i| pending.push((distances[i], node.child(i))));
            pending[first..].sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        }
    }
    Ok(None)
}
