//! The algorithms for an inverse query, and the choice among them.

use inverq_index::{Error, OptionName, Result};

use crate::hits::Hits;
use crate::inverse::{Inverse, Predicate, Query};
use crate::knn::{Distance, KnnRadii};
use crate::topk::Score;
use crate::{baselines, knn, range, skyline, topk};

/// How an inverse query is answered. All give the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// inverq's own algorithms, which are usually the fastest.
    #[default]
    Auto,
    /// The paper's multi-query filtering.
    Mqf,
    /// The paper's single-query filtering: one member's reverse query, then forward queries.
    Sqf,
    /// The paper's naive baseline: the intersection of the members' reverse queries.
    Naive,
    /// The definition, with no pruning.
    Scan,
}

impl Algorithm {
    fn refuse(self, feature: impl std::fmt::Display) -> Error {
        Error::Invalid(format!(
            "{} is the paper's algorithm, and has no {feature}; use auto or scan",
            self.name()
        ))
    }

    /// The name that the command line and the bindings use.
    pub fn name(self) -> &'static str {
        match self {
            Algorithm::Auto => "auto",
            Algorithm::Mqf => "mqf",
            Algorithm::Sqf => "sqf",
            Algorithm::Naive => "naive",
            Algorithm::Scan => "scan",
        }
    }
}

/// Whether an algorithm is one of the paper's three.
#[inline]
pub fn is_from_paper(algorithm: Algorithm) -> bool {
    matches!(algorithm, Algorithm::Mqf | Algorithm::Sqf | Algorithm::Naive)
}

impl Inverse<'_> {
    /// Adds to `hits` the probes that have the members in their result.
    pub fn run(self, predicate: Predicate, algorithm: Algorithm, hits: &mut Hits) -> Result<()> {
        let query = Query::new(self);
        let is_papers = is_from_paper(algorithm);
        match (predicate, algorithm) {
            _ if is_papers && self.members.has_threshold() => {
                Err(algorithm.refuse(OptionName::AT_LEAST))
            }
            _ if is_papers && self.members.unwanted().len() > 0 => {
                Err(algorithm.refuse(OptionName::WITHOUT))
            }
            (Predicate::Range(limit), Algorithm::Auto) => range::auto::run(query, limit, hits),
            (Predicate::Range(limit), Algorithm::Mqf) => range::mqf::run(query, limit, hits),
            (Predicate::Range(limit), Algorithm::Scan) => range::scan::run(query, limit, hits),
            (Predicate::OwnRadius, Algorithm::Auto) => range::own_radius::run(query, hits),
            (Predicate::OwnRadius, Algorithm::Scan) => range::own_radius::scan(query, hits),
            (Predicate::OwnRadius, _) => Err(algorithm.refuse("radius for each probe")),
            (Predicate::Knn(rank), Algorithm::Auto) => match KnnRadii::for_query(query, rank) {
                Some(radii) if radii.are_for_k(rank) => {
                    knn::by_radii::run(query, rank, radii, hits)
                }
                radii => knn::auto::run(query, rank, radii, hits),
            },
            (Predicate::TopK(rank), Algorithm::Auto) => topk::auto::run(query, rank, hits),
            (Predicate::Knn(rank), Algorithm::Mqf) => knn::mqf::run(query, rank, hits),
            (Predicate::Knn(rank), Algorithm::Scan) => {
                knn::scan::run(query, Distance(query.kernels), rank, hits)
            }
            (Predicate::TopK(rank), Algorithm::Scan) => {
                knn::scan::run(query, Score(query.kernels), rank, hits)
            }
            (Predicate::Skyline, Algorithm::Auto) => skyline::auto::run(query, hits),
            (Predicate::Skyline, Algorithm::Mqf) => skyline::mqf::run(query, hits),
            (Predicate::Skyline, Algorithm::Scan) => skyline::scan::run(query, hits),
            (Predicate::TopK(_), _) => Err(algorithm.refuse("top-k")),
            (_, Algorithm::Sqf) => baselines::sqf::run(query, predicate, hits),
            (_, Algorithm::Naive) => baselines::naive::run(query, predicate, hits),
        }?;
        hits.check()
    }
}
