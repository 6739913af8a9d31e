//! Answers an inverse query: finds its probes, and lists them, counts them or adds them up.

use std::time::Instant;

use inverq_index::sort::sort_by;
use inverq_index::{Sum, Summand, Value};
use inverq_query::{Hit, Hits};

use crate::answer::{Answer, Cost};
use crate::answer_stream::AnswerStream;
use crate::error::{InFile, Result};
use crate::interrupt::in_parallel;
use crate::inverse::Inverse;
use crate::probe_search::ProbeSearch;
use crate::query::COUNTING_MEMORY;
use crate::snapshot::Snapshot;
use crate::stats::Stats;

impl Snapshot {
    /// Returns the probes that have every member of `query` in their result. With one member and
    /// [`Inverse::knn`], this is the reverse k-nearest-neighbour query.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answer = snapshot.inverse(&Inverse::knn(2).ids([1, 3]))?;
    /// let first = answer.get(0).unwrap();
    /// assert_eq!(first.id, &Id::from(0));
    /// assert_eq!(first.distance, Some(3.0)); // The distance is that to the farthest member.
    ///
    /// let unknown = snapshot.inverse(&Inverse::knn(2).ids([99]));
    /// assert!(matches!(unknown, Err(Error::UnknownId(_))));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::UnknownId`](crate::Error::UnknownId) if the query names an id that no object has.
    /// - [`Error::Invalid`](crate::Error::Invalid) if the query has no members, if an argument is
    ///   out of range, or if the index, the probes or the algorithm do not support it. The message
    ///   says which.
    /// - [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged) if a page
    ///   cannot be read, and [`Error::OutOfMemory`](crate::Error::OutOfMemory) or
    ///   [`Error::Interrupted`](crate::Error::Interrupted) if the work cannot finish.
    pub fn inverse(&self, query: &Inverse) -> Result<Answer> {
        let _span = tracing::debug_span!("inverse").entered();
        let start = Instant::now();
        let mut cost = Box::<Cost>::default();
        let ((mut hits, members), filter_reads) = ProbeSearch::with(self, query, |search| {
            let mut hits = Hits::new(self.space().metric().dimensions());
            let members = search.find_with_members(&mut hits, &mut cost)?;
            Ok((hits, members))
        })?;
        cost.stats.lookup_reads += filter_reads;
        let lookup = query.lookup(self);
        let mut answer =
            Answer::new(&mut hits, lookup, usize::MAX, cost).in_file(&lookup.source.path)?;
        answer.members = members;
        answer.cost.stats.elapsed = start.elapsed();
        Ok(answer)
    }

    /// Answers an inverse query in about `memory` bytes besides the pool, however large the answer
    /// is.
    ///
    /// The paper's three algorithms also keep their candidates in memory, as the paper has them do.
    /// With [`Inverse::with_members`], the whole answer is in memory.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let mut stream = snapshot.inverse_stream(&Inverse::knn(1).ids([1]), 16 << 20)?;
    /// let mut positions = Vec::new();
    /// while let Some(hit) = stream.next_hit()? {
    ///     positions.push(hit.position[0]);
    /// }
    /// assert_eq!(positions, [0.0, 3.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::inverse`] does, and with [`Error::Io`](crate::Error::Io) if a
    /// scratch file cannot be written.
    pub fn inverse_stream(&self, query: &Inverse, memory: usize) -> Result<AnswerStream> {
        let _span = tracing::debug_span!("inverse").entered();
        let start = Instant::now();
        let lookup = query.lookup(self);
        if query.lists_members {
            return Ok(AnswerStream::of(self.inverse(query)?, lookup));
        }
        let mut cost = Cost::default();
        let (mut stream, filter_reads) = ProbeSearch::with(self, query, |search| {
            AnswerStream::new(lookup, memory, &mut cost, |hits, cost| search.find(hits, cost))
        })?;
        stream.stats.lookup_reads += filter_reads;
        stream.stats.elapsed = start.elapsed();
        Ok(stream)
    }

    /// Returns how many probes an inverse query finds, and what the counting cost.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let (count, _stats) = snapshot.inverse_count(&Inverse::knn(1).ids([1]))?;
    /// assert_eq!(count, 2);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::inverse`] does.
    pub fn inverse_count(&self, query: &Inverse) -> Result<(u64, Stats)> {
        self.fold_probes(query, |count: &mut u64, hits| {
            *count += hits.len() as u64;
            Ok(0)
        })
    }

    /// Adds up a column of the probes that an inverse query finds, and says what that cost.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(1).keep(["people"]))?;
    /// builder.insert_with("clinic", &[0.0], &[Value::Null])?;
    /// builder.insert_with("village", &[1.0], &[300.into()])?;
    /// builder.insert_with("town", &[2.0], &[9000.into()])?;
    /// let query = Inverse::range(5.0).ids(["clinic"]);
    /// let (people, _stats) = builder.finish()?.read()?.inverse_sum(&query, "people")?;
    /// assert_eq!(people, Value::Integer(9300));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// Null counts as 0, and a boolean as 0 or 1. The sum is an integer if all values are, and otherwise
    /// the float that is nearest to the exact sum. So it does not depend on the order of the probes.
    ///
    /// # Errors
    ///
    /// This fails as [`Snapshot::inverse`] does, and with [`Error::Invalid`](crate::Error::Invalid) if
    /// the probes have no such column, or if a value is text or beyond ±1e290.
    pub fn inverse_sum(&self, query: &Inverse, column: &str) -> Result<(Value, Stats)> {
        let probes = query.probes.as_ref().unwrap_or(self);
        let summand = Summand::new(column, probes.index.schema()).in_file(&probes.path)?;
        let (sum, stats) = self.fold_probes(query, |sum: &mut Sum, hits| {
            sort_by(hits, |a, b| a.key.cmp(&b.key))?;
            let catalogue = probes.index.catalogue();
            catalogue.each_stored(
                hits,
                |hit| hit.key,
                |_, stored| stored.term(&summand).map(|term| sum.add(term)),
            )?;
            Ok(catalogue.reads())
        })?;
        Ok((sum.value(), stats))
    }

    /// Shows `add` the probes of an answer, many at a time. It returns the pages that it has read.
    fn fold_probes<T: Default>(
        &self,
        query: &Inverse,
        add: impl Fn(&mut T, &mut [Hit]) -> inverq_index::Result<u64>,
    ) -> Result<(T, Stats)> {
        let _span = tracing::debug_span!("inverse").entered();
        let start = Instant::now();
        let mut cost = Cost::default();
        let mut lookup_reads = 0;
        let (total, filter_reads) = ProbeSearch::with(self, query, |search| {
            let mut total = T::default();
            let mut overflow = |hits: &mut [Hit], _: &[f64]| {
                add(&mut total, hits).map(|reads| lookup_reads += reads)
            };
            let mut hits =
                Hits::within(self.space().metric().dimensions(), COUNTING_MEMORY, &mut overflow);
            search.find(&mut hits, &mut cost)?;
            hits.flush().in_file(&query.probes.as_ref().unwrap_or(self).path)?;
            Ok(total)
        })?;
        cost.stats.lookup_reads += lookup_reads + filter_reads;
        Ok((total, Stats { elapsed: start.elapsed(), ..cost.stats }))
    }

    /// Answers many inverse queries on the threads of the current `rayon` pool. The results are in
    /// the order of the queries, and each can fail by itself, as [`Snapshot::inverse`] does.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let snapshot = builder.finish()?.read()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let answers = snapshot.inverse_batch(&[1, 99].map(|id| Inverse::knn(1).ids([id])));
    /// assert_eq!(answers[0].as_ref().unwrap().len(), 2);
    /// assert!(answers[1].is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn inverse_batch(&self, queries: &[Inverse]) -> Vec<Result<Answer>> {
        in_parallel(queries, |query| self.inverse(query))
    }
}
