//! The ways to apply a rule for eight entries to all of them: measure, select and count.

use super::dispatch::{Bound, Entries, Kernels, Loop, POINTS, Steps};
use crate::columns::{Boxes, LANES};
use crate::simd::Vector;

/// How many entries one call of a selecting kernel decides: a bit for each.
pub const BLOCK: usize = 64;

/// A yes or no for each of eight entries.
pub(super) trait Test: Copy {
    /// The rule with its slices cut to length. Checking them once lets the compiler keep the loop
    /// free of branches, and move all that is the same for each step out of it.
    fn with_dimensions(self, dimensions: usize) -> Self;
    fn test<V: Vector>(&self, entries: impl Entries) -> u8;
}

/// A number for each of eight entries.
pub(super) trait Measure: Copy {
    /// Where all eight are above their limits, any numbers above those will do.
    fn measure<V: Vector>(&self, entries: impl Entries, limits: V) -> V;
}

/// The limit that each entry is held to. A plain number is the same limit for all.
pub(super) trait Limits: Copy {
    /// The limits of the eight entries from `start` on.
    fn at<V: Vector>(self, start: usize) -> V;
}

impl Limits for f64 {
    #[inline(always)]
    fn at<V: Vector>(self, _: usize) -> V {
        V::splat(self)
    }
}

impl<'a> Kernels<'a> {
    #[inline]
    pub(super) fn measure(
        &self,
        boxes: Boxes<'_>,
        bound: Bound,
        rule: impl Measure,
        out: &mut Vec<f64>,
    ) {
        out.resize(boxes.len().next_multiple_of(LANES), 0.0);
        self.run(&boxes, bound, Fill { rule, out });
        out.truncate(boxes.len());
    }

    #[inline]
    pub(super) fn select(
        self,
        boxes: Boxes<'a>,
        bound: Bound,
        rule: impl Test + 'a,
    ) -> Matches<impl Fn(usize) -> u64 + 'a> {
        let block = move |start| self.run(&boxes, bound, Select { rule, start });
        Matches { block, len: boxes.len(), next_block: 0, bits: 0 }
    }

    #[inline]
    pub(super) fn each_measured_within(
        &self,
        boxes: Boxes<'_>,
        rule: impl Measure,
        limits: impl Limits,
        found: impl FnMut(usize, f64),
    ) {
        self.run(&boxes, Bound::MinDist, EachWithin { rule, limits, found });
    }

    /// Shows `found` each of the boxes in `which`, with a bit for each of the `points` that it
    /// contains, for as long as `found` returns true. There are 1 to [`BLOCK`] points.
    #[inline]
    pub fn each_container(
        &self,
        points: Boxes<'_>,
        (boxes, which): (Boxes<'_>, impl Iterator<Item = usize>),
        found: impl FnMut(usize, u64) -> bool,
    ) {
        assert!(points.are_points() && (1..=BLOCK).contains(&points.len()));
        self.run_shape::<_, POINTS>(&points, Containers { boxes, which, found });
    }

    #[inline]
    pub(super) fn count(&self, points: Boxes<'_>, rule: impl Test, enough: u64) -> u64 {
        assert!(points.are_points());
        self.run_shape::<_, POINTS>(&points, Count { rule, enough })
    }
}

struct Fill<'a, R> {
    rule: R,
    out: &'a mut [f64],
}

impl<R: Measure> Loop for Fill<'_, R> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, entries: impl Steps, len: usize) {
        for (step, out) in
            self.out.as_chunks_mut().0.iter_mut().take(len.div_ceil(LANES)).enumerate()
        {
            *out = self.rule.measure(entries.at(step * LANES), V::splat(f64::INFINITY)).to_array();
        }
    }
}

pub(super) struct EachWithin<R, L, F> {
    pub(super) rule: R,
    pub(super) limits: L,
    pub(super) found: F,
}

impl<R: Measure, L: Limits, F: FnMut(usize, f64)> Loop for EachWithin<R, L, F> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(mut self, entries: impl Steps, len: usize) {
        let mut measures = [[0.0; LANES]; BLOCK / LANES];
        let mut start = 0;
        // A whole block first, so that which entries pass costs one branch, and not one for each step.
        while start < len {
            let len = BLOCK.min(len - start);
            let mut bits = 0;
            for (step, out) in measures[..len.div_ceil(LANES)].iter_mut().enumerate() {
                let limits: V = self.limits.at(start + step * LANES);
                let measure = self.rule.measure(entries.at(start + step * LANES), limits);
                bits |= u64::from(measure.le(limits)) << (step * LANES);
                *out = measure.to_array();
            }
            for i in ones(bits & u64::MAX >> (BLOCK - len)) {
                (self.found)(start + i, measures.as_flattened()[i]);
            }
            start += BLOCK;
        }
    }
}

/// The positions of the bits that are set.
#[inline(always)]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

struct Select<R> {
    rule: R,
    start: usize,
}

impl<R: Test> Loop for Select<R> {
    type Output = u64;

    #[inline(always)]
    fn run<V: Vector>(self, entries: impl Steps, len: usize) -> u64 {
        let rule = self.rule.with_dimensions(entries.dimensions());
        let len = BLOCK.min(len.saturating_sub(self.start));
        let mut bits = 0;
        let mut offset = 0;
        while offset < len {
            bits |= u64::from(rule.test::<V>(entries.at(self.start + offset))) << offset;
            offset += LANES;
        }
        bits & u64::MAX >> (BLOCK - len)
    }
}

struct Containers<'a, I, F> {
    boxes: Boxes<'a>,
    which: I,
    found: F,
}

impl<I: Iterator<Item = usize>, F: FnMut(usize, u64) -> bool> Loop for Containers<'_, I, F> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(mut self, points: impl Steps, len: usize) {
        let (numbers, stride, upper) = self.boxes.layout();
        for i in self.which {
            let mut bits = 0;
            let mut start = 0;
            while start < len {
                let mut inside = u8::MAX;
                for axis in 0..points.dimensions() {
                    let x = points.at(start).low::<V>(axis);
                    let offset = axis * stride + i;
                    inside &=
                        V::splat(numbers[offset]).le(x) & x.le(V::splat(numbers[upper + offset]));
                }
                bits |= u64::from(inside) << start;
                start += LANES;
            }
            if !(self.found)(i, bits & u64::MAX >> (BLOCK - len)) {
                return;
            }
        }
    }
}

struct Count<R> {
    rule: R,
    enough: u64,
}

impl<R: Test> Loop for Count<R> {
    type Output = u64;

    #[inline(always)]
    fn run<V: Vector>(self, entries: impl Steps, len: usize) -> u64 {
        if len == 0 {
            return 0;
        }
        let rule = self.rule.with_dimensions(entries.dimensions());
        let mut count = 0;
        let mut start = 0;
        // With the test first in the loop, the compiler moves its constants out.
        loop {
            let passing = rule.test::<V>(entries.at(start));
            if len - start <= LANES {
                return count + u64::from((passing << (LANES - (len - start))).count_ones());
            }
            count += u64::from(passing.count_ones());
            start += LANES;
            if count >= self.enough {
                return count;
            }
        }
    }
}

/// The indices of the entries that pass a test, in order, found a [`BLOCK`] at a time.
pub struct Matches<F> {
    block: F,
    len: usize,
    next_block: usize,
    bits: u64,
}

impl<F: Fn(usize) -> u64> Matches<F> {
    /// The entries that fail the test instead. None may have been taken yet.
    #[inline]
    pub fn others(self) -> Matches<impl Fn(usize) -> u64> {
        let Matches { block, len, next_block, bits } = self;
        let block = move |start| !block(start) & u64::MAX >> (BLOCK - BLOCK.min(len - start));
        Matches { block, len, next_block, bits }
    }
}

impl<F: Fn(usize) -> u64> Iterator for Matches<F> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        while self.bits == 0 {
            if self.next_block >= self.len {
                return None;
            }
            self.bits = (self.block)(self.next_block);
            self.next_block += BLOCK;
        }
        let lane = self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(self.next_block - BLOCK + lane)
    }

    #[inline]
    fn count(self) -> usize {
        let later = (self.next_block..self.len).step_by(BLOCK).map(self.block);
        later.chain([self.bits]).map(|bits| bits.count_ones() as usize).sum()
    }
}
