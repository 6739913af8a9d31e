//! An inverse query, as every algorithm sees it.

use std::time::Instant;

use inverq_geometry::{Metric, Rect};
use inverq_index::{Interrupt, Key, Result, Tree};

use crate::members::Members;
use crate::rank::Rank;

use crate::work::Work;

/// The forward query that each probe asks.
#[derive(Clone, Copy, Debug)]
pub enum Predicate {
    /// All objects within a squared distance.
    Range(f64),
    /// The nearest objects.
    Knn(Rank),
    /// The dynamic skyline.
    Skyline,
    /// The objects with the lowest scores. The probes are vectors of weights, from another index.
    TopK(Rank),
}

/// Who asks about whom.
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

impl<'a> Inverse<'a> {
    #[inline]
    pub(crate) fn probes(&self) -> &'a Tree<'a> {
        self.other_probes.unwrap_or(self.objects)
    }

    /// The box around the objects and the probes, unless there are none.
    pub(crate) fn bounds_of_both(&self) -> Result<Option<Rect>> {
        let Some(mut bounds) = self.probes().bounds()? else { return Ok(None) };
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

    /// Runs that many searches of the objects' tree, and books them as refinement.
    pub(crate) fn refining<T>(&self, searches: usize, refine: impl FnOnce() -> T) -> T {
        let (_span, reads, start) =
            (tracing::trace_span!("refine").entered(), self.objects.reads(), Instant::now());
        let result = refine();
        self.work.refinements.update(|before| before + searches as u64);
        self.work.refinement_reads.update(|before| before + self.objects.reads() - reads);
        self.work.refinement_time.update(|before| before + start.elapsed());
        result
    }

    /// Whether each probe is one of the objects, and so meets itself among them.
    #[inline]
    pub(crate) fn is_monochromatic(&self) -> bool {
        self.other_probes.is_none()
    }

    /// The objects that the query names never answer it.
    #[inline]
    pub(crate) fn may_answer(&self, probe: Key) -> bool {
        !(self.is_monochromatic() && self.members.is_named(probe))
    }
}
