//! MQF for inverse kNN (the paper's section 5 and Algorithm 1).
//!
//! An entry is pruned once k rivals are sure to come before its farthest member, q_ref. They are
//! counted from three sets that share nothing: the other members (Lemmas 1 and 2), the objects in
//! the members' hull (Lemmas 3 and 4), and the remaining objects (the prune count).

use inverq_geometry::{PointList, Rect};
use inverq_index::{Node, Result, memory};

use super::counting::{self, Ball};
use super::hull::Hull;
use super::order::{Distance, Order};
use crate::hits::Hits;
use crate::inverse::Query;
use crate::paper::{self, Candidate, Content, Frontier, Item, PruningRules};
use crate::rank::{Rank, Ties};
use crate::work::Rule;

/// Testing each member against the hull of the others is quadratic, so it is skipped for more members.
const MAX_MEMBERS_FOR_INNER_TEST: usize = 256;

pub(crate) fn run(query: Query<'_>, rank: Rank, hits: &mut Hits) -> Result<()> {
    if query.work.prunes(Rule::Validation, || !rank.has_room_for(query.members.count())) {
        return Ok(());
    }
    let candidates = tracing::trace_span!("filter").in_scope(|| {
        let objects = Frontier::new(query, query.objects)?;
        let mut rivals = Rivals::new(query, rank, &objects);
        paper::filter(query, objects, &mut rivals)
    })?;
    query.work.add_candidates(candidates.len());
    let probes = query.count_as_refinement(candidates.len(), || refine(query, rank, candidates))?;
    paper::add_hits(query, probes, hits)
}

/// Aggregate range counts around all candidates, out to their q_ref, in one batch.
fn refine(query: Query<'_>, rank: Rank, candidates: Vec<Candidate>) -> Result<Vec<Candidate>> {
    let Query { metric, kernels, members, .. } = query;
    let what_ifs = query.what_if_points();
    let mut balls = Vec::new();
    memory::reserve(&mut balls, candidates.len())?;
    for Candidate { point, .. } in &candidates {
        let mut threshold =
            rank.threshold_for(query.probes, members.farthest_distance(metric, point).0);
        Distance(kernels).count_down(what_ifs.view(), point, &mut threshold);
        balls.push(Ball { centre: point, threshold });
        query.check_interrupt_after(1)?;
    }
    counting::count_down(query.objects, kernels, &mut balls)?;
    let is_in_answer: Vec<bool> = balls.iter().map(|ball| !ball.threshold.is_reached()).collect();
    let mut is_in_answer = is_in_answer.into_iter();
    paper::retain(candidates, |_| Ok(is_in_answer.next() == Some(true)))
}

/// The three sets of rivals.
struct Rivals<'a> {
    query: Query<'a>,
    rank: Rank,
    members: PointList,
    hull: Hull<'a>,
    /// For each member that lies in the hull of the others, its horizon.
    inner_members: Vec<Option<f64>>,
    /// The paper's set H.
    in_hull: Vec<HullPart>,
    /// The state of each item in the frontier of the objects' tree.
    states: Vec<ItemState>,
}

/// Some objects that lie in the members' hull.
struct HullPart {
    count: u64,
    horizon: f64,
}

#[derive(Clone, Copy)]
struct ItemState {
    /// How many of its objects are surely in neither Q nor H, and so count for the prune count.
    other_objects: u64,
    is_in_hull: bool,
}

impl PruningRules for Rivals<'_> {
    fn prunes(&self, item: &Item, is_from_objects: bool, objects: &Frontier<'_>) -> bool {
        let Query { metric, members, work, .. } = self.query;
        let probes = &item.rect;
        let own_index = is_from_objects.then_some(item.index);
        let q_ref = members.decisive_point(|member| metric.min_distance(probes, member));
        let hull_distance = self.hull.farthest_from(probes);

        // Each rule adds the rivals of its set, and is credited if that makes k.
        let mut rivals = 0;
        let mut reaches_k = |rule: Rule, count: &dyn Fn(u64) -> u64| {
            work.prunes(rule, || {
                rivals += count(self.rank.k - rivals);
                rivals >= self.rank.k
            })
        };
        reaches_k(Rule::Members, &|_| self.other_members(probes, q_ref, hull_distance))
            || reaches_k(Rule::Hull, &|_| self.hull_count(hull_distance, own_index))
            || reaches_k(Rule::Objects, &|missing| {
                self.prune_count(objects, probes, q_ref, own_index, missing)
            })
    }

    /// Moves the objects of an item to H if it lies in the hull.
    fn learn(&mut self, item: &Item, _: bool) -> Result<()> {
        let count = self.states[item.index].other_objects;
        if count > 0
            && self.query.work.uses(Rule::Hull)
            && let Some(horizon) = self.hull.horizon(&item.rect)
        {
            self.in_hull.push(HullPart { count, horizon });
            self.states[item.index] = ItemState { other_objects: 0, is_in_hull: true };
        }
        Ok(())
    }

    /// The entry's children now stand for its objects, so it must not be counted again.
    fn learn_node(&mut self, entry: &Item, _: &Node, objects: &mut Frontier<'_>) {
        objects.boxes.tombstone(entry.index);
        self.add_states(objects, self.states[entry.index].is_in_hull);
    }
}

impl<'a> Rivals<'a> {
    fn new(query: Query<'a>, rank: Rank, objects: &Frontier<'_>) -> Self {
        let Query { metric, members, .. } = query;
        let hull = Hull::new(metric, members);
        // With ties excluded, all other members are rivals anyway.
        let tests_members =
            rank.ties == Ties::Include && members.count() <= MAX_MEMBERS_FOR_INNER_TEST;
        let horizon = |member| tests_members.then(|| hull.horizon(&Rect::at(member))).flatten();
        let mut rivals = Rivals {
            query,
            rank,
            members: PointList::of(members.points(), metric.dimensions()),
            inner_members: members.iter().map(horizon).collect(),
            hull,
            in_hull: Vec::new(),
            states: Vec::new(),
        };
        rivals.add_states(objects, false);
        rivals
    }

    /// Adds a state for each new item of the frontier. `is_in_hull` is that of their parent.
    fn add_states(&mut self, objects: &Frontier<'_>, is_in_hull: bool) {
        let query = self.query;
        for index in self.states.len()..objects.contents.len() {
            let other_objects = match objects.contents[index] {
                _ if is_in_hull => 0,
                Content::Object(key) => u64::from(!query.members.is_named(key)),
                Content::Entry(child) => {
                    let rect = objects.boxes.view().rect(index);
                    let members_inside = query.kernels.inside(self.members.view(), &rect).count();
                    query.objects.count_below(child).min.saturating_sub(members_inside as u64)
                }
            };
            self.states.push(ItemState { other_objects, is_in_hull });
        }
    }

    /// Lemmas 1 and 2. Where ties are included, only members that are strictly closer are rivals.
    fn other_members(&self, probes: &Rect, q_ref: &[f64], hull_distance: f64) -> u64 {
        if self.rank.ties == Ties::Exclude {
            return self.inner_members.len() as u64 - 1;
        }
        let mut closer =
            self.query.kernels.closer_throughout(self.members.view(), q_ref, probes).peekable();
        let mut count = 0;
        for (i, horizon) in self.inner_members.iter().enumerate() {
            let is_closer = closer.next_if_eq(&i).is_some();
            let is_inside = horizon.is_some_and(|horizon| horizon >= hull_distance);
            count += u64::from(is_closer || is_inside);
        }
        count
    }

    /// Lemma 4. A probe in the hull is not its own rival: that is the lemma's "+ 1".
    fn hull_count(&self, hull_distance: f64, own_index: Option<usize>) -> u64 {
        let within_horizon = self.in_hull.iter().filter(|part| part.horizon >= hull_distance);
        let count: u64 = within_horizon.map(|part| part.count).sum();
        let is_in_hull = own_index.is_some_and(|index| self.states[index].is_in_hull);
        count.saturating_sub(is_in_hull.into())
    }

    /// The objects outside Q and H that are closer than q_ref for all probes in a box, by MBR dominance.
    /// The item at `own_index` is left out, and counting may stop at `enough`.
    fn prune_count(
        &self,
        objects: &Frontier<'_>,
        probes: &Rect,
        q_ref: &[f64],
        own_index: Option<usize>,
        enough: u64,
    ) -> u64 {
        let mut count = 0;
        for index in self.query.kernels.closer_throughout(objects.boxes.view(), q_ref, probes) {
            if Some(index) != own_index {
                count += self.states[index].other_objects;
            }
            if count >= enough {
                break;
            }
        }
        count
    }
}
