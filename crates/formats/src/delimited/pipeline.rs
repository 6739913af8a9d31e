//! Reading ahead: one thread reads, others work on what it read, and results come back in order.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};

use inverq_storage::Interrupt;

use crate::error::Fault;
use crate::limits::WAIT_PER_CHECK;

/// One reader cannot feed more workers than this.
const MAX_WORKERS: usize = 8;
/// How many jobs may wait for each worker, which bounds memory.
const JOBS_PER_WORKER: usize = 2;

/// The results of some jobs. Dropping this stops the threads once their current step is done.
pub struct Pipeline<T> {
    /// One channel for each job, in order. `None` marks the end.
    results: Receiver<Receiver<Result<Option<T>, Fault>>>,
    /// Ends the reading thread's wait on a pipe, so that it takes no bytes that are not wanted.
    is_dropped: Arc<AtomicBool>,
}

impl<T> Drop for Pipeline<T> {
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::Relaxed);
    }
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
        let is_dropped = Arc::new(AtomicBool::new(false));
        let flag = is_dropped.clone();
        let interrupt = Interrupt::new(move || flag.load(Ordering::Relaxed));
        let thread = std::thread::Builder::new().name("inverq-read".to_owned());
        thread.spawn(move || interrupt.during(read))?;
        Ok(Pipeline { results, is_dropped })
    }

    /// The next result. Call it no more after `None` or an error.
    pub fn next(&mut self) -> Result<Option<T>, Fault> {
        receive(&receive(&self.results)?)?
    }
}

/// Waits for a message, and meanwhile asks whether the work should stop.
fn receive<T>(channel: &Receiver<T>) -> Result<T, Fault> {
    loop {
        match channel.recv_timeout(WAIT_PER_CHECK) {
            Ok(message) => return Ok(message),
            Err(RecvTimeoutError::Timeout) => Fault::check_interrupt()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(io::Error::other("the reading thread stopped").into());
            }
        }
    }
}
