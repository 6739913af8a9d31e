//! Pruning regions: the boxes from which an object dominates a member.

use inverq_geometry::{BLOCK, Boxes, Metric, Rect, ones, point_of};
use inverq_index::{Interrupt, Result};
use smallvec::SmallVec;

use super::shelves::{MemberSet, Shelf, Shelves};
use crate::members::Members;

/// How many cuts to spend on showing that the regions cover an entry.
pub(super) const COVER_STEPS: u32 = 128;

/// From this many times the gap between an object and a member, rounding may make the two tie.
pub(super) const HORIZON: f64 = (1u64 << 50) as f64;

/// The paper's PR_q(o): probes from which `object` dominates `member`, by the rounded formula.
///
/// It is beyond the midpoint on every axis where the two differ. On the axis where they differ
/// most it leaves out the midpoint itself and ends at `horizon`, so that `object` is strictly
/// closer there. An object that lies on the member has no region.
#[inline]
fn pruning_region(member: &[f64], object: &[f64], horizon: f64) -> Option<Rect> {
    let gaps = member.iter().zip(object).map(|(q, o)| (q - o).abs()).enumerate();
    let (strict, gap) = gaps.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
    if gap == 0.0 {
        return None;
    }
    let mut region = Rect::empty(member.len());
    for (axis, (&q, &o)) in member.iter().zip(object).enumerate() {
        let side =
            |q, o| if axis == strict { strictly_closer(q, o, horizon) } else { no_farther(q, o) };
        (region.min[axis], region.max[axis]) = if o > q {
            side(q, o)
        } else if o < q {
            let (low, high) = side(-q, -o);
            (-high, -low)
        } else {
            (f64::NEG_INFINITY, f64::INFINITY)
        };
    }
    Some(region)
}

/// Where `o`, which is above `q`, is no farther than `q`. Rounded differences are monotone, so
/// what holds at the lower end holds above it.
#[inline]
fn no_farther(q: f64, o: f64) -> (f64, f64) {
    let middle = 0.5 * (q + o);
    (if o - middle <= middle - q { middle } else { middle.next_up() }, f64::INFINITY)
}

#[inline]
fn strictly_closer(q: f64, o: f64, horizon: f64) -> (f64, f64) {
    let start = (0.5 * (q + o) + (o - q) / HORIZON).next_up();
    (if start < o && o - start < start - q { start } else { o }, o + (o - q) * horizon)
}

/// The regions found so far, without those that add nothing.
#[derive(Clone)]
pub(super) struct Regions<'a> {
    metric: &'a Metric,
    members: &'a Members,
    /// Where the probes are.
    bounds: Rect,
    shelves: Shelves,
    /// How many more regions may be added. One that replaces others gives their room back.
    room: usize,
}

impl<'a> Regions<'a> {
    pub(super) fn new(
        metric: &'a Metric,
        members: &'a Members,
        bounds: Rect,
        capacity: usize,
    ) -> Self {
        Regions { metric, members, bounds, shelves: Shelves::new(members.centre()), room: capacity }
    }

    /// One pruning region, unclipped.
    pub(super) fn of(member: &[f64], object: &[f64]) -> Option<Rect> {
        pruning_region(member, object, HORIZON)
    }

    /// Whether a single region holds all of a box.
    pub(super) fn one_holds(&self, rect: &Rect) -> bool {
        self.metric
            .containing(self.shelves.at(&rect.min).boxes.view(), &rect.min, &rect.max)
            .next()
            .is_some()
    }

    /// Notes that the regions were searched that many times, and now and then fails if the query
    /// should stop.
    #[inline]
    pub(super) fn check_interrupt_after(&self, searches: usize) -> Result<()> {
        Ok(Interrupt::check_after(searches * (1 + self.shelves.longest()))?)
    }

    /// Adds the regions of an object, but for the members in `skip`. Says whether any was new.
    pub(super) fn add(&mut self, object: &[f64], skip: MemberSet) -> Result<bool> {
        let mut added = false;
        for (member, loser) in self.members.iter().zip((0..MemberSet::BITS).map(|i| 1 << i)) {
            if skip & loser == 0 && self.room > 0 {
                added |= self.add_region(member, object, loser).is_some();
                self.check_interrupt_after(1)?;
            }
        }
        Ok(added)
    }

    fn add_region(&mut self, member: &[f64], object: &[f64], loser: MemberSet) -> Option<()> {
        let region = |horizon| {
            let mut region = pruning_region(member, object, horizon)?;
            region.clip(&self.bounds);
            (!region.is_empty()).then_some(region)
        };
        let all_needed = self.members.all_needed();
        let is_peer = |shelf: &Shelf, i: usize| all_needed || shelf.losers[i] == loser;
        // Each region has its own horizon, so only the near part tells whether it is a repeat.
        let near = region(HORIZON.sqrt())?;
        let shelf = self.shelves.at(&near.min);
        if self
            .metric
            .containing(shelf.boxes.view(), &near.min, &near.max)
            .any(|i| is_peer(shelf, i))
        {
            return None;
        }
        let region = region(HORIZON)?;
        self.shelves.change(&region, |shelf| {
            // Objects come nearest first, so the older regions are seldom outdone.
            let (len, first) = (shelf.losers.len(), shelf.losers.len().saturating_sub(BLOCK));
            let inside =
                self.metric.inside(shelf.boxes.view().part(first..len), &region).map(|i| first + i);
            let outdone: SmallVec<[usize; 8]> = inside.filter(|&i| is_peer(shelf, i)).collect();
            outdone.iter().rev().for_each(|&i| shelf.swap_remove(i));
            shelf.push(&region, loser);
            self.room = self.room.saturating_add(outdone.len()).saturating_sub(1);
        });
        Some(())
    }

    /// Whether a probe fails with these members out of its result.
    #[inline]
    pub(super) fn is_fatal(&self, out: MemberSet) -> bool {
        out.count_ones() as usize >= self.members.too_many_out()
    }

    /// Sets `out` to the members that the regions put out for each point.
    pub(super) fn members_out(&self, points: Boxes<'_>, out: &mut Vec<MemberSet>) {
        out.clear();
        out.resize(points.len(), 0);
        let members = self.members.count().min(MemberSet::BITS as usize);
        for (start, out) in (0..).step_by(BLOCK).zip(out.chunks_mut(BLOCK)) {
            let points = points.part(start..start + out.len());
            let (around, all) = (points.bounds(), u64::MAX >> (BLOCK - out.len()));
            // For each member, the points that it is out for.
            let (mut losing, mut settled) = (SmallVec::<[u64; 8]>::from_elem(0, members), 0);
            for Shelf { boxes, losers } in self.shelves.intersecting(&around) {
                let intersecting = self.metric.intersecting(boxes.view(), &around.min, &around.max);
                self.metric.each_holder(points, (boxes.view(), intersecting), |region, inside| {
                    let losing = &mut losing[losers[region].trailing_zeros() as usize];
                    settled += usize::from(*losing != all && *losing | inside == all);
                    *losing |= inside;
                    settled < members
                });
            }
            for (member, &losing) in losing.iter().enumerate() {
                ones(losing).for_each(|i| out[i] |= 1 << member);
            }
        }
    }

    /// Whether the regions together rule out all of `probes`, for which `out` are out already.
    ///
    /// Takes the box's likeliest point, cuts out the largest region that holds it, and goes on
    /// with what is left, for at most `steps` steps.
    pub(super) fn cover(&self, mut probes: Rect, mut out: MemberSet, steps: &mut u32) -> bool {
        while !self.is_fatal(out) {
            let likeliest = probes.nearest_to(&self.shelves.centre);
            let shelf = self.shelves.at(&likeliest);
            let Some(region) = self.largest_at(shelf, &likeliest, &probes, out) else {
                return false;
            };
            let hole = shelf.boxes.view().rect(region);
            while let Some(rest) = probes.peel(&hole) {
                *steps = steps.saturating_sub(1);
                if *steps == 0 || !self.cover(rest, out, steps) {
                    return false;
                }
            }
            out |= shelf.losers[region];
        }
        true
    }

    /// Of the regions that hold `point` and put out a new member, the one with most of `probes`.
    fn largest_at(
        &self,
        shelf: &Shelf,
        point: &[f64],
        probes: &Rect,
        out: MemberSet,
    ) -> Option<usize> {
        let (regions, mut best) = (shelf.boxes.view(), (None, -1.0));
        // A cut always costs a step, however thin the slice that it leaves.
        let scales =
            point_of(probes.sides().map(|(low, high)| 0.9 / (high - low).max(f64::MIN_POSITIVE)));
        for i in
            self.metric.containing(regions, point, point).filter(|&i| shelf.losers[i] & out == 0)
        {
            let mut share = 1.0;
            for (((from, to), (low, high)), scale) in
                regions.sides(i).zip(probes.sides()).zip(&scales)
            {
                let (from, to) =
                    (if from > low { from } else { low }, if to < high { to } else { high });
                share *= if (from > low) | (to < high) { (to - from) * scale } else { 1.0 };
            }
            if share == 1.0 {
                return Some(i);
            } else if share > best.1 {
                best = (Some(i), share);
            }
        }
        best.0
    }
}
