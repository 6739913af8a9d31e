//! What the paper's three algorithms share: a queue to filter with, and candidates to refine.

mod frontier;

pub(crate) use frontier::{Frontier, Item};
use inverq_geometry::Point;
use inverq_index::{Interrupt, Key, Result, memory};

use crate::hits::Hits;
use crate::inverse::Inverse;

/// A probe that is still in the running.
pub(crate) type Candidate = (Key, Point);

/// Adds to a list of candidates, which may grow to hold every probe.
pub(crate) fn add_candidate(candidates: &mut Vec<Candidate>, key: Key, probe: Point) -> Result<()> {
    memory::reserve(candidates, 1)?;
    if probe.spilled() {
        memory::announce(size_of_val(&probe[..]))?;
    }
    candidates.push((key, probe));
    Ok(())
}

/// Makes these probes the answer.
pub(crate) fn add_hits(query: Inverse<'_>, probes: Vec<Candidate>, hits: &mut Hits) -> Result<()> {
    for (key, probe) in probes {
        hits.push(key, query.members.farthest_distance(query.metric, &probe), probe);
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

/// The candidates that pass a test which searches the tree.
pub(crate) fn refine(
    query: Inverse<'_>,
    candidates: Vec<Candidate>,
    answers: impl FnMut(&Candidate) -> Result<bool>,
) -> Result<Vec<Candidate>> {
    query.refining(candidates.len(), || retain(candidates, answers))
}
