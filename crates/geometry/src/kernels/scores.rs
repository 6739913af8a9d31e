//! Scores under a vector of weights. The metric's own weights play no part.

use super::driver::{Entries, Gap, Matches, Measure, Test};
use crate::columns::{Boxes, LANES};
use crate::metric::Metric;
use crate::simd::Vector;

impl Metric {
    /// Sets `out` to the least score in each entry.
    #[inline]
    pub fn least_scores(&self, entries: Boxes<'_>, vector: &[f64], out: &mut Vec<f64>) {
        self.measure(entries, Gap::Least, LeastScore { vector, limit: 0.0 }, out);
    }

    /// The entries whose least score is at most `limit`.
    #[inline]
    pub fn scoring_within<'a>(
        &'a self,
        entries: Boxes<'a>,
        vector: &'a [f64],
        limit: f64,
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, Gap::Least, LeastScore { vector, limit })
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
    fn measure<V: Vector>(&self, entries: impl Entries) -> [f64; LANES] {
        self.of::<V>(entries).to_array()
    }
}

impl Test for LeastScore<'_> {
    #[inline(always)]
    fn fit(self, dimensions: usize) -> Self {
        LeastScore { vector: &self.vector[..dimensions], ..self }
    }

    #[inline(always)]
    fn test<V: Vector>(&self, entries: impl Entries) -> u8 {
        self.of::<V>(entries).le(V::splat(self.limit))
    }
}
