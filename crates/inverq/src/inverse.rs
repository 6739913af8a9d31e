//! Inverse queries.

use std::time::Instant;

use inverq_geometry::{Point, Rect};
use inverq_index::{Id, OptionName, Tree, require};
use inverq_query::{Algorithm, Hits, Members, Predicate, Ties, Work, is_from_paper};

use crate::answer::{Answer, Cost, Lookup};
use crate::answer_stream::AnswerStream;
use crate::error::{InFile, Result};
use crate::interrupt::in_parallel;
use crate::query::rank;
use crate::snapshot::{Bounds, Snapshot};
use crate::stats::Stats;

/// An inverse query: which probes have all the members in their result?
///
/// Start with a predicate such as [`Inverse::knn`], add members with [`Inverse::ids`] or
/// [`Inverse::point`], and pass the query to [`Snapshot::inverse`]. Its arguments are checked then.
///
/// ```
/// # use inverq::*;
/// # let mut builder = Builder::in_memory(&Schema::new(1))?;
/// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
/// # let snapshot = builder.finish()?.read()?;
/// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
/// // Which objects have both 1 and 3 among their two nearest?
/// let answer = snapshot.inverse(&Inverse::knn(2).ids([1, 3]))?;
/// assert!(answer.ids().eq(&[0, 7].map(Id::from)));
/// # Ok::<(), Error>(())
/// ```
///
/// By default the probes are the index's own objects. An object does not compete in its own result,
/// and the members themselves are never in the answer.
#[derive(Clone, Debug)]
#[must_use]
pub struct Inverse {
    kind: Kind,
    ids: Vec<Id>,
    points: Vec<Point>,
    without: Vec<Id>,
    at_least: Option<usize>,
    traces_leaves: bool,
    wants_ids_only: bool,
    pub(crate) probes: Option<Snapshot>,
    ties: Ties,
    algorithm: Algorithm,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Range(f64),
    OwnRadius,
    Knn(u64),
    Skyline,
    TopK(u64),
}

impl Inverse {
    /// The most objects that a query can name, counting both its members and those of
    /// [`Inverse::without`].
    pub const MAX_MEMBERS: usize = 100_000;

    fn new(kind: Kind) -> Inverse {
        Inverse {
            kind,
            ids: Vec::new(),
            points: Vec::new(),
            without: Vec::new(),
            at_least: None,
            traces_leaves: false,
            wants_ids_only: false,
            probes: None,
            ties: Ties::default(),
            algorithm: Algorithm::default(),
        }
    }

    /// Asks for the probes that are at most `eps` from every member. On a geographic index, `eps`
    /// is in metres.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.inverse(&Inverse::range(3.0).ids([0, 1]))?;
    /// assert!(answer.ids().eq(&[3].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn range(eps: f64) -> Inverse {
        Inverse::new(Kind::Range(eps))
    }

    /// Asks for the probes that have every member within their own radius. Their index must have
    /// been built with [`Schema::radius`](crate::Schema::radius).
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(1).radius("reach"))?;
    /// builder.insert_with("kiosk", &[0.0], &[1.0.into()])?;
    /// builder.insert_with("depot", &[9.0], &[8.0.into()])?;
    /// // Who delivers to an address at 2?
    /// let answer = builder.finish()?.read()?.inverse(&Inverse::own_radius().point(&[2.0]))?;
    /// assert!(answer.ids().eq(&["depot"].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn own_radius() -> Inverse {
        Inverse::new(Kind::OwnRadius)
    }

    /// Asks for the probes that have every member among their `k` nearest objects. With one member,
    /// this is the reverse k-nearest-neighbour query.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.inverse(&Inverse::knn(1).ids([1]))?;
    /// assert!(answer.ids().eq(&[0, 3].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn knn(k: u64) -> Inverse {
        Inverse::new(Kind::Knn(k))
    }

    /// Asks for the probes that have every member in their dynamic skyline. A member is in it if no
    /// other object is as close to the probe on every axis, and closer on one.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(2))?;
    /// builder.insert("a", &[0.0, 0.0])?;
    /// builder.insert("b", &[1.0, 1.0])?;
    /// builder.insert("c", &[3.0, 3.0])?;
    /// // Seen from c, b is closer than a on both axes.
    /// let answer = builder.finish()?.read()?.inverse(&Inverse::skyline().ids(["a"]))?;
    /// assert!(answer.ids().eq(&["b"].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// A skyline ignores weights, and is not defined on a geographic index.
    pub fn skyline() -> Inverse {
        Inverse::new(Kind::Skyline)
    }

    /// Asks for the vectors of weights r under which every member is among the `k` objects with the
    /// lowest score Σ oᵢ·rᵢ. The vectors are the objects of a second index, which is given to
    /// [`Inverse::probes`].
    ///
    /// ```
    /// # use inverq::*;
    /// let schema = Schema::new(2).axes(["price", "distance"]);
    /// let mut hotels = Builder::in_memory(&schema)?;
    /// hotels.insert("hostel", &[1.0, 9.0])?;
    /// hotels.insert("palace", &[9.0, 1.0])?;
    /// let mut guests = Builder::in_memory(&schema)?;
    /// guests.insert("student", &[0.9, 0.1])?;
    /// guests.insert("banker", &[0.1, 0.9])?;
    ///
    /// // Whose first choice is the hostel?
    /// let query = Inverse::topk(1).ids(["hostel"]).probes(&guests.finish()?.read()?);
    /// let answer = hotels.finish()?.read()?.inverse(&query)?;
    /// assert!(answer.ids().eq(&["student"].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// Top-k is not defined on a geographic index.
    pub fn topk(k: u64) -> Inverse {
        Inverse::new(Kind::TopK(k))
    }

    /// Adds objects of the index as members. A repeated id counts once.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.inverse(&Inverse::knn(2).ids([1]).ids([1, 3]))?;
    /// assert!(answer.ids().eq(&[0, 7].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn ids(mut self, ids: impl IntoIterator<Item = impl Into<Id>>) -> Inverse {
        self.ids.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Adds a what-if member: an object that exists for this query alone, and competes like any
    /// other.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// // Whose nearest neighbour would a new object at 6 be?
    /// let answer = snapshot.inverse(&Inverse::knn(1).point(&[6.0]))?;
    /// assert!(answer.ids().eq(&[7].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn point(mut self, position: &[f64]) -> Inverse {
        self.points.push(Point::from_slice(position));
        self
    }

    /// Adds objects that must not be in a probe's result. They compete as usual, and are never in
    /// the answer.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// // Which objects have 1 among their two nearest, but not 0?
    /// let answer = snapshot.inverse(&Inverse::knn(2).ids([1]).without([0]))?;
    /// assert!(answer.ids().eq(&[7].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn without(mut self, ids: impl IntoIterator<Item = impl Into<Id>>) -> Inverse {
        self.without.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Accepts a probe that has at least this many of the members in its result. The number is from
    /// 1 to the number of members, which is the default.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// // Whose nearest neighbour is either 1 or 3?
    /// let answer = snapshot.inverse(&Inverse::knn(1).ids([1, 3]).at_least(1))?;
    /// assert!(answer.ids().eq(&[0, 7].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn at_least(self, members: usize) -> Inverse {
        Inverse { at_least: Some(members), ..self }
    }

    /// Records the leaf pages that the query looks at, for [`Answer::leaves`].
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.inverse(&Inverse::knn(1).ids([1]).trace_leaves())?;
    /// assert_eq!(answer.leaves()[0], Bounds::new(&[0.0], &[7.0]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn trace_leaves(self) -> Inverse {
        Inverse { traces_leaves: true, ..self }
    }

    /// Leaves the positions and the kept values out of the answer, so that each hit has empty ones.
    ///
    /// That saves a lookup for each probe with an integer id, if the index is geographic or has kept
    /// columns. With thousands of probes in the answer, those lookups take most of the time.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.inverse(&Inverse::knn(1).ids([3]).ids_only())?;
    /// let hit = answer.get(0).unwrap();
    /// assert_eq!((hit.id, hit.distance), (&Id::from(7), Some(4.0)));
    /// assert!(hit.position.is_empty());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn ids_only(self) -> Inverse {
        Inverse { wants_ids_only: true, ..self }
    }

    /// Takes the probes from a second index, which makes the query bichromatic. The probes never
    /// compete, and the weights of their index do not apply.
    ///
    /// If its axes have the same names in another order, they are matched by name. The answer still
    /// has each position in the order of the probes' own index.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let mut customers = Builder::in_memory(&Schema::new(1))?;
    /// customers.insert("ann", &[2.5])?;
    /// customers.insert("bob", &[6.0])?;
    /// let customers = customers.finish()?.read()?;
    ///
    /// let answer = snapshot.inverse(&Inverse::knn(1).ids([3]).probes(&customers))?;
    /// assert!(answer.ids().eq(&["ann"].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn probes(self, probes: &Snapshot) -> Inverse {
        Inverse { probes: Some(probes.clone()), ..self }
    }

    /// Sets the rule for objects that tie for rank k. By default they are all in the result.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// // Object 3 is as far from a member at 5 as it is from object 1.
    /// let query = Inverse::knn(1).point(&[5.0]);
    /// let answer = snapshot.inverse(&query)?;
    /// assert!(answer.ids().eq(&[3, 7].map(Id::from)));
    /// let answer = snapshot.inverse(&query.ties(Ties::Exclude))?;
    /// assert!(answer.ids().eq(&[7].map(Id::from)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn ties(self, ties: Ties) -> Inverse {
        Inverse { ties, ..self }
    }

    /// Chooses the algorithm, which changes the cost and never the answer.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// for algorithm in [Algorithm::Auto, Algorithm::Mqf, Algorithm::Scan] {
    ///     let answer = snapshot.inverse(&Inverse::knn(1).ids([1]).algorithm(algorithm))?;
    ///     assert!(answer.ids().eq(&[0, 3].map(Id::from)));
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// The paper's algorithms do not support top-k, own radii, [`Inverse::at_least`] or
    /// [`Inverse::without`]. Use [`Algorithm::Auto`] or [`Algorithm::Scan`] for those.
    pub fn algorithm(self, algorithm: Algorithm) -> Inverse {
        Inverse { algorithm, ..self }
    }

    /// How the hits of this query on `objects` become the rows of its answer.
    #[inline]
    fn lookup<'a>(&'a self, objects: &'a Snapshot) -> Lookup<'a> {
        let has_distances = matches!(self.kind, Kind::Range(_) | Kind::OwnRadius | Kind::Knn(_));
        let lookup = Lookup::new(objects, self.probes.as_ref().unwrap_or(objects), has_distances);
        let is_serial = is_from_paper(self.algorithm);
        Lookup { wants_ids_only: self.wants_ids_only, is_serial, ..lookup }
    }

    /// Whether the query has no threshold, unwanted objects or second index.
    pub(crate) fn is_plain(&self) -> bool {
        self.without.is_empty() && self.at_least.is_none() && self.probes.is_none()
    }

    pub(crate) fn predicate(&self, objects: &Snapshot) -> inverq_index::Result<Predicate> {
        Ok(match self.kind {
            Kind::Range(eps) => Predicate::Range(objects.space().limit(eps)?),
            Kind::OwnRadius => Predicate::OwnRadius,
            Kind::Knn(k) => Predicate::Knn(rank(k, self.ties)?),
            Kind::TopK(k) => {
                objects.space().require_axes("top-k")?;
                require!(
                    self.probes.is_some(),
                    "top-k needs an index of weight vectors as its probes ({})",
                    OptionName::PROBES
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
        let mut catalogue = objects.index.catalogue();
        if is_from_paper(self.algorithm) {
            catalogue.read_serially();
        }

        catalogue.locate_each(&self.ids, |key, position| {
            if space.is_geographic() {
                members.add_object(key, &space.embed(position));
            } else {
                members.add_object(key, position);
            }
        })?;
        for position in &self.points {
            members.add_what_if(&space.embed_checked(position)?);
        }
        let mut unwanted = Vec::new();
        catalogue.locate_each(&self.without, |key, position| {
            unwanted.push((key, space.embed(position)))
        })?;
        for (id, (key, _)) in self.without.iter().zip(&unwanted) {
            require!(
                !members.is_named(*key),
                "{id:?} cannot be both a member and unwanted ({})",
                OptionName::WITHOUT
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
                OptionName::AT_LEAST
            );
            members.set_needed(needed);
        }
        stats.lookup_reads += catalogue.reads();
        Ok(())
    }
}

impl Snapshot {
    /// Returns the probes that have every member of `query` in their result. With one member and
    /// [`Inverse::knn`], this is the reverse k-nearest-neighbour query.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.inverse(&Inverse::knn(2).ids([1, 3]))?;
    /// let first = answer.get(0).unwrap();
    /// assert_eq!(first.id, &Id::from(0));
    /// assert_eq!(first.distance, Some(3.0)); // The distance is that to the farthest member.
    ///
    /// let unknown = snapshot.inverse(&Inverse::knn(2).ids([99]));
    /// assert!(matches!(unknown, Err(Error::UnknownId(_))));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::UnknownId`](crate::Error::UnknownId) if the query names an id that no object has.
    /// - [`Error::Invalid`](crate::Error::Invalid) if the query has no members, if an argument is
    ///   out of range, or if the index, the probes or the algorithm do not support it. The message
    ///   says which.
    /// - [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged) if a page
    ///   cannot be read, and [`Error::OutOfMemory`](crate::Error::OutOfMemory) or
    ///   [`Error::Interrupted`](crate::Error::Interrupted) if the work cannot finish.
    pub fn inverse(&self, query: &Inverse) -> Result<Answer> {
        let _span = tracing::debug_span!("inverse").entered();
        let start = Instant::now();
        let mut cost = Box::<Cost>::default();
        let mut hits = Hits::new(self.space().metric().dimensions());
        self.find_probes(query, &mut hits, &mut cost)?;
        let lookup = query.lookup(self);
        let mut answer =
            Answer::new(&mut hits, lookup, usize::MAX, cost).in_file(&lookup.source.path)?;
        answer.cost.stats.elapsed = start.elapsed();
        Ok(answer)
    }

    /// Answers an inverse query in about `memory` bytes besides the pool, however large the answer
    /// is.
    ///
    /// The paper's three algorithms also keep their candidates in memory, as the paper has them do.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let mut stream = snapshot.inverse_stream(&Inverse::knn(1).ids([1]), 16 << 20)?;
    /// let mut positions = Vec::new();
    /// while let Some(hit) = stream.next_hit()? {
    ///     positions.push(hit.position[0]);
    /// }
    /// assert_eq!(positions, [0.0, 3.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::inverse`] does, and with [`Error::Io`](crate::Error::Io) if a
    /// scratch file cannot be written.
    pub fn inverse_stream(&self, query: &Inverse, memory: usize) -> Result<AnswerStream> {
        let _span = tracing::debug_span!("inverse").entered();
        let start = Instant::now();
        let lookup = query.lookup(self);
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

    /// Answers many inverse queries on the threads of the current `rayon` pool. The results are in
    /// the order of the queries, and each can fail by itself, as [`Snapshot::inverse`] does.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answers = snapshot.inverse_batch(&[1, 99].map(|id| Inverse::knn(1).ids([id])));
    /// assert_eq!(answers[0].as_ref().unwrap().len(), 2);
    /// assert!(answers[1].is_err());
    /// # Ok::<(), Error>(())
    /// ```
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
        for tree in other.iter_mut().map(|(_, tree)| tree).chain([&mut objects]) {
            if query.traces_leaves {
                tree.keep_trail();
            }
            // The paper measures its algorithms with one read after another.
            if is_from_paper(query.algorithm) {
                tree.read_serially();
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
