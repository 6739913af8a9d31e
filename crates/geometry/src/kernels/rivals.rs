//! Counts the same few points for eight probes, or eight boxes of probes, at a time.
//!
//! Most probes and boxes that an inverse kNN query meets are ruled out by the first few objects
//! around the members. A call for each would spend more on starting and stopping than on counting.
//! So these kernels put the probes in the lanes, and go through the points one at a time.

use super::dispatch::{Kernels, Loop, MAX_DIST, POINTS, Steps};
use super::dominance::{ROUNDING, UNDERFLOW};
use crate::columns::{Boxes, LANES};
use crate::simd::Vector;

/// A count looks for the chance to stop once for this many points.
const POINTS_PER_EXIT_TEST: usize = 8;

/// [`Kernels::each_prunable`] keeps a few vectors for each axis, and so takes at most this many axes.
pub const MAX_PRUNABLE_DIMENSIONS: usize = 8;

impl Kernels<'_> {
    /// Replaces each number of `bounds` by the count of the `points` whose squared distance from the
    /// probe with its index is less than that number. Counting may stop once it has reached `enough`.
    #[inline]
    pub fn count_for_each(
        &self,
        probes: Boxes<'_>,
        points: Boxes<'_>,
        enough: u64,
        bounds: &mut Vec<f64>,
    ) {
        assert!(probes.are_points() && points.are_points() && bounds.len() == probes.len());
        bounds.resize(probes.len().next_multiple_of(LANES), 0.0);
        self.run_shape::<_, POINTS>(
            &probes,
            CountForEach { points, enough: enough as f64, bounds },
        );
        bounds.truncate(probes.len());
    }

    /// Shows `found` the boxes for which `needed` of the `points` are closer than one of the `members`
    /// from anywhere in the box. The rule and its margin are those of
    /// [`Kernels::count_closer_throughout`], for the member that is farthest from the box's middle.
    #[inline]
    pub fn each_prunable(
        &self,
        boxes: Boxes<'_>,
        members: &[f64],
        points: Boxes<'_>,
        needed: u64,
        found: &mut dyn FnMut(usize),
    ) {
        assert!(points.are_points() && boxes.dimensions() <= MAX_PRUNABLE_DIMENSIONS);
        let work = EachPrunable { members, points, needed: needed as f64, found };
        self.run_shape::<_, MAX_DIST>(&boxes, work);
    }
}

/// The bits of the lanes that hold one of `len` entries, in the step that starts at `start`.
#[inline(always)]
fn used_lanes(start: usize, len: usize) -> u8 {
    u8::MAX >> (LANES - LANES.min(len - start))
}

struct CountForEach<'a> {
    points: Boxes<'a>,
    enough: f64,
    bounds: &'a mut [f64],
}

impl Loop for CountForEach<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, all_probes: impl Steps, len: usize) {
        let (numbers, stride, _) = self.points.layout();
        for (step, slot) in self.bounds.as_chunks_mut().0.iter_mut().enumerate() {
            let probes = all_probes.at(step * LANES);
            let used = used_lanes(step * LANES, len);
            let bound = V::load(slot);
            let mut count = V::splat(0.0);
            for i in 0..self.points.len() {
                let mut distance = probes.squared_gap::<V>(0, numbers[i]);
                for axis in 1..probes.dimensions() {
                    distance = distance + probes.squared_gap(axis, numbers[axis * stride + i]);
                }
                count = count.count_lt(distance, bound);
                if (i + 1) % POINTS_PER_EXIT_TEST == 0
                    && count.lt(V::splat(self.enough)) & used == 0
                {
                    break;
                }
            }
            *slot = count.to_array();
        }
    }
}

struct EachPrunable<'a> {
    members: &'a [f64],
    points: Boxes<'a>,
    needed: f64,
    found: &'a mut dyn FnMut(usize),
}

impl Loop for EachPrunable<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, all_boxes: impl Steps, len: usize) {
        let dimensions = all_boxes.dimensions().min(MAX_PRUNABLE_DIMENSIONS);
        let (numbers, stride, _) = self.points.layout();
        let zero = V::splat(0.0);
        for start in (0..len).step_by(LANES) {
            let boxes = all_boxes.at(start);
            let used = used_lanes(start, len);
            let member = farthest_from_middle::<V>(boxes, self.members, dimensions);

            // With the member as the origin, these are the sum of each side's ends and their difference.
            let mut sums = [zero; MAX_PRUNABLE_DIMENSIONS];
            let mut negated_sides = [zero; MAX_PRUNABLE_DIMENSIONS];
            let mut max_distance = zero;
            for axis in 0..dimensions {
                let weight = V::splat(boxes.weight(axis));
                let low = (boxes.low::<V>(axis) - member[axis]) * weight;
                let high = (boxes.high::<V>(axis) - member[axis]) * weight;
                sums[axis] = low + high;
                negated_sides[axis] = low - high;
                max_distance = max_distance + (low * low).max(high * high);
            }
            let margin = max_distance * V::splat(4.0 * ROUNDING) + V::splat(UNDERFLOW);

            // Let a point lie at `t` from the member. From the middle of the box, its squared distance
            // exceeds the member's by `t · (t − sums)`, and the worst corner adds `|t| · sides`. The
            // point is closer throughout if the two together, with the margin, are below zero.
            let mut count = zero;
            for i in 0..self.points.len() {
                let mut excess_in_middle = margin;
                let mut negated_worst_addition = zero;
                for axis in 0..dimensions {
                    let x = V::splat(numbers[axis * stride + i]);
                    let t = (x - member[axis]) * V::splat(boxes.weight(axis));
                    excess_in_middle = t.rough_mul_add(t - sums[axis], excess_in_middle);
                    negated_worst_addition =
                        t.abs().rough_mul_add(negated_sides[axis], negated_worst_addition);
                }
                count = count.count_lt(excess_in_middle, negated_worst_addition);
                if (i + 1) % POINTS_PER_EXIT_TEST == 0
                    && count.lt(V::splat(self.needed)) & used == 0
                {
                    break;
                }
            }
            for lane in super::ones((V::splat(self.needed).le(count) & used).into()) {
                (self.found)(start + lane);
            }
        }
    }
}

/// For each of eight boxes, the coordinates of the member that is farthest from its middle.
#[inline(always)]
fn farthest_from_middle<V: Vector>(
    boxes: impl Steps,
    members: &[f64],
    dimensions: usize,
) -> [V; MAX_PRUNABLE_DIMENSIONS] {
    let mut farthest = [V::splat(0.0); MAX_PRUNABLE_DIMENSIONS];
    let mut greatest = V::splat(-1.0);
    for member in members.chunks_exact(dimensions) {
        let mut distance = V::splat(0.0);
        for (axis, &x) in member.iter().enumerate() {
            let middle = (boxes.low::<V>(axis) + boxes.high(axis)) * V::splat(0.5);
            let gap = (middle - V::splat(x)) * V::splat(boxes.weight(axis));
            distance = distance + gap * gap;
        }
        for (chosen, &x) in farthest.iter_mut().zip(member) {
            *chosen = greatest.if_lt(distance, V::splat(x), *chosen);
        }
        greatest = greatest.max(distance);
    }
    farthest
}
