//! Inverse queries.

use std::time::Instant;

use inverq_geometry::Point;
use inverq_index::{Error as IndexError, Id, Tree, require};
use inverq_query::{Algorithm, Hits, Members, Predicate, Ties, Work};
use rayon::prelude::*;

use crate::answer::Answer;
use crate::error::{InFile, Result};
use crate::query::rank;
use crate::snapshot::Snapshot;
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
    probes: Option<Snapshot>,
    ties: Ties,
    algorithm: Algorithm,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Range(f64),
    Knn(u64),
    Skyline,
}

impl Inverse {
    /// The most members that a query can have.
    pub const MAX_MEMBERS: usize = 100_000;

    fn new(kind: Kind) -> Inverse {
        let (ids, points, probes, ties, algorithm) = Default::default();
        Inverse { kind, ids, points, probes, ties, algorithm }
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

    /// Takes the probes from a second index. They never compete, and its weights do not apply.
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

    fn predicate(&self, objects: &Snapshot) -> inverq_index::Result<Predicate> {
        Ok(match self.kind {
            Kind::Range(eps) => Predicate::Range(objects.space().limit(eps)?),
            Kind::Knn(k) => Predicate::Knn(rank(k, self.ties)?),
            Kind::Skyline => {
                objects.space().require_axes("a skyline").map(|()| Predicate::Skyline)?
            }
        })
    }

    fn members(&self, objects: &Snapshot, stats: &mut Stats) -> inverq_index::Result<Members> {
        let _span = tracing::trace_span!("look up members").entered();
        let (named, limit) = (self.ids.len() + self.points.len(), Inverse::MAX_MEMBERS);
        require!(named > 0, "an inverse query needs at least one member");
        require!(named <= limit, "a query names at most {limit} members, not {named}");
        let (space, catalogue) = (objects.space(), objects.index.catalogue());
        let mut members = Members::new(space.metric().dimensions());
        for id in &self.ids {
            let (key, position) =
                catalogue.locate(id)?.ok_or_else(|| IndexError::UnknownId(id.clone()))?;
            members.add_object(key, &space.embed(&position));
        }
        for position in &self.points {
            members.add_what_if(&space.embed_checked(position)?);
        }
        stats.lookup_reads += catalogue.reads();
        Ok(members)
    }
}

impl Snapshot {
    /// Answers an inverse query.
    pub fn inverse(&self, query: &Inverse) -> Result<Answer> {
        let (_span, start) = (tracing::debug_span!("inverse").entered(), Instant::now());
        let (probes, mut stats) = (query.probes.as_ref().unwrap_or(self), Stats::default());
        let predicate = query.predicate(self).in_file(&self.path)?;
        let members = query.members(self, &mut stats).in_file(&self.path)?;
        let work = Work::default();
        let hits =
            self.on_both_trees(query.probes.as_ref(), &mut stats, |objects, other_probes| {
                let metric = self.space().metric();
                let inverse = inverq_query::Inverse {
                    metric,
                    objects,
                    other_probes,
                    members: &members,
                    work: &work,
                };
                inverse.run(predicate, query.algorithm)
            })?;
        stats.set_work(work);
        let measured_in = matches!(query.kind, Kind::Range(_) | Kind::Knn(_)).then(|| self.space());
        let mut answer =
            Answer::new(hits, &probes.index, measured_in, stats).in_file(&probes.path)?;
        answer.stats.elapsed = start.elapsed();
        Ok(answer)
    }

    /// Answers many inverse queries, in order, on the threads of the current `rayon` pool.
    pub fn inverse_batch(&self, queries: &[Inverse]) -> Vec<Result<Answer>> {
        queries.par_iter().map(|query| self.inverse(query)).collect()
    }

    /// Runs work on the objects' tree and the probes', and blames an error on the right file.
    #[inline]
    fn on_both_trees(
        &self,
        probes: Option<&Snapshot>,
        stats: &mut Stats,
        work: impl FnOnce(&Tree<'_>, Option<&Tree<'_>>) -> inverq_index::Result<Hits>,
    ) -> Result<Hits> {
        let (objects, other) =
            (self.index.tree(), probes.map(|probes| (probes, probes.index.tree())));
        let suits = |(probes, tree): &(&Snapshot, Tree<'_>)| {
            self.space().admit_probes(probes.space(), tree)
        };
        let result = other.as_ref().map_or(Ok(()), suits);
        let result = result.and_then(|()| work(&objects, other.as_ref().map(|(_, tree)| tree)));
        stats.add_tree(&objects);
        other.iter().for_each(|(_, tree)| stats.add_tree(tree));
        let failed = other.filter(|(_, tree)| tree.has_failed()).map_or(self, |(probes, _)| probes);
        result.in_file(&failed.path)
    }
}
