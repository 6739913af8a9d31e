//! Comparisons with a member that hold for every probe in a box.
//!
//! This is MBR dominance, the test of Emrich et al., "Boosting Spatial Pruning" (SIGMOD 2010). The lead
//! of one side over the other is a sum with a convex term for each axis, so its worst case takes
//! one end of the probes' side on each.

use super::dispatch::{Bound, Entries, Kernels};
use super::loops::{Matches, Test};
use crate::columns::Boxes;
use crate::rect::{Rect, point_of};
use crate::simd::Vector;

/// Exactness rests on this margin. It is several times what rounding can move a sum over 64 axes, here and in the formulas. With a lead
/// of this share, the comparison holds for the rounded values too.
pub(super) const ROUNDING: f64 = 1.0 / (1u64 << 42) as f64;

/// Exactness rests on this margin too. A lead below it could be lost to underflow, where rounding is not relative.
pub(super) const UNDERFLOW: f64 = 1e-300;

/// What is to hold of the entries, strictly and for all their points.
const CLOSER: u8 = 0;
const FARTHER: u8 = 1;
const LOWER_SCORE: u8 = 2;
const HIGHER_SCORE: u8 = 3;

impl<'a> Kernels<'a> {
    /// The entries that are closer than `member`, from anywhere in `probes`.
    #[inline]
    pub fn closer_throughout(
        self,
        entries: Boxes<'a>,
        member: &'a [f64],
        probes: &'a Rect,
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, Bound::MaxDist, Throughout::<CLOSER>::new(member, probes))
    }

    /// How many of `points` are closer than `member` from anywhere in `probes`, by a faster rule with
    /// a wider margin than that of [`Kernels::closer_throughout`]. Counting may stop once it
    /// has reached `enough`.
    #[inline]
    pub fn count_closer_throughout(
        &self,
        points: Boxes<'_>,
        member: &[f64],
        probes: &Rect,
        enough: u64,
    ) -> u64 {
        let margin = 4.0 * ROUNDING * self.metric().max_distance(probes, member) + UNDERFLOW;
        let ends = || {
            probes
                .sides()
                .zip(member)
                .zip(self.metric().weights())
                .map(|(((low, high), q), w)| ((low - q) * w, (high - q) * w))
        };
        let sums = &point_of(ends().map(|(low, high)| low + high));
        let sides = &point_of(ends().map(|(low, high)| high - low));
        self.count(points, PointIsCloser { member, sums, sides, margin }, enough)
    }

    /// The entries that are farther than `member`, from anywhere in `probes`.
    #[inline]
    pub fn farther_throughout(
        self,
        entries: Boxes<'a>,
        member: &'a [f64],
        probes: &'a Rect,
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, Bound::MinDist, Throughout::<FARTHER>::new(member, probes))
    }

    /// The entries that score lower than `member`, under every vector in `vectors`.
    #[inline]
    pub fn lower_throughout(
        self,
        entries: Boxes<'a>,
        member: &'a [f64],
        vectors: &'a Rect,
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, Bound::MinDist, Throughout::<LOWER_SCORE>::new(member, vectors))
    }

    /// The entries that score higher than `member`, under every vector in `vectors`.
    #[inline]
    pub fn higher_throughout(
        self,
        entries: Boxes<'a>,
        member: &'a [f64],
        vectors: &'a Rect,
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        self.select(entries, Bound::MinDist, Throughout::<HIGHER_SCORE>::new(member, vectors))
    }
}

#[derive(Clone, Copy)]
struct Throughout<'a, const CLAIM: u8> {
    member: &'a [f64],
    min: &'a [f64],
    max: &'a [f64],
}

impl<'a, const CLAIM: u8> Throughout<'a, CLAIM> {
    #[inline]
    fn new(member: &'a [f64], probes: &'a Rect) -> Self {
        Throughout { member, min: &probes.min, max: &probes.max }
    }

    /// One axis's term against the claim, for a probe at `x`.
    #[inline(always)]
    fn against<V: Vector>(&self, entries: impl Entries, axis: usize, x: f64) -> V {
        let q = self.member[axis];
        let gap = (q - x) * entries.weight(axis);
        match CLAIM {
            CLOSER => entries.squared_gap::<V>(axis, x) - V::splat(gap * gap * (1.0 - ROUNDING)),
            FARTHER => V::splat(gap * gap * (1.0 + ROUNDING)) - entries.squared_gap(axis, x),
            _ => {
                // Negating the vector turns higher into lower, exactly.
                let x = if CLAIM == HIGHER_SCORE { -x } else { x };
                let term =
                    if x < 0.0 { entries.low::<V>(axis) } else { entries.high(axis) } * V::splat(x);
                term + term.abs() * V::splat(ROUNDING) - V::splat(q * x - (q * x).abs() * ROUNDING)
            }
        }
    }
}

impl<const CLAIM: u8> Test for Throughout<'_, CLAIM> {
    #[inline(always)]
    fn with_dimensions(self, dimensions: usize) -> Self {
        Throughout {
            member: &self.member[..dimensions],
            min: &self.min[..dimensions],
            max: &self.max[..dimensions],
        }
    }

    #[inline(always)]
    fn test<V: Vector>(&self, entries: impl Entries) -> u8 {
        let mut worst = V::splat(UNDERFLOW);
        for axis in 0..entries.dimensions() {
            let at_min = self.against::<V>(entries, axis, self.min[axis]);
            worst = worst + at_min.max(self.against(entries, axis, self.max[axis]));
        }
        worst.lt(V::splat(0.0))
    }
}

/// With the member as the origin, a point t is closer to x by −Σ t·(t − 2x). That is linear in x, so
/// its worst case is the value in the middle of the box, less |t| times the side on each axis.
#[derive(Clone, Copy)]
struct PointIsCloser<'a> {
    member: &'a [f64],
    /// For each axis of the box, the sum of its ends and their difference.
    sums: &'a [f64],
    sides: &'a [f64],
    margin: f64,
}

impl Test for PointIsCloser<'_> {
    #[inline(always)]
    fn with_dimensions(self, dimensions: usize) -> Self {
        let member = &self.member[..dimensions];
        let sums = &self.sums[..dimensions];
        let sides = &self.sides[..dimensions];
        PointIsCloser { member, sums, sides, ..self }
    }

    #[inline(always)]
    fn test<V: Vector>(&self, points: impl Entries) -> u8 {
        let mut in_middle = V::splat(self.margin);
        let mut at_worst = V::splat(0.0);
        for axis in 0..points.dimensions() {
            let t = points.signed_gap::<V>(axis, self.member[axis]) * V::splat(points.weight(axis));
            in_middle = t.rough_mul_add(t - V::splat(self.sums[axis]), in_middle);
            at_worst = t.abs().rough_mul_add(V::splat(-self.sides[axis]), at_worst);
        }
        in_middle.lt(at_worst)
    }
}
