//! One timed pass of an implementation over the queries of a workload.

use std::time::{Duration, Instant};

use crate::common::Result;
use crate::work::{QueryKind, Workload};

/// No figure rests on fewer queries than this.
pub const MIN_QUERIES: usize = 30;

/// The first pass gives up at this time after its start, so that a slow peer cannot stall the
/// benchmark. Later passes run only queries that were finished, and get a hundred times as long.
const TIME_LIMIT: Duration = Duration::from_secs(3);

/// The outcome of a pass.
#[derive(Default, serde::Deserialize)]
pub struct Pass {
    pub seconds: f64,
    /// The ids for each query that was finished, by distance and then id.
    pub answers: Vec<Vec<u32>>,
}

/// A way to answer the workloads, which is inverq or another library.
pub trait Implementation {
    /// Returns whether the implementation can answer queries of this kind.
    fn supports(&self, _: QueryKind) -> bool {
        true
    }

    /// Answers the first `count` queries, or as many as it starts within `budget`. It goes on past
    /// that to [`MIN_QUERIES`], as far as the time limit allows.
    fn pass(&mut self, work: &Workload, count: usize, budget: Duration) -> Result<Pass>;
}

/// Times a pass of an implementation that runs in this process.
///
/// `answer` takes the members and a deadline, and returns `None` if it gives up at the deadline.
pub fn timed<T>(
    work: &Workload,
    count: usize,
    budget: Duration,
    mut answer: impl FnMut(&[u32], Instant) -> Result<Option<T>>,
    ids: impl Fn(T) -> Vec<u32>,
) -> Result<Pass> {
    let mut answers = Vec::new();
    let start = Instant::now();
    // The pass that warms the caches also keeps the answers; the others drop them, as users would.
    let is_first = budget < Duration::MAX;
    let deadline = start + if is_first { TIME_LIMIT } else { 100 * TIME_LIMIT };
    for members in &work.queries[..count] {
        let Some(found) = std::hint::black_box(answer(members, deadline)?) else { break };
        if is_first {
            answers.push(ids(found));
            let allowed = if answers.len() < MIN_QUERIES { TIME_LIMIT } else { budget };
            if start.elapsed() > allowed {
                break;
            }
        }
    }
    Ok(Pass { seconds: start.elapsed().as_secs_f64(), answers })
}
