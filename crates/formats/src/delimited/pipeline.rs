//! Reading ahead: one thread reads, others work on what it read, and results come back in order.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, sync_channel};

use crate::background::{ReadingThread, receive};
use crate::error::Fault;

/// One reader cannot feed more workers than this.
const MAX_WORKERS: usize = 8;
/// How many jobs may wait for each worker, which bounds memory.
const JOBS_PER_WORKER: usize = 2;

/// The results of some jobs. Dropping this stops the threads once their current step is done.
pub struct Pipeline<T> {
    /// One channel for each job, in order. `None` marks the end.
    results: Receiver<Receiver<Result<Option<T>, Fault>>>,
    _thread: ReadingThread,
}

impl<T: Send + 'static> Pipeline<T> {
    pub fn start<Job: Send + 'static>(
        mut next_job: impl FnMut() -> Result<Option<Job>, Fault> + Send + 'static,
        work: impl Fn(Job) -> Result<T, Fault> + Send + Sync + 'static,
    ) -> Result<Self, Fault> {
        let workers = rayon::current_num_threads().min(MAX_WORKERS);
        // A pool of its own: a caller that waits inside the global pool could starve the jobs.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(workers).build();
        let pool = pool.map_err(io::Error::other)?;
        let (queue, results) = sync_channel(workers * JOBS_PER_WORKER);
        let work = Arc::new(work);
        let read = move || {
            loop {
                let (done, result) = sync_channel(1);
                if queue.send(result).is_err() {
                    return;
                }
                // Sending fails only when nobody wants the result any more.
                match next_job() {
                    Ok(Some(job)) => {
                        let work = work.clone();
                        pool.spawn_fifo(move || drop(done.send(work(job).map(Some))));
                    }
                    end => return drop(done.send(end.map(|_| None))),
                }
            }
        };
        Ok(Pipeline { results, _thread: ReadingThread::start(read)? })
    }

    /// The next result. Call it no more after `None` or an error.
    pub fn next(&mut self) -> Result<Option<T>, Fault> {
        receive(&receive(&self.results)?)?
    }
}
