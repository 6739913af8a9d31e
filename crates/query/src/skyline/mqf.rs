//! MQF for inverse skyline (the paper's section 6 and Algorithm 2).

use inverq_geometry::Rect;
use inverq_index::{Result, Tree};

use super::conditions::Conditions;
use super::dominators;
use super::regions::{COVER_STEPS, Regions};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::paper::{Candidate, Frontier, Item, add_candidate, add_hits, refine, retain};
use crate::work::Filter;

pub(crate) fn run(query: Inverse<'_>, hits: &mut Hits) -> Result<()> {
    let Some(space) = query.bounds_of_both()? else { return Ok(()) };
    if query.work.prunes(Filter::Validation, || a_member_is_surrounded(query, &space)) {
        return Ok(());
    }
    let mut pruning = Pruning::new(query, space)?;
    let mut candidates = pruning.filter(query.objects, true)?;
    if let Some(probes) = query.other_probes {
        candidates = pruning.filter(probes, false)?;
    }
    let is_outdone = |probe: &[f64]| {
        pruning.conditions.as_ref().is_some_and(|conditions| conditions.prune_candidate(probe))
    };
    let candidates =
        retain(candidates, |(key, probe)| Ok(query.may_answer(*key) && !is_outdone(probe)))?;
    query.work.add_candidates(candidates.len());
    let probes = refine(query, candidates, |(_, probe)| dominators::has_all_members(query, probe))?;
    add_hits(query, probes, hits)
}

/// Lemma 5: some member has another, at a different position, in each of its orthants. From
/// anywhere, it then dominates the one on the far side.
fn a_member_is_surrounded(query: Inverse<'_>, space: &Rect) -> bool {
    let members = || query.members.iter().take(256);
    let orthants = 1usize
        .checked_shl(space.dimensions() as u32)
        .filter(|&orthants| orthants < members().len());
    let is_pruned = |q: &[f64], orthant: usize| {
        let mut far_side = space.clone();
        for (axis, &x) in q.iter().enumerate() {
            if orthant >> axis & 1 == 0 { far_side.min[axis] = x } else { far_side.max[axis] = x }
        }
        members().any(|other| Regions::of(other, q).is_some_and(|region| region.holds(&far_side)))
    };
    orthants.is_some_and(|orthants| {
        members().any(|q| (0..orthants).all(|orthant| is_pruned(q, orthant)))
    })
}

struct Pruning<'a> {
    query: Inverse<'a>,
    /// The regions of all pairs of members.
    by_members: Regions<'a>,
    /// Those, and the regions of each object met so far.
    by_all: Regions<'a>,
    conditions: Option<Conditions<'a>>,
}

impl<'a> Pruning<'a> {
    fn new(query: Inverse<'a>, space: Rect) -> Result<Self> {
        let mut by_members = Regions::new(query.metric, query.members, space.clone(), usize::MAX);
        if query.work.uses(Filter::Members) {
            for member in query.members.iter() {
                by_members.add(member, 0)?;
            }
        }
        let conditions = Conditions::new(query, space, &by_members);
        Ok(Pruning { query, by_all: by_members.clone(), by_members, conditions })
    }

    /// An object's regions are added after its own test, since it lies in them.
    fn filter(&mut self, tree: &Tree<'_>, are_objects: bool) -> Result<Vec<Candidate>> {
        let (mut frontier, mut candidates) = (Frontier::new(self.query, tree)?, Vec::new());
        while let Some((_, item, rect)) = frontier.pop()? {
            let is_pruned = self.can_be_pruned(&rect);
            match item {
                Item::Entry(_) if is_pruned => {}
                Item::Entry(child) => _ = frontier.open(child)?,
                Item::Object(key) => {
                    if are_objects {
                        self.by_all.add(&rect.min, 0)?;
                        self.conditions
                            .iter_mut()
                            .for_each(|conditions| conditions.meet_object(&rect.min, &self.by_all));
                    }
                    if !is_pruned {
                        add_candidate(&mut candidates, key, rect.min)?;
                    }
                }
            }
        }
        Ok(candidates)
    }

    /// Whether the box lies in the union of the pruning regions. The cheap tests come first.
    fn can_be_pruned(&self, rect: &Rect) -> bool {
        let (work, conditions) = (self.query.work, self.conditions.as_ref());
        let covers = |regions: &Regions<'_>| regions.cover(rect.clone(), 0, &mut { COVER_STEPS });
        conditions.is_some_and(|conditions| {
            conditions.prune_by_members(rect) || conditions.prune_by_objects(rect)
        }) || work.prunes(Filter::Members, || covers(&self.by_members))
            || work.prunes(Filter::Objects, || covers(&self.by_all))
    }
}
