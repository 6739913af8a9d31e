//! The distance formula, for one pair at a time.

use crate::rect::{Rect, greater};

/// Weighted Euclidean distance in some number of dimensions. All distances here are squared.
#[derive(Clone, Debug)]
pub struct Metric {
    weights: Box<[f64]>,
    is_unweighted: bool,
}

impl Metric {
    /// The metric with one weight for each axis.
    pub fn new(weights: &[f64]) -> Metric {
        let is_unweighted = weights.iter().all(|&weight| weight == 1.0);
        Metric { weights: weights.into(), is_unweighted }
    }

    /// Whether all weights are 1.
    #[inline]
    pub(crate) fn is_unweighted(&self) -> bool {
        self.is_unweighted
    }

    /// The number of axes.
    #[inline]
    pub fn dimensions(&self) -> usize {
        self.weights.len()
    }

    /// The weight of each axis.
    #[inline]
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The definition: Σ (gapᵢ · wᵢ)², from the first axis to the last.
    #[inline]
    fn length(&self, gaps: impl Iterator<Item = f64>) -> f64 {
        let scaled = gaps.zip(&self.weights).map(|(gap, weight)| gap * weight);
        scaled.fold(0.0, |sum, gap| sum + gap * gap)
    }

    /// The squared distance between two points.
    #[inline]
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.length(a.iter().zip(b).map(|(a, b)| a - b))
    }

    /// MINDIST: the least squared distance from `point` to a point of `rect`.
    #[inline]
    pub fn min_distance(&self, rect: &Rect, point: &[f64]) -> f64 {
        let gap = |((low, high), x): ((f64, f64), &f64)| greater(greater(low - x, x - high), 0.0);
        self.length(rect.sides().zip(point).map(gap))
    }

    /// MAXDIST: the greatest squared distance from `point` to a point of `rect`.
    #[inline]
    pub fn max_distance(&self, rect: &Rect, point: &[f64]) -> f64 {
        self.length(rect.sides().zip(point).map(|((low, high), x)| greater(x - low, high - x)))
    }

    /// MINDIST and MAXDIST, squared, from `point` to the box with these sides.
    #[inline]
    pub fn distance_bounds(
        &self,
        sides: impl Iterator<Item = (f64, f64)>,
        point: &[f64],
    ) -> (f64, f64) {
        let mut least = 0.0;
        let mut greatest = 0.0;
        for (((low, high), x), weight) in sides.zip(point).zip(&self.weights) {
            let near = greater(greater(low - x, x - high), 0.0) * weight;
            let far = greater(x - low, high - x) * weight;
            least += near * near;
            greatest += far * far;
        }
        (least, greatest)
    }

    /// The first axis on which `rect` is longest, weights included.
    #[inline]
    pub fn longest_axis(&self, rect: &Rect) -> usize {
        let mut longest_axis = 0;
        let mut longest = 0.0;
        for (axis, ((low, high), weight)) in rect.sides().zip(&self.weights).enumerate() {
            let length = (high - low) * weight;
            if length > longest {
                longest_axis = axis;
                longest = length;
            }
        }
        longest_axis
    }
}

/// The score Σ oᵢ·rᵢ of an object under a vector of weights, from the first axis to the last.
#[inline]
pub fn score(object: &[f64], vector: &[f64]) -> f64 {
    object.iter().zip(vector).fold(0.0, |sum, (o, r)| sum + o * r)
}
