//! Inverse range by the definition: every probe is measured against the members.

use inverq_geometry::SquaredDistance;
use inverq_index::Result;

use super::decide;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::traversal::leaves;

pub(crate) fn run(query: Query<'_>, limit: SquaredDistance, hits: &mut Hits) -> Result<()> {
    leaves(query.probes, |leaf, _| {
        for (i, &key) in leaf.keys().iter().enumerate().filter(|&(_, &key)| query.may_answer(key)) {
            let probe = leaf.boxes().point(i);
            if let Some(distance) = decide(query, limit, &probe) {
                hits.push(key, distance, probe);
            }
            query.check_interrupt_after(1)?;
        }
        hits.check()
    })
}
