//! The default algorithm for inverse top-k.
//!
//! It is that of inverse kNN (see `knn/auto.rs`), with the same pruning and the same exact counts, and
//! differs in two things:
//!
//! - The vectors in the answer need not lie near the members, or near each other. So the probes' tree is
//!   walked in its own order, which keeps neighbours together.
//! - A large share of all vectors may be in the answer, and each would go through all known objects. So
//!   the vectors of a leaf first get a [shortlist](super::shortlist) of the objects that can matter to them.

use inverq_geometry::{Boxes, Rect};
use inverq_index::{Child, Interrupt, Node, Result};

use super::score::Score;
use super::shortlist::Shortlists;
use crate::hits::Hits;
use crate::inverse::Query;
use crate::knn::{Candidate, Candidates, Neighbourhood, Order, Pruner, sort_likeliest_first};
use crate::rank::{CountThreshold, Rank};
use crate::traversal::{BestFirstSearch, Decision, best_first};
use crate::work::Rule;

pub(crate) fn run(query: Query<'_>, rank: Rank, hits: &mut Hits) -> Result<()> {
    let _span = tracing::trace_span!("filter and refine").entered();
    debug_assert!(!query.is_monochromatic(), "the vectors are from another index");
    if query.work.prunes(Rule::Validation, || !rank.has_room_for(query.members.needed())) {
        return Ok(());
    }
    let mut search = TopKSearch {
        query,
        rank,
        known: Neighbourhood::new(query, Score(query.kernels), rank.k)?,
        pruner: Pruner::new(query, rank),
        shortlists: Shortlists::new(query, rank.k),
        hits,
    };
    best_first(query.probes, query.metric.dimensions(), &mut search)
}

struct TopKSearch<'a, 'h> {
    query: Query<'a>,
    rank: Rank,
    known: Neighbourhood<'a, Score<'a>>,
    pruner: Pruner<'a>,
    shortlists: Shortlists<'a>,
    hits: &'a mut Hits<'h>,
}

impl BestFirstSearch for TopKSearch<'_, '_> {
    type Note = ();

    /// With equal priorities, entries are taken in the order in which they were queued.
    fn prioritise(&self, entries: Boxes<'_>, out: &mut Vec<f64>) -> Result<()> {
        out.clear();
        out.resize(entries.len(), 0.0);
        Ok(())
    }

    fn decide(&mut self, vectors: &Rect, child: Child) -> Result<Decision<()>> {
        let is_pruned = if child.level > 0 {
            self.pruner.prunes(&self.known, vectors, child, None, Rect::centre)?
        } else {
            let rules_out = || self.shortlists.rule_out_or_prepare(vectors, &self.known);
            self.query.work.try_prunes(Rule::Objects, rules_out)?
        };
        Ok(Decision::read_unless(is_pruned, ()))
    }

    fn visit(&mut self, node: &Node, (): ()) -> Result<()> {
        self.query.check_interrupt_after(node.len())?;
        if node.is_leaf() { self.refine(node) } else { Ok(()) }
    }
}

impl TopKSearch<'_, '_> {
    /// Decides every vector of a leaf.
    fn refine(&mut self, leaf: &Node) -> Result<()> {
        let Query { members, probes, work, .. } = self.query;
        let vectors = leaf.boxes();
        let mut vector = vectors.point(0);
        let mut candidates = Candidates::with_capacity(leaf.len());
        for index in 0..leaf.len() {
            vectors.copy_point(index, &mut vector);
            let decisive = members.decisive(|member| self.known.order().measure(member, &vector));
            candidates.push(Candidate {
                index,
                threshold: self.rank.threshold_for(probes, decisive.measure),
            });
            Interrupt::check_after(members.count())?;
        }
        work.add_candidates(leaf.len());
        sort_likeliest_first(&mut candidates);

        for Candidate { index, threshold } in candidates {
            Interrupt::check_after(self.known.len() + members.named_count())?;
            vectors.copy_point(index, &mut vector);
            if !self.count_reaches(&vector, threshold)?
                && self.known.excludes_unwanted(&vector, self.rank)?
            {
                self.hits.push_unmeasured(leaf.keys()[index], vectors.coordinates(index));
            }
        }
        self.hits.check()
    }

    /// Whether enough objects score lower than the decisive member: by the shortlist if that can tell.
    #[inline]
    fn count_reaches(&mut self, vector: &[f64], threshold: CountThreshold) -> Result<bool> {
        if let Some(reaches) = self.shortlists.count_reaches(vector, threshold) {
            return Ok(reaches);
        }
        let accesses_before = self.query.objects.page_accesses();
        let reaches = self.known.count_reaches(vector, threshold)?;
        if self.query.objects.page_accesses() > accesses_before {
            self.shortlists.invalidate();
        }
        Ok(reaches)
    }
}
