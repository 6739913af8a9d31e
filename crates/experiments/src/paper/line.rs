//! The lines of a chart, and what each of them counts.

use inverq::Algorithm;

use super::setting::{Cost, Predicate};
use crate::measure::{COMPARED, Estimate, Summary};

/// One way to answer the queries of a chart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub algorithm: Algorithm,
    /// Whether the index stores the radii for the query's k.
    pub has_radii: bool,
}

/// What counts as the I/O cost of a query. The paper's text allows several readings.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Accounting {
    /// Every algorithm has the pool, so its cost is the pages that it reads from the file.
    #[default]
    Pool,
    /// Only SQF has the pool, as the paper says. For the others, every access to a page counts.
    Paper,
    /// Only SQF has the pool, which already holds all pages that its refinements need. For the others,
    /// every access to a page counts.
    Warm,
}

impl Line {
    /// No chart has more lines than this.
    pub const MAX_COUNT: usize = COMPARED.len() + 1;

    /// The lines of a predicate's charts: one for each algorithm, and for kNN one with stored radii.
    pub fn all_for(predicate: Predicate) -> Vec<Line> {
        let plain = COMPARED.map(|algorithm| Line { algorithm, has_radii: false });
        let with_radii =
            predicate.k().map(|_| Line { algorithm: Algorithm::Auto, has_radii: true });
        plain.into_iter().chain(with_radii).collect()
    }

    /// The line's name in the CSV.
    pub fn name(self) -> &'static str {
        if self.has_radii { "auto+radii" } else { self.algorithm.name() }
    }

    /// The line's name in a chart, as the paper spells it.
    pub fn label(self) -> &'static str {
        match self.algorithm {
            Algorithm::Mqf => "MQF",
            Algorithm::Sqf => "SQF",
            Algorithm::Naive => "Naive",
            _ => self.name(),
        }
    }

    /// The cost that a chart shows, in pages or in microseconds.
    pub fn cost(self, summary: &Summary, cost: Cost, accounting: Accounting) -> Estimate {
        match (cost, accounting, self.algorithm) {
            (Cost::Time, ..) => summary.micros,
            (_, Accounting::Pool, _) | (_, Accounting::Paper, Algorithm::Sqf) => summary.page_reads,
            (_, Accounting::Warm, Algorithm::Sqf) => summary.filter_reads,
            _ => summary.page_accesses,
        }
    }
}

impl Accounting {
    /// What the vertical axis of a chart counts.
    pub(super) fn unit(self) -> &'static str {
        if self == Accounting::Pool { "page reads" } else { "page accesses" }
    }

    /// What the report says about the I/O cost.
    pub(super) fn description(self) -> &'static str {
        match self {
            Accounting::Pool => {
                "every algorithm has the pool, and a page counts when it is read from the file"
            }
            Accounting::Paper => {
                "only SQF has the pool, and for the others every access to a page counts"
            }
            Accounting::Warm => {
                "only SQF has the pool, which already holds all that its refinements need; for the others every access to a page counts"
            }
        }
    }
}
