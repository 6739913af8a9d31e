//! Forward queries.

use std::time::Instant;

use inverq_geometry::{Point, Rect};
use inverq_index::{Index, Space, Subset, Tree, require};
use inverq_query::skyline::{self, Best};
use inverq_query::{Hit, Hits, Rank, Ties, knn, range, topk, window};

use crate::answer::{Answer, Cost};
use crate::answer_stream::AnswerStream;
use crate::error::{InFile, Result};
use crate::filter::Filter;
use crate::interrupt::in_parallel;
use crate::lookup::{Lookup, Measure};
use crate::snapshot::Snapshot;
use crate::stats::Stats;
use crate::subsets::with_subsets;

/// The memory for the hits of a count that the tree's aggregates cannot give. The hits are
/// discarded whenever it is full, so its size affects only the speed.
pub(crate) const COUNTING_MEMORY: usize = 4 << 20;

/// A forward query: which objects does one point have in its result? Pass it to [`Snapshot::query`]
/// or [`Snapshot::count`], which check its arguments.
///
/// ```
/// # use inverq::{Builder, Query, Schema};
/// # let mut builder = Builder::in_memory(&Schema::new(2))?;
/// # for i in 0..10 { builder.insert(i, &[f64::from(i), 0.0])?; }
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
    filter: Option<Filter>,
}

#[derive(Clone, Debug)]
enum Kind {
    Range(f64),
    Window { max: Point },
    Knn(u64),
    Skyline,
    OrdinarySkyline(Vec<Best>),
    TopK(u64),
}

impl Query {
    #[inline]
    fn new(point: &[f64], kind: Kind) -> Query {
        Query { point: Point::from_slice(point), kind, ties: Ties::default(), filter: None }
    }

    /// Asks for the objects that are at most `eps` from `point`. On a geographic index, `eps` is in
    /// metres.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.query(&Query::range(&[3.0], 2.0))?;
    /// assert!(answer.ids().eq(&[3, 1].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn range(point: &[f64], eps: f64) -> Query {
        Query::new(point, Kind::Range(eps))
    }

    /// Asks for the objects in a box or on its boundary. On a geographic index, the box goes east
    /// from the first longitude to the second, across the date line if need be.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.query(&Query::window(&[1.0], &[5.0]))?;
    /// assert!(answer.ids().eq(&[1, 3].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn window(min: &[f64], max: &[f64]) -> Query {
        Query::new(min, Kind::Window { max: Point::from_slice(max) })
    }

    /// Asks for the `k` objects nearest to `point`, and by default all that tie with the last.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.query(&Query::knn(&[6.0], 2))?;
    /// assert!(answer.ids().eq(&[7, 3].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn knn(point: &[f64], k: u64) -> Query {
        Query::new(point, Kind::Knn(k))
    }

    /// Asks for the dynamic skyline of `point`: the objects for which no other is as close to
    /// `point` on every axis, and closer on one. It is not defined on a geographic index.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(2).axes(["price", "distance"]))?;
    /// builder.insert("cheap", &[1.0, 4.0])?;
    /// builder.insert("near", &[4.0, 1.0])?;
    /// builder.insert("neither", &[5.0, 5.0])?;
    /// let answer = builder.finish()?.read()?.query(&Query::skyline(&[0.0, 0.0]))?;
    /// assert!(answer.ids().eq(&["cheap", "near"].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn skyline(point: &[f64]) -> Query {
        Query::new(point, Kind::Skyline)
    }

    /// Asks for the ordinary skyline: the objects for which no other is as good on every axis, and
    /// better on one. `best` says for each axis whether less or more is better.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(2).axes(["price", "stars"]))?;
    /// builder.insert("cheap", &[40.0, 2.0])?;
    /// builder.insert("grand", &[200.0, 5.0])?;
    /// builder.insert("neither", &[220.0, 4.0])?;
    /// let answer = builder.finish()?.read()?.query(&Query::skyline_best(&[Best::Min, Best::Max]))?;
    /// assert!(answer.ids().eq(&["cheap", "grand"].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// It is not defined on a geographic index.
    pub fn skyline_best(best: &[Best]) -> Query {
        Query::new(&[], Kind::OrdinarySkyline(best.into()))
    }

    /// Asks for the `k` objects with the lowest score Σ oᵢ·wᵢ, and by default all that tie with the
    /// last. A negative weight makes more of an axis better. The answer is sorted by score.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(2).axes(["price", "stars"]))?;
    /// builder.insert("cheap", &[40.0, 2.0])?;
    /// builder.insert("grand", &[200.0, 5.0])?;
    /// // To this guest, a star is worth 60.
    /// let answer = builder.finish()?.read()?.query(&Query::topk(&[1.0, -60.0], 1))?;
    /// let best = answer.get(0).unwrap();
    /// assert_eq!((best.id, best.score), (&Id::from("grand"), Some(-100.0)));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// It is not defined on a geographic index.
    pub fn topk(weights: &[f64], k: u64) -> Query {
        Query::new(weights, Kind::TopK(k))
    }

    /// Takes only the objects that pass a filter. The others do not exist for this query.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.query(&Query::knn(&[6.0], 1).filter(&Filter::new("x < 5")))?;
    /// assert!(answer.ids().eq(&[3].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn filter(self, filter: &Filter) -> Query {
        Query { filter: Some(filter.clone()), ..self }
    }

    /// Sets the rule for objects that tie for rank k. By default they are all in the result.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let query = Query::knn(&[2.0], 1);
    /// assert_eq!(snapshot.query(&query)?.len(), 2);
    /// assert_eq!(snapshot.query(&query.ties(Ties::Exclude))?.len(), 0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn ties(self, ties: Ties) -> Query {
        Query { ties, ..self }
    }

    #[inline]
    fn lookup<'a>(&self, snapshot: &'a Snapshot) -> Lookup<'a> {
        let measure = match self.kind {
            Kind::Range(_) | Kind::Knn(_) => Measure::Distance(snapshot.space()),
            Kind::TopK(_) => Measure::Score,
            Kind::Window { .. } | Kind::Skyline | Kind::OrdinarySkyline(_) => Measure::Nothing,
        };
        Lookup::new(snapshot, snapshot, measure)
    }

    fn find(
        &self,
        tree: &Tree<'_>,
        index: &Index,
        stats: &mut Stats,
        hits: &mut Hits,
    ) -> inverq_index::Result<()> {
        let space = &index.schema().space;
        let metric = space.metric();
        let probe = || space.embed_checked(&self.point);
        match &self.kind {
            Kind::Range(eps) => range::forward(tree, metric, &probe()?, space.limit(*eps)?, hits),
            Kind::Window { max } if space.is_geographic() => {
                geographic_window(tree, index, &self.point, max, stats, hits)
            }
            Kind::Window { max } => {
                window::forward(tree, metric, &rect(space, &self.point, max)?, hits)
            }
            Kind::Knn(k) => knn::forward(tree, metric, &probe()?, rank(*k, self.ties)?, hits),
            Kind::Skyline => {
                space.require_axes("a skyline")?;
                skyline::forward(tree, metric, &probe()?, hits)
            }
            Kind::OrdinarySkyline(best) => {
                space.require_axes("a skyline")?;
                let given = best.len();
                let needed = space.dimensions();
                require!(
                    given == needed,
                    "min or max is given for {given} axes, but the index has {needed}"
                );
                skyline::ordinary(tree, metric, best, hits)
            }
            Kind::TopK(k) => {
                space.require_axes("top-k")?;
                topk::forward(tree, metric, &probe()?, rank(*k, self.ties)?, hits)
            }
        }
    }

    fn count(
        &self,
        tree: &Tree<'_>,
        index: &Index,
        stats: &mut Stats,
    ) -> inverq_index::Result<u64> {
        let space = &index.schema().space;
        let metric = space.metric();
        match &self.kind {
            Kind::Range(eps) => {
                range::count(tree, metric, &space.embed_checked(&self.point)?, space.limit(*eps)?)
            }
            Kind::Window { max } if !space.is_geographic() => {
                window::count(tree, metric, &rect(space, &self.point, max)?)
            }
            _ => {
                let mut discard = |_: &mut [_], _: &[f64]| Ok(());
                let mut hits = Hits::within(metric.dimensions(), COUNTING_MEMORY, &mut discard);
                self.find(tree, index, stats, &mut hits)?;
                Ok(hits.count())
            }
        }
    }
}

pub(crate) fn rank(k: u64, ties: Ties) -> inverq_index::Result<Rank> {
    require!(k >= 1, "k must be at least 1");
    Ok(Rank::new(k, ties))
}

pub(crate) fn rect(space: &Space, min: &[f64], max: &[f64]) -> inverq_index::Result<Rect> {
    space.validate(min)?;
    space.validate(max)?;
    for (axis, (low, high)) in (1..).zip(min.iter().zip(max)) {
        require!(low <= high, "on axis {axis}, the window's min {low} is above its max {high}");
    }
    Ok(Rect::new(min, max))
}

/// Finds the objects in a window of longitudes and latitudes. The tree holds unit vectors, so it
/// finds a superset, and the degrees in the catalogue decide.
fn geographic_window(
    tree: &Tree<'_>,
    index: &Index,
    min: &[f64],
    max: &[f64],
    stats: &mut Stats,
    hits: &mut Hits,
) -> inverq_index::Result<()> {
    let space = &index.schema().space;
    space.validate(min)?;
    space.validate(max)?;
    let mut cell = rect(space, &[0.0, min[1]], &[0.0, max[1]])?;
    // A window that crosses the date line ends a whole turn further east.
    let turns = ((min[0] - max[0]) / 360.0).ceil().max(0.0);
    cell.min[0] = min[0];
    cell.max[0] = max[0] + 360.0 * turns;
    let dimensions = space.metric().dimensions();
    let max_bytes = hits.max_bytes();
    let mut keep_those_inside = |near: &mut [Hit], points: &[f64]| {
        let catalogue = index.catalogue();
        for hit in near {
            let position = catalogue.object(hit.key)?.position;
            let is_inside = |turn: f64| cell.contains(&[position[0] + turn, position[1]]);
            // Longitudes go from −180 to 360, so the same meridian may be written whole turns away.
            if [0.0, 360.0, -360.0, 720.0].into_iter().any(is_inside) {
                hits.push_unmeasured(hit.key, points[hit.at..][..dimensions].iter().copied());
            }
        }
        stats.lookup_reads += catalogue.reads();
        hits.check()
    };
    let mut near = Hits::within(dimensions, max_bytes, &mut keep_those_inside);
    window::forward(tree, space.metric(), &space.embed_box(&cell), &mut near)?;
    near.flush()
}

impl Snapshot {
    /// Returns the objects that a forward query finds, sorted by distance and then by id.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.query(&Query::knn(&[6.0], 2))?;
    /// let distances: Vec<_> = answer.iter().map(|hit| hit.distance).collect();
    /// assert_eq!(distances, [Some(1.0), Some(3.0)]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::Invalid`](crate::Error::Invalid) if a position has the wrong number of
    ///   coordinates, if an argument is out of range, if a filter is wrong, or for a skyline or top-k
    ///   on a geographic index.
    /// - [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged) if a page
    ///   cannot be read, and [`Error::OutOfMemory`](crate::Error::OutOfMemory) or
    ///   [`Error::Interrupted`](crate::Error::Interrupted) if the work cannot finish.
    pub fn query(&self, query: &Query) -> Result<Answer> {
        let _span = tracing::debug_span!("query").entered();
        let start = Instant::now();
        let mut cost = Box::<Cost>::default();
        let (mut hits, filter_reads) =
            with_subsets([(self, query.filter.as_ref())], |[subset]| {
                let mut hits = Hits::new(self.space().metric().dimensions());
                self.on_tree(subset, &mut cost.stats, |tree, stats| {
                    query.find(tree, &self.index, stats, &mut hits)
                })?;
                Ok(hits)
            })?;
        cost.stats.lookup_reads += filter_reads;
        let lookup = query.lookup(self);
        let mut answer = Answer::new(&mut hits, lookup, usize::MAX, cost).in_file(&self.path)?;
        answer.cost.stats.elapsed = start.elapsed();
        Ok(answer)
    }

    /// Answers a forward query in about `memory` bytes besides the pool, however large the answer.
    ///
    /// A skyline also keeps each distinct position of its answer, since they prune the rest. Top-k
    /// keeps k scores.
    ///
    /// [`AnswerStream`] has an example.
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::query`] does, and with [`Error::Io`](crate::Error::Io) if a
    /// scratch file cannot be written.
    pub fn query_stream(&self, query: &Query, memory: usize) -> Result<AnswerStream> {
        let _span = tracing::debug_span!("query").entered();
        let start = Instant::now();
        let mut cost = Cost::default();
        let (mut stream, filter_reads) =
            with_subsets([(self, query.filter.as_ref())], |[subset]| {
                AnswerStream::new(query.lookup(self), memory, &mut cost, |hits, cost| {
                    self.on_tree(subset, &mut cost.stats, |tree, stats| {
                        query.find(tree, &self.index, stats, hits)
                    })
                })
            })?;
        stream.stats.lookup_reads += filter_reads;
        stream.stats.elapsed = start.elapsed();
        Ok(stream)
    }

    /// Answers many forward queries on the threads of the current `rayon` pool. The results are in
    /// the order of the queries, and each can fail by itself, as [`Snapshot::query`] does.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let queries = [0.5, 6.5].map(|x| Query::range(&[x], 1.0));
    /// let answers = snapshot.query_batch(&queries).into_iter().collect::<Result<Vec<_>>>()?;
    /// assert_eq!(answers[0].len(), 2);
    /// assert_eq!(answers[1].len(), 1);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn query_batch(&self, queries: &[Query]) -> Vec<Result<Answer>> {
        in_parallel(queries, |query| self.query(query))
    }

    /// Returns how many objects a forward query finds, and what the counting cost. Ranges and
    /// windows are counted from the tree's aggregates, without reading the subtrees that lie wholly
    /// inside.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let (count, _stats) = snapshot.count(&Query::window(&[0.0], &[5.0]))?;
    /// assert_eq!(count, 3);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::query`] does.
    pub fn count(&self, query: &Query) -> Result<(u64, Stats)> {
        let _span = tracing::debug_span!("count").entered();
        let start = Instant::now();
        let mut stats = Stats::default();
        let (count, filter_reads) = with_subsets([(self, query.filter.as_ref())], |[subset]| {
            self.on_tree(subset, &mut stats, |tree, stats| query.count(tree, &self.index, stats))
        })?;
        stats.lookup_reads += filter_reads;
        Ok((count, Stats { elapsed: start.elapsed(), ..stats }))
    }

    #[inline]
    fn on_tree<T>(
        &self,
        subset: &Subset,
        stats: &mut Stats,
        work: impl FnOnce(&Tree<'_>, &mut Stats) -> inverq_index::Result<T>,
    ) -> Result<T> {
        let tree = subset.tree(&self.index);
        let result = work(&tree, stats);
        stats.add_tree(&tree);
        result.in_file(&self.path)
    }
}
