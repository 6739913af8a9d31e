//! Naive: intersect the members' reverse queries, and stop when nothing is left.

use std::collections::HashSet;

use inverq_index::{Key, Result, memory};

use super::reverse;
use crate::hits::Hits;
use crate::inverse::{Predicate, Query};
use crate::paper::add_hits;

pub(crate) fn run(query: Query<'_>, predicate: Predicate, hits: &mut Hits) -> Result<()> {
    let mut probes = reverse(query, predicate, 0)?;
    for member in 1..query.members.count() {
        if probes.is_empty() {
            break;
        }
        let candidates = reverse(query, predicate, member)?;
        // A hash set takes up to three times the size of its keys.
        memory::announce(candidates.len() * 3 * size_of::<Key>())?;
        let keys: HashSet<Key> = candidates.into_iter().map(|candidate| candidate.key).collect();
        probes.retain(|probe| keys.contains(&probe.key));
    }
    add_hits(query, probes, hits)
}
