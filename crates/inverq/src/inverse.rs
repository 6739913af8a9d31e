//! Inverse queries.

use std::time::Instant;

use inverq_geometry::{Point, Rect};
use inverq_index::{Id, OptionName, Tree, require};
use inverq_query::{Algorithm, Hits, Members, Predicate, Ties, Work};

use crate::answer::{Answer, Cost, Lookup};
use crate::answer_stream::AnswerStream;
use crate::error::{InFile, Result};
use crate::interrupt::in_parallel;
use crate::query::rank;
use crate::snapshot::{Bounds, Snapshot};
use crate::stats::Stats;

/// An inverse query: which probes have all the members in their result?
///
/// By default the probes are the index's own objects. An object does not compete in its own
/// result, and members never answer.
///
/// ```
/// use inverq::{Inverse, Ties};
/// let query = Inverse::knn(10).ids([4, 17]).point(&[8.54, 47.37]).ties(Ties::Exclude);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Inverse {
    kind: Kind,
    ids: Vec<Id>,
    points: Vec<Point>,
    without: Vec<Id>,
    at_least: Option<usize>,
    traces_leaves: bool,
    pub(crate) probes: Option<Snapshot>,
    ties: Ties,
    algorithm: Algorithm,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Range(f64),
    Knn(u64),
    Skyline,
    TopK(u64),
}

impl Inverse {
    /// The most members that a query can have.
    pub const MAX_MEMBERS: usize = 100_000;

    fn new(kind: Kind) -> Inverse {
        Inverse {
            kind,
            ids: Vec::new(),
            points: Vec::new(),
            without: Vec::new(),
            at_least: None,
            traces_leaves: false,
            probes: None,
            ties: Ties::default(),
            algorithm: Algorithm::default(),
        }
    }

    /// The probes that are at most `eps` from every member.
    pub fn range(eps: f64) -> Inverse {
        Inverse::new(Kind::Range(eps))
    }

    /// The probes that have every member among their `k` nearest objects.
    pub fn knn(k: u64) -> Inverse {
        Inverse::new(Kind::Knn(k))
    }

    /// The probes that have every member in their dynamic skyline: no other object is as close
    /// to the probe on every axis, and closer on one.
    pub fn skyline() -> Inverse {
        Inverse::new(Kind::Skyline)
    }

    /// The vectors of weights r under which every member is among the `k` objects with the lowest
    /// score Σ oᵢ·rᵢ. The vectors are the objects of a second index: see [`Inverse::probes`].
    pub fn topk(k: u64) -> Inverse {
        Inverse::new(Kind::TopK(k))
    }

    /// Adds objects of the index as members. A repeated id counts once.
    pub fn ids(mut self, ids: impl IntoIterator<Item = impl Into<Id>>) -> Inverse {
        self.ids.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Adds a what-if member: an object that exists for this query alone, and competes like any.
    pub fn point(mut self, position: &[f64]) -> Inverse {
        self.points.push(Point::from_slice(position));
        self
    }

    /// Adds objects that must not be in a probe's result. They compete as usual, and never answer.
    pub fn without(mut self, ids: impl IntoIterator<Item = impl Into<Id>>) -> Inverse {
        self.without.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Lets that many members suffice, from 1 to all.
    pub fn at_least(self, members: usize) -> Inverse {
        Inverse { at_least: Some(members), ..self }
    }

    /// Makes the answer tell which pages the query looked at: see [`Answer::leaves`].
    pub fn trace_leaves(self) -> Inverse {
        Inverse { traces_leaves: true, ..self }
    }

    /// Takes the probes from a second index. They never compete, and its weights do not apply.
    ///
    /// If its axes have the same names in another order, they are matched by name. The answer still
    /// has each position in the order of the probes' own index.
    pub fn probes(self, probes: &Snapshot) -> Inverse {
        Inverse { probes: Some(probes.clone()), ..self }
    }

    /// Sets the rule for objects that tie for rank k.
    pub fn ties(self, ties: Ties) -> Inverse {
        Inverse { ties, ..self }
    }

    /// Chooses the algorithm, which changes the cost and never the answer.
    pub fn algorithm(self, algorithm: Algorithm) -> Inverse {
        Inverse { algorithm, ..self }
    }

    #[inline]
    fn measures_distances(&self) -> bool {
        matches!(self.kind, Kind::Range(_) | Kind::Knn(_))
    }

    /// Whether the query has no threshold, unwanted objects or second index.
    pub(crate) fn is_plain(&self) -> bool {
        self.without.is_empty() && self.at_least.is_none() && self.probes.is_none()
    }

    pub(crate) fn predicate(&self, objects: &Snapshot) -> inverq_index::Result<Predicate> {
        Ok(match self.kind {
            Kind::Range(eps) => Predicate::Range(objects.space().limit(eps)?),
            Kind::Knn(k) => Predicate::Knn(rank(k, self.ties)?),
            Kind::TopK(k) => {
                objects.space().require_axes("top-k")?;
                require!(
                    self.probes.is_some(),
                    "top-k needs an index of weight vectors as its probes ({})",
                    OptionName::Probes
                );
                Predicate::TopK(rank(k, self.ties)?)
            }
            Kind::Skyline => {
                objects.space().require_axes("a skyline")?;
                Predicate::Skyline
            }
        })
    }

    pub(crate) fn add_members(
        &self,
        objects: &Snapshot,
        members: &mut Members,
        stats: &mut Stats,
    ) -> inverq_index::Result<()> {
        let _span = tracing::trace_span!("look up members").entered();
        let member_count = self.ids.len() + self.points.len();
        require!(member_count > 0, "an inverse query needs at least one member");
        let named = member_count + self.without.len();
        let limit = Inverse::MAX_MEMBERS;
        require!(named <= limit, "a query names at most {limit} objects, not {named}");
        let space = objects.space();
        let catalogue = objects.index.catalogue();

        catalogue.locate_each(&self.ids, |key, position| {
            members.add_object(key, &space.embed(&position))
        })?;
        for position in &self.points {
            members.add_what_if(&space.embed_checked(position)?);
        }
        let mut unwanted = Vec::new();
        catalogue.locate_each(&self.without, |key, position| {
            unwanted.push((key, space.embed(&position)))
        })?;
        for (id, (key, _)) in self.without.iter().zip(&unwanted) {
            require!(
                !members.is_named(*key),
                "{id:?} cannot be both a member and unwanted ({})",
                OptionName::Without
            );
        }
        for (key, point) in &unwanted {
            members.add_unwanted(*key, point);
        }
        if let Some(needed) = self.at_least {
            let count = members.count();
            require!(
                (1..=count).contains(&needed),
                "{} is from 1 to the number of members, {count}, not {needed}",
                OptionName::AtLeast
            );
            members.set_needed(needed);
        }
        stats.lookup_reads += catalogue.reads();
        Ok(())
    }
}

impl Snapshot {
    /// Answers an inverse query.
    pub fn inverse(&self, query: &Inverse) -> Result<Answer> {
        let _span = tracing::debug_span!("inverse").entered();
        let start = Instant::now();
        let mut cost = Box::<Cost>::default();
        let mut hits = Hits::new(self.space().metric().dimensions());
        self.find_probes(query, &mut hits, &mut cost)?;
        let probes = query.probes.as_ref().unwrap_or(self);
        let lookup = Lookup::new(self, probes, query.measures_distances());
        let mut answer = Answer::new(&mut hits, lookup, usize::MAX, cost).in_file(&probes.path)?;
        answer.cost.stats.elapsed = start.elapsed();
        Ok(answer)
    }

    /// Answers an inverse query in about `memory` bytes besides the pool, however large the answer.
    ///
    /// The paper's three algorithms also keep their candidates in memory, as the paper has them do.
    pub fn inverse_stream(&self, query: &Inverse, memory: usize) -> Result<AnswerStream> {
        let _span = tracing::debug_span!("inverse").entered();
        let start = Instant::now();
        let probes = query.probes.as_ref().unwrap_or(self);
        let lookup = Lookup::new(self, probes, query.measures_distances());
        let mut stream =
            AnswerStream::new(lookup, memory, |hits, cost| self.find_probes(query, hits, cost))?;
        stream.stats.elapsed = start.elapsed();
        Ok(stream)
    }

    #[inline]
    fn find_probes(&self, query: &Inverse, hits: &mut Hits, cost: &mut Cost) -> Result<()> {
        let predicate = query.predicate(self).in_file(&self.path)?;
        let metric = self.space().metric();
        let mut members = Members::new(metric.dimensions());
        query.add_members(self, &mut members, &mut cost.stats).in_file(&self.path)?;
        let work = Work::default();
        self.on_both_trees(query, cost, |objects, other_probes| {
            let inverse = inverq_query::Inverse {
                metric,
                objects,
                other_probes,
                members: &members,
                work: &work,
            };
            inverse.run(predicate, query.algorithm, hits)
        })?;
        cost.stats.set_work(&work);
        Ok(())
    }

    /// Answers many inverse queries, in order, on the threads of the current `rayon` pool.
    pub fn inverse_batch(&self, queries: &[Inverse]) -> Vec<Result<Answer>> {
        in_parallel(queries, |query| self.inverse(query))
    }

    /// Runs a search on the objects' tree and the probes', and blames an error on the right file.
    #[inline]
    fn on_both_trees(
        &self,
        query: &Inverse,
        cost: &mut Cost,
        search: impl FnOnce(&Tree<'_>, Option<&Tree<'_>>) -> inverq_index::Result<()>,
    ) -> Result<()> {
        let mut objects = self.index.tree();
        let schema = self.index.schema();
        let mut other =
            query.probes.as_ref().map(|probes| (probes, probes.index.tree_of_probes(schema)));
        if let Some((probes, tree)) = &other {
            self.space().admit_probes(probes.space(), tree).in_file(&probes.path)?;
        }
        if query.traces_leaves {
            objects.keep_trail();
            if let Some((_, tree)) = &mut other {
                tree.keep_trail();
            }
        }
        let outcome = search(&objects, other.as_ref().map(|(_, tree)| tree));
        let failed = match &other {
            Some((probes, tree)) if tree.has_failed() => *probes,
            _ => self,
        };
        outcome.in_file(&failed.path)?;
        if let Some((probes, tree)) = &mut other {
            probes.add_cost(query, tree, cost)?;
        }
        self.add_cost(query, &mut objects, cost)
    }

    /// Adds to `cost` what a query did in this snapshot's tree.
    #[inline]
    fn add_cost(&self, query: &Inverse, tree: &mut Tree<'_>, cost: &mut Cost) -> Result<()> {
        cost.stats.add_tree(tree);
        if query.traces_leaves {
            self.add_visited_leaves(tree, &mut cost.leaves).in_file(&self.path)?;
        }
        Ok(())
    }

    fn add_visited_leaves(
        &self,
        tree: &mut Tree<'_>,
        leaves: &mut Vec<Bounds>,
    ) -> inverq_index::Result<()> {
        for leaf in tree.take_trail() {
            let node = tree.node(leaf)?;
            let mut rect = Rect::empty(self.space().dimensions());
            for i in 0..node.len() {
                let position = self.space().position_near(&node.boxes().point(i));
                rect.include(&position, &position);
            }
            leaves.push(Bounds::of(&rect));
        }
        Ok(())
    }
}
