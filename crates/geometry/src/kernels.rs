//! Distances, box tests and dominance for many entries at once, one entry in each lane.
//!
//! A kernel is a rule for eight entries. The [`loops`] run it over a page or a list, and
//! [`dispatch`] picks the version of a loop that was compiled for the processor and for the common numbers of dimensions.

mod dispatch;
mod dominance;
mod group;
mod loops;
mod radii;
mod rivals;
mod scores;
mod undominated;

use dispatch::Entries;
pub use dispatch::{Bound, Kernels};
pub use group::{Lanes, NearEntries};
pub use loops::{BLOCK, Matches, ones};
use loops::{Measure, Test};
pub use radii::Radii;
pub use rivals::MAX_PRUNABLE_DIMENSIONS;

use crate::columns::Boxes;
use crate::rect::Rect;
use crate::simd::Vector;

impl<'a> Kernels<'a> {
    /// Sets `out` to the squared distance from `point` to each entry.
    #[inline]
    pub fn distances(&self, entries: Boxes<'_>, bound: Bound, point: &[f64], out: &mut Vec<f64>) {
        self.measure(entries, bound, Farthest { points: point }, out);
    }

    /// Sets `out` to each entry's least squared distance to the farthest of `points`.
    #[inline]
    pub fn distances_to_farthest(&self, entries: Boxes<'_>, points: &[f64], out: &mut Vec<f64>) {
        self.measure(entries, Bound::MinDist, Farthest { points }, out);
    }

    /// The entries within squared distance `limit` of every one of `points`.
    #[inline]
    pub fn within(
        self,
        entries: Boxes<'a>,
        bound: Bound,
        points: &'a [f64],
        limit: f64,
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, bound, WithinAll { points, limit })
    }

    /// Shows `found` the entries that come within squared distance `limit` of every one of
    /// `points`, each with its least squared distance to the farthest.
    #[inline]
    pub fn each_within(
        &self,
        entries: Boxes<'_>,
        points: &[f64],
        limit: f64,
        found: impl FnMut(usize, f64),
    ) {
        self.each_measured_within(entries, Farthest { points }, limit, found);
    }

    /// How many of `points` lie within squared distance `limit` of `centre`. Counting may stop
    /// once it has reached `enough`.
    #[inline]
    pub fn count_within(&self, points: Boxes<'_>, centre: &[f64], limit: f64, enough: u64) -> u64 {
        self.count(points, Within { centre, limit }, enough)
    }

    /// The entries whose gap to `probe` is at most `half_widths` on every axis, and less on one. With
    /// a member's own gaps as the half widths, these dominate the member in the probe's skyline.
    #[inline]
    pub fn dominating(
        self,
        entries: Boxes<'a>,
        bound: Bound,
        probe: &'a [f64],
        half_widths: &'a [f64],
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, bound, Dominates { probe, half_widths })
    }

    /// The points that are at most `point` on every axis, and less on one.
    #[inline]
    pub fn below(self, points: Boxes<'a>, point: &'a [f64]) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(points, Bound::MinDist, Below { point })
    }

    /// The entries that share a point with the box from `min` to `max`.
    #[inline]
    pub fn intersecting(
        self,
        entries: Boxes<'a>,
        min: &'a [f64],
        max: &'a [f64],
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, Bound::MinDist, Spans { from: max, to: min })
    }

    /// The entries that hold all of the box from `min` to `max`.
    #[inline]
    pub fn containing(
        self,
        entries: Boxes<'a>,
        min: &'a [f64],
        max: &'a [f64],
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, Bound::MinDist, Spans { from: min, to: max })
    }

    /// The entries that lie wholly in `rect`.
    #[inline]
    pub fn inside(self, entries: Boxes<'a>, rect: &'a Rect) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, Bound::MinDist, Inside { min: &rect.min, max: &rect.max })
    }
}

/// A loop that can stop early looks for the chance once in this many steps. Looking after each would
/// cost more in mispredicted branches than it saves.
const STEPS_PER_EXIT_TEST: usize = 4;

/// The squared distance to the farthest of some points.
#[derive(Clone, Copy)]
struct Farthest<'a> {
    points: &'a [f64],
}

impl Measure for Farthest<'_> {
    #[inline(always)]
    fn measure<V: Vector>(&self, entries: impl Entries, limits: V) -> V {
        let (first, mut rest) = self.points.split_at(entries.dimensions());
        let mut farthest = entries.distance::<V>(first);
        let mut measured = 1;
        while let Some((point, later)) = rest.split_at_checked(entries.dimensions()) {
            if measured % STEPS_PER_EXIT_TEST == 0 && farthest.le(limits) == 0 {
                break;
            }
            farthest = farthest.max(entries.distance(point));
            rest = later;
            measured += 1;
        }
        farthest
    }
}

#[derive(Clone, Copy)]
struct Within<'a> {
    centre: &'a [f64],
    limit: f64,
}

impl Test for Within<'_> {
    #[inline(always)]
    fn with_dimensions(self, dimensions: usize) -> Self {
        Within { centre: &self.centre[..dimensions], ..self }
    }

    #[inline(always)]
    fn test<V: Vector>(&self, entries: impl Entries) -> u8 {
        entries.distance::<V>(self.centre).le(V::splat(self.limit))
    }
}

#[derive(Clone, Copy)]
struct WithinAll<'a> {
    points: &'a [f64],
    limit: f64,
}

impl Test for WithinAll<'_> {
    #[inline(always)]
    fn with_dimensions(self, _: usize) -> Self {
        self
    }

    #[inline(always)]
    fn test<V: Vector>(&self, entries: impl Entries) -> u8 {
        let mut passing = u8::MAX;
        for centre in self.points.chunks_exact(entries.dimensions()) {
            passing &= Within { centre, limit: self.limit }.test::<V>(entries);
            if passing == 0 {
                break;
            }
        }
        passing
    }
}

#[derive(Clone, Copy)]
struct Dominates<'a> {
    probe: &'a [f64],
    half_widths: &'a [f64],
}

impl Test for Dominates<'_> {
    #[inline(always)]
    fn with_dimensions(self, dimensions: usize) -> Self {
        Dominates { probe: &self.probe[..dimensions], half_widths: &self.half_widths[..dimensions] }
    }

    #[inline(always)]
    fn test<V: Vector>(&self, entries: impl Entries) -> u8 {
        let mut nowhere_worse = u8::MAX;
        let mut better = 0;
        for axis in 0..entries.dimensions() {
            let gap = entries.gap::<V>(axis, self.probe[axis]);
            nowhere_worse &= gap.le(V::splat(self.half_widths[axis]));
            better |= gap.lt(V::splat(self.half_widths[axis]));
            if axis % STEPS_PER_EXIT_TEST == STEPS_PER_EXIT_TEST - 1 && nowhere_worse == 0 {
                break;
            }
        }
        nowhere_worse & better
    }
}

#[derive(Clone, Copy)]
struct Below<'a> {
    point: &'a [f64],
}

impl Test for Below<'_> {
    #[inline(always)]
    fn with_dimensions(self, dimensions: usize) -> Self {
        Below { point: &self.point[..dimensions] }
    }

    #[inline(always)]
    fn test<V: Vector>(&self, entries: impl Entries) -> u8 {
        // The greatest and the least difference decide, so only those two are compared. A difference
        // of two floats is zero only if they are equal.
        let mut greatest = entries.low::<V>(0) - V::splat(self.point[0]);
        let mut least = greatest;
        for axis in 1..entries.dimensions() {
            let difference = entries.low::<V>(axis) - V::splat(self.point[axis]);
            greatest = greatest.max(difference);
            least = least.min(difference);
        }
        greatest.le(V::splat(0.0)) & least.lt(V::splat(0.0))
    }
}

/// On every axis, the entry starts at or before `from` and ends at or after `to`.
#[derive(Clone, Copy)]
struct Spans<'a> {
    from: &'a [f64],
    to: &'a [f64],
}

impl Test for Spans<'_> {
    #[inline(always)]
    fn with_dimensions(self, dimensions: usize) -> Self {
        Spans { from: &self.from[..dimensions], to: &self.to[..dimensions] }
    }

    #[inline(always)]
    fn test<V: Vector>(&self, entries: impl Entries) -> u8 {
        let mut passing = u8::MAX;
        for axis in 0..entries.dimensions() {
            passing &= entries.low::<V>(axis).le(V::splat(self.from[axis]));
            passing &= V::splat(self.to[axis]).le(entries.high(axis));
            if axis % STEPS_PER_EXIT_TEST == STEPS_PER_EXIT_TEST - 1 && passing == 0 {
                break;
            }
        }
        passing
    }
}

#[derive(Clone, Copy)]
struct Inside<'a> {
    min: &'a [f64],
    max: &'a [f64],
}

impl Test for Inside<'_> {
    #[inline(always)]
    fn with_dimensions(self, dimensions: usize) -> Self {
        Inside { min: &self.min[..dimensions], max: &self.max[..dimensions] }
    }

    #[inline(always)]
    fn test<V: Vector>(&self, entries: impl Entries) -> u8 {
        let mut passing = u8::MAX;
        for axis in 0..entries.dimensions() {
            passing &= V::splat(self.min[axis]).le(entries.low(axis));
            passing &= entries.high::<V>(axis).le(V::splat(self.max[axis]));
        }
        passing
    }
}
