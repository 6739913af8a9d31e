//! For every object, the probes that have it in their result.

use std::time::Instant;

use inverq_index::{KeyTotals, Objects, Value};
use inverq_query::Ties;

use crate::error::{InFile, Result};
use crate::filter::Filter;
use crate::join::{CheckedJoin, Join};
use crate::snapshot::{Object, Snapshot};
use crate::stats::Stats;

/// Below this, the runs of a sort would be so many that merging them took more memory.
const MIN_MEMORY: usize = 1 << 19;

/// The result of [`Snapshot::influence`]: for every object, how many probes have it in their
/// result.
#[derive(Clone, Debug)]
pub struct Influence {
    snapshot: Snapshot,
    filter: Option<Filter>,
    totals: KeyTotals,
    /// The memory for sorting text ids.
    memory: usize,
    stats: Stats,
}

impl Influence {
    /// Iterates over the objects with their counts, in order of id. The objects are read as they
    /// are needed, so each item can fail.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Object, u64)>> {
        self.iter_with_sums().map(|row| row.map(|(object, count, _)| (object, count)))
    }

    /// Iterates as [`Influence::iter`] does, with each object's sum after its count. The sums are 0
    /// unless [`Snapshot::influence_of`] was given a column.
    pub fn iter_with_sums(&self) -> impl Iterator<Item = Result<(Object, u64, Value)>> {
        let Snapshot { index, path } = &self.snapshot;
        let mut totals = self.totals.clone();
        // The filter has been used on this state already, so it cannot be refused now.
        let subset = self.snapshot.subset(self.filter.as_ref()).into_iter();
        let objects = subset.flat_map(|subset| Objects::new(index.clone(), subset, self.memory));
        objects.map(move |found| {
            let (key, object) = found.in_file(path)?;
            let (count, sum) = totals.get(key).in_file(path)?;
            Ok((Object::of(object), count, sum))
        })
    }

    /// What the counting cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl Snapshot {
    /// Counts every object's influence in one pass, on the threads of the current `rayon` pool. The
    /// probes are the objects themselves, or those of a second index. This takes about 100 bytes for
    /// each object. [`Snapshot::influence_of`] also takes a range, filters and a limit on memory.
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
        let join = Join::knn(k).ties(ties).memory(usize::MAX);
        match probes {
            Some(probes) => self.influence_of(&join.probes(probes), None),
            None => self.influence_of(&join, None),
        }
    }

    /// Counts, for every object, the probes of a join that have it in their result. With `sum`, it also
    /// adds up that column of those probes, as [`Snapshot::inverse_sum`] does.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut hospitals = Builder::in_memory(&Schema::new(1))?;
    /// hospitals.insert("east", &[10.0])?;
    /// hospitals.insert("west", &[0.0])?;
    /// let mut districts = Builder::in_memory(&Schema::new(1).keep(["people"]))?;
    /// districts.insert_with(1, &[1.0], &[200.into()])?;
    /// districts.insert_with(2, &[2.0], &[300.into()])?;
    /// districts.insert_with(3, &[9.0], &[8000.into()])?;
    ///
    /// // How many people does each hospital serve?
    /// let join = Join::knn(1).probes(&districts.finish()?.read()?);
    /// let influence = hospitals.finish()?.read()?.influence_of(&join, Some("people"))?;
    /// let (east, count, people) = influence.iter_with_sums().next().unwrap()?;
    /// assert_eq!((east.id, count, people), (Id::from("east"), 1, Value::Integer(8000)));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// Totals that do not fit in [`Join::memory`] go to scratch files in the system's folder for
    /// temporary files.
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::influence`] does. It also fails with
    /// [`Error::Invalid`](crate::Error::Invalid) if a filter is wrong or the column cannot be added
    /// up, and with [`Error::Io`](crate::Error::Io) if a scratch file cannot be written.
    pub fn influence_of(&self, join: &Join, sum: Option<&str>) -> Result<Influence> {
        let _span = tracing::debug_span!("influence").entered();
        let start = Instant::now();
        let join = CheckedJoin::new(self, join)?;
        // Half is for the totals, and half for sorting the objects by id.
        let memory = (join.memory / 2).max(MIN_MEMORY);
        let totals = join.add_up(sum, |join| join.influence(memory))?;
        let stats = join.stats.finish(start);
        Ok(Influence { snapshot: join.objects, filter: join.object_filter, totals, memory, stats })
    }
}
