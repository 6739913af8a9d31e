//! The pruning conditions for two dimensions (the paper's Appendix C).
//!
//! Conditions I, II and IV name boxes that several pruning regions cover together, so that one test
//! does the work of many. A box is checked against those regions when it is set up, which keeps it
//! right on boundaries and under rounding.

use inverq_geometry::{Point, PointList, Rect};

use super::pruning_regions::PruningRegions;
use super::window::DominanceWindow;
use crate::inverse::Query;
use crate::work::Rule;

/// A midpoint itself is a tie, so a box starts at this share of the gap. Exactness does not rest on it,
/// since every box is checked against the regions.
const PAST_THE_MIDDLE: f64 = 0.5 + 1e-9;
/// A few regions cover each of these boxes, so the check needs few cuts.
const COVER_STEPS: u32 = 32;
/// Condition III goes through all pairs of members, so it looks at no more than this many.
const MAX_PAIRED: usize = 64;
/// The room for objects that the conditions start with.
const USUAL_OBJECTS: usize = 64;

pub(super) struct Conditions<'a> {
    query: Query<'a>,
    /// The members' bounding box.
    q_box: Rect,
    space: Rect,
    /// The boxes of Conditions I and II.
    by_members: Vec<(Rule, Rect)>,
    /// Condition IV's half-plane beyond each side of the members' box.
    by_objects: [Option<Rect>; 4],
    /// The objects that the filter has met.
    objects: PointList,
}

/// The part of `rect` from `from` on along an axis, upwards or downwards.
fn beyond(rect: &Rect, axis: usize, upwards: bool, from: f64) -> Rect {
    let mut part = rect.clone();
    if upwards {
        part.min[axis] = part.min[axis].max(from);
    } else {
        part.max[axis] = part.max[axis].min(from);
    }
    part
}

fn past_the_middle(from: f64, to: f64) -> f64 {
    from + (to - from) * PAST_THE_MIDDLE
}

fn is_covered(rect: &Rect, regions: &PruningRegions<'_>) -> bool {
    !rect.is_empty() && regions.cover(rect, COVER_STEPS)
}

impl<'a> Conditions<'a> {
    /// The conditions, if the space has two dimensions. `regions` are those of the members.
    pub(super) fn new(query: Query<'a>, space: Rect, regions: &PruningRegions<'_>) -> Option<Self> {
        if space.dimensions() != 2 {
            return None;
        }
        let mut conditions = Conditions {
            query,
            q_box: Rect::around(query.members.points(), 2),
            space,
            by_members: Vec::new(),
            by_objects: [const { None }; 4],
            objects: PointList::with_capacity(2, USUAL_OBJECTS),
        };
        for member in query.members.iter() {
            for axis in 0..2 {
                let pruned = conditions.condition_1_or_2(member, axis);
                conditions.by_members.extend(pruned.filter(|(_, rect)| is_covered(rect, regions)));
            }
        }
        Some(conditions)
    }

    /// The coordinate of one side of the members' box.
    fn side(&self, axis: usize, is_upper: bool) -> f64 {
        if is_upper { self.q_box.max[axis] } else { self.q_box.min[axis] }
    }

    /// Whether a member lies on the upper side of the members' box, if it lies on a side of this axis.
    fn side_of(&self, member: &[f64], axis: usize) -> Option<bool> {
        [false, true].into_iter().find(|&is_upper| member[axis] == self.side(axis, is_upper))
    }

    /// Condition II: a member on a side prunes the half-plane beyond that side.
    /// Condition I: one in a corner prunes its quadrant around the centre, outside the box only.
    fn condition_1_or_2(&self, member: &[f64], axis: usize) -> Option<(Rule, Rect)> {
        let half_plane = beyond(&self.space, axis, self.side_of(member, axis)?, member[axis]);
        let other_axis = 1 - axis;
        let Some(is_upper) = self.side_of(member, other_axis) else {
            return Some((Rule::ConditionII, half_plane));
        };
        let centre = past_the_middle(self.side(other_axis, !is_upper), member[other_axis]);
        Some((Rule::ConditionI, beyond(&half_plane, other_axis, is_upper, centre)))
    }

    /// Condition IV: an object that faces a side of the members' box prunes all that lies beyond
    /// halfway to it. The object itself lies there too, and has been dealt with before.
    pub(super) fn add_object(&mut self, object: &[f64], regions: &PruningRegions<'_>) {
        self.objects.push(object.iter().copied());
        for (axis, is_upper) in [(0, false), (0, true), (1, false), (1, true)] {
            let side = self.side(axis, is_upper);
            let other_axis = 1 - axis;
            let is_level = (self.q_box.min[other_axis]..=self.q_box.max[other_axis])
                .contains(&object[other_axis]);
            let is_beyond = if is_upper { object[axis] > side } else { object[axis] < side };
            if !is_level || !is_beyond {
                continue;
            }
            let half_plane =
                beyond(&self.space, axis, is_upper, past_the_middle(side, object[axis]));
            let largest = &mut self.by_objects[2 * axis + usize::from(is_upper)];
            let is_larger = largest.as_ref().is_none_or(|largest| !largest.holds(&half_plane));
            if is_larger && is_covered(&half_plane, regions) {
                *largest = Some(half_plane);
            }
        }
    }

    /// Whether Condition I or II prunes a box.
    pub(super) fn prune_by_members(&self, rect: &Rect) -> bool {
        let work = self.query.work;
        self.by_members
            .iter()
            .any(|(condition, pruned)| work.prunes(*condition, || pruned.holds(rect)))
    }

    /// Whether Condition IV prunes a box.
    pub(super) fn prune_by_objects(&self, rect: &Rect) -> bool {
        let holds_rect = || self.by_objects.iter().flatten().any(|pruned| pruned.holds(rect));
        self.query.work.prunes(Rule::ConditionIV, holds_rect)
    }

    /// Condition III: in a quarter of two members' box, only an object that is outermost on both
    /// axes can be in the answer. It needs the objects to be the probes.
    pub(super) fn prune_candidate(&self, candidate: &[f64]) -> bool {
        let members = || self.query.members.iter().take(MAX_PAIRED);
        let mut pairs =
            members().enumerate().flat_map(|(i, a)| members().take(i).map(move |b| [a, b]));
        let has_rival = || pairs.any(|pair| self.has_rival_in_quarter(candidate, pair));
        self.query.is_monochromatic() && self.query.work.prunes(Rule::ConditionIII, has_rival)
    }

    /// Whether one of the outermost objects in the candidate's quarter dominates one of the two members.
    fn has_rival_in_quarter(&self, candidate: &[f64], pair: [&[f64]; 2]) -> bool {
        let mut quarter = Rect::around(&pair.concat(), 2);
        if !quarter.contains(candidate) {
            return false;
        }
        let centre = quarter.centre();
        for axis in 0..2 {
            quarter = beyond(&quarter, axis, candidate[axis] > centre[axis], centre[axis]);
        }
        let objects = self.objects.view();
        let inside = self.query.kernels.inside(objects, &quarter).map(|i| objects.point(i));
        let others: Vec<Point> = inside.filter(|object| &object[..] != candidate).collect();
        let mut outermost = PointList::with_capacity(2, 2);
        for axis in 0..2 {
            let offset = |object: &Point| (object[axis] - centre[axis]).abs();
            if let Some(object) = others.iter().max_by(|a, b| offset(a).total_cmp(&offset(b))) {
                outermost.push(object.iter().copied());
            }
        }
        pair.iter().any(|member| {
            DominanceWindow::new(self.query, candidate, member).has_any_of(outermost.view())
        })
    }
}
