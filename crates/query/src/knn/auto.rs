//! The default algorithm for inverse kNN, and so for reverse kNN (RkNN) if there is one member.
//!
//! # How it works
//!
//! A probe has all members among its k nearest exactly if it has the farthest one, the *decisive*
//! member. So it is in the answer exactly if fewer than k objects, not counting the probe, are
//! strictly closer to it than that member. They lie in the probe's *ball*. `rank.rs` adapts this count
//! when ties are excluded.
//!
//! The search walks the probes' tree best first, outwards from the members, since that is where the
//! answers are. It keeps all objects that it reads in a [`Neighbourhood`], along with the entries of the
//! objects' tree that it has not read. Those known objects serve twice:
//!
//! 1. **Pruning.** Before a node of probes is read, the [`Pruner`] tries to show that k known objects
//!    are closer than a member from every point of its box. The first objects that are read surround
//!    the members, so they soon prune all that lies farther out, most of it in bulk.
//! 2. **Refinement.** For each probe of a leaf that is read, the known objects in its ball are counted.
//!    That rules out most probes. For the others, the counts of the unread entries bound the number in
//!    the ball from both sides, and a page is read only while the bounds leave the question open.
//!
//! In a monochromatic query the probes are the objects, so each node that the walk reads goes into the
//! neighbourhood at no cost. In a bichromatic query only refinement reads objects.
//!
//! If the index stores the radii for a larger k, they prune first: an entry or a probe whose radius
//! does not reach the members is dropped without any count. `by_radii.rs` is for a k that is stored.
//!
//! # Why it is exact
//!
//! A probe enters the answer only through refinement, which counts with the distance formula itself and
//! with MINDIST and MAXDIST, both of which hold under rounding. A probe is dropped only by that same
//! count, or by pruning, which proves with a margin for rounding that k objects are *strictly* closer.
//! That puts a member out under either rule for ties. The order of the walk and all budgets affect only
//! the cost.
//!
//! With `at_least`, the M-th nearest member decides. With `without`, the nearest unwanted object must
//! also be out of the result, which is a second count of the same kind.

use inverq_geometry::{Boxes, Point, Rect};
use inverq_index::{Child, Interrupt, Node, Result};

use super::bulk_pruning::{BulkPruner, first_points};
use super::candidates::{Candidate, Candidates, sort_likeliest_first};
use super::neighbourhood::Neighbourhood;
use super::order::{Distance, Order};
use super::pruning::Pruner;
use super::radii::KnnRadii;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::rank::Rank;
use crate::traversal::{BestFirstSearch, Decision, best_first};
use crate::work::Rule;

/// The probes of a leaf are compared with this many coordinates of known points at a time. That is
/// 128 KB, which stays in the processor's cache from one probe to the next.
const COORDINATES_PER_BLOCK: usize = 1 << 14;

/// A leaf of 1 KB has at most this many probes in two dimensions or more.
const USUAL_LEAF_LEN: usize = 64;

pub(crate) fn run(
    query: Query<'_>,
    rank: Rank,
    radii: Option<KnnRadii<'_>>,
    hits: &mut Hits,
) -> Result<()> {
    let _span = tracing::trace_span!("filter and refine").entered();
    let Query { metric, members, work, .. } = query;
    if work.prunes(Rule::Validation, || !rank.has_room_for(members.needed())) {
        return Ok(());
    }
    let mut search = KnnSearch {
        query,
        rank,
        radius_column: radii.map(|radii| radii.column),
        centre: members.centre(),
        known: Neighbourhood::new(query, Distance(query.kernels), rank.k)?,
        pruner: Pruner::new(query, rank),
        bulk_pruner: BulkPruner::default(),
        distances: Vec::with_capacity(USUAL_LEAF_LEN),
        counts: Vec::with_capacity(USUAL_LEAF_LEN),
        hits,
    };
    best_first(query.probes, metric.dimensions(), &mut search)
}

struct KnnSearch<'a, 'h> {
    query: Query<'a>,
    rank: Rank,
    /// The column of stored radii that no answer's decisive member lies beyond.
    radius_column: Option<usize>,
    /// The middle of the members' box, from which the walk goes outwards.
    centre: Point,
    known: Neighbourhood<'a, Distance<'a>>,
    pruner: Pruner<'a>,
    bulk_pruner: BulkPruner,
    /// For each entry of the current node, the squared MINDIST to its decisive member.
    distances: Vec<f64>,
    /// Room for a number for each probe of a leaf.
    counts: Vec<f64>,
    hits: &'a mut Hits<'h>,
}

impl BestFirstSearch for KnnSearch<'_, '_> {
    /// The entry's index among the unread entries of the neighbourhood, if it is one of them.
    type Note = Option<usize>;

    fn prioritise(&self, entries: Boxes<'_>, out: &mut Vec<f64>) -> Result<()> {
        self.query.members.priorities(self.query.kernels, &self.centre, entries, out)
    }

    #[inline]
    fn is_worth_queueing(&self, node: &Node, i: usize) -> bool {
        !self.is_beyond_radius(node, i)
    }

    fn decide(&mut self, rect: &Rect, child: Child) -> Result<Decision<Option<usize>>> {
        let query = self.query;
        let unread_index =
            if query.is_monochromatic() { self.known.unread_index(child) } else { None };
        let sample = |probes: &Rect| likeliest_probe(query, &self.centre, probes);
        let is_pruned = self.pruner.prunes(&self.known, rect, child, unread_index, sample)?;
        Ok(Decision::read_unless(is_pruned, unread_index))
    }

    #[inline]
    fn prune_in_bulk(&mut self, queued: Boxes<'_>, discard: &mut dyn FnMut(usize)) -> Result<()> {
        self.bulk_pruner.prune(self.query, self.rank, self.known.points(), queued, discard)
    }

    fn note_bulk_pruned(&self, entries: usize) {
        self.query.work.add_pruned(Rule::Objects, entries);
    }

    fn visit(&mut self, node: &Node, unread_index: Option<usize>) -> Result<()> {
        if let Some(index) = unread_index {
            self.known.learn(index, node);
        }
        self.query.check_interrupt_after(node.len())?;
        if node.is_leaf() || self.radius_column.is_some() {
            let Query { kernels, members, .. } = self.query;
            members.decisive_distances(kernels, node.boxes(), &mut self.distances)?;
        }
        // Under a filter, a leaf may be empty.
        if node.is_leaf() && node.len() > 0 { self.refine(node) } else { Ok(()) }
    }
}

impl KnnSearch<'_, '_> {
    /// Whether the stored radii rule out entry `i` of the current node.
    #[inline]
    fn is_beyond_radius(&self, node: &Node, i: usize) -> bool {
        let Some(column) = self.radius_column else { return false };
        self.query.work.prunes(Rule::Radii, || self.distances[i] > node.radii(column).get(i))
    }

    /// Decides every probe of a leaf.
    fn refine(&mut self, leaf: &Node) -> Result<()> {
        let Query { metric, members, work, .. } = self.query;
        let probes = leaf.boxes();
        work.add_candidates(leaf.len());
        let counted_points = self.known.points().len();
        let mut candidates = self.count_known_points(leaf)?;
        sort_likeliest_first(&mut candidates);

        let mut probe = probes.point(0);
        for &Candidate { index, threshold } in &candidates {
            let key = leaf.keys()[index];
            if !self.query.may_answer(key) {
                continue;
            }
            Interrupt::check_after(self.known.len() + members.named_count())?;
            probes.copy_point(index, &mut probe);
            if self.known.count_reaches_from(counted_points, &probe, threshold)?
                || !self.known.excludes_unwanted(&probe, self.rank)?
            {
                continue;
            }
            let distance = members.reported_distance(metric, &probe, self.distances[index]);
            self.hits.push(key, distance, probes.coordinates(index));
        }
        self.hits.check()
    }

    /// Counts the known points in the ball of each probe, and returns the probes that have too few.
    fn count_known_points(&mut self, leaf: &Node) -> Result<Candidates> {
        let Query { kernels, probes: dataset, .. } = self.query;
        let rank = self.rank;
        let probes = leaf.boxes();
        let points = self.known.points();

        // Most probes fail on the first points, which are counted for all of them together.
        let first = points.part(0..points.len().min(first_points(rank)));
        self.counts.clear();
        self.counts.extend(self.distances.iter().map(|&distance| rank.exclusive_limit(distance)));
        let enough = rank.needed() + dataset.self_count();
        kernels.count_for_each(probes, first, enough, &mut self.counts);
        let mut candidates = Candidates::new();
        for (index, (&count, &distance)) in self.counts.iter().zip(&self.distances).enumerate() {
            if count < enough as f64 && !self.is_beyond_radius(leaf, index) {
                let mut threshold = rank.threshold_for(dataset, distance);
                threshold.count_down(count as u64);
                candidates.push(Candidate { index, threshold });
            }
        }

        let block_len = COORDINATES_PER_BLOCK / probes.dimensions();
        let mut probe = probes.point(0);
        for start in (first.len()..points.len()).step_by(block_len) {
            let block = points.part(start..points.len().min(start + block_len));
            Interrupt::check_after(candidates.len() * block.len())?;
            candidates.retain(|candidate| {
                probes.copy_point(candidate.index, &mut probe);
                Distance(kernels).count_down(block, &probe, &mut candidate.threshold);
                !candidate.threshold.is_reached()
            });
        }
        Ok(candidates)
    }
}

/// The point of a box that is likeliest to be in the answer: the nearest to the members.
fn likeliest_probe(query: Query<'_>, centre: &[f64], probes: &Rect) -> Point {
    let Query { metric, members, .. } = query;
    if members.all_needed() {
        return probes.nearest_to(centre);
    }
    probes.nearest_to(members.decisive_point(|member| metric.min_distance(probes, member)))
}
