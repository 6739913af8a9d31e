//! Kernels for a *group* of eight probes, with a probe in each lane.
//!
//! The other kernels put entries in the lanes, and serve one probe. These take one entry at a time
//! and serve eight probes, which pays if the probes are neighbours and so need the same entries.
//! Each lane can then keep its own list of the lowest distances, without a branch.

use super::dispatch::{Kernels, Loop, POINTS, Steps};
use super::loops::{BLOCK, ones};
use crate::columns::{Boxes, LANES};
use crate::simd::{Task, Vector};

/// One number for each probe of a group.
pub type Lanes = [f64; LANES];

/// The entries of one node that are near at least one probe of a group.
#[derive(Default)]
pub struct NearEntries {
    /// These two only grow, and only their first `len` items count.
    distances: Vec<Lanes>,
    indices: Vec<u32>,
    len: usize,
}

impl NearEntries {
    /// For each entry, its least squared distance from each probe.
    #[inline]
    pub fn distances(&self) -> &[Lanes] {
        &self.distances[..self.len]
    }

    /// Each entry's index in its node, with its distances.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, &Lanes)> {
        self.indices[..self.len].iter().map(|&index| index as usize).zip(self.distances())
    }
}

impl Kernels<'_> {
    /// Sets `near` to the entries that are within the limit of at least one of the eight `probes`.
    #[inline]
    pub fn near_group(
        &self,
        probes: Boxes<'_>,
        limits: &Lanes,
        entries: Boxes<'_>,
        near: &mut NearEntries,
    ) {
        assert!(probes.are_points() && probes.len() == LANES);
        if near.indices.len() < entries.len() {
            near.indices.resize(entries.len(), 0);
            near.distances.resize(entries.len(), [0.0; LANES]);
        }
        if entries.are_points() {
            self.run_shape::<_, POINTS>(&probes, FindNear::<true> { entries, limits, near });
        } else {
            self.run_shape::<_, POINTS>(&probes, FindNear::<false> { entries, limits, near });
        }
    }

    /// Adds to each lane of `sums` the weights of the balls that hold the point in that lane.
    ///
    /// Ball `i` has the weight `weights[i]`, and holds the points whose squared distance from
    /// `centres[i]` is less than `bounds[i]`.
    #[inline]
    pub fn add_covering_weights(
        &self,
        points: Boxes<'_>,
        centres: Boxes<'_>,
        bounds: &[f64],
        weights: &[f64],
        sums: &mut Lanes,
    ) {
        assert!(points.are_points() && points.len() == LANES && centres.are_points());
        self.run_shape::<_, POINTS>(&points, AddWeights { centres, bounds, weights, sums });
    }

    /// Inserts numbers into `lowest`, which is sorted in each lane, and drops as many of the highest.
    #[inline]
    pub fn keep_lowest(&self, lowest: &mut [Lanes], numbers: &[Lanes]) {
        self.isa().run(KeepLowest { lowest, numbers });
    }
}

struct FindNear<'a, const ARE_POINTS: bool> {
    entries: Boxes<'a>,
    limits: &'a Lanes,
    near: &'a mut NearEntries,
}

impl<const ARE_POINTS: bool> Loop for FindNear<'_, ARE_POINTS> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, probes: impl Steps, _: usize) {
        let (numbers, stride, upper) = self.entries.layout();
        let limits = V::load(self.limits);
        let NearEntries { distances, indices, len } = self.near;
        *len = 0;
        // A whole block is measured first, so that no load waits for the address of a store.
        for start in (0..self.entries.len()).step_by(BLOCK) {
            let block_len = BLOCK.min(self.entries.len() - start);
            let mut bits = 0;
            for (offset, slot) in distances[start..][..block_len].iter_mut().enumerate() {
                let mut distance = V::splat(0.0);
                for axis in 0..probes.dimensions() {
                    let at = axis * stride + start + offset;
                    let x = probes.low::<V>(axis);
                    let low = V::splat(numbers[at]);
                    let nearest = if ARE_POINTS {
                        low
                    } else {
                        x.max(low).min(V::splat(numbers[upper + at]))
                    };
                    let gap = (nearest - x) * V::splat(probes.weight(axis));
                    distance = if axis == 0 { gap * gap } else { distance + gap * gap };
                }
                *slot = distance.to_array();
                bits |= u64::from(distance.le(limits) != 0) << offset;
            }
            for offset in ones(bits) {
                distances[*len] = distances[start + offset];
                indices[*len] = (start + offset) as u32;
                *len += 1;
            }
        }
    }
}

struct AddWeights<'a> {
    centres: Boxes<'a>,
    bounds: &'a [f64],
    weights: &'a [f64],
    sums: &'a mut Lanes,
}

impl Loop for AddWeights<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, points: impl Steps, _: usize) {
        let (numbers, stride, _) = self.centres.layout();
        let mut sums = V::load(self.sums);
        let balls = self.bounds[..self.centres.len()].iter().zip(self.weights);
        for (i, (&bound, &weight)) in balls.enumerate() {
            let mut distance = points.squared_gap::<V>(0, numbers[i]);
            for axis in 1..points.dimensions() {
                distance = distance + points.squared_gap(axis, numbers[axis * stride + i]);
            }
            sums = sums + distance.if_lt(V::splat(bound), V::splat(weight), V::splat(0.0));
        }
        *self.sums = sums.to_array();
    }
}

struct KeepLowest<'a> {
    lowest: &'a mut [Lanes],
    numbers: &'a [Lanes],
}

impl Task for KeepLowest<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        // Several numbers share one pass over the list, which saves most loads and stores.
        let (fours, rest) = self.numbers.as_chunks::<4>();
        for four in fours {
            insert::<V, 4>(self.lowest, four);
        }
        for one in rest.as_chunks::<1>().0 {
            insert::<V, 1>(self.lowest, one);
        }
    }
}

/// Each slot keeps the lower of its number and one that is being inserted, and passes the other on.
#[inline(always)]
fn insert<V: Vector, const N: usize>(lowest: &mut [Lanes], numbers: &[Lanes; N]) {
    let mut passed_on = [V::splat(0.0); N];
    for i in 0..N {
        passed_on[i] = V::load(&numbers[i]);
    }
    for slot in lowest {
        let mut kept = V::load(slot);
        for number in &mut passed_on {
            let lower = kept.min(*number);
            *number = kept.max(*number);
            kept = lower;
        }
        *slot = kept.to_array();
    }
}
