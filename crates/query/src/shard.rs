//! What one shard of a larger set can say about probes and objects that lie elsewhere.
//!
//! More objects never bring a member into a result. So a probe that fails against one shard fails
//! against all, and its rivals can be counted shard by shard.

use inverq_geometry::{Bound, Boxes};
use inverq_index::{Error, Result};

use crate::inverse::{Inverse, Predicate, Query};
use crate::knn::{self, Ball};
use crate::rank::{CountThreshold, Rank};
use crate::skyline;

/// Counts the rivals that each probe has in the tree. Returns the counts, and the number of rivals that
/// puts a probe out of the answer, at which counting stops.
pub fn rivals(query: Inverse<'_>, predicate: Predicate, probes: &[f64]) -> Result<(Vec<u64>, u64)> {
    let query = Query::new(query);
    let probes = probes.chunks_exact(query.metric.dimensions());
    match predicate {
        Predicate::Range(_) | Predicate::OwnRadius => Ok((vec![0; probes.len()], 1)),
        Predicate::Knn(rank) => {
            let mut balls = Vec::with_capacity(probes.len());
            for probe in probes {
                query.check_interrupt_after(1)?;
                balls.push(Ball { centre: probe, threshold: threshold(query, rank, probe) });
            }
            knn::count_down(query.objects, query.kernels, &mut balls)?;
            let counts =
                balls.iter().map(|ball| rank.needed().saturating_sub(ball.threshold.remaining));
            Ok((counts.collect(), rank.needed()))
        }
        Predicate::Skyline => {
            let counts =
                probes.map(|probe| skyline::a_member_is_dominated(query, probe).map(u64::from));
            Ok((counts.collect::<Result<_>>()?, 1))
        }
        Predicate::TopK(_) => Err(not_for_top_k()),
    }
}

/// The boxes in which a probe could have a rival.
pub fn boxes_with_rivals(
    query: Inverse<'_>,
    predicate: Predicate,
    probe: &[f64],
    boxes: Boxes<'_>,
) -> Result<Vec<usize>> {
    let query = Query::new(query);
    query.check_interrupt_after(boxes.len())?;
    match predicate {
        Predicate::Range(_) | Predicate::OwnRadius => Ok(Vec::new()),
        Predicate::Knn(rank) => {
            let limit = threshold(query, rank, probe).limit;
            Ok(query.kernels.within(boxes, Bound::MinDist, probe, limit).collect())
        }
        Predicate::Skyline => skyline::boxes_that_may_dominate(query, probe, boxes),
        Predicate::TopK(_) => Err(not_for_top_k()),
    }
}

/// What puts the farthest member out of a probe's result.
fn threshold(query: Query<'_>, rank: Rank, probe: &[f64]) -> CountThreshold {
    rank.threshold_for(query.probes, query.members.farthest_distance(query.metric, probe).0)
}

fn not_for_top_k() -> Error {
    Error::Invalid("top-k cannot be answered shard by shard".into())
}
