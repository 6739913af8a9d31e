//! The counters of an influence query, in memory or in scratch files.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use inverq_index::{Child, Index, Key, KeyCounter, KeyCounts, Result, memory};
use rustc_hash::FxHashMap;

use crate::dataset::Dataset;
use crate::traversal::{descend, leaves};

/// A counter for each object, which many threads add to.
pub(super) trait Counters: Sync {
    /// Names one counter.
    type Counter: Copy;
    /// What one thread has added, and the others do not see yet.
    type Pending: Default;

    /// The counter of object `i` in a leaf.
    fn counter(&self, leaf: Child, i: usize, key: Key) -> Self::Counter;
    /// Adds to a counter, or notes that in `pending`.
    fn add(&self, pending: &mut Self::Pending, counter: Self::Counter, change: i64) -> Result<()>;
    /// Makes all pending changes.
    fn flush(&self, pending: &mut Self::Pending) -> Result<()>;
}

/// An array of counters, leaf after leaf.
pub(super) struct InMemory {
    /// For each page that is a leaf, where its counters start.
    starts: Vec<usize>,
    counters: Vec<AtomicU64>,
    /// Room for the result, which is taken first so that memory cannot run out at the end.
    pairs: Vec<[u64; 2]>,
}

impl InMemory {
    /// A word for each page, and three for each object: its counter, and its key and count.
    pub(super) fn bytes_needed(index: &Index) -> usize {
        (index.snapshot().end().0 as usize + 3 * index.count() as usize) * size_of::<u64>()
    }

    pub(super) fn new(index: &Index, objects: Dataset<'_>) -> Result<InMemory> {
        let mut pairs = Vec::new();
        memory::reserve(&mut pairs, objects.max_count() as usize)?;
        let counters = zeros(objects.max_count() as usize)?;
        let mut starts = zeros(index.snapshot().end().0 as usize)?;
        let mut next = 0;
        descend(objects, |node, enter| {
            for i in (0..node.len()).filter(|_| !node.is_leaf()) {
                let child = node.child(i);
                if child.level > 0 {
                    enter(i);
                } else if let Some(start) = starts.get_mut(child.page.0 as usize) {
                    *start = next;
                    next += objects.count_below(child).max as usize;
                }
            }
            Ok(())
        })?;
        Ok(InMemory { starts, counters, pairs })
    }

    pub(super) fn into_counts(self, objects: Dataset<'_>) -> Result<KeyCounts> {
        let mut pairs = self.pairs;
        leaves(objects, |leaf, child| {
            let counters = &self.counters[self.starts[child.page.0 as usize]..];
            for (key, counter) in leaf.keys().iter().zip(counters) {
                pairs.push([key.to_bits(), counter.load(Relaxed)]);
            }
            Ok(())
        })?;
        KeyCounts::from_pairs(pairs)
    }
}

fn zeros<T: Default>(len: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    memory::reserve(&mut items, len)?;
    items.resize_with(len, T::default);
    Ok(items)
}

impl Counters for InMemory {
    type Counter = usize;
    type Pending = ();

    #[inline]
    fn counter(&self, leaf: Child, i: usize, _: Key) -> usize {
        self.starts[leaf.page.0 as usize] + i
    }

    #[inline]
    fn add(&self, (): &mut (), counter: usize, change: i64) -> Result<()> {
        self.counters[counter].fetch_add(change.cast_unsigned(), Relaxed);
        Ok(())
    }

    fn flush(&self, (): &mut ()) -> Result<()> {
        Ok(())
    }
}

/// Partial sums by key, which are sorted and added up at the end. Neighbouring probes count much
/// the same objects, so a thread's pending sums are few.
pub(super) struct InFile(Mutex<KeyCounter>);

impl InFile {
    /// A thread's sums take about half a megabyte at this many.
    const MAX_PENDING: usize = 1 << 14;

    pub(super) fn new(memory: usize) -> InFile {
        InFile(Mutex::new(KeyCounter::new(memory)))
    }

    pub(super) fn into_counts(self) -> Result<KeyCounts> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner).finish()
    }
}

impl Counters for InFile {
    type Counter = Key;
    type Pending = FxHashMap<Key, i64>;

    fn counter(&self, _: Child, _: usize, key: Key) -> Key {
        key
    }

    fn add(&self, pending: &mut Self::Pending, key: Key, change: i64) -> Result<()> {
        *pending.entry(key).or_default() += change;
        if pending.len() < InFile::MAX_PENDING { Ok(()) } else { self.flush(pending) }
    }

    fn flush(&self, pending: &mut Self::Pending) -> Result<()> {
        let mut counter = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (key, change) in pending.drain() {
            counter.add(key, change)?;
        }
        Ok(())
    }
}
