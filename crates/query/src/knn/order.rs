//! What objects are ranked by. kNN and top-k are one algorithm over two orders.

use inverq_geometry::{Bound, Boxes, Metric, Rect};
use inverq_index::{Interrupt, Result};

use crate::members::Members;

/// A measure of objects that depends on the probe. Lower is better.
pub(crate) trait Order: Copy {
    fn measure(self, object: &[f64], probe: &[f64]) -> f64;
    /// The least and the greatest measure in a box.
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

    /// The entries that are not known to be strictly worse than `member` for every probe in a box.
    fn not_worse<'e>(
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

    /// How many points are better throughout. Counting may stop at `enough`.
    #[inline]
    fn count_better(self, points: Boxes<'_>, member: &[f64], probes: &Rect, enough: u64) -> u64 {
        self.better(points, member, probes).take(enough as usize).count() as u64
    }

    /// Sets `out` to the measure of the decisive member, for each probe.
    fn decisive(self, members: &Members, probes: Boxes<'_>, out: &mut Vec<f64>) -> Result<()> {
        out.clear();
        for i in 0..probes.len() {
            let probe = probes.point(i);
            out.push(members.decisive(|member| self.measure(member, &probe)).0);
            Interrupt::check_after(members.count())?;
        }
        Ok(())
    }

    /// Whether probes are likelier to answer the closer they are to the members.
    const FAVOURS_NEAR_PROBES: bool;
}

/// Squared distance.
#[derive(Clone, Copy)]
pub(crate) struct Distance<'a>(pub(crate) &'a Metric);

impl Order for Distance<'_> {
    const FAVOURS_NEAR_PROBES: bool = true;

    #[inline]
    fn measure(self, object: &[f64], probe: &[f64]) -> f64 {
        self.0.distance(object, probe)
    }

    #[inline]
    fn bounds(self, sides: impl Iterator<Item = (f64, f64)>, probe: &[f64]) -> (f64, f64) {
        self.0.distance_bounds(sides, probe)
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
    fn not_worse<'e>(
        &'e self,
        entries: Boxes<'e>,
        member: &'e [f64],
        probes: &'e Rect,
    ) -> impl Iterator<Item = usize> {
        self.0.farther_throughout(entries, member, probes).others()
    }

    #[inline]
    fn count_within(self, points: Boxes<'_>, probe: &[f64], limit: f64, enough: u64) -> u64 {
        self.0.count_within(points, probe, limit, enough)
    }

    #[inline]
    fn count_better(self, points: Boxes<'_>, member: &[f64], probes: &Rect, enough: u64) -> u64 {
        self.0.count_closer_throughout(points, member, probes, enough)
    }

    #[inline]
    fn decisive(self, members: &Members, probes: Boxes<'_>, out: &mut Vec<f64>) -> Result<()> {
        members.decisive_distances(self.0, probes, out)
    }
}
