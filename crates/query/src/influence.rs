//! Influence: for every object, how many probes have it in their result, and the sum of their values.
//!
//! For kNN, that is the size of each object's reverse kNN result. All are found at once by running each
//! probe's forward query.

use std::sync::{Mutex, PoisonError};

use inverq_index::{Key, KeyTotaller, KeyTotals, Result, Sum, Term, Tree};
use rustc_hash::FxHashMap;

use crate::bulk::each_result;
use crate::join::{Join, ProbeBatch};

/// A thread hands its totals over at this many, which take about a megabyte.
const MAX_PENDING: usize = 1 << 14;

/// What one thread has added up, and not handed over yet. Neighbouring probes find much the same
/// objects, so it is little.
#[derive(Default)]
struct Pending {
    counts: FxHashMap<Key, i64>,
    /// It stays empty unless a column is added up.
    sums: FxHashMap<Key, Sum>,
}

impl Pending {
    fn hand_over(&mut self, totaller: &Mutex<KeyTotaller>) -> Result<()> {
        let mut totaller = totaller.lock().unwrap_or_else(PoisonError::into_inner);
        for (key, count) in self.counts.drain() {
            totaller.add(key, count, self.sums.get(&key))?;
        }
        self.sums.clear();
        Ok(())
    }
}

impl Join<'_> {
    /// Each object's count and sum. What needs more than `memory` bytes goes to scratch files.
    pub fn influence(self, memory: usize) -> Result<KeyTotals> {
        let totaller = Mutex::new(KeyTotaller::new(memory));
        let has_floats = self.each_batch(|objects, batch| {
            self.add_up(objects, &batch, &totaller)?;
            Ok(batch.terms.iter().any(|term| matches!(term, Term::Float(_))))
        })?;
        let totaller = totaller.into_inner().unwrap_or_else(PoisonError::into_inner);
        totaller.finish(has_floats.contains(&true))
    }

    /// Adds each probe of a batch to the totals of the objects in its result.
    fn add_up(
        self,
        objects: &Tree<'_>,
        batch: &ProbeBatch,
        totaller: &Mutex<KeyTotaller>,
    ) -> Result<()> {
        let mut pending = Pending::default();
        each_result(objects, self.metric(), self.forward, batch.probes(), |probes, result| {
            let sum =
                batch.terms.get(probes.clone()).map(|terms| terms.iter().copied().collect::<Sum>());
            for neighbour in &*result {
                *pending.counts.entry(neighbour.key).or_default() += probes.len() as i64;
                if let Some(sum) = &sum {
                    pending.sums.entry(neighbour.key).or_default().add_sum(sum);
                }
                if pending.counts.len() >= MAX_PENDING {
                    pending.hand_over(totaller)?;
                }
            }
            // A probe that is an object has just been added to its own totals.
            for probe in probes.filter(|&probe| batch.are_objects[probe] && !result.is_empty()) {
                *pending.counts.entry(batch.keys[probe]).or_default() -= 1;
                if let Some(&term) = batch.terms.get(probe) {
                    pending.sums.entry(batch.keys[probe]).or_default().subtract(term);
                }
            }
            Ok(())
        })?;
        pending.hand_over(totaller)
    }
}
