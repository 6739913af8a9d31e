//! SQF, single-query filtering: the reverse query of one random member, then a forward query for
//! each of its probes.

use inverq_index::Result;

use super::reverse;
use crate::hits::Hits;
use crate::inverse::{Predicate, Query};
use crate::paper::{Candidate, add_hits, refine};
use crate::{knn, range, skyline};

pub(crate) fn run(query: Query<'_>, predicate: Predicate, hits: &mut Hits) -> Result<()> {
    let candidates = reverse(query, predicate, random_member(query))?;
    if query.members.count() == 1 {
        return add_hits(query, candidates, hits);
    }
    let probes = refine(query, candidates, |Candidate { key, point: probe }| match predicate {
        Predicate::Range(limit) => range::baseline::has_all_members(query, limit, probe),
        Predicate::Knn(rank) => knn::tpl::has_all_members(query, rank, probe),
        Predicate::Skyline => skyline::bbrs::has_all_members(query, *key, probe),
        Predicate::OwnRadius | Predicate::TopK(_) => unreachable!("the paper has neither"),
    })?;
    add_hits(query, probes, hits)
}

/// The members' coordinates are the seed, so that a query always costs the same.
fn random_member(query: Query<'_>) -> usize {
    /// 2⁶⁴ over the golden ratio, the factor of Fibonacci hashing. It mixes the high bits best.
    const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut hash: u64 = 0;
    for x in query.members.points() {
        hash = (hash.rotate_left(23) ^ x.to_bits()).wrapping_mul(FACTOR);
    }
    (hash >> 33) as usize % query.members.count()
}
