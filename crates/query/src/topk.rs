//! Top-k: a probe is a vector of weights, and an object is in its result unless k others score
//! lower. The algorithms are those of [`knn`], over this order.

use inverq_geometry::{Boxes, Metric, Rect, score};
use inverq_index::{Error, Result, Tree};

use crate::hits::Hits;
use crate::knn::{self, Order};
use crate::rank::Rank;

/// The objects that rank within k under one vector.
pub fn forward(
    tree: &Tree<'_>,
    metric: &Metric,
    vector: &[f64],
    rank: Rank,
) -> Result<Hits<'static>> {
    let mut hits = Hits::new(metric.dimensions());
    match knn::best_hits(tree, Score(metric), vector, rank, &mut hits)? {
        None => Ok(hits),
        Some(_) => Err(Error::OUT_OF_MEMORY),
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Score<'a>(pub(crate) &'a Metric);

impl Order for Score<'_> {
    const FAVOURS_NEAR_PROBES: bool = false;

    #[inline]
    fn measure(self, object: &[f64], vector: &[f64]) -> f64 {
        score(object, vector)
    }

    #[inline]
    fn bounds(self, sides: impl Iterator<Item = (f64, f64)>, vector: &[f64]) -> (f64, f64) {
        let terms = sides.zip(vector).map(|((low, high), weight)| (low * weight, high * weight));
        terms.fold((0.0, 0.0), |(least, greatest), (a, b)| (least + a.min(b), greatest + a.max(b)))
    }

    #[inline]
    fn each_within(
        self,
        entries: Boxes<'_>,
        vector: &[f64],
        limit: f64,
        found: impl FnMut(usize, f64),
    ) {
        self.0.each_scoring_within(entries, vector, limit, found);
    }

    #[inline]
    fn within<'e>(
        &'e self,
        entries: Boxes<'e>,
        vector: &'e [f64],
        limit: f64,
    ) -> impl Iterator<Item = usize> {
        self.0.scoring_within(entries, vector, limit)
    }

    #[inline]
    fn better<'e>(
        &'e self,
        entries: Boxes<'e>,
        member: &'e [f64],
        vectors: &'e Rect,
    ) -> impl Iterator<Item = usize> {
        self.0.lower_throughout(entries, member, vectors)
    }

    #[inline]
    fn not_worse<'e>(
        &'e self,
        entries: Boxes<'e>,
        member: &'e [f64],
        vectors: &'e Rect,
    ) -> impl Iterator<Item = usize> {
        self.0.higher_throughout(entries, member, vectors).others()
    }
}
