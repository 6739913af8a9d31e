//! MQF for inverse skyline (the paper's section 6 and Algorithm 2).

use inverq_geometry::Rect;
use inverq_index::Result;

use super::conditions::Conditions;
use super::dominators;
use super::pruning_regions::{COVER_STEPS, PruningRegions, pruning_region};
use crate::hits::Hits;
use crate::inverse::Query;
use crate::paper::{self, Content, Frontier, Item, PruningRules};
use crate::work::Filter;

/// Lemma 5 goes through all pairs of members for each orthant, so it looks at no more than this many.
const MAX_MEMBERS_TO_VALIDATE: usize = 256;

pub(crate) fn run(query: Query<'_>, hits: &mut Hits) -> Result<()> {
    let Some(space) = query.bounds_of_both()? else { return Ok(()) };
    if query.work.prunes(Filter::Validation, || a_member_is_surrounded(query, &space)) {
        return Ok(());
    }
    let mut rules = Rules::new(query, space)?;
    let mut candidates = paper::filter(query, Frontier::new(query, query.objects)?, &mut rules)?;
    if let Some(conditions) = &rules.conditions {
        candidates = paper::retain(candidates, |candidate| {
            Ok(!conditions.prune_candidate(&candidate.point))
        })?;
    }
    query.work.add_candidates(candidates.len());
    let probes = paper::refine(query, candidates, |candidate| {
        dominators::has_all_members(query, &candidate.point)
    })?;
    paper::add_hits(query, probes, hits)
}

/// Lemma 5: some member has another, at a different position, in each of its orthants. From
/// anywhere, it then dominates the one on the far side.
fn a_member_is_surrounded(query: Query<'_>, space: &Rect) -> bool {
    let members = || query.members.iter().take(MAX_MEMBERS_TO_VALIDATE);
    let orthants = 1usize.checked_shl(space.dimensions() as u32);
    let Some(orthants) = orthants.filter(|&orthants| orthants < members().len()) else {
        return false;
    };
    let prunes_orthant = |inner: &[f64], orthant: usize| {
        let mut probes = space.clone();
        for (axis, &x) in inner.iter().enumerate() {
            if orthant >> axis & 1 == 0 {
                probes.min[axis] = x;
            } else {
                probes.max[axis] = x;
            }
        }
        members()
            .any(|outer| pruning_region(outer, inner).is_some_and(|region| region.holds(&probes)))
    };
    members().any(|inner| (0..orthants).all(|orthant| prunes_orthant(inner, orthant)))
}

struct Rules<'a> {
    query: Query<'a>,
    /// The regions of all pairs of members.
    by_members: PruningRegions<'a>,
    /// Those, and the regions of each object met so far.
    by_all: PruningRegions<'a>,
    conditions: Option<Conditions<'a>>,
}

impl<'a> Rules<'a> {
    fn new(query: Query<'a>, space: Rect) -> Result<Self> {
        let mut by_members = PruningRegions::new(query, space.clone(), usize::MAX);
        if query.work.uses(Filter::Members) {
            for member in query.members.iter() {
                by_members.add(member, 0)?;
            }
        }
        let conditions = Conditions::new(query, space, &by_members);
        Ok(Rules { query, by_all: by_members.clone(), by_members, conditions })
    }
}

impl PruningRules for Rules<'_> {
    /// Whether the item lies in the union of the pruning regions. The cheap tests come first.
    fn prunes(&self, item: &Item, _: bool, _: &Frontier<'_>) -> bool {
        let work = self.query.work;
        let rect = &item.rect;
        let meets_a_condition = |conditions: &Conditions<'_>| {
            conditions.prune_by_members(rect) || conditions.prune_by_objects(rect)
        };
        self.conditions.as_ref().is_some_and(meets_a_condition)
            || work.prunes(Filter::Members, || self.by_members.cover(rect, COVER_STEPS))
            || work.prunes(Filter::Objects, || self.by_all.cover(rect, COVER_STEPS))
    }

    fn learn(&mut self, item: &Item, _: bool) -> Result<()> {
        if let Content::Object(_) = item.content {
            self.by_all.add(&item.rect.min, 0)?;
            if let Some(conditions) = &mut self.conditions {
                conditions.add_object(&item.rect.min, &self.by_all);
            }
        }
        Ok(())
    }
}
