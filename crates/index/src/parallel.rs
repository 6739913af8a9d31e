//! Work on several threads, also in a child of `fork`.

use std::io;

use inverq_storage::{Interrupt, Process};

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
