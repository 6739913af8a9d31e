//! The description of an inverse query. `inverse_search.rs` answers it.

use std::collections::HashSet;

use inverq_geometry::Point;
use inverq_index::{Catalogue, Condition, Id, Key, OptionName, require};
use inverq_query::{Algorithm, Members, Predicate, Ties, is_from_paper};

use crate::filter::Filter;
use crate::lookup::{Lookup, Measure};
use crate::query::rank;
use crate::snapshot::Snapshot;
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
    pub(crate) filter: Option<Filter>,
    pub(crate) probes_filter: Option<Filter>,
    pub(crate) traces_leaves: bool,
    pub(crate) lists_members: bool,
    wants_ids_only: bool,
    pub(crate) probes: Option<Snapshot>,
    ties: Ties,
    pub(crate) algorithm: Algorithm,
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
            filter: None,
            probes_filter: None,
            traces_leaves: false,
            lists_members: false,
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

    /// Makes each hit say which members the probe has, in [`Hit::members`](crate::Hit::members). That
    /// is of use with [`Inverse::at_least`], and costs one more search for each member.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.inverse(&Inverse::knn(1).ids([1, 3]).at_least(1).with_members())?;
    /// let members: Vec<&[usize]> = answer.iter().map(|hit| hit.members).collect();
    /// assert_eq!(members, [[0], [1]]); // Object 0 has the first member, and object 7 the second.
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_members(self) -> Inverse {
        Inverse { lists_members: true, ..self }
    }

    /// Takes only the objects that pass a filter. The others do not exist for this query, so they do
    /// not compete. The members must pass it. [`Filter`] has an example.
    ///
    /// Without [`Inverse::probes`] and [`Inverse::probes_filter`], the probes are those same objects.
    pub fn filter(self, filter: &Filter) -> Inverse {
        Inverse { filter: Some(filter.clone()), ..self }
    }

    /// Takes only the probes that pass a filter. They come from [`Inverse::probes`], or else from all
    /// of the objects' index, whatever [`Inverse::filter`] says.
    pub fn probes_filter(self, filter: &Filter) -> Inverse {
        Inverse { probes_filter: Some(filter.clone()), ..self }
    }

    /// Records the leaf pages that the query looks at, for [`Answer::leaves`](crate::Answer::leaves).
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
    /// The paper's algorithms do not support top-k, own radii, filters, [`Inverse::at_least`] or
    /// [`Inverse::without`]. Use [`Algorithm::Auto`] or [`Algorithm::Scan`] for those.
    pub fn algorithm(self, algorithm: Algorithm) -> Inverse {
        Inverse { algorithm, ..self }
    }

    /// How the hits of this query on `objects` become the rows of its answer.
    #[inline]
    pub(crate) fn lookup<'a>(&'a self, objects: &'a Snapshot) -> Lookup<'a> {
        let has_distances = matches!(self.kind, Kind::Range(_) | Kind::OwnRadius | Kind::Knn(_));
        let measure =
            if has_distances { Measure::Distance(objects.space()) } else { Measure::Nothing };
        let lookup = Lookup::new(objects, self.probes.as_ref().unwrap_or(objects), measure);
        let is_serial = is_from_paper(self.algorithm);
        Lookup { wants_ids_only: self.wants_ids_only, is_serial, ..lookup }
    }

    /// Whether the query has no threshold and no unwanted objects, and its probes are its objects.
    pub(crate) fn is_plain(&self) -> bool {
        self.without.is_empty()
            && self.at_least.is_none()
            && self.probes.is_none()
            && self.probes_filter.is_none()
    }

    /// For each distinct member, the index at which it is first named. The ids count first, and then
    /// the points.
    pub(crate) fn member_indices(&self) -> Vec<usize> {
        let mut seen = HashSet::new();
        let of_ids = (0..self.ids.len()).filter(|&i| seen.insert(&self.ids[i]));
        of_ids.chain(self.ids.len()..self.ids.len() + self.points.len()).collect()
    }

    pub(crate) fn predicate(&self, objects: &Snapshot) -> inverq_index::Result<Predicate> {
        let has_filter = self.filter.is_some() || self.probes_filter.is_some();
        require!(
            !(has_filter && is_from_paper(self.algorithm)),
            "{} is the paper's algorithm, and has no filters; use auto or scan",
            self.algorithm.name()
        );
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

    /// Looks up the objects that the query names, for all of which `condition` must hold.
    pub(crate) fn add_members(
        &self,
        objects: &Snapshot,
        condition: Option<&Condition>,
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

        if let Some(condition) = condition {
            require_passing(&catalogue, &self.ids, condition, "member")?;
            require_passing(&catalogue, &self.without, condition, "unwanted object")?;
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

/// Refuses the first of some ids whose object fails the objects' filter.
fn require_passing(
    catalogue: &Catalogue<'_>,
    ids: &[Id],
    condition: &Condition,
    role: &str,
) -> inverq_index::Result<()> {
    let mut keys: Vec<(Key, &Id)> = Vec::with_capacity(ids.len());
    catalogue.locate_each(ids, |key, _| keys.push((key, &ids[keys.len()])))?;
    catalogue.each_stored(
        &keys,
        |&(key, _)| key,
        |(_, id), stored| {
            require!(
                stored.passes(condition)?,
                "the {role} {id:?} does not pass the filter of the objects"
            );
            Ok(())
        },
    )
}
