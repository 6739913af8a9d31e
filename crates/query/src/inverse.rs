//! An inverse query, and the choice of who answers it.

use inverq_geometry::Metric;
use inverq_index::{Key, Result, Tree};

use crate::hits::Hits;
use crate::members::Members;
use crate::rank::Rank;
use crate::{knn, range, skyline};

/// The forward query that each probe asks.
#[derive(Clone, Copy, Debug)]
pub enum Predicate {
    /// All objects within a squared distance.
    Range(f64),
    /// The nearest objects.
    Knn(Rank),
    /// The dynamic skyline.
    Skyline,
}

/// How an inverse query is answered. All give the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The fastest, with the fewest page reads.
    #[default]
    Auto,
    /// The definition, with no pruning.
    Scan,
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
}

impl<'a> Inverse<'a> {
    /// The probes that have the members in their result.
    pub fn run(self, predicate: Predicate, algorithm: Algorithm) -> Result<Hits> {
        match (predicate, algorithm) {
            (Predicate::Range(limit), Algorithm::Auto) => range::auto::run(self, limit),
            (Predicate::Range(limit), Algorithm::Scan) => range::scan::run(self, limit),
            (Predicate::Knn(rank), Algorithm::Auto) => knn::auto::run(self, rank),
            (Predicate::Knn(rank), Algorithm::Scan) => knn::scan::run(self, rank),
            (Predicate::Skyline, Algorithm::Auto) => skyline::auto::run(self),
            (Predicate::Skyline, Algorithm::Scan) => skyline::scan::run(self),
        }
    }

    #[inline]
    pub(crate) fn probes(&self) -> &'a Tree<'a> {
        self.other_probes.unwrap_or(self.objects)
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
