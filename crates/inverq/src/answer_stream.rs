//! An answer that need not fit in memory.
//!
//! A search hands over its hits in batches. Each batch is looked up in the catalogue and goes to an
//! external sort, whose merged runs are the answer. An answer that fits skips all that.

use std::path::Path;
use std::sync::Arc;

use inverq_index::{Object, ObjectSorter, SortedObjects};
use inverq_query::Hits;
use inverq_query::ordered::{from_ordered_bits, ordered_bits};

use crate::answer::{Answer, Cost, Hit};
use crate::error::{InFile, Result};
use crate::lookup::{Lookup, Measure};
use crate::stats::Stats;

/// Below this, the runs of the sort would be so many that merging them took more memory.
const MIN_MEMORY: usize = 1 << 20;

/// The objects of an [`Answer`], in the same order, one at a time and in bounded memory.
///
/// The search has ended when the stream is returned. Rows that do not fit in memory wait in a
/// scratch file in the system's folder for temporary files.
///
/// ```
/// # use inverq::{Builder, Query, Schema};
/// # let mut builder = Builder::in_memory(&Schema::new(1))?;
/// # for i in 0..100 { builder.insert(i, &[f64::from(i)])?; }
/// # let snapshot = builder.finish()?.read()?;
/// let mut stream = snapshot.query_stream(&Query::range(&[0.0], 9.0), 16 << 20)?;
/// let mut sum = 0.0;
/// while let Some(hit) = stream.next_hit()? {
///     sum += hit.position[0];
/// }
/// assert_eq!((stream.len(), sum), (10, 45.0));
/// # Ok::<(), inverq::Error>(())
/// ```
pub struct AnswerStream {
    rows: Rows,
    len: u64,
    has_distances: bool,
    has_scores: bool,
    has_ids_only: bool,
    pub(crate) stats: Stats,
    path: Arc<Path>,
}

enum Rows {
    InMemory { answer: Answer, next: usize },
    Sorted { objects: SortedObjects, current: Option<Object> },
}

impl AnswerStream {
    /// Runs a search, and sorts the rows that `lookup` makes of its hits.
    ///
    /// A quarter of the memory is for the search's hits, and half for the rows.
    pub(crate) fn new(
        lookup: Lookup<'_>,
        memory: usize,
        cost: &mut Cost,
        search: impl FnOnce(&mut Hits, &mut Cost) -> Result<()>,
    ) -> Result<AnswerStream> {
        let memory = memory.max(MIN_MEMORY);
        let source = lookup.source;
        let mut sink = Sink { lookup, memory: memory / 2, sorter: None, reads: 0 };
        let mut overflow = |hits: &mut [_], points: &[f64]| sink.take(hits, points);
        let dimensions = source.space().metric().dimensions();
        let mut hits = Hits::within(dimensions, memory / 4, &mut overflow);
        search(&mut hits, cost)?;

        let len = hits.count();
        let mut stats = cost.stats.clone();
        if len == hits.hits.len() as u64 {
            match Answer::new(&mut hits, lookup, memory / 2, Box::new(std::mem::take(cost))) {
                Err(error) if error.is_out_of_memory() => {}
                result => return Ok(AnswerStream::of(result.in_file(&source.path)?, lookup)),
            }
        }
        hits.flush().in_file(&source.path)?;
        drop(hits);
        stats.lookup_reads += sink.reads;
        let objects = sink.finish().in_file(&source.path)?;
        Ok(AnswerStream::of_rows(Rows::Sorted { objects, current: None }, len, stats, lookup))
    }

    /// The stream of an answer that is in memory.
    pub(crate) fn of(answer: Answer, lookup: Lookup<'_>) -> AnswerStream {
        let len = answer.len() as u64;
        let stats = answer.stats().clone();
        AnswerStream::of_rows(Rows::InMemory { answer, next: 0 }, len, stats, lookup)
    }

    fn of_rows(rows: Rows, len: u64, stats: Stats, lookup: Lookup<'_>) -> AnswerStream {
        AnswerStream {
            rows,
            len,
            has_distances: matches!(lookup.measure, Measure::Distance(_)),
            has_scores: matches!(lookup.measure, Measure::Score),
            has_ids_only: lookup.wants_ids_only,
            stats,
            path: lookup.source.path.clone(),
        }
    }

    /// The number of objects in the whole answer, including those that have been returned already.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether nothing was found.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether the query is one that measures distances.
    pub fn has_distances(&self) -> bool {
        self.has_distances
    }

    /// Whether the query is a forward top-k query, whose objects are sorted by their scores.
    pub fn has_scores(&self) -> bool {
        self.has_scores
    }

    /// What the query cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The next object, or `None` after the last.
    ///
    /// # Errors
    ///
    /// This fails if the scratch file cannot be read. The rest of the answer is then lost.
    pub fn next_hit(&mut self) -> Result<Option<Hit<'_>>> {
        match &mut self.rows {
            Rows::InMemory { answer, next } => {
                *next += 1;
                Ok(answer.get(*next - 1))
            }
            Rows::Sorted { objects, current } => {
                let Some((bits, object)) = objects.next_object().in_file(&self.path)? else {
                    return Ok(None);
                };
                let Object { id, position, kept } = current.insert(object);
                let distance = self.has_distances.then_some(from_ordered_bits(bits));
                let score = self.has_scores.then_some(from_ordered_bits(bits));
                let hit = Hit { id, position, kept, distance, score, members: &[] };
                Ok(Some(if self.has_ids_only {
                    Hit { position: &[], kept: &[], ..hit }
                } else {
                    hit
                }))
            }
        }
    }
}

impl std::fmt::Debug for AnswerStream {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("AnswerStream").field("len", &self.len).finish_non_exhaustive()
    }
}

/// Turns batches of hits into objects, and sorts those.
struct Sink<'a> {
    lookup: Lookup<'a>,
    memory: usize,
    /// The sorter is made on first use, since most answers never need one.
    sorter: Option<ObjectSorter>,
    reads: u64,
}

impl Sink<'_> {
    fn new_sorter(&self) -> ObjectSorter {
        ObjectSorter::new(self.lookup.source.index.schema().clone(), self.memory)
    }

    fn take(&mut self, hits: &mut [inverq_query::Hit], points: &[f64]) -> inverq_index::Result<()> {
        let catalogue = self.lookup.catalogue();
        let mut sorter = self.sorter.take().unwrap_or_else(|| self.new_sorter());
        // In this order, a page of the catalogue is needed once for the whole batch.
        inverq_index::sort::sort_by(hits, |a, b| a.key.cmp(&b.key))?;
        for hit in hits {
            let object = match hit.key.as_integer() {
                Some(integer) if self.lookup.tree_suffices => {
                    let position = points[hit.at..][..self.lookup.source.dimensions()].into();
                    Object { id: integer.into(), position, kept: Vec::new() }
                }
                _ => catalogue.object(hit.key)?,
            };
            // Without a measure, ids alone decide, and comparing integer ids as numbers is faster.
            let number = match self.lookup.measure {
                Measure::Nothing => object.id.as_integer().unwrap_or(u64::MAX),
                measure => ordered_bits(measure.of(hit.distance)),
            };
            sorter.push(number, &object)?;
        }
        self.reads += catalogue.reads();
        self.sorter = Some(sorter);
        Ok(())
    }

    fn finish(mut self) -> inverq_index::Result<SortedObjects> {
        self.sorter.take().unwrap_or_else(|| self.new_sorter()).finish()
    }
}
