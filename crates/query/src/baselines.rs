//! The paper's two baselines. They are built from the reverse query in each predicate's folder.

pub(crate) mod naive;
pub(crate) mod sqf;

use inverq_index::Result;

use crate::inverse::{Predicate, Query};
use crate::paper::Candidate;
use crate::{knn, range, skyline};

/// The probes that have member `i` in their result.
fn reverse(query: Query<'_>, predicate: Predicate, i: usize) -> Result<Vec<Candidate>> {
    let query = Query { members: &query.members.only(i), ..query };
    match predicate {
        Predicate::Range(limit) => range::baseline::reverse(query, limit),
        Predicate::Knn(rank) => knn::tpl::reverse(query, rank),
        Predicate::Skyline => skyline::bbrs::reverse(query),
        Predicate::OwnRadius | Predicate::TopK(_) => unreachable!("the paper has neither"),
    }
}
