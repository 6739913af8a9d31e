//! What one shard of a larger set can say about probes and objects that lie elsewhere.
//!
//! More objects never bring a member into a result. So a probe that fails against one shard fails
//! against all, and the objects that stand in its way can be counted shard by shard.

use inverq_geometry::{Bound, Boxes};
use inverq_index::{Error, Result};

use crate::inverse::{Inverse, Predicate};
use crate::rank::{Contest, Rank};
use crate::{knn, skyline};

/// For each probe, how many objects of the tree stand in its way, and the number that puts one out.
/// Counting stops there.
pub fn rivals(query: Inverse<'_>, predicate: Predicate, probes: &[f64]) -> Result<(Vec<u64>, u64)> {
    let probes = probes.chunks_exact(query.metric.dimensions());
    match predicate {
        Predicate::Range(_) => Ok((vec![0; probes.len()], 1)),
        Predicate::Knn(rank) => {
            let mut balls = Vec::with_capacity(probes.len());
            for probe in probes {
                query.check_interrupt_after(1)?;
                balls.push((probe, contest(query, rank, probe)));
            }
            knn::count_down(query.objects, query.metric, &mut balls)?;
            let enough = rank.contest(0.0).enough;
            Ok((balls.iter().map(|(_, left)| enough.saturating_sub(left.enough)).collect(), enough))
        }
        Predicate::Skyline => {
            let rivals =
                probes.map(|probe| skyline::a_member_is_dominated(query, probe).map(u64::from));
            Ok((rivals.collect::<Result<_>>()?, 1))
        }
        Predicate::TopK(_) => Err(not_for_top_k()),
    }
}

/// The boxes in which an object could stand in the way of a probe.
pub fn boxes_with_rivals(
    query: Inverse<'_>,
    predicate: Predicate,
    probe: &[f64],
    boxes: Boxes<'_>,
) -> Result<Vec<usize>> {
    query.check_interrupt_after(boxes.len())?;
    match predicate {
        Predicate::Range(_) => Ok(Vec::new()),
        Predicate::Knn(rank) => Ok(query
            .metric
            .within(boxes, Bound::MinDist, probe, contest(query, rank, probe).limit)
            .collect()),
        Predicate::Skyline => skyline::boxes_that_may_dominate(query, probe, boxes),
        Predicate::TopK(_) => Err(not_for_top_k()),
    }
}

fn contest(query: Inverse<'_>, rank: Rank, probe: &[f64]) -> Contest {
    knn::contest(query, rank, query.members.farthest_distance(query.metric, probe))
}

fn not_for_top_k() -> Error {
    Error::Invalid("top-k cannot be answered shard by shard".into())
}
