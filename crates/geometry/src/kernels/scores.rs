//! Scores under a vector of weights. The metric's own weights play no part.

use super::dispatch::{Bound, Entries, Kernels};
use super::loops::{Matches, Measure, Test};
use crate::columns::Boxes;
use crate::simd::Vector;

impl<'a> Kernels<'a> {
    /// Shows `found` the entries whose least score is at most `limit`, each with that score.
    #[inline]
    pub fn each_scoring_within(
        &self,
        entries: Boxes<'_>,
        vector: &[f64],
        limit: f64,
        found: impl FnMut(usize, f64),
    ) {
        self.each_measured_within(entries, LeastScore { vector, limit }, limit, found);
    }

    /// The entries whose least score is at most `limit`.
    #[inline]
    pub fn scoring_within(
        self,
        entries: Boxes<'a>,
        vector: &'a [f64],
        limit: f64,
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, Bound::MinDist, LeastScore { vector, limit })
    }
}

#[derive(Clone, Copy)]
struct LeastScore<'a> {
    vector: &'a [f64],
    limit: f64,
}

impl LeastScore<'_> {
    #[inline(always)]
    fn of<V: Vector>(&self, entries: impl Entries) -> V {
        let mut sum = V::splat(0.0);
        for (axis, &weight) in (0..entries.dimensions()).zip(self.vector) {
            sum = sum
                + if weight < 0.0 { entries.high::<V>(axis) } else { entries.low(axis) }
                    * V::splat(weight);
        }
        sum
    }
}

impl Measure for LeastScore<'_> {
    #[inline(always)]
    fn measure<V: Vector>(&self, entries: impl Entries, _: V) -> V {
        self.of(entries)
    }
}

impl Test for LeastScore<'_> {
    #[inline(always)]
    fn with_dimensions(self, dimensions: usize) -> Self {
        LeastScore { vector: &self.vector[..dimensions], ..self }
    }

    #[inline(always)]
    fn test<V: Vector>(&self, entries: impl Entries) -> u8 {
        self.of::<V>(entries).le(V::splat(self.limit))
    }
}
