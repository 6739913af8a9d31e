//! Tests a block of points against a skyline.
//!
//! The points of a page lie close together, so a rival that is below one of them is below most. The
//! kernel therefore looks for a rival of one point, with the rivals in the lanes. It then tries that rival
//! on all points, with those in the lanes, and goes on with a point that is left.

use super::Below;
use super::dispatch::{Kernels, Loop, POINTS, Steps};
use super::loops::{BLOCK, Test};
use crate::MAX_DIMENSIONS;
use crate::columns::{Boxes, LANES};
use crate::simd::Vector;

impl Kernels<'_> {
    /// Returns a bit for each of the first `len` points that none of the `rivals` is
    /// [below](Kernels::below). `columns` has the points' coordinates on each axis, and `len` is from 1 to
    /// [`BLOCK`].
    #[inline]
    pub fn undominated(&self, columns: &[[f64; BLOCK]], len: usize, rivals: Boxes<'_>) -> u64 {
        assert!(rivals.are_points() && (1..=BLOCK).contains(&len));
        self.run_shape::<_, POINTS>(&rivals, Undominated { columns, len, rivals })
    }
}

struct Undominated<'a> {
    columns: &'a [[f64; BLOCK]],
    len: usize,
    rivals: Boxes<'a>,
}

impl Loop for Undominated<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<V: Vector>(self, rivals: impl Steps, rival_count: usize) -> u64 {
        let dimensions = rivals.dimensions();
        let columns = &self.columns[..dimensions];
        let (numbers, stride, _) = self.rivals.layout();
        let point = &mut [0.0; MAX_DIMENSIONS][..dimensions];
        let mut untested = u64::MAX >> (BLOCK - self.len);
        let mut undominated = 0;
        while untested != 0 {
            let i = untested.trailing_zeros() as usize;
            untested &= untested - 1;
            for (x, column) in point.iter_mut().zip(columns) {
                *x = column[i];
            }
            let Some(rival) = last_below::<V>(rivals, rival_count, point) else {
                undominated |= 1 << i;
                continue;
            };
            for step in i / LANES..self.len.div_ceil(LANES) {
                let mut greatest = V::splat(f64::NEG_INFINITY);
                let mut least = V::splat(f64::INFINITY);
                for (axis, column) in columns.iter().enumerate() {
                    let difference = V::splat(numbers[axis * stride + rival])
                        - V::load(&column.as_chunks().0[step]);
                    greatest = greatest.max(difference);
                    least = least.min(difference);
                }
                let dominated = greatest.le(V::splat(0.0)) & least.lt(V::splat(0.0));
                untested &= !(u64::from(dominated) << (step * LANES));
            }
        }
        undominated
    }
}

/// The last of the rivals that is below a point. A search finds a skyline from the middle outwards, so its
/// latest points tend to be the ones near the pages that it reads next.
#[inline(always)]
fn last_below<V: Vector>(rivals: impl Steps, count: usize, point: &[f64]) -> Option<usize> {
    let mut end = count;
    while end > 0 {
        let start = (end - 1) / LANES * LANES;
        let below =
            Below { point }.test::<V>(rivals.at(start)) & u8::MAX >> (LANES - (end - start));
        if below != 0 {
            return Some(start + below.ilog2() as usize);
        }
        end = start;
    }
    None
}
