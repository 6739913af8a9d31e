//! Inverse kNN: go outwards from the members, and let the objects met so far prune the rest.

use inverq_geometry::{Boxes, Gap, Point, Rect};
use inverq_index::{Child, Node, Result};

use super::contest;
use super::neighbourhood::Neighbourhood;
use crate::hits::Hits;
use crate::inverse::Inverse;
use crate::rank::Rank;
use crate::traversal::{Search, best_first};
use crate::work::Filter;

/// Into how many pieces a leaf's box may be cut, in the hope of not reading it.
const PIECES: u32 = 16;

pub(crate) fn run(query: Inverse<'_>, rank: Rank) -> Result<Hits> {
    let _span = tracing::trace_span!("filter and refine").entered();
    let Inverse { metric, members, work, .. } = query;
    if work.prunes(Filter::Validation, || !rank.has_room_for(members.needed())) {
        return Ok(Hits::default());
    }
    let mut search = Outwards {
        query,
        rank,
        centre: members.centre(),
        known: Neighbourhood::new(query, rank.k)?,
        place: None,
        distances: Vec::with_capacity(64),
        hits: Hits::default(),
    };
    best_first(query.probes(), metric.dimensions(), &mut search)?;
    Ok(search.hits)
}

struct Outwards<'a> {
    query: Inverse<'a>,
    rank: Rank,
    centre: Point,
    known: Neighbourhood<'a>,
    /// Where the entry in hand is among the neighbourhood's unread ones.
    place: Option<usize>,
    distances: Vec<f64>,
    hits: Hits,
}

impl Search for Outwards<'_> {
    fn prioritise(&self, entries: Boxes<'_>, out: &mut Vec<f64>) {
        let Inverse { metric, members, .. } = self.query;
        if members.all_needed() {
            metric.distances(entries, Gap::Least, &self.centre, out);
        } else {
            members.decisive_distances(metric, entries, out);
        }
    }

    fn prunes(&mut self, rect: &Rect, child: Child) -> Result<bool> {
        let monochromatic = self.query.is_monochromatic();
        self.place = monochromatic.then(|| self.known.place_of(rect, child)).flatten();
        // Unless the entry is unread and can be left out, a probe may be among those it counts.
        let enough = self.rank.k + u64::from(monochromatic && self.place.is_none());
        let is_read = monochromatic && self.place.is_none() && child.level == 0;
        let mut pieces = if is_read { 1 } else { PIECES << child.level.min(2) };
        Ok(self.query.work.prunes(Filter::Objects, || self.rules_out(rect, enough, &mut pieces)))
    }

    fn visit(&mut self, node: &Node, _: Child) -> Result<()> {
        if let Some(place) = self.place {
            self.known.learn(place, node);
        }
        if node.is_leaf() { self.refine(node) } else { Ok(()) }
    }
}

impl Outwards<'_> {
    /// Pruning by objects. Different objects outrank the members in different parts of a box, so
    /// one that resists is halved, into at most `pieces` pieces.
    fn rules_out(&self, probes: &Rect, enough: u64, pieces: &mut u32) -> bool {
        if self.outranked_throughout(probes, enough) {
            return true;
        }
        *pieces = pieces.saturating_sub(1);
        if *pieces == 0 || self.has_a_hopeful_point(probes, enough) {
            return false;
        }
        let halves = probes.halves(self.query.metric.longest_axis(probes));
        halves.is_some_and(|halves| halves.iter().all(|half| self.rules_out(half, enough, pieces)))
    }

    /// Tries the members that are farthest from the box, as many as a probe cannot do without.
    fn outranked_throughout(&self, probes: &Rect, enough: u64) -> bool {
        let Inverse { metric, members, .. } = self.query;
        let middle = probes.centre();
        let outranked = |member| self.known.outranks(member, probes, enough, self.place);
        let (threshold, decisive) = members.decisive(|member| metric.distance(member, &middle));
        outranked(members.get(decisive))
            && (members.all_needed()
                || members
                    .iter()
                    .filter(|member| metric.distance(member, &middle) >= threshold)
                    .all(outranked))
    }

    /// Whether the known points leave the members in the result of the box's likeliest point.
    fn has_a_hopeful_point(&self, probes: &Rect, enough: u64) -> bool {
        let Inverse { metric, members, .. } = self.query;
        let probe = match members.all_needed() {
            true => probes.nearest_to(&self.centre),
            false => probes
                .nearest_to(members.get(members.decisive(|q| metric.min_distance(probes, q)).1)),
        };
        let limit = members.decisive(|member| metric.distance(member, &probe)).0.next_down();
        metric.count_within(self.known.points(), &probe, limit, enough) < enough
    }

    fn refine(&mut self, leaf: &Node) -> Result<()> {
        let Inverse { metric, members, .. } = self.query;
        members.decisive_distances(metric, leaf.boxes(), &mut self.distances);
        self.query.work.add_candidates(leaf.len());
        for i in 0..leaf.len() {
            let (key, probe) = (leaf.keys()[i], leaf.boxes().point(i));
            let contest = |distance| contest(self.query, self.rank, distance);
            if !self.query.may_answer(key)
                || self.known.is_lost(&probe, contest(self.distances[i]))?
            {
                continue;
            }
            let unwanted = members.best_unwanted(|object| metric.distance(object, &probe));
            if unwanted.map_or(Ok(true), |nearest| self.known.is_lost(&probe, contest(nearest)))? {
                self.hits.push(key, members.farthest_distance(metric, &probe), probe);
            }
        }
        Ok(())
    }
}
