//! What a query cost.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use inverq_index::Tree;
use inverq_query::{Rule, Work};

/// What one query cost. The counts are its own, whatever other threads do.
///
/// ```
/// # use inverq::*;
/// # let mut builder = Builder::in_memory(&Schema::new(1))?;
/// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
/// # let snapshot = builder.finish()?.read()?;
/// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
/// snapshot.clear_pool();
/// let query = Query::knn(&[2.0], 1);
/// assert_eq!(snapshot.query(&query)?.stats().page_reads, 1);
/// // The second time, the page is in the pool.
/// assert_eq!(snapshot.query(&query)?.stats().page_reads, 0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// How often the query asked the pool for a page of a tree.
    pub page_accesses: u64,
    /// How many of the `page_accesses` had to be read from the file.
    pub page_reads: u64,
    /// The pages read from the file to find members by id, to test objects against a filter, and to
    /// find ids and columns for the answer.
    pub lookup_reads: u64,
    /// The time from the call to its return.
    pub elapsed: Duration,
    /// The probes of an inverse query that pruning has left.
    pub candidates: u64,
    /// How many searches of the tree it took to decide the `candidates`.
    pub refinements: u64,
    /// The part of `page_reads` that the refinements made. Pruning made the rest.
    pub refinement_reads: u64,
    /// The part of `elapsed` that the refinements took.
    pub refinement_elapsed: Duration,
    pub(crate) pruned: [u64; Rule::ALL.len()],
}

impl Stats {
    /// Each pruning rule that pruned something, by name, with its number of entries and objects. Which
    /// rules there are depends on the algorithm, and may change.
    pub fn pruned(&self) -> impl Iterator<Item = (&'static str, u64)> {
        Rule::ALL.iter().map(|rule| rule.name()).zip(self.pruned).filter(|&(_, count)| count > 0)
    }

    #[inline]
    pub(crate) fn add_tree(&mut self, tree: &Tree<'_>) {
        self.page_accesses += tree.accesses();
        self.page_reads += tree.reads();
    }

    #[inline]
    pub(crate) fn set_work(&mut self, work: &Work) {
        self.candidates = work.candidates.get();
        self.refinements = work.refinements.get();
        self.refinement_reads = work.refinement_reads.get();
        self.refinement_elapsed = work.refinement_time.get();
        self.pruned = work.pruned.each_ref().map(|count| count.get());
    }
}

/// The cost of work that several threads share.
#[derive(Default)]
pub(crate) struct SharedStats(Mutex<Stats>);

impl SharedStats {
    fn lock(&self) -> MutexGuard<'_, Stats> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn add_tree(&self, tree: &Tree<'_>) {
        self.lock().add_tree(tree);
    }

    pub(crate) fn add_lookup_reads(&self, reads: u64) {
        self.lock().lookup_reads += reads;
    }

    /// The cost of work that began at `start`.
    pub(crate) fn finish(&self, start: Instant) -> Stats {
        Stats { elapsed: start.elapsed(), ..self.lock().clone() }
    }
}
