//! Forward queries.

use std::time::Instant;

use inverq_geometry::{Point, Rect};
use inverq_index::{Space, Tree, require};
use inverq_query::{Hits, Rank, Ties, knn, range, skyline, window};

use crate::answer::Answer;
use crate::error::{InFile, Result};
use crate::snapshot::Snapshot;
use crate::stats::Stats;

/// A forward query: what does one point have in its result?
///
/// ```
/// # use inverq::{Builder, Query, Schema};
/// # let mut builder = Builder::in_memory(&Schema::new(2))?;
/// # (0..10).try_for_each(|i| builder.insert(i, &[f64::from(i), 0.0]))?;
/// # let snapshot = builder.finish()?.read()?;
/// let nearest = snapshot.query(&Query::knn(&[2.1, 0.0], 1))?;
/// assert!(nearest.ids().eq([&2.into()]));
/// assert_eq!(snapshot.count(&Query::range(&[2.0, 0.0], 1.0))?.0, 3);
/// # Ok::<(), inverq::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Query {
    point: Point,
    kind: Kind,
    ties: Ties,
}

#[derive(Clone, Debug)]
enum Kind {
    Range(f64),
    Window { max: Point },
    Knn(u64),
    Skyline,
}

impl Query {
    #[inline]
    fn new(point: &[f64], kind: Kind) -> Query {
        Query { point: Point::from_slice(point), kind, ties: Ties::default() }
    }

    /// The objects at most `eps` from `point`.
    #[inline]
    pub fn range(point: &[f64], eps: f64) -> Query {
        Query::new(point, Kind::Range(eps))
    }

    /// The objects in a box or on its boundary.
    pub fn window(min: &[f64], max: &[f64]) -> Query {
        Query::new(min, Kind::Window { max: Point::from_slice(max) })
    }

    /// The `k` objects nearest to `point`, and by default all that tie with the last.
    #[inline]
    pub fn knn(point: &[f64], k: u64) -> Query {
        Query::new(point, Kind::Knn(k))
    }

    /// The objects for which no other is as close to `point` on every axis, and closer on one.
    pub fn skyline(point: &[f64]) -> Query {
        Query::new(point, Kind::Skyline)
    }

    /// Sets the rule for objects that tie for rank k.
    pub fn ties(self, ties: Ties) -> Query {
        Query { ties, ..self }
    }

    fn find(&self, tree: &Tree<'_>, space: &Space) -> inverq_index::Result<Hits> {
        let (metric, probe) = (space.metric(), || space.embed_checked(&self.point));
        match &self.kind {
            Kind::Range(eps) => range::forward(tree, metric, &probe()?, space.limit(*eps)?),
            Kind::Window { max } => window::forward(tree, metric, &rect(space, &self.point, max)?),
            Kind::Knn(k) => knn::forward(tree, metric, &probe()?, rank(*k, self.ties)?),
            Kind::Skyline => skyline::forward(tree, metric, &probe()?),
        }
    }

    fn count(&self, tree: &Tree<'_>, space: &Space) -> inverq_index::Result<u64> {
        let metric = space.metric();
        match &self.kind {
            Kind::Range(eps) => {
                range::count(tree, metric, &space.embed_checked(&self.point)?, space.limit(*eps)?)
            }
            Kind::Window { max } => window::count(tree, metric, &rect(space, &self.point, max)?),
            Kind::Knn(_) | Kind::Skyline => Ok(self.find(tree, space)?.hits.len() as u64),
        }
    }
}

pub(crate) fn rank(k: u64, ties: Ties) -> inverq_index::Result<Rank> {
    require!(k >= 1, "k must be at least 1");
    Ok(Rank::new(k, ties))
}

fn rect(space: &Space, min: &[f64], max: &[f64]) -> inverq_index::Result<Rect> {
    space.validate(min)?;
    space.validate(max)?;
    for (axis, (low, high)) in (1..).zip(min.iter().zip(max)) {
        require!(low <= high, "on axis {axis}, the window's min {low} is above its max {high}");
    }
    Ok(Rect::new(min, max))
}

impl Snapshot {
    /// Answers a forward query.
    pub fn query(&self, query: &Query) -> Result<Answer> {
        let (_span, start) = (tracing::debug_span!("query").entered(), Instant::now());
        let (hits, stats) = self.on_tree(|tree| query.find(tree, self.space()))?;
        let measured_in = matches!(query.kind, Kind::Range(_) | Kind::Knn(_)).then(|| self.space());
        let mut answer = Answer::new(hits, &self.index, measured_in, stats).in_file(&self.path)?;
        answer.stats.elapsed = start.elapsed();
        Ok(answer)
    }

    /// How many objects a forward query finds. Ranges and windows are counted from the tree's
    /// aggregates, without reading what lies wholly inside.
    pub fn count(&self, query: &Query) -> Result<(u64, Stats)> {
        let (_span, start) = (tracing::debug_span!("count").entered(), Instant::now());
        let (count, stats) = self.on_tree(|tree| query.count(tree, self.space()))?;
        Ok((count, Stats { elapsed: start.elapsed(), ..stats }))
    }

    #[inline]
    fn on_tree<T>(
        &self,
        work: impl FnOnce(&Tree<'_>) -> inverq_index::Result<T>,
    ) -> Result<(T, Stats)> {
        let (tree, mut stats) = (self.index.tree(), Stats::default());
        let result = work(&tree).in_file(&self.path)?;
        stats.add_tree(&tree);
        Ok((result, stats))
    }
}
