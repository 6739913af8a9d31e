//! What the paper's three algorithms share. Each predicate's folder has its `mqf`, and the reverse
//! query that the two baselines are built from.

mod frontier;
pub(crate) mod naive;
pub(crate) mod sqf;

pub(crate) use frontier::{Frontier, Item};
use inverq_geometry::Point;
use inverq_index::{Key, Result};

use crate::hits::Hits;
use crate::inverse::{Inverse, Predicate};
use crate::{knn, range, skyline};

/// A probe that is still in the running.
pub(crate) type Candidate = (Key, Point);

/// The probes that have member `i` in their result.
fn reverse(query: Inverse<'_>, predicate: Predicate, i: usize) -> Result<Vec<Candidate>> {
    let query = Inverse { members: &query.members.only(i), ..query };
    match predicate {
        Predicate::Range(limit) => range::baseline::reverse(query, limit),
        Predicate::Knn(rank) => knn::tpl::reverse(query, rank),
        Predicate::Skyline => skyline::bbrs::reverse(query),
        Predicate::TopK(_) => unreachable!("the paper has no top-k"),
    }
}

/// The answer that these probes make.
pub(crate) fn to_hits(query: Inverse<'_>, probes: Vec<Candidate>) -> Hits {
    let mut hits = Hits::default();
    for (key, probe) in probes {
        hits.push(key, query.members.farthest_distance(query.metric, &probe), probe);
    }
    hits
}

/// The candidates that pass a test which searches the tree.
pub(crate) fn refine(
    query: Inverse<'_>,
    candidates: Vec<Candidate>,
    mut answers: impl FnMut(&Candidate) -> Result<bool>,
) -> Result<Vec<Candidate>> {
    query.refining(candidates.len(), || {
        let verdicts =
            candidates.into_iter().map(|candidate| Ok(answers(&candidate)?.then_some(candidate)));
        verdicts.filter_map(Result::transpose).collect()
    })
}
