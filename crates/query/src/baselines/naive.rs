//! Naive: intersect the members' reverse queries, and stop when nothing is left.

use std::collections::HashSet;

use inverq_index::{Key, Result, memory};

use super::reverse;
use crate::hits::Hits;
use crate::inverse::{Inverse, Predicate};
use crate::paper::add_hits;

pub(crate) fn run(query: Inverse<'_>, predicate: Predicate, hits: &mut Hits) -> Result<()> {
    let mut probes = reverse(query, predicate, 0)?;
    for member in 1..query.members.count() {
        if probes.is_empty() {
            break;
        }
        let candidates = reverse(query, predicate, member)?;
        memory::announce(candidates.len() * 3 * size_of::<Key>())?;
        let also: HashSet<Key> = candidates.into_iter().map(|(key, _)| key).collect();
        probes.retain(|(key, _)| also.contains(key));
    }
    add_hits(query, probes, hits)
}
