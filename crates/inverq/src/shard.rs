//! The steps of an inverse query over a set that is split among several indexes.

use inverq_geometry::{BoxList, Rect};
use inverq_index::{Subset, require};
use inverq_query::{Members, Predicate, Work, region, shard};

use crate::error::{InFile, Result};
use crate::inverse::Inverse;
use crate::query::rect;
use crate::snapshot::{Bounds, Snapshot};
use crate::stats::Stats;

/// An index as one *shard* of a larger set, for one inverse range, kNN or skyline query.
///
/// The shards have the same space and no object in common. The query names the members that other
/// shards hold by position, and has no threshold, unwanted objects or other probes. To answer it:
///
/// 1. Ask a shard near the members which others [may answer](Shard::may_answer_in).
/// 2. Run [`Snapshot::inverse`] on each of those. That gives the answers, and other candidates.
/// 3. Ask the candidates' shard where they [may have rivals](Shard::may_have_rivals_in).
/// 4. Sum the [`rivals`](Shard::rivals) over those shards. A candidate answers if the sum is below
///    [`Rivals::enough`]. What-if members count as a shard of their own.
///
/// ```
/// # use inverq::{Builder, Inverse, Schema};
/// let mut builder = Builder::in_memory(&Schema::new(1))?;
/// builder.insert(7, &[3.0])?;
/// let east = builder.finish()?.read()?;
/// // In the west there is a member at 0, and a candidate at 2. Object 7 is closer to that.
/// let query = Inverse::knn(1).point(&[0.0]);
/// let rivals = east.shard(&query)?.rivals(&[2.0], false)?;
/// assert!(rivals.counts[0] >= rivals.enough);
/// # Ok::<(), inverq::Error>(())
/// ```
#[derive(Debug)]
pub struct Shard<'a> {
    snapshot: &'a Snapshot,
    subset: Subset,
    predicate: Predicate,
    members: Members,
}

/// The result of [`Shard::rivals`]. A *rival* of a probe is an object that helps to push a member
/// out of the probe's result, for example by being closer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rivals {
    /// The number of rivals of each probe. Counting stops at `enough`.
    pub counts: Vec<u64>,
    /// A probe is not in the answer if it has this many rivals in all shards together.
    pub enough: u64,
    /// What the counting cost.
    pub stats: Stats,
}

impl Snapshot {
    /// Treats the index as one shard of a larger set.
    ///
    /// [`Shard`] lists the steps of a query, and has an example.
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::inverse`] does, and with [`Error::Invalid`](crate::Error::Invalid)
    /// if the query has [`Inverse::at_least`], [`Inverse::without`] or [`Inverse::probes`].
    pub fn shard(&self, query: &Inverse) -> Result<Shard<'_>> {
        let subset = self.packed_subset(query.filter.as_ref())?;
        let prepare = || {
            require!(
                query.is_plain(),
                "a query over shards has no threshold, unwanted objects or other probes"
            );
            let mut members = Members::new(self.space().metric().dimensions());
            query.add_members(self, subset.condition(), &mut members, &mut Stats::default())?;
            Ok::<_, inverq_index::Error>(Shard {
                snapshot: self,
                subset,
                predicate: query.predicate(self)?,
                members,
            })
        };
        prepare().in_file(&self.path)
    }
}

impl Shard<'_> {
    /// Returns whether another shard, which has these bounds, may hold a probe of the answer. If
    /// this is `false`, it certainly holds none.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let shard = snapshot.shard(&Inverse::range(2.0).ids([7]))?;
    /// assert!(shard.may_answer_in(&Bounds::new(&[8.0], &[20.0]))?);
    /// assert!(!shard.may_answer_in(&Bounds::new(&[50.0], &[60.0]))?);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`](crate::Error::Invalid) if a position or a box is not
    /// valid in this index, and with [`Error::Io`](crate::Error::Io) or
    /// [`Error::Damaged`](crate::Error::Damaged) if a page cannot be read.
    pub fn may_answer_in(&self, bounds: &Bounds) -> Result<bool> {
        let may_answer = |query: inverq_query::Inverse<'_>| {
            region::may_reach_into(
                query,
                self.predicate,
                self.snapshot.space(),
                &self.rect(bounds)?,
            )
        };
        self.on_objects(false, &mut Stats::default(), may_answer)
    }

    /// Returns, for each of `shards`, the indices of the probes that may have a rival in it.
    /// `probes` holds one position after another.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let shard = snapshot.shard(&Inverse::knn(1).ids([3]))?;
    /// let others = [Bounds::new(&[8.0], &[20.0]), Bounds::new(&[50.0], &[60.0])];
    /// // Only the first of those shards can hold an object that is closer to 7 than 3 is.
    /// assert_eq!(shard.may_have_rivals_in(&[7.0], &others)?, [vec![0], vec![]]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`](crate::Error::Invalid) if a position or a box is not
    /// valid in this index, and with [`Error::Io`](crate::Error::Io) or
    /// [`Error::Damaged`](crate::Error::Damaged) if a page cannot be read.
    pub fn may_have_rivals_in(&self, probes: &[f64], shards: &[Bounds]) -> Result<Vec<Vec<usize>>> {
        self.on_objects(false, &mut Stats::default(), |query| {
            let dimensions = query.metric.dimensions();
            let mut boxes = BoxList::with_capacity(dimensions, shards.len());
            let mut probes_by_shard = vec![Vec::new(); shards.len()];
            for bounds in shards {
                boxes.push(&self.snapshot.space().embed_box(&self.rect(bounds)?));
            }
            for (index, probe) in
                self.snapshot.space().embed_all(probes)?.chunks_exact(dimensions).enumerate()
            {
                let near = shard::boxes_with_rivals(query, self.predicate, probe, boxes.view())?;
                for shard in near {
                    probes_by_shard[shard].push(index);
                }
            }
            Ok(probes_by_shard)
        })
    }

    /// Counts each probe's [rivals](Rivals) among this shard's objects. `probes` holds one position
    /// after another. Set `are_own` if the probes are objects of this shard, so that none counts as
    /// its own rival.
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`](crate::Error::Invalid) if a position or a box is not
    /// valid in this index, and with [`Error::Io`](crate::Error::Io) or
    /// [`Error::Damaged`](crate::Error::Damaged) if a page cannot be read.
    pub fn rivals(&self, probes: &[f64], are_own: bool) -> Result<Rivals> {
        let start = std::time::Instant::now();
        let mut stats = Stats::default();
        let (counts, enough) = self.on_objects(are_own, &mut stats, |query| {
            shard::rivals(query, self.predicate, &self.snapshot.space().embed_all(probes)?)
        })?;
        Ok(Rivals { counts, enough, stats: Stats { elapsed: start.elapsed(), ..stats } })
    }

    fn on_objects<T>(
        &self,
        probes_are_own: bool,
        stats: &mut Stats,
        search: impl FnOnce(inverq_query::Inverse<'_>) -> inverq_index::Result<T>,
    ) -> Result<T> {
        let objects = &self.subset.tree(&self.snapshot.index);
        let work = &Work::default();
        // Foreign probes are given as points, so their tree is never read.
        let other_probes = (!probes_are_own).then_some(objects);
        let metric = self.snapshot.space().metric();
        let members = &self.members;
        let result = search(inverq_query::Inverse { metric, objects, other_probes, members, work });
        stats.add_tree(objects);
        result.in_file(&self.snapshot.path)
    }

    fn rect(&self, bounds: &Bounds) -> inverq_index::Result<Rect> {
        rect(self.snapshot.space(), &bounds.min, &bounds.max)
    }
}
