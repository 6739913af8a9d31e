//! What objects are ranked by: their distance for kNN, and their score for top-k.

use inverq_geometry::{Bound, Boxes, Kernels, Rect};

use crate::rank::CountThreshold;

/// A measure of objects that depends on the probe. Lower is better.
///
/// The bounds for boxes hold for the rounded measure of every point in them.
pub(crate) trait Order: Copy {
    fn measure(self, object: &[f64], probe: &[f64]) -> f64;

    /// The least and the greatest measure in the box with these sides.
    fn bounds(self, sides: impl Iterator<Item = (f64, f64)>, probe: &[f64]) -> (f64, f64);

    /// Shows `found` the entries whose least measure is at most `limit`, each with that measure.
    fn each_within(
        self,
        entries: Boxes<'_>,
        probe: &[f64],
        limit: f64,
        found: impl FnMut(usize, f64),
    );

    /// The entries whose least measure is at most `limit`.
    fn within<'e>(
        &'e self,
        entries: Boxes<'e>,
        probe: &'e [f64],
        limit: f64,
    ) -> impl Iterator<Item = usize>;

    /// The entries that are strictly better than `member` for every probe in a box.
    fn better<'e>(
        &'e self,
        entries: Boxes<'e>,
        member: &'e [f64],
        probes: &'e Rect,
    ) -> impl Iterator<Item = usize>;

    /// How many points are within `limit`. Counting may stop at `enough`.
    #[inline]
    fn count_within(self, points: Boxes<'_>, probe: &[f64], limit: f64, enough: u64) -> u64 {
        self.within(points, probe, limit).take(enough as usize).count() as u64
    }

    /// How many points are strictly better than `member` for every probe in a box. Counting may stop at `enough`.
    #[inline]
    fn count_better(self, points: Boxes<'_>, member: &[f64], probes: &Rect, enough: u64) -> u64 {
        self.better(points, member, probes).take(enough as usize).count() as u64
    }

    /// Counts a threshold down by the points that are within its limit of `probe`.
    #[inline]
    fn count_down(self, points: Boxes<'_>, probe: &[f64], threshold: &mut CountThreshold) {
        let within = self.count_within(points, probe, threshold.limit, threshold.remaining);
        threshold.count_down(within);
    }
}

/// The squared distance from the probe. The bounds of a box are its MINDIST and MAXDIST.
#[derive(Clone, Copy)]
pub(crate) struct Distance<'a>(pub(crate) Kernels<'a>);

impl Order for Distance<'_> {
    #[inline]
    fn measure(self, object: &[f64], probe: &[f64]) -> f64 {
        self.0.metric().distance(object, probe)
    }

    #[inline]
    fn bounds(self, sides: impl Iterator<Item = (f64, f64)>, probe: &[f64]) -> (f64, f64) {
        self.0.metric().distance_bounds(sides, probe)
    }

    #[inline]
    fn each_within(
        self,
        entries: Boxes<'_>,
        probe: &[f64],
        limit: f64,
        found: impl FnMut(usize, f64),
    ) {
        self.0.each_within(entries, probe, limit, found);
    }

    #[inline]
    fn within<'e>(
        &'e self,
        entries: Boxes<'e>,
        probe: &'e [f64],
        limit: f64,
    ) -> impl Iterator<Item = usize> {
        self.0.within(entries, Bound::MinDist, probe, limit)
    }

    #[inline]
    fn better<'e>(
        &'e self,
        entries: Boxes<'e>,
        member: &'e [f64],
        probes: &'e Rect,
    ) -> impl Iterator<Item = usize> {
        self.0.closer_throughout(entries, member, probes)
    }

    #[inline]
    fn count_within(self, points: Boxes<'_>, probe: &[f64], limit: f64, enough: u64) -> u64 {
        self.0.count_within(points, probe, limit, enough)
    }

    #[inline]
    fn count_better(self, points: Boxes<'_>, member: &[f64], probes: &Rect, enough: u64) -> u64 {
        self.0.count_closer_throughout(points, member, probes, enough)
    }
}
