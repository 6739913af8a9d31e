//! MQF for inverse kNN (the paper's section 5 and Algorithm 1).
//!
//! An entry is pruned once k rivals are sure to come before its farthest member, q_ref. They are
//! counted from three sets that share nothing: the other members (Lemmas 1 and 2), the objects in
//! the members' hull (Lemmas 3 and 4), and the remaining objects (the prune count).

use inverq_geometry::{PointList, Rect};
use inverq_index::{Child, Result, memory};

use super::hull::Hull;
use super::{contest, counting};
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::paper::{Candidate, Frontier, Item, add_candidate, add_hits, retain};
use crate::rank::{Rank, Ties};
use crate::work::Filter;

pub(crate) fn run(query: Inverse<'_>, rank: Rank, hits: &mut Hits) -> Result<()> {
    if query.work.prunes(Filter::Validation, || !rank.has_room_for(query.members.count())) {
        return Ok(());
    }
    let candidates = tracing::trace_span!("filter").in_scope(|| filter(query, rank))?;
    query.work.add_candidates(candidates.len());
    let probes = query.refining(candidates.len(), || refine(query, rank, candidates))?;
    add_hits(query, probes, hits)
}

fn filter(query: Inverse<'_>, rank: Rank) -> Result<Vec<Candidate>> {
    let (mut rivals, mut candidates) = (Rivals::new(query, rank)?, Vec::new());
    while let Some((place, item, rect)) = rivals.objects.pop()? {
        let is_pruned = rivals.prunes(&rect, Some(place));
        rivals.count_if_in_hull(place, &rect);
        match item {
            _ if is_pruned => {}
            Item::Entry(child) => rivals.open(place, child)?,
            Item::Object(key) if query.is_monochromatic() && query.may_answer(key) => {
                add_candidate(&mut candidates, key, rect.min)?
            }
            Item::Object(_) => {}
        }
    }
    // Bichromatic: the objects found above prune the probes, which do not prune each other.
    let Some(probes) = query.other_probes else { return Ok(candidates) };
    let mut probes = Frontier::new(query, probes)?;
    while let Some((_, item, rect)) = probes.pop()? {
        match item {
            _ if rivals.prunes(&rect, None) => {}
            Item::Entry(child) => _ = probes.open(child)?,
            Item::Object(key) => add_candidate(&mut candidates, key, rect.min)?,
        }
    }
    Ok(candidates)
}

/// Aggregate range counts around all candidates, out to their q_ref, in one batch.
fn refine(query: Inverse<'_>, rank: Rank, candidates: Vec<Candidate>) -> Result<Vec<Candidate>> {
    let Inverse { metric, members, objects, .. } = query;
    let what_ifs = PointList::of(members.what_ifs(), metric.dimensions());
    let ball = |(_, probe): &'_ Candidate| {
        let mut contest = contest(query, rank, members.farthest_distance(metric, probe));
        contest.count_down(metric.count_within(
            what_ifs.view(),
            probe,
            contest.limit,
            contest.enough,
        ));
        contest
    };
    let mut balls = Vec::new();
    memory::reserve(&mut balls, candidates.len())?;
    for candidate in &candidates {
        balls.push((&candidate.1[..], ball(candidate)));
        query.check_interrupt_after(1)?;
    }
    counting::count_down(objects, metric, &mut balls)?;
    let answers: Vec<bool> = balls.iter().map(|(_, contest)| contest.enough > 0).collect();
    let mut answers = answers.into_iter();
    retain(candidates, |_| Ok(answers.next() == Some(true)))
}

struct Rivals<'a> {
    query: Inverse<'a>,
    rank: Rank,
    members: PointList,
    hull: Hull<'a>,
    /// For each member that lies in the hull of the others, its horizon.
    inner_members: Vec<Option<f64>>,
    /// The set H: numbers of objects, each with its horizon.
    in_hull: Vec<(u64, f64)>,
    /// The candidates, the pruned entries and the queue.
    objects: Frontier<'a>,
    /// For each of those, its objects that are in neither Q nor H, and whether it is in H.
    states: Vec<(u64, bool)>,
}

impl<'a> Rivals<'a> {
    fn new(query: Inverse<'a>, rank: Rank) -> Result<Self> {
        let Inverse { metric, members, .. } = query;
        let hull = Hull::new(metric, members);
        // Only where ties count are the members not rivals anyway. The test is quadratic.
        let is_worth_testing = rank.ties == Ties::Include && members.count() <= 256;
        let inner = |member| is_worth_testing.then(|| hull.horizon(&Rect::at(member))).flatten();
        let mut rivals = Rivals {
            query,
            rank,
            members: PointList::of(members.points(), metric.dimensions()),
            inner_members: members.iter().map(inner).collect(),
            hull,
            in_hull: Vec::new(),
            objects: Frontier::new(query, query.objects)?,
            states: Vec::new(),
        };
        rivals.weigh_new_items(false);
        Ok(rivals)
    }

    fn open(&mut self, place: usize, child: Child) -> Result<()> {
        self.objects.open(child)?;
        self.objects.boxes.tombstone(place);
        self.weigh_new_items(self.states[place].1);
        Ok(())
    }

    fn weigh_new_items(&mut self, is_in_hull: bool) {
        let Inverse { metric, members, .. } = self.query;
        for place in self.states.len()..self.objects.items.len() {
            let others = match self.objects.items[place] {
                _ if is_in_hull => 0,
                Item::Object(key) => u64::from(!members.is_named(key)),
                Item::Entry(child) => {
                    let members_inside = metric
                        .inside(self.members.view(), &self.objects.boxes.view().rect(place))
                        .count();
                    child.count.saturating_sub(members_inside as u64)
                }
            };
            self.states.push((others, is_in_hull));
        }
    }

    fn count_if_in_hull(&mut self, place: usize, rect: &Rect) {
        let (others, _) = self.states[place];
        if others > 0
            && self.query.work.uses(Filter::Hull)
            && let Some(horizon) = self.hull.horizon(rect)
        {
            self.in_hull.push((others, horizon));
            self.states[place] = (0, true);
        }
    }

    /// `place` is given if the box is one of the objects'.
    fn prunes(&self, probes: &Rect, place: Option<usize>) -> bool {
        let (Inverse { metric, members, work, .. }, k) = (self.query, self.rank.k);
        let q_ref = members.get(members.decisive(|member| metric.min_distance(probes, member)).1);
        let reach = self.hull.farthest_from(probes);
        let mut rivals = 0;
        let mut with = |filter, more: &dyn Fn(u64) -> u64| {
            work.prunes(filter, || {
                rivals += more(k - rivals);
                rivals >= k
            })
        };
        with(Filter::Members, &|_| self.other_members(probes, q_ref, reach))
            || with(Filter::Hull, &|_| self.hull_count(reach, place))
            || with(Filter::Objects, &|enough| self.prune_count(probes, q_ref, place, enough))
    }

    /// Lemmas 1 and 2. Where ties are included, only members that are strictly closer are rivals.
    fn other_members(&self, probes: &Rect, q_ref: &[f64], reach: f64) -> u64 {
        if self.rank.ties == Ties::Exclude {
            return self.inner_members.len() as u64 - 1;
        }
        let mut closer =
            self.query.metric.closer_throughout(self.members.view(), q_ref, probes).peekable();
        let is_rival = |(i, inner): &(usize, &Option<f64>)| {
            closer.next_if_eq(i).is_some() || **inner >= Some(reach)
        };
        self.inner_members.iter().enumerate().filter(is_rival).count() as u64
    }

    /// Lemma 4. A probe in the hull is not its own rival: that is the lemma's "+ 1".
    fn hull_count(&self, reach: f64, place: Option<usize>) -> u64 {
        let count: u64 =
            self.in_hull.iter().filter(|&&(_, horizon)| horizon >= reach).map(|part| part.0).sum();
        count.saturating_sub(place.is_some_and(|place| self.states[place].1).into())
    }

    /// The objects outside Q and H that are closer than q_ref throughout, by MBR dominance.
    fn prune_count(&self, probes: &Rect, q_ref: &[f64], place: Option<usize>, enough: u64) -> u64 {
        let mut count = 0;
        for other in self.query.metric.closer_throughout(self.objects.boxes.view(), q_ref, probes) {
            count += if Some(other) == place { 0 } else { self.states[other].0 };
            if count >= enough {
                break;
            }
        }
        count
    }
}
