//! Every object's reverse-kNN count.

use std::time::Instant;

use inverq_index::{Error as IndexError, KeyCounts, Objects, Tree};
use inverq_query::Ties;
use inverq_storage::Error as StorageError;

use crate::error::{InFile, Result};
use crate::query::rank;
use crate::snapshot::{Object, Snapshot};
use crate::stats::{SharedStats, Stats};

/// Below this, the runs of a sort would be so many that merging them took more memory.
const MIN_MEMORY: usize = 1 << 19;

/// The result of [`Snapshot::influence`]: for every object, how many probes have it among their k
/// nearest.
#[derive(Clone, Debug)]
pub struct Influence {
    snapshot: Snapshot,
    counts: KeyCounts,
    /// The memory for sorting text ids.
    memory: usize,
    stats: Stats,
}

impl Influence {
    /// Iterates over the objects with their counts, in order of id. The objects are read as they
    /// are needed, so each item can fail.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Object, u64)>> {
        let mut counts = self.counts.clone();
        Objects::within(self.snapshot.index.clone(), self.memory).map(move |found| {
            let (key, object) = found.in_file(&self.snapshot.path)?;
            Ok((Object::of(object), counts.get(key).in_file(&self.snapshot.path)?))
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
    /// builder.insert("a", &[0.0])?;
    /// builder.insert("b", &[1.0])?;
    /// builder.insert("c", &[9.0])?;
    /// // The nearest neighbour of a and of c is b, and that of b is a.
    /// let influence = builder.finish()?.read()?.influence(1, Ties::Include, None)?;
    /// let counts: Vec<u64> = influence.iter().map(|row| Ok(row?.1)).collect::<inverq::Result<_>>()?;
    /// assert_eq!(counts, [1, 2, 0]);
    /// # Ok::<(), inverq::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::Invalid`](crate::Error::Invalid) if `k` is 0, or if the probes are not in the
    ///   same kind of space as the objects.
    /// - [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged) if a page
    ///   cannot be read, and [`Error::OutOfMemory`](crate::Error::OutOfMemory) or
    ///   [`Error::Interrupted`](crate::Error::Interrupted) if the work cannot finish.
    pub fn influence(&self, k: u64, ties: Ties, probes: Option<&Snapshot>) -> Result<Influence> {
        self.influence_within(k, ties, probes, usize::MAX)
    }

    /// Counts as [`Snapshot::influence`] does, in about `memory` bytes besides the pool. Counts
    /// that do not fit go to scratch files in the system's folder for temporary files.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let influence = snapshot.influence_within(1, Ties::Include, None, 16 << 20)?;
    /// let (object, count) = influence.iter().nth(1).unwrap()?;
    /// assert_eq!(object.id, Id::from(1));
    /// assert_eq!(count, 2); // It is the nearest neighbour of 0 and of 3.
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::influence`] does, and with [`Error::Io`](crate::Error::Io) if a
    /// scratch file cannot be written.
    pub fn influence_within(
        &self,
        k: u64,
        ties: Ties,
        probes: Option<&Snapshot>,
        memory: usize,
    ) -> Result<Influence> {
        // Half is for the counts, and half for sorting the objects by id.
        let memory = (memory / 2).max(MIN_MEMORY);
        let _span = tracing::debug_span!("influence").entered();
        let start = Instant::now();
        if let Some(probes) = probes {
            self.space()
                .admit_probes(probes.space(), &probes.index.tree_of_probes(self.index.schema()))
                .in_file(&probes.path)?;
        }
        let rank = rank(k, ties).in_file(&self.path)?;
        let stats = SharedStats::default();
        let account = |tree: &Tree<'_>| stats.add_tree(tree);
        let influence = inverq_query::Influence {
            objects: &self.index,
            probes: probes.map(|probes| &*probes.index),
            rank,
            account: &account,
        };
        let counts = influence.run(memory);
        // Either file may be the damaged one.
        let is_damage = matches!(counts, Err(IndexError::Storage(StorageError::Damaged(_))));
        let blamed = probes.filter(|probes| is_damage && probes.check().is_err()).unwrap_or(self);
        let counts = counts.in_file(&blamed.path)?;
        Ok(Influence { snapshot: self.clone(), counts, memory, stats: stats.finish(start) })
    }
}
