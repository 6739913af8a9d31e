//! Stopping long work.

use inverq_index::Interrupt;
use inverq_index::parallel::on_threads;
use rayon::prelude::*;

use crate::error::{Error, Result};

/// The threads share the interrupt's counter, so they touch it only once for a chunk of queries.
const MAX_QUERIES_PER_CHUNK: usize = 64;

/// Queries differ much in cost, so each thread gets many chunks, and none is left to finish alone.
const CHUNKS_PER_THREAD: usize = 32;

/// Runs `work`, whose calls into inverq fail with [`Error::Interrupted`] once `should_stop` says
/// so.
///
/// Queries, builds, checks, compaction and the wait for another writer ask it often, perhaps on
/// several threads, so it must be quick. An interrupted build leaves nothing behind. A commit can
/// only be interrupted while it updates stored kNN radii, and then nothing has changed.
///
/// ```
/// # use inverq::{Builder, Error, Query, Schema};
/// # use std::time::Instant;
/// # let mut builder = Builder::in_memory(&Schema::new(1))?;
/// # for i in 0..9999 { builder.insert(i, &[f64::from(i)])?; }
/// # let snapshot = builder.finish()?.read()?;
/// let deadline = Instant::now();
/// let everything = Query::range(&[0.0], 1e9);
/// let answer = inverq::interruptible(move || Instant::now() >= deadline, || snapshot.query(&everything));
/// assert!(matches!(answer, Err(Error::Interrupted)));
/// # Ok::<(), inverq::Error>(())
/// ```
pub fn interruptible<T>(
    should_stop: impl Fn() -> bool + Send + Sync + 'static,
    work: impl FnOnce() -> T,
) -> T {
    Interrupt::new(should_stop).during(work)
}

/// Answers each query, in order, on the threads of the current `rayon` pool.
pub(crate) fn in_parallel<Q: Sync, A: Send>(
    queries: &[Q],
    answer: impl Fn(&Q) -> Result<A> + Sync,
) -> Vec<Result<A>> {
    let interrupt = Interrupt::current();
    let mut answers: Vec<Result<A>> = queries.iter().map(|_| Err(Error::Interrupted)).collect();
    let answer_chunk = |(slots, queries): (&mut [Result<A>], &[Q])| {
        interrupt.during(|| {
            if Interrupt::check().is_ok() {
                for (slot, query) in slots.iter_mut().zip(queries) {
                    *slot = answer(query);
                }
            }
        });
    };
    let on_pool = on_threads(|| {
        let chunks = CHUNKS_PER_THREAD * rayon::current_num_threads();
        let size = (queries.len() / chunks).clamp(1, MAX_QUERIES_PER_CHUNK);
        answers.par_chunks_mut(size).zip(queries.par_chunks(size)).for_each(answer_chunk);
        Ok(())
    });
    if on_pool.is_err() {
        // No threads could be started, but this one can do the work.
        answer_chunk((&mut answers, queries));
    }
    answers
}
