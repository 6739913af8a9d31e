//! Runs a loop over entries, specialised for the processor, the dimensions and the shape.
#![allow(unsafe_code)]

use crate::columns::{Boxes, LANES};
use crate::metric::Metric;
use crate::simd::{Isa, Task, Vector};

/// The vector kernels for one metric on one instruction set.
#[derive(Clone, Copy, Debug)]
pub struct Kernels<'a> {
    metric: &'a Metric,
    isa: Isa,
}

/// Which distance between a point and a box is meant. For points the two agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    /// MINDIST, the distance to the nearest point of the box.
    MinDist,
    /// MAXDIST, the distance to the farthest point of the box.
    MaxDist,
}

/// Eight entries, as a kernel sees them.
pub(super) trait Entries: Copy {
    fn dimensions(self) -> usize;
    fn weight(self, axis: usize) -> f64;
    fn low<V: Vector>(self, axis: usize) -> V;
    fn high<V: Vector>(self, axis: usize) -> V;
    /// The gap to `x` on one axis, perhaps negated.
    fn signed_gap<V: Vector>(self, axis: usize, x: f64) -> V;

    #[inline(always)]
    fn gap<V: Vector>(self, axis: usize, x: f64) -> V {
        self.signed_gap::<V>(axis, x).abs()
    }

    #[inline(always)]
    fn squared_gap<V: Vector>(self, axis: usize, x: f64) -> V {
        let gap = self.signed_gap::<V>(axis, x) * V::splat(self.weight(axis));
        gap * gap
    }

    #[inline(always)]
    fn distance<V: Vector>(self, point: &[f64]) -> V {
        let mut sum = self.squared_gap::<V>(0, point[0]);
        for (axis, &x) in (1..self.dimensions()).zip(&point[1..self.dimensions()]) {
            sum = sum + self.squared_gap(axis, x);
        }
        sum
    }
}

/// Entries that can be moved on to the next eight. Only the loops may do that, since the unchecked
/// loads rest on it.
pub(super) trait Steps: Entries {
    /// The entries from `start` on, which is a multiple of [`LANES`] below their number.
    fn at(self, start: usize) -> Self;
}

/// The shapes that a loop is compiled for: points, and boxes under either bound.
pub(super) const POINTS: u8 = 0;
pub(super) const MIN_DIST: u8 = 1;
pub(super) const MAX_DIST: u8 = 2;

/// Stands for the number of dimensions in a loop that reads it, and the weights, at run time.
const ANY_DIMENSIONS: usize = 0;

/// With a fixed number of dimensions `D` the weights are all 1, and the compiler drops them.
#[derive(Clone, Copy)]
struct Shaped<'a, const D: usize, const SHAPE: u8> {
    boxes: Boxes<'a>,
    weights: &'a [f64],
    start: usize,
}

impl<const D: usize, const SHAPE: u8> Steps for Shaped<'_, D, SHAPE> {
    #[inline(always)]
    fn at(self, start: usize) -> Self {
        debug_assert!(start < self.boxes.len() && start.is_multiple_of(LANES));
        Shaped { start, ..self }
    }
}

impl<const D: usize, const SHAPE: u8> Shaped<'_, D, SHAPE> {
    #[inline(always)]
    fn load<V: Vector>(self, axis: usize, is_upper: bool) -> V {
        assert!(axis < self.dimensions());
        let (numbers, stride, upper) = self.boxes.layout();
        let first = if is_upper { upper } else { 0 } + axis * stride + self.start;
        // SAFETY: `Boxes` has checked that each column goes on to the end of its last step,
        // `run_shape` that it has these dimensions, and `start` is that of a step.
        V::load(unsafe { &*numbers.as_ptr().add(first).cast::<[f64; LANES]>() })
    }
}

impl<const D: usize, const SHAPE: u8> Entries for Shaped<'_, D, SHAPE> {
    #[inline(always)]
    fn dimensions(self) -> usize {
        if D == ANY_DIMENSIONS { self.weights.len() } else { D }
    }

    #[inline(always)]
    fn weight(self, axis: usize) -> f64 {
        if D == ANY_DIMENSIONS { self.weights[axis] } else { 1.0 }
    }

    #[inline(always)]
    fn low<V: Vector>(self, axis: usize) -> V {
        self.load(axis, false)
    }

    #[inline(always)]
    fn high<V: Vector>(self, axis: usize) -> V {
        self.load(axis, SHAPE != POINTS)
    }

    #[inline(always)]
    fn signed_gap<V: Vector>(self, axis: usize, x: f64) -> V {
        let low = self.low::<V>(axis);
        let high = self.high::<V>(axis);
        let x = V::splat(x);
        match SHAPE {
            POINTS => low - x,
            MIN_DIST => x.max(low).min(high) - x,
            _ => (x - low).max(high - x),
        }
    }
}

/// A loop over entries.
pub(super) trait Loop {
    type Output;
    fn run<V: Vector>(self, entries: impl Steps, len: usize) -> Self::Output;
}

struct Specialised<'a, L, const D: usize, const SHAPE: u8>(&'a Boxes<'a>, &'a [f64], L);

impl<L: Loop, const D: usize, const SHAPE: u8> Task for Specialised<'_, L, D, SHAPE> {
    type Output = L::Output;

    #[inline(always)]
    fn run<V: Vector>(self) -> L::Output {
        let Specialised(&boxes, weights, work) = self;
        work.run::<V>(Shaped::<D, SHAPE> { boxes, weights, start: 0 }, boxes.len())
    }
}

impl<'a> Kernels<'a> {
    /// The fastest kernels that this processor has.
    #[inline]
    pub fn new(metric: &'a Metric) -> Self {
        Kernels::on(metric, Isa::best())
    }

    /// The kernels for one instruction set. All give the same results.
    #[inline]
    pub fn on(metric: &'a Metric, isa: Isa) -> Self {
        Kernels { metric, isa }
    }

    /// The metric that the kernels apply.
    #[inline]
    pub fn metric(self) -> &'a Metric {
        self.metric
    }

    #[inline]
    pub(super) fn isa(self) -> Isa {
        self.isa
    }

    #[inline(always)]
    pub(super) fn run<L: Loop>(&self, boxes: &Boxes<'_>, bound: Bound, work: L) -> L::Output {
        match bound {
            _ if boxes.are_points() => self.run_shape::<L, POINTS>(boxes, work),
            Bound::MinDist => self.run_shape::<L, MIN_DIST>(boxes, work),
            Bound::MaxDist => self.run_shape::<L, MAX_DIST>(boxes, work),
        }
    }

    #[inline(always)]
    pub(super) fn run_shape<L: Loop, const SHAPE: u8>(
        &self,
        boxes: &Boxes<'_>,
        work: L,
    ) -> L::Output {
        let weights = self.metric.weights();
        assert_eq!(boxes.dimensions(), weights.len());
        let dimensions = if self.metric.is_unweighted() { weights.len() } else { ANY_DIMENSIONS };
        match dimensions {
            2 => self.isa.run(Specialised::<L, 2, SHAPE>(boxes, weights, work)),
            3 => self.isa.run(Specialised::<L, 3, SHAPE>(boxes, weights, work)),
            4 => self.isa.run(Specialised::<L, 4, SHAPE>(boxes, weights, work)),
            5 => self.isa.run(Specialised::<L, 5, SHAPE>(boxes, weights, work)),
            _ => self.isa.run(Specialised::<L, ANY_DIMENSIONS, SHAPE>(boxes, weights, work)),
        }
    }
}
