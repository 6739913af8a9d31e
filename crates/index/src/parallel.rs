//! Work on several threads, also in a child of `fork`.

use std::io;

use inverq_storage::{Interrupt, Process};
use rayon::iter::{IndexedParallelIterator, ParallelIterator};

use crate::error::Result;

/// Runs work that uses `rayon`, on the current pool if that has threads.
///
/// A child of `fork` inherits rayon's global pool without its threads, and would wait for them for
/// ever. Nothing tells whether the parent had started that pool, so a child always makes its own.
pub fn on_threads<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    if !Process::current().is_forked() || rayon::current_thread_index().is_some() {
        return work();
    }
    let pool = rayon::ThreadPoolBuilder::new().build().map_err(io::Error::other)?;
    let interrupt = Interrupt::current();
    pool.install(|| interrupt.during(work))
}

/// Runs `work` for each task, until one fails, and returns the results in order. Each thread answers
/// to this one's interrupt.
///
/// A single task runs on this thread, since handing it to another would take longer than many do.
pub fn try_map_in_parallel<T: IndexedParallelIterator, R: Send>(
    tasks: T,
    work: impl Fn(T::Item) -> Result<R> + Sync + Send,
) -> Result<Vec<R>> {
    let interrupt = Interrupt::current();
    let run = |task| {
        interrupt.during(|| {
            Interrupt::check()?;
            work(task)
        })
    };
    if tasks.len() <= 1 {
        return tasks.map(run).collect();
    }
    on_threads(|| tasks.map(run).collect())
}
