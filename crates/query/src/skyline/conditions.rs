//! The pruning conditions for two dimensions (the paper's Appendix C).
//!
//! Conditions I, II and IV name boxes that several pruning regions cover together, so that one test
//! does the work of many. A box is checked against those regions when it is set up, which keeps it
//! right on boundaries and under rounding.

use inverq_geometry::{Bound, Point, PointList, Rect};

use super::Duel;
use super::regions::Regions;
use crate::inverse::Inverse;
use crate::work::Filter;

/// A midpoint itself is a tie, so boxes start this share of the gap beyond it.
const PAST_THE_MIDDLE: f64 = 0.5 + 1e-9;
const COVER_STEPS: u32 = 32;
/// Condition III goes through all pairs of this many members.
const MAX_PAIRED: usize = 64;

pub(super) struct Conditions<'a> {
    query: Inverse<'a>,
    /// The members' bounding box.
    q_box: Rect,
    space: Rect,
    by_members: Vec<(Filter, Rect)>,
    /// Condition IV's half-plane beyond each side of the members' box.
    by_objects: [Option<Rect>; 4],
    objects: PointList,
}

/// The part of `rect` from `from` on along an axis, upwards or downwards.
fn beyond(rect: &Rect, axis: usize, upwards: bool, from: f64) -> Rect {
    let mut part = rect.clone();
    if upwards {
        part.min[axis] = part.min[axis].max(from)
    } else {
        part.max[axis] = part.max[axis].min(from)
    }
    part
}

fn past_the_middle(from: f64, to: f64) -> f64 {
    from + (to - from) * PAST_THE_MIDDLE
}

fn is_covered(rect: &Rect, regions: &Regions<'_>) -> bool {
    !rect.is_empty() && regions.cover(rect.clone(), 0, &mut { COVER_STEPS })
}

impl<'a> Conditions<'a> {
    /// `regions` are those of the members.
    pub(super) fn new(query: Inverse<'a>, space: Rect, regions: &Regions<'_>) -> Option<Self> {
        let q_box = (space.dimensions() == 2).then(|| Rect::around(query.members.points(), 2))?;
        let (by_members, by_objects) = Default::default();
        let mut conditions = Conditions {
            query,
            q_box,
            space,
            by_members,
            by_objects,
            objects: PointList::with_capacity(2, 64),
        };
        let boxes = query.members.iter().flat_map(|member| conditions.conditions_1_and_2(member));
        conditions.by_members = boxes.filter(|(_, rect)| is_covered(rect, regions)).collect();
        Some(conditions)
    }

    fn side(&self, axis: usize, upper: bool) -> f64 {
        if upper { self.q_box.max[axis] } else { self.q_box.min[axis] }
    }

    /// Condition II: a member on a side prunes the half-plane beyond that side.
    /// Condition I: one in a corner prunes its quadrant around the centre, outside the box only.
    fn conditions_1_and_2(&self, member: &[f64]) -> Vec<(Filter, Rect)> {
        let side_of = |axis: usize| {
            [false, true].into_iter().find(|&upper| member[axis] == self.side(axis, upper))
        };
        let on_axis = |axis: usize| {
            let (half_plane, across) =
                (beyond(&self.space, axis, side_of(axis)?, member[axis]), 1 - axis);
            Some(side_of(across).map_or((Filter::ConditionII, half_plane.clone()), |upper| {
                let centre = past_the_middle(self.side(across, !upper), member[across]);
                (Filter::ConditionI, beyond(&half_plane, across, upper, centre))
            }))
        };
        (0..2).filter_map(on_axis).collect()
    }

    /// Condition IV: an object that faces a side of the members' box prunes all that lies beyond
    /// halfway to it. The object itself lies there too, and has been dealt with before.
    pub(super) fn meet_object(&mut self, object: &[f64], regions: &Regions<'_>) {
        self.objects.push(object.iter().copied());
        for (axis, upper) in [(0, false), (0, true), (1, false), (1, true)] {
            let (side, across) = (self.side(axis, upper), 1 - axis);
            let faces_it = (self.q_box.min[across]..=self.q_box.max[across])
                .contains(&object[across])
                && if upper { object[axis] > side } else { object[axis] < side };
            let half_plane = beyond(&self.space, axis, upper, past_the_middle(side, object[axis]));
            let best = &mut self.by_objects[2 * axis + usize::from(upper)];
            if faces_it
                && best.as_ref().is_none_or(|best| !best.holds(&half_plane))
                && is_covered(&half_plane, regions)
            {
                *best = Some(half_plane);
            }
        }
    }

    pub(super) fn prune_by_members(&self, rect: &Rect) -> bool {
        self.by_members
            .iter()
            .any(|(condition, pruned)| self.query.work.prunes(*condition, || pruned.holds(rect)))
    }

    pub(super) fn prune_by_objects(&self, rect: &Rect) -> bool {
        self.query.work.prunes(Filter::ConditionIV, || {
            self.by_objects.iter().flatten().any(|pruned| pruned.holds(rect))
        })
    }

    /// Condition III: in a quarter of two members' box, only an object that is outermost on both
    /// axes can answer. It needs the objects to be the probes.
    pub(super) fn prune_candidate(&self, candidate: &[f64]) -> bool {
        let members = || self.query.members.iter().take(MAX_PAIRED);
        let mut pairs =
            members().enumerate().flat_map(|(i, a)| members().take(i).map(move |b| [a, b]));
        self.query.is_monochromatic()
            && self.query.work.prunes(Filter::ConditionIII, || {
                pairs.any(|pair| self.is_outdone_in_quarter(candidate, pair))
            })
    }

    fn is_outdone_in_quarter(&self, candidate: &[f64], pair: [&[f64]; 2]) -> bool {
        let (metric, objects) = (self.query.metric, self.objects.view());
        let mut quarter = Rect::around(&pair.concat(), 2);
        if !quarter.contains(candidate) {
            return false;
        }
        let centre = quarter.centre();
        (0..2).for_each(|axis| {
            quarter = beyond(&quarter, axis, candidate[axis] > centre[axis], centre[axis])
        });
        let others: Vec<Point> = metric
            .inside(objects, &quarter)
            .map(|i| objects.point(i))
            .filter(|o| &o[..] != candidate)
            .collect();
        let outermost = (0..2).filter_map(|axis| {
            others.iter().max_by(|a, b| {
                (a[axis] - centre[axis]).abs().total_cmp(&(b[axis] - centre[axis]).abs())
            })
        });
        let outermost = PointList::of(&outermost.flatten().copied().collect::<Vec<_>>(), 2);
        pair.iter().any(|member| {
            let reach = Duel::new(self.query, candidate, member).reach;
            metric.dominating(outermost.view(), Bound::MinDist, candidate, &reach).next().is_some()
        })
    }
}
