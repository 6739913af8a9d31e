//! Top-k: a probe is a vector of weights, and an object is in its result unless k others score lower.
//!
//! That is kNN with scores in place of distances, so the algorithms are built from those of [`knn`].

pub(crate) mod auto;
mod score;
mod shortlist;

pub(crate) use score::Score;

use inverq_geometry::{Kernels, Metric};
use inverq_index::{Error, Result, Tree};

use crate::dataset::Dataset;
use crate::hits::Hits;
use crate::knn;
use crate::rank::Rank;

/// The objects that rank within k under one vector. Each hit has its score in place of a distance.
pub fn forward(
    tree: &Tree<'_>,
    metric: &Metric,
    vector: &[f64],
    rank: Rank,
) -> Result<Hits<'static>> {
    let mut hits = Hits::new(metric.dimensions());
    match knn::find_best(
        Dataset::objects(tree),
        Score(Kernels::new(metric)),
        vector,
        rank,
        &mut hits,
    )? {
        None => Ok(hits),
        Some(_) => Err(Error::OUT_OF_MEMORY),
    }
}
