//! Inverse range by the definition: every probe is measured against the members.

use inverq_geometry::SquaredDistance;
use inverq_index::{Node, Result};

use super::decide;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::traversal::leaves;

pub(crate) fn run(query: Query<'_>, limit: SquaredDistance, hits: &mut Hits) -> Result<()> {
    run_with(query, |_, _| limit, hits)
}

/// Scans with the limit that `limit_of` gives for each probe of a leaf.
pub(super) fn run_with(
    query: Query<'_>,
    limit_of: impl Fn(&Node, usize) -> SquaredDistance,
    hits: &mut Hits,
) -> Result<()> {
    leaves(query.probes, |leaf, _| {
        for (i, &key) in leaf.keys().iter().enumerate().filter(|&(_, &key)| query.may_answer(key)) {
            let probe = leaf.boxes().point(i);
            if let Some(distance) = decide(query, limit_of(leaf, i), &probe) {
                hits.push(key, distance, probe);
            }
            query.check_interrupt_after(1)?;
        }
        hits.check()
    })
}
