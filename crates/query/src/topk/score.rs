//! The order of top-k.

use inverq_geometry::{Boxes, Kernels, Rect, score};

use crate::knn::Order;

/// The score of an object under the probe's vector of weights.
#[derive(Clone, Copy)]
pub(crate) struct Score<'a>(pub(crate) Kernels<'a>);

impl Order for Score<'_> {
    #[inline]
    fn measure(self, object: &[f64], vector: &[f64]) -> f64 {
        score(object, vector)
    }

    #[inline]
    fn bounds(self, sides: impl Iterator<Item = (f64, f64)>, vector: &[f64]) -> (f64, f64) {
        let mut least = 0.0;
        let mut greatest = 0.0;
        for ((low, high), weight) in sides.zip(vector) {
            least += f64::min(low * weight, high * weight);
            greatest += f64::max(low * weight, high * weight);
        }
        (least, greatest)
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
}
