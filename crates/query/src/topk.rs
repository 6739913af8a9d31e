//! Top-k: a probe is a vector of weights, and an object is in its result unless k others score lower.
//!
//! That is kNN with scores in place of distances, so the algorithms are built from those of [`knn`].

pub(crate) mod auto;
mod score;
mod shortlist;

pub(crate) use score::Score;

use inverq_geometry::{Kernels, Metric, SquaredDistance};
use inverq_index::{Result, Tree};

use crate::dataset::Dataset;
use crate::hits::Hits;
use crate::knn::{self, Order};
use crate::rank::Rank;
use crate::traversal::descend;

/// Adds to the empty `hits` the objects that rank within k under one vector. Each hit has its score in
/// place of a distance.
pub fn forward(
    tree: &Tree<'_>,
    metric: &Metric,
    vector: &[f64],
    rank: Rank,
    hits: &mut Hits,
) -> Result<()> {
    let objects = Dataset::objects(tree);
    let order = Score(Kernels::new(metric));
    let Some(limit) = knn::find_best(objects, order, vector, rank, hits)? else { return Ok(()) };
    // The objects did not fit in memory, but the score that the result ends at is known now.
    descend(objects, |node, enter| {
        order.each_within(node.boxes(), vector, limit, |i, score| {
            if node.is_leaf() {
                hits.push(node.keys()[i], SquaredDistance(score), node.boxes().coordinates(i));
            } else {
                enter(i);
            }
        });
        hits.check()
    })
}
