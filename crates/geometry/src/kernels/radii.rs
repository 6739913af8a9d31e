//! Distances that are compared with a radius of each entry's own.

use super::Farthest;
use super::dispatch::{Kernels, MIN_DIST, POINTS};
use super::loops::{EachWithin, Limits};
use crate::coarse_radius::CoarseRadius;
use crate::columns::{Boxes, LANES};
use crate::simd::Vector;

/// A squared radius for each of some entries.
///
/// Kernels read whole steps of [`LANES`] and discard the excess, so the slice must go on that far.
#[derive(Clone, Copy, Debug)]
pub enum Radii<'a> {
    /// The radii of points.
    Exact(&'a [f64]),
    /// Bounds on the radii of the points in each box.
    Coarse(&'a [CoarseRadius]),
}

impl Radii<'_> {
    /// The squared radius of entry `i`.
    #[inline]
    pub fn get(self, i: usize) -> f64 {
        match self {
            Radii::Exact(radii) => radii[i],
            Radii::Coarse(bounds) => bounds[i].to_f64(),
        }
    }
}

impl Limits for &[f64] {
    #[inline(always)]
    fn at<V: Vector>(self, start: usize) -> V {
        V::load(&self.as_chunks().0[start / LANES])
    }
}

impl Limits for &[CoarseRadius] {
    #[inline(always)]
    fn at<V: Vector>(self, start: usize) -> V {
        let bounds: &[CoarseRadius; LANES] = &self.as_chunks().0[start / LANES];
        let mut limits = [0.0; LANES];
        for lane in 0..LANES {
            limits[lane] = bounds[lane].to_f64();
        }
        V::load(&limits)
    }
}

impl Kernels<'_> {
    /// Shows `found` the entries that have every one of `points` within their own radius, each with
    /// its least squared distance to the farthest.
    #[inline]
    pub fn each_covering(
        &self,
        entries: Boxes<'_>,
        radii: Radii<'_>,
        points: &[f64],
        found: impl FnMut(usize, f64),
    ) {
        let rule = Farthest { points };
        match radii {
            Radii::Exact(limits) => {
                assert!(entries.are_points());
                self.run_shape::<_, POINTS>(&entries, EachWithin { rule, limits, found });
            }
            Radii::Coarse(limits) => {
                assert!(!entries.are_points());
                self.run_shape::<_, MIN_DIST>(&entries, EachWithin { rule, limits, found });
            }
        }
    }
}
