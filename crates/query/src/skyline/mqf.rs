//! MQF for inverse skyline (the paper's section 6 and Algorithm 2).

use inverq_geometry::Rect;
use inverq_index::Result;

use super::conditions::Conditions;
use super::dominators;
use super::pruning_regions::{COVER_STEPS, PruningRegions};
use super::validation::a_member_is_surrounded;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::paper::{self, Content, Frontier, Item, PruningRules};
use crate::work::Rule;

pub(crate) fn run(query: Query<'_>, hits: &mut Hits) -> Result<()> {
    let Some(space) = query.bounds_of_both()? else { return Ok(()) };
    if query.work.prunes(Rule::Validation, || a_member_is_surrounded(query.members, &space)) {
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
        if query.work.uses(Rule::Members) {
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
            || work.prunes(Rule::Members, || self.by_members.cover(rect, COVER_STEPS))
            || work.prunes(Rule::Objects, || self.by_all.cover(rect, COVER_STEPS))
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
