//! An inverse query, as its caller states it and as the algorithms see it.

use std::time::Instant;

use inverq_geometry::{Kernels, Metric, PointList, Rect, SquaredDistance};
use inverq_index::{Interrupt, Key, Result, Tree};

use crate::dataset::Dataset;
use crate::members::Members;
use crate::rank::Rank;
use crate::work::Work;

/// The forward query that each probe asks.
#[derive(Clone, Copy, Debug)]
pub enum Predicate {
    /// All objects within a distance.
    Range(SquaredDistance),
    /// All objects within the probe's own radius, which its index stores.
    OwnRadius,
    /// The nearest objects.
    Knn(Rank),
    /// The dynamic skyline.
    Skyline,
    /// The objects with the lowest scores. The probes are vectors of weights, from another index.
    TopK(Rank),
}

/// The inputs of an inverse query, apart from its predicate.
#[derive(Clone, Copy)]
pub struct Inverse<'a> {
    /// The distance between points.
    pub metric: &'a Metric,
    /// The objects, which compete with the members.
    pub objects: &'a Tree<'a>,
    /// The probes of a bichromatic query. Otherwise the objects are the probes.
    pub other_probes: Option<&'a Tree<'a>>,
    /// At least one member.
    pub members: &'a Members,
    /// The counters.
    pub work: &'a Work,
}

/// An inverse query as every algorithm sees it.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub(crate) metric: &'a Metric,
    pub(crate) kernels: Kernels<'a>,
    pub(crate) objects: Dataset<'a>,
    /// The objects again, unless the query is bichromatic.
    pub(crate) probes: Dataset<'a>,
    pub(crate) members: &'a Members,
    pub(crate) work: &'a Work,
}

impl<'a> Query<'a> {
    #[inline]
    pub(crate) fn new(inverse: Inverse<'a>) -> Self {
        let Inverse { metric, members, work, .. } = inverse;
        debug_assert!(members.count() > 0, "an inverse query has a member");
        let objects = Dataset::objects(inverse.objects);
        let probes = inverse.other_probes.map_or(objects, Dataset::other_probes);
        Query { metric, kernels: Kernels::new(metric), objects, probes, members, work }
    }

    /// Whether the probes are the objects.
    #[inline]
    pub(crate) fn is_monochromatic(&self) -> bool {
        self.probes.is_among_objects()
    }

    /// Whether a probe can be in the answer. The members and the unwanted objects never are.
    #[inline]
    pub(crate) fn may_answer(&self, probe: Key) -> bool {
        !(self.is_monochromatic() && self.members.is_named(probe))
    }

    /// The what-if members. They are rivals like any object, but are not in the tree.
    pub(crate) fn what_if_points(&self) -> PointList {
        PointList::of(self.members.what_ifs(), self.metric.dimensions())
    }

    /// The box around the objects and the probes, unless there are no probes.
    pub(crate) fn bounds_of_both(&self) -> Result<Option<Rect>> {
        let Some(mut bounds) = self.probes.bounds()? else { return Ok(None) };
        if !self.is_monochromatic()
            && let Some(objects) = self.objects.bounds()?
        {
            bounds.include(&objects.min, &objects.max);
        }
        Ok(Some(bounds))
    }

    /// Notes that some points were compared with every object that the query names, and now and
    /// then fails if the query should stop.
    #[inline]
    pub(crate) fn check_interrupt_after(&self, points: usize) -> Result<()> {
        Ok(Interrupt::check_after(points * self.members.named_count())?)
    }

    /// Runs `refine`, and counts it in the statistics as that many searches of the objects' tree.
    pub(crate) fn count_as_refinement<T>(&self, searches: usize, refine: impl FnOnce() -> T) -> T {
        let _span = tracing::trace_span!("refine").entered();
        let reads_before = self.objects.page_reads();
        let start = Instant::now();
        let result = refine();
        let reads = self.objects.page_reads() - reads_before;
        self.work.refinements.update(|before| before + searches as u64);
        self.work.refinement_reads.update(|before| before + reads);
        self.work.refinement_time.update(|before| before + start.elapsed());
        result
    }
}
