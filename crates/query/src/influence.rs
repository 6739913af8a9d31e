//! Influence: for every object, how many probes have it among their k nearest.
//!
//! That is the size of each object's reverse kNN result. All are found at once by running each probe's
//! forward query, in the order of the probes' tree.

mod counters;

use counters::{Counters, InFile, InMemory};
use inverq_geometry::{Kernels, Point};
use inverq_index::parallel::on_threads;
use inverq_index::{Child, Error, Index, Interrupt, KeyCounts, Result, Tree, memory};
use rayon::prelude::*;

use crate::dataset::Dataset;
use crate::knn::{Distance, KBestSearch};
use crate::rank::Rank;
use crate::traversal::{leaves_below, subtrees};

/// A thread takes the probes of a subtree of at most this many. Neighbours need the same pages.
const PROBES_PER_TASK: u64 = 2048;

/// The memory for sorting counts, if the system has less to give than was allowed.
const FALLBACK_MEMORY: usize = 4 << 20;

/// The inputs of an influence query.
#[derive(Clone, Copy)]
pub struct Influence<'a> {
    /// The objects.
    pub objects: &'a Index,
    /// The probes, unless they are the objects.
    pub probes: Option<&'a Index>,
    /// How many objects each probe has.
    pub rank: Rank,
    /// Sees each tree that was used, for its counters.
    pub account: &'a (dyn Fn(&Tree<'_>) + Sync),
}

/// A probe, with its own counter if it is one of the objects.
struct Probe<Counter> {
    point: Point,
    own_counter: Option<Counter>,
}

impl Influence<'_> {
    /// Each object's count. If the counters need more than `memory` bytes, they go to scratch files.
    pub fn run(self, memory: usize) -> Result<KeyCounts> {
        on_threads(|| {
            let mut memory = memory;
            if InMemory::bytes_needed(self.objects) <= memory {
                match self.with_objects(|objects| InMemory::new(self.objects, objects)) {
                    Err(error) if error.is_out_of_memory() => memory = FALLBACK_MEMORY,
                    counters => {
                        let counters = counters?;
                        self.count_all(&counters)?;
                        return self.with_objects(|objects| counters.into_counts(objects));
                    }
                }
            }
            let counters = InFile::new(memory);
            self.count_all(&counters)?;
            counters.into_counts()
        })
    }

    /// Runs some work on the objects, and accounts for its page reads. A tree is for one thread only.
    fn with_objects<T>(self, work: impl FnOnce(Dataset<'_>) -> Result<T>) -> Result<T> {
        let tree = self.objects.tree();
        let result = work(Dataset::objects(&tree));
        (self.account)(&tree);
        result
    }

    /// Runs some work on the probes, and accounts for its page reads.
    fn with_probes<T>(self, work: impl FnOnce(Dataset<'_>) -> Result<T>) -> Result<T> {
        let Some(probes) = self.probes else { return self.with_objects(work) };
        let tree = probes.tree_of_probes(self.objects.schema());
        let result = work(Dataset::other_probes(&tree));
        (self.account)(&tree);
        result
    }

    fn count_all(self, counters: &impl Counters) -> Result<()> {
        let interrupt = Interrupt::current();
        let subtrees = self.with_probes(|probes| subtrees(probes, PROBES_PER_TASK))?;
        let count = |subtree: Child| interrupt.during(|| self.count_subtree(subtree, counters));
        subtrees.into_par_iter().try_for_each(count)
    }

    /// Counts the results of the probes in one subtree.
    fn count_subtree<C: Counters>(self, subtree: Child, counters: &C) -> Result<()> {
        let mut probes = Vec::new();
        // A probe that is an object finds itself too, so its search is for one object more.
        let mut rank = self.rank;
        self.with_probes(|dataset| {
            rank.k += dataset.self_count();
            leaves_below(dataset, Some(subtree), |node, leaf| {
                for (i, &key) in node.keys().iter().enumerate() {
                    let own_counter =
                        dataset.is_among_objects().then(|| counters.counter(leaf, i, key));
                    probes.push(Probe { point: node.boxes().point(i), own_counter });
                }
                Ok(())
            })
        })?;
        self.with_objects(|objects| self.count_results(objects, &probes, rank, counters))
    }

    /// Adds 1 to the counter of every object in each probe's result.
    fn count_results<C: Counters>(
        self,
        objects: Dataset<'_>,
        probes: &[Probe<C::Counter>],
        rank: Rank,
        counters: &C,
    ) -> Result<()> {
        let order = Distance(Kernels::new(self.objects.schema().space.metric()));
        let mut search = KBestSearch::new(objects, order, rank)?;
        let mut seen = Vec::new();
        let mut pending = C::Pending::default();
        // Probes at one position share a search, which may find very many ties.
        for duplicates in probes.chunk_by(|a, b| a.point == b.point) {
            seen.clear();
            let mut all_fit = true;
            let limit = search.run(&duplicates[0].point, &mut |found| {
                all_fit = all_fit && memory::reserve(&mut seen, 1).is_ok();
                if all_fit {
                    seen.push((
                        found.measure,
                        counters.counter(found.leaf, found.index, found.key),
                    ));
                }
            })?;
            if !all_fit {
                return Err(Error::OUT_OF_MEMORY);
            }
            for &(_, counter) in seen.iter().filter(|&&(distance, _)| distance <= limit) {
                counters.add(&mut pending, counter, duplicates.len() as i64)?;
            }
            // Each probe has counted itself at distance 0, unless too many tie there and ties are excluded.
            if limit >= 0.0 {
                for own_counter in duplicates.iter().filter_map(|probe| probe.own_counter) {
                    counters.add(&mut pending, own_counter, -1)?;
                }
            }
        }
        counters.flush(&mut pending)
    }
}
