//! The probes that have passed a filter, and their way into the answer.

use inverq_geometry::Point;
use inverq_index::{Interrupt, Key, Result, memory};

use crate::hits::Hits;
use crate::inverse::Query;

/// A probe that may be in the answer.
pub(crate) struct Candidate {
    pub(crate) key: Key,
    pub(crate) point: Point,
}

/// Adds to a list of candidates, which may grow to hold every probe.
pub(crate) fn add_candidate(candidates: &mut Vec<Candidate>, candidate: Candidate) -> Result<()> {
    memory::reserve(candidates, 1)?;
    if candidate.point.spilled() {
        memory::announce(size_of_val(&candidate.point[..]))?;
    }
    candidates.push(candidate);
    Ok(())
}

/// Makes these probes the answer.
pub(crate) fn add_hits(query: Query<'_>, probes: Vec<Candidate>, hits: &mut Hits) -> Result<()> {
    for Candidate { key, point } in probes {
        hits.push(key, query.members.farthest_distance(query.metric, &point), point);
        hits.check()?;
        query.check_interrupt_after(1)?;
    }
    Ok(())
}

/// The candidates that pass a test.
pub(crate) fn retain(
    mut candidates: Vec<Candidate>,
    mut passes: impl FnMut(&Candidate) -> Result<bool>,
) -> Result<Vec<Candidate>> {
    let mut kept = 0;
    for i in 0..candidates.len() {
        Interrupt::check()?;
        if passes(&candidates[i])? {
            candidates.swap(kept, i);
            kept += 1;
        }
    }
    candidates.truncate(kept);
    Ok(candidates)
}

/// The candidates that pass a test which searches the tree. Each test counts as a refinement.
pub(crate) fn refine(
    query: Query<'_>,
    candidates: Vec<Candidate>,
    passes: impl FnMut(&Candidate) -> Result<bool>,
) -> Result<Vec<Candidate>> {
    query.count_as_refinement(candidates.len(), || retain(candidates, passes))
}
