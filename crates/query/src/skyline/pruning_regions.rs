//! Pruning regions: the boxes of probes for which an object dominates a member.
//!
//! On an axis where an object o lies above a member q, o is at least as close as q to every probe from their
//! midpoint upwards. Where o lies below q it is the other way round, and where they agree it holds for all
//! probes. The box of these ranges is the paper's PR_q(o).
//!
//! Dominance also needs o to be strictly closer on one axis. So on the axis where the two differ most, a
//! region leaves out the midpoint. It also ends there at a *horizon*, because from far enough away the two
//! gaps round to the same number.

use inverq_geometry::{BLOCK, Boxes, Kernels, Rect, ones, point_of};
use inverq_index::{Interrupt, Result};
use smallvec::SmallVec;

use super::orthants::{MemberSet, Orthant, OrthantIndex};
use crate::inverse::Query;
use crate::members::Members;

/// How many cuts to spend on showing that the regions cover an entry. It affects speed, never the answer.
pub(super) const COVER_STEPS: u32 = 128;

/// Exactness rests on this bound. A float has 53 bits, so from up to 2⁵⁰ times the gap between an object
/// and a member, their rounded distances still differ. From farther away they may tie.
pub(super) const HORIZON: f64 = (1u64 << 50) as f64;

/// When regions are compared by their share of a box, each axis on which one needs a cut costs it a tenth.
/// A cut takes a step of [`PruningRegions::cover`], however thin the slab that it leaves.
const SHARE_AFTER_CUT: f64 = 0.9;

/// The probes for which `object` dominates `member` by the rounded formula, unless the two coincide.
pub(super) fn pruning_region(member: &[f64], object: &[f64]) -> Option<Rect> {
    region_up_to(HORIZON, member, object)
}

/// The part of a pruning region that lies within `horizon` times the gap between the two.
#[inline]
fn region_up_to(horizon: f64, member: &[f64], object: &[f64]) -> Option<Rect> {
    let strict_axis = axis_of_largest_gap(member, object)?;
    let mut region = Rect::empty(member.len());
    for (axis, (&q, &o)) in member.iter().zip(object).enumerate() {
        let range = |q: f64, o: f64| {
            if axis == strict_axis { strictly_closer(q, o, horizon) } else { no_farther(q, o) }
        };
        let (low, high) = if o > q {
            range(q, o)
        } else if o < q {
            // Negation is exact, so the mirror image has the mirrored range.
            let (low, high) = range(-q, -o);
            (-high, -low)
        } else {
            (f64::NEG_INFINITY, f64::INFINITY)
        };
        region.min[axis] = low;
        region.max[axis] = high;
    }
    Some(region)
}

/// The first axis on which two points differ most, unless they coincide.
#[inline]
fn axis_of_largest_gap(a: &[f64], b: &[f64]) -> Option<usize> {
    let mut largest_axis = 0;
    let mut largest = 0.0;
    for (axis, gap) in a.iter().zip(b).map(|(a, b)| (a - b).abs()).enumerate() {
        if gap > largest {
            largest_axis = axis;
            largest = gap;
        }
    }
    (largest > 0.0).then_some(largest_axis)
}

/// The range of probes on one axis to which `o`, which is above `q`, is no farther than `q`.
///
/// The midpoint is rounded, so it is tested with the formula itself. Rounded differences are monotone, so
/// what holds at the lower end holds above it.
#[inline]
fn no_farther(q: f64, o: f64) -> (f64, f64) {
    let middle = 0.5 * (q + o);
    let start = if o - middle <= middle - q { middle } else { middle.next_up() };
    (start, f64::INFINITY)
}

/// A range of probes on one axis to which `o`, which is above `q`, is strictly closer than `q`.
///
/// It starts a little past the midpoint if the formula agrees, and otherwise at `o` itself.
#[inline]
fn strictly_closer(q: f64, o: f64, horizon: f64) -> (f64, f64) {
    let past_middle = (0.5 * (q + o) + (o - q) / HORIZON).next_up();
    let is_closer = past_middle < o && o - past_middle < past_middle - q;
    let start = if is_closer { past_middle } else { o };
    (start, o + (o - q) * horizon)
}

/// The pruning regions that a query has found so far, without those that add nothing.
#[derive(Clone)]
pub(super) struct PruningRegions<'a> {
    kernels: Kernels<'a>,
    members: &'a Members,
    /// The box around the probes, to which the regions are clipped.
    bounds: Rect,
    orthants: OrthantIndex,
    /// How many more regions may be added. One that replaces others gives their room back.
    room: usize,
}

impl<'a> PruningRegions<'a> {
    pub(super) fn new(query: Query<'a>, bounds: Rect, capacity: usize) -> Self {
        let Query { kernels, members, .. } = query;
        PruningRegions {
            kernels,
            members,
            bounds,
            orthants: OrthantIndex::new(members.centre()),
            room: capacity,
        }
    }

    /// Whether a single region holds all of a box.
    pub(super) fn one_holds(&self, rect: &Rect) -> bool {
        let regions = self.orthants.at(&rect.min).regions.view();
        self.kernels.containing(regions, &rect.min, &rect.max).next().is_some()
    }

    /// Notes that the regions were searched that many times, and now and then fails if the query
    /// should stop.
    #[inline]
    pub(super) fn check_interrupt_after(&self, searches: usize) -> Result<()> {
        Ok(Interrupt::check_after(searches * (1 + self.orthants.max_len()))?)
    }

    /// Adds the regions of an object for the members that are not in `skip`. Returns whether any was new.
    pub(super) fn add(&mut self, object: &[f64], skip: MemberSet) -> Result<bool> {
        let mut any_is_new = false;
        for (i, member) in self.members.iter().take(MemberSet::BITS as usize).enumerate() {
            let member_bit = 1 << i;
            if skip & member_bit == 0 && self.room > 0 {
                any_is_new |= self.add_region(member, member_bit, object);
                self.check_interrupt_after(1)?;
            }
        }
        Ok(any_is_new)
    }

    /// Adds one region unless another holds it, and removes those that it holds. Returns whether it was new.
    fn add_region(&mut self, member: &[f64], member_bit: MemberSet, object: &[f64]) -> bool {
        let clipped_region = |horizon: f64| {
            let mut region = region_up_to(horizon, member, object)?;
            region.clip(&self.bounds);
            (!region.is_empty()).then_some(region)
        };
        // If all members are needed, it does not matter which of them a region puts out.
        let all_needed = self.members.all_needed();
        let has_same_effect =
            |orthant: &Orthant, i: usize| all_needed || orthant.dominated_members[i] == member_bit;

        // Each region has a horizon of its own, so only the near part tells whether it is a repeat.
        let Some(near) = clipped_region(HORIZON.sqrt()) else { return false };
        let orthant = self.orthants.at(&near.min);
        if self
            .kernels
            .containing(orthant.regions.view(), &near.min, &near.max)
            .any(|i| has_same_effect(orthant, i))
        {
            return false;
        }
        let Some(region) = clipped_region(HORIZON) else { return false };
        self.orthants.update(&region, |orthant| {
            // Objects come nearest first, so a new region seldom holds any but the latest ones.
            let first = orthant.len().saturating_sub(BLOCK);
            let latest = orthant.regions.view().part(first..orthant.len());
            let inside = self.kernels.inside(latest, &region).map(|i| first + i);
            let redundant: SmallVec<[usize; 8]> =
                inside.filter(|&i| has_same_effect(orthant, i)).collect();
            for &i in redundant.iter().rev() {
                orthant.swap_remove(i);
            }
            orthant.push(&region, member_bit);
            self.room = self.room.saturating_add(redundant.len()).saturating_sub(1);
        });
        true
    }

    /// Whether a probe is out of the answer if these members are out of its result.
    #[inline]
    pub(super) fn are_too_many(&self, dominated: MemberSet) -> bool {
        dominated.count_ones() as usize >= self.members.too_many_out()
    }

    /// Sets `out` to the members in whose regions each of the points lies.
    pub(super) fn find_dominated_members(&self, points: Boxes<'_>, out: &mut Vec<MemberSet>) {
        out.clear();
        out.resize(points.len(), 0);
        for (start, out) in (0..).step_by(BLOCK).zip(out.chunks_mut(BLOCK)) {
            let block = points.part(start..start + out.len());
            for (member, &covered) in self.covered_points(block).iter().enumerate() {
                for i in ones(covered) {
                    out[i] |= 1 << member;
                }
            }
        }
    }

    /// For each member, a bit for each of up to [`BLOCK`] points that lies in one of its regions.
    #[inline]
    fn covered_points(&self, points: Boxes<'_>) -> SmallVec<[u64; 8]> {
        let members = self.members.count().min(MemberSet::BITS as usize);
        let around = points.bounds();
        let all_points = u64::MAX >> (BLOCK - points.len());
        let mut covered = SmallVec::from_elem(0, members);
        // Once the regions of every member hold all points, further ones can add nothing.
        let mut finished_members = 0;
        for Orthant { regions, dominated_members } in self.orthants.intersecting(&around) {
            let near = self.kernels.intersecting(regions.view(), &around.min, &around.max);
            self.kernels.each_container(points, (regions.view(), near), |region, inside| {
                let covered = &mut covered[dominated_members[region].trailing_zeros() as usize];
                finished_members +=
                    usize::from(*covered != all_points && *covered | inside == all_points);
                *covered |= inside;
                finished_members < members
            });
        }
        covered
    }

    /// Whether the regions together rule out all of a box, as far as `max_steps` cuts can show.
    pub(super) fn cover(&self, probes: &Rect, max_steps: u32) -> bool {
        let mut steps_left = max_steps;
        self.cover_part(probes.clone(), 0, &mut steps_left)
    }

    /// Whether the regions rule out all of a box, in which the members `dominated` are out already.
    ///
    /// This takes the point of the box that is nearest to the members, which is the likeliest to be free, and
    /// the largest region that holds it. Each slab of the box outside that region needs a cover of its own.
    /// The part inside has lost one more member, and is done unless some members suffice.
    fn cover_part(&self, mut probes: Rect, mut dominated: MemberSet, steps_left: &mut u32) -> bool {
        while !self.are_too_many(dominated) {
            let likeliest = probes.nearest_to(self.orthants.centre());
            let orthant = self.orthants.at(&likeliest);
            let Some(largest) = self.largest_at(orthant, &likeliest, &probes, dominated) else {
                return false;
            };
            let region = orthant.regions.view().rect(largest);
            while let Some(slab) = probes.cut_off_outside(&region) {
                *steps_left = steps_left.saturating_sub(1);
                if *steps_left == 0 || !self.cover_part(slab, dominated, steps_left) {
                    return false;
                }
            }
            debug_assert!(region.holds(&probes));
            dominated |= orthant.dominated_members[largest];
        }
        true
    }

    /// Of the regions that hold `point` and put out a further member, the one with the most of `probes`.
    fn largest_at(
        &self,
        orthant: &Orthant,
        point: &[f64],
        probes: &Rect,
        dominated: MemberSet,
    ) -> Option<usize> {
        let regions = orthant.regions.view();
        let scale_of =
            |(low, high): (f64, f64)| SHARE_AFTER_CUT / (high - low).max(f64::MIN_POSITIVE);
        let scales = point_of(probes.sides().map(scale_of));
        let mut largest = None;
        let mut largest_share = -1.0;
        for i in self.kernels.containing(regions, point, point) {
            if orthant.dominated_members[i] & dominated != 0 {
                continue;
            }
            let mut share = 1.0;
            for (((from, to), (low, high)), scale) in
                regions.sides(i).zip(probes.sides()).zip(&scales)
            {
                let from = if from > low { from } else { low };
                let to = if to < high { to } else { high };
                let needs_cut = (from > low) | (to < high);
                share *= if needs_cut { (to - from) * scale } else { 1.0 };
            }
            if share == 1.0 {
                return Some(i);
            }
            if share > largest_share {
                largest = Some(i);
                largest_share = share;
            }
        }
        largest
    }
}
