//! Calls into the library: without the GIL, and so that Ctrl-C stops them.

use std::cell::Cell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use inverq::Error;
use pyo3::prelude::*;

use crate::errors::{Failure, Result, invalid};

/// The time between two checks for signals. Ctrl-C still feels immediate, and checks are rare
/// enough although each needs the GIL, which another thread may be slow to give up.
const SIGNAL_CHECK_INTERVAL: Duration = Duration::from_millis(50);

thread_local! {
    static NEXT_CHECK: Cell<Option<Instant>> = const { Cell::new(None) };
    /// What a signal handler raised.
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// Runs `work` on this thread without the GIL, and now and then runs Python's signal handlers.
pub fn on_this_thread<T: Send, E: Into<Failure> + Send>(
    py: Python<'_>,
    work: impl FnOnce() -> std::result::Result<T, E> + Send,
) -> Result<T> {
    fn a_handler_raised() -> bool {
        let now = Instant::now();
        let Some(due) = NEXT_CHECK.get() else {
            // The first call only starts the clock, so that short work never takes the GIL.
            NEXT_CHECK.set(Some(now + SIGNAL_CHECK_INTERVAL));
            return false;
        };
        if now < due {
            return false;
        }
        NEXT_CHECK.set(Some(now + SIGNAL_CHECK_INTERVAL));
        let Err(error) = Python::attach(|py| py.check_signals()) else { return false };
        RAISED.set(Some(error));
        true
    }
    NEXT_CHECK.set(None);
    let result = py.detach(|| inverq::interruptible(a_handler_raised, work));
    match RAISED.take() {
        Some(raised) => Err(raised.into()),
        None => result.map_err(Into::into),
    }
}

/// Runs `work` on `workers` threads, or on all cores for −1, while this one watches for signals.
///
/// The threads are the call's own. A global pool would hang in a child of `fork`.
pub fn on_threads<T: Send>(
    py: Python<'_>,
    workers: i64,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let threads = match workers {
        -1 => 0,
        1..=1024 => workers as usize,
        _ => {
            return Err(invalid(format!(
                "workers is from 1 to 1024, or -1 for all cores, not {workers}"
            )));
        }
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| PyErr::from(std::io::Error::other(error)))?;
    let stop = Arc::new(AtomicBool::new(false));
    let (sender, receiver) = mpsc::channel();
    let flag = stop.clone();
    let work = move || {
        _ = sender.send(inverq::interruptible(move || flag.load(Relaxed), work));
    };
    py.detach(move || {
        pool.in_place_scope(|scope| {
            scope.spawn(|_| work());
            loop {
                match receiver.recv_timeout(SIGNAL_CHECK_INTERVAL) {
                    Ok(result) => return result,
                    // The work has panicked, and the scope passes that on.
                    Err(mpsc::RecvTimeoutError::Disconnected) => {
                        return Err(Error::Interrupted.into());
                    }
                    Err(mpsc::RecvTimeoutError::Timeout) => {
                        if let Err(raised) = Python::attach(|py| py.check_signals()) {
                            stop.store(true, Relaxed);
                            return Err(raised.into());
                        }
                    }
                }
            }
        })
    })
}

/// Fails if the work should stop. It fits where a source reports its progress.
pub fn check_interrupt(_bytes_read: u64) -> inverq::Result<()> {
    inverq_storage::Interrupt::check().map_err(|_| Error::Interrupted)
}
