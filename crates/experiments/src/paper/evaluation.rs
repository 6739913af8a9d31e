//! The options of a run of the paper's experiments.

use inverq::Method;
use serde_json::{Value, json};

use super::line::Accounting;
use super::plan;
use super::setting::{Predicate, Setting};
use crate::error::{Result, require};
use crate::points::Points;

/// The number of queries for a point of a chart, in the paper.
pub const QUERIES: usize = 1000;
/// The most queries for a point of the skyline in 4-D and 5-D.
pub const MAX_SLOW_QUERIES: usize = 100;
/// The number of queries for a point that gets through all charts in about a minute, if the slowest
/// point is left out.
pub const QUICK_QUERIES: usize = 4;

/// A run of the paper's experiments, with its options.
#[derive(Debug)]
pub struct Evaluation {
    /// The seed of all data and queries.
    pub seed: u64,
    /// The number of queries for each point of a chart.
    pub queries: usize,
    /// Leaves out the skyline in 5-D, where SQF takes seconds for a query.
    pub skip_slowest: bool,
    /// The size of the pool while page reads are counted, if not the default.
    pub pool_pages: Option<usize>,
    /// Names of experiments, or some words of names; none for all experiments.
    pub only: Vec<String>,
    /// The data for the charts on real data.
    pub real: Option<RealData>,
    /// How the trees are built.
    pub method: Method,
    /// What the charts of I/O cost show. It does not change what is measured.
    pub accounting: Accounting,
}

impl Evaluation {
    /// The number of queries for a point. The skyline in 4-D and 5-D is so slow that it gets fewer.
    pub(super) fn queries_for(&self, setting: &Setting) -> usize {
        let is_slow = setting.predicate == Predicate::Skyline && setting.data.dimensions >= 4;
        if is_slow { self.queries.min(MAX_SLOW_QUERIES) } else { self.queries }
    }
}

/// A user's points, for the experiments on real data.
#[derive(Debug)]
pub struct RealData {
    pub(super) name: String,
    pub(super) points: Points,
}

impl RealData {
    /// Normalises the points to the unit cube. The report calls them `name`.
    pub fn new(name: String, points: Points) -> Result<RealData> {
        let count = points.iter().len();
        let needed = plan::MOST_MEMBERS;
        require!(count >= needed, "{name}: {count} objects cannot give {needed} members");
        Ok(RealData { name, points: points.normalized() })
    }

    /// Returns what tells this data set from others. It uses the 64-bit FNV-1a hash, because the
    /// standard library's hash may change with a release of Rust.
    pub(super) fn identity(&self) -> Value {
        const FNV_OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
        const FNV_PRIME: u64 = 0x100_0000_01b3;
        let mut hash = FNV_OFFSET_BASIS;
        for byte in self.points.coordinates.iter().flat_map(|x| x.to_le_bytes()) {
            hash = (hash ^ u64::from(byte)).wrapping_mul(FNV_PRIME);
        }
        json!({ "real data": format!("{} objects, hash {hash:016x}", self.points.iter().len()) })
    }
}
