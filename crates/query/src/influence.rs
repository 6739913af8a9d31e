//! For every object, how many probes have it among their k nearest.

mod tally;

use inverq_geometry::Point;
use inverq_index::parallel::on_threads;
use inverq_index::{Child, Error, Index, Interrupt, KeyCounts, Result, Tree, memory};
use rayon::prelude::*;
use tally::{InFile, InMemory, Tally};

use crate::knn::{Best, Distance};
use crate::rank::Rank;
use crate::traversal::descend_from;

/// A thread takes the probes of a subtree of at most this many. Neighbours need the same pages.
const PROBES_PER_TASK: u64 = 2048;

/// The memory for sorting counts, if the system has less to give than was allowed.
const FALLBACK_MEMORY: usize = 4 << 20;

/// Who is counted, and by whom.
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

impl Influence<'_> {
    /// Each object's count. If the counters need more than `memory` bytes, they go to scratch files.
    pub fn run(self, memory: usize) -> Result<KeyCounts> {
        on_threads(|| {
            let mut memory = memory;
            if InMemory::bytes_needed(self.objects) <= memory {
                match self.on_tree(self.objects, |tree| InMemory::new(self.objects, tree)) {
                    Err(error) if error.is_out_of_memory() => memory = FALLBACK_MEMORY,
                    tally => {
                        let tally = tally?;
                        self.count_all(&tally)?;
                        return self.on_tree(self.objects, |tree| tally.into_counts(tree));
                    }
                }
            }
            let tally = InFile::new(memory);
            self.count_all(&tally)?;
            tally.into_counts()
        })
    }

    fn on_tree<T>(self, index: &Index, work: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        let tree = index.tree_of_probes(self.objects.schema());
        let result = work(&tree);
        (self.account)(&tree);
        result
    }

    fn count_all(self, tally: &impl Tally) -> Result<()> {
        let interrupt = Interrupt::current();
        let subtrees = self.on_tree(self.probes.unwrap_or(self.objects), subtrees)?;
        subtrees
            .into_par_iter()
            .try_for_each(|subtree| interrupt.during(|| self.count_probes(subtree, tally)))
    }

    /// Counts the results of the probes in one subtree.
    fn count_probes<T: Tally>(self, subtree: Child, tally: &T) -> Result<()> {
        let probes = self.probes_in(subtree, tally)?;
        // A monochromatic probe finds itself too, and is taken out again.
        let rank = Rank { k: self.rank.k + u64::from(self.probes.is_none()), ..self.rank };
        let order = Distance(self.objects.schema().space.metric());
        self.on_tree(self.objects, |tree| {
            let mut best = Best::new(tree, order, rank)?;
            let mut found = Vec::new();
            let mut pending = T::Pending::default();
            // Probes at one position share a search, which may find very many ties.
            for twins in probes.chunk_by(|a, b| a.0 == b.0) {
                found.clear();
                let mut all_fit = true;
                let limit = best.search(&twins[0].0, &mut |leaf, (keys, _), i, distance| {
                    all_fit = all_fit && memory::reserve(&mut found, 1).is_ok();
                    if all_fit {
                        found.push((distance, tally.counter(leaf, i, keys[i])));
                    }
                })?;
                if !all_fit {
                    return Err(Error::OUT_OF_MEMORY);
                }
                for &(_, counter) in found.iter().filter(|&&(distance, _)| distance <= limit) {
                    tally.add(&mut pending, counter, twins.len() as i64)?;
                }
                for own in twins.iter().filter_map(|twin| twin.1).filter(|_| limit >= 0.0) {
                    tally.add(&mut pending, own, -1)?;
                }
            }
            tally.flush(&mut pending)
        })
    }

    /// Each probe's point, and its own counter if it is one of the objects.
    fn probes_in<T: Tally>(
        self,
        subtree: Child,
        tally: &T,
    ) -> Result<Vec<(Point, Option<T::Counter>)>> {
        let mut probes = Vec::new();
        self.on_tree(self.probes.unwrap_or(self.objects), |tree| {
            descend_from(tree, Some(subtree), |node, child, enter| {
                for i in 0..node.len() {
                    if node.is_leaf() {
                        let own = || tally.counter(child, i, node.keys()[i]);
                        probes.push((node.boxes().point(i), self.probes.is_none().then(own)));
                    } else {
                        enter(i);
                    }
                }
                Ok(())
            })
        })?;
        Ok(probes)
    }
}

fn subtrees(tree: &Tree<'_>) -> Result<Vec<Child>> {
    let mut large: Vec<Child> = tree.root().into_iter().collect();
    let mut small = Vec::new();
    while let Some(child) = large.pop() {
        if child.level == 0 || child.count <= PROBES_PER_TASK {
            small.push(child);
        } else {
            let node = tree.node(child)?;
            large.extend((0..node.len()).map(|i| node.child(i)));
        }
    }
    Ok(small)
}
