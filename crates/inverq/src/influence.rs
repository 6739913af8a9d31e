//! Every object's reverse-kNN count.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use inverq_index::{Key, Objects};
use inverq_query::Ties;

use crate::error::{InFile, Result};
use crate::query::rank;
use crate::snapshot::{Object, Snapshot};
use crate::stats::Stats;

/// For every object, how many probes have it among their k nearest.
#[derive(Clone, Debug)]
pub struct Influence {
    snapshot: Snapshot,
    counts: Vec<(Key, u64)>,
    stats: Stats,
}

impl Influence {
    /// Each object with its count, in order of id. The objects are read as they are needed.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Object, u64)>> {
        let mut next = 0;
        Objects::new(self.snapshot.index.clone()).map(move |found| {
            let (key, object) = found.in_file(&self.snapshot.path)?;
            // Integer ids come in the order of their keys.
            if self.counts.get(next).is_none_or(|count| count.0 != key) {
                next = self.counts.partition_point(|count| count.0 < key);
            }
            next += 1;
            Ok((Object::of(object), self.counts.get(next - 1).map_or(0, |count| count.1)))
        })
    }

    /// What the counting cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl Snapshot {
    /// Counts every object's influence in one pass, on the threads of the current `rayon` pool. The
    /// probes are the objects themselves, or those of a second index. This takes 24 bytes for each
    /// object.
    ///
    /// ```
    /// # use inverq::{Builder, Schema, Ties};
    /// let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// [0.0, 1.0, 9.0].iter().enumerate().try_for_each(|(id, &x)| builder.insert(id, &[x]))?;
    /// let influence = builder.finish()?.read()?.influence(1, Ties::Include, None)?;
    /// let counts: Vec<u64> = influence.iter().map(|row| Ok(row?.1)).collect::<inverq::Result<_>>()?;
    /// assert_eq!(counts, [1, 2, 0]);
    /// # Ok::<(), inverq::Error>(())
    /// ```
    pub fn influence(&self, k: u64, ties: Ties, probes: Option<&Snapshot>) -> Result<Influence> {
        let (_span, start) = (tracing::debug_span!("influence").entered(), Instant::now());
        if let Some(probes) = probes {
            self.space()
                .admit_probes(probes.space(), &probes.index.tree())
                .in_file(&probes.path)?;
        }
        let (rank, stats) = (rank(k, ties).in_file(&self.path)?, Mutex::new(Stats::default()));
        let counts = inverq_query::influence::run(
            &self.index,
            probes.map(|probes| &*probes.index),
            rank,
            &|tree| {
                stats.lock().unwrap_or_else(PoisonError::into_inner).add_tree(tree);
            },
        );
        // Either file may be the damaged one.
        let blamed =
            probes.filter(|probes| counts.is_err() && probes.check().is_err()).unwrap_or(self);
        let (counts, mut stats) = (
            counts.in_file(&blamed.path)?,
            stats.into_inner().unwrap_or_else(PoisonError::into_inner),
        );
        stats.elapsed = start.elapsed();
        Ok(Influence { snapshot: self.clone(), counts, stats })
    }
}
