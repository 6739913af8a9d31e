//! The steps of an inverse query over a set that is split among several indexes.

use inverq_geometry::{BoxList, Rect};
use inverq_index::require;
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
    predicate: Predicate,
    members: Members,
}

/// How many objects of one shard stand in the way of some probes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rivals {
    /// A number for each probe. Counting stops at `enough`.
    pub counts: Vec<u64>,
    /// A probe does not answer if it has this many in all shards together.
    pub enough: u64,
    /// What the counting cost.
    pub stats: Stats,
}

impl Snapshot {
    /// Treats the index as one shard of a larger set.
    pub fn shard(&self, query: &Inverse) -> Result<Shard<'_>> {
        let prepare = || {
            require!(
                query.is_plain(),
                "a query over shards has no threshold, unwanted objects or other probes"
            );
            let mut members = Members::new(self.space().metric().dimensions());
            query.add_members(self, &mut members, &mut Stats::default())?;
            Ok::<_, inverq_index::Error>(Shard {
                snapshot: self,
                predicate: query.predicate(self)?,
                members,
            })
        };
        prepare().in_file(&self.path)
    }
}

impl Shard<'_> {
    /// Whether a probe of another shard, which has these bounds, can answer. A `false` is certain.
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

    /// For each of `shards`, the places of the probes that one of its objects can stand in the way
    /// of. `probes` has one position after another.
    pub fn may_have_rivals_in(&self, probes: &[f64], shards: &[Bounds]) -> Result<Vec<Vec<usize>>> {
        self.on_objects(false, &mut Stats::default(), |query| {
            let dimensions = query.metric.dimensions();
            let mut boxes = BoxList::with_capacity(dimensions, shards.len());
            let mut probes_by_shard = vec![Vec::new(); shards.len()];
            for bounds in shards {
                boxes.push(&self.snapshot.space().embed_box(&self.rect(bounds)?));
            }
            for (index, probe) in self.embed(probes)?.chunks_exact(dimensions).enumerate() {
                let near = shard::boxes_with_rivals(query, self.predicate, probe, boxes.view())?;
                for shard in near {
                    probes_by_shard[shard].push(index);
                }
            }
            Ok(probes_by_shard)
        })
    }

    /// Counts this shard's objects that stand in the way of each probe. `probes` has one position
    /// after another. If they `are_own` objects of this shard, none counts against itself.
    pub fn rivals(&self, probes: &[f64], are_own: bool) -> Result<Rivals> {
        let start = std::time::Instant::now();
        let mut stats = Stats::default();
        let (counts, enough) = self.on_objects(are_own, &mut stats, |query| {
            shard::rivals(query, self.predicate, &self.embed(probes)?)
        })?;
        Ok(Rivals { counts, enough, stats: Stats { elapsed: start.elapsed(), ..stats } })
    }

    fn on_objects<T>(
        &self,
        probes_are_own: bool,
        stats: &mut Stats,
        search: impl FnOnce(inverq_query::Inverse<'_>) -> inverq_index::Result<T>,
    ) -> Result<T> {
        let objects = &self.snapshot.index.tree();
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

    fn embed(&self, positions: &[f64]) -> inverq_index::Result<Vec<f64>> {
        let space = self.snapshot.space();
        let mut points = Vec::new();
        for position in positions.chunks(space.dimensions()) {
            points.extend(space.embed_checked(position)?);
        }
        Ok(points)
    }
}
