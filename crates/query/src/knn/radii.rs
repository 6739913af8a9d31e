//! What a probe's stored kNN radii say about its result.
//!
//! The radius for j is the distance to the probe's j-th nearest other object. So at least j objects
//! lie within some limit exactly if that radius does. That settles a count of rivals, unless the
//! number that matters falls between two stored values of j.

use crate::covering::Covering;
use crate::inverse::Query;
use crate::rank::Rank;

/// The stored radii, as far as they hold for one query.
#[derive(Clone, Copy)]
pub(crate) struct KnnRadii<'a> {
    /// The k of each column, rising.
    ranks: &'a [u64],
    /// The column of the least k that is not below the query's. A probe whose decisive member lies
    /// beyond that radius has k objects that are strictly closer, under either rule for ties.
    pub(crate) column: usize,
}

impl<'a> KnnRadii<'a> {
    /// The radii that can prune for a query. They are about all objects, so they say nothing about
    /// other probes, or about the objects that pass a filter.
    #[inline]
    pub(crate) fn for_query(query: Query<'a>, rank: Rank) -> Option<Self> {
        let ranks = query.probes.radii().knn();
        let column = ranks.iter().position(|&stored| stored >= rank.k)?;
        let are_valid = query.is_monochromatic() && !query.objects.is_filtered();
        are_valid.then_some(KnnRadii { ranks, column })
    }

    /// Whether the radii for exactly the query's k are stored.
    #[inline]
    pub(crate) fn are_for_k(self, rank: Rank) -> bool {
        self.ranks[self.column] == rank.k
    }

    /// Whether an object at the squared `distance` from a probe is out of that probe's
    /// result, or `None` if only a count can tell.
    #[inline]
    pub(crate) fn is_out(
        self,
        query: Query<'_>,
        rank: Rank,
        probe: &Covering<'_>,
        distance: f64,
    ) -> Option<bool> {
        let mut threshold = rank.threshold(distance);
        // The radii know nothing of the what-if members, so those are counted first.
        let what_ifs = query.members.what_ifs().chunks_exact(probe.point.len());
        let within =
            what_ifs.filter(|point| query.metric.distance(point, probe.point) <= threshold.limit);
        threshold.count_down(within.count() as u64);
        if threshold.is_reached() {
            return Some(true);
        }
        self.ranks.iter().enumerate().find_map(|(column, &stored)| {
            let has_that_many = probe.leaf.radii(column).get(probe.index) <= threshold.limit;
            let is_proof = if has_that_many {
                stored >= threshold.remaining
            } else {
                stored <= threshold.remaining
            };
            is_proof.then_some(has_that_many)
        })
    }
}
