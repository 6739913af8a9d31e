//! The box around a probe in which the objects lie that dominate a given one.

use inverq_geometry::{Bound, Boxes, Kernels, Point, point_of};

use crate::inverse::Query;

/// The window around a probe that has an object at one of its corners.
///
/// That object is dominated by every point of the window but the corners themselves.
pub(super) struct DominanceWindow<'a> {
    kernels: Kernels<'a>,
    probe: &'a [f64],
    /// The rounded gap between the probe and the object on each axis.
    half_widths: Point,
    /// How many objects of the tree in the window put the object out of the probe's result.
    ///
    /// A probe that is an object lies in its own window, so it takes one more. The exception is an
    /// object on the probe, but its window is empty, so that case needs no care.
    pub(super) needed: usize,
}

impl<'a> DominanceWindow<'a> {
    #[inline]
    pub(super) fn new(query: Query<'a>, probe: &'a [f64], object: &[f64]) -> Self {
        let half_widths = point_of(object.iter().zip(probe).map(|(q, r)| (q - r).abs()));
        let needed = 1 + query.probes.self_count() as usize;
        DominanceWindow { kernels: query.kernels, probe, half_widths, needed }
    }

    /// The points that dominate the object, or the boxes that have such a point.
    #[inline]
    pub(super) fn dominating<'e>(&'e self, entries: Boxes<'e>) -> impl Iterator<Item = usize> {
        self.kernels.dominating(entries, Bound::MinDist, self.probe, &self.half_widths)
    }

    /// Whether one of the points dominates the object.
    #[inline]
    pub(super) fn has_any_of(&self, points: Boxes<'_>) -> bool {
        self.dominating(points).next().is_some()
    }
}
