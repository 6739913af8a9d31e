//! A way for the host to stop long work.
//!
//! The host installs a callback for a thread with [`Interrupt::during`]. Long work on that thread
//! calls it now and then, and unwinds with [`Error::Interrupted`] if it says so.

use std::cell::Cell;
use std::sync::Arc;

use crate::error::{Error, Result};

thread_local! {
    static CURRENT: Cell<Interrupt> = const { Cell::new(Interrupt(None)) };
    static STEPS_SINCE_CHECK: Cell<usize> = const { Cell::new(0) };
}

/// This many steps take from a tenth of a millisecond in two dimensions to a few in 64.
const STEPS_PER_CHECK: usize = 1 << 18;

/// Says whether work should stop. It belongs to a thread, so work that is handed to another
/// thread has to take it along.
#[derive(Clone, Default)]
pub struct Interrupt(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Interrupt {
    /// Makes an interrupt that stops work when `should_stop` returns true.
    pub fn new(should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Interrupt {
        Interrupt(Some(Arc::new(should_stop)))
    }

    /// Returns this thread's interrupt, to hand to another thread.
    pub fn current() -> Interrupt {
        Restore::after(Interrupt(None)).0.clone()
    }

    /// Runs `work` with this as the thread's interrupt.
    pub fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let _outer = Restore::after(self.clone());
        work()
    }

    /// Notes that some steps of work were done, and now and then fails if the work should stop.
    ///
    /// This is for loops that read no pages. A step is about as much work as comparing two points.
    #[inline]
    pub fn check_after(steps: usize) -> Result<()> {
        let steps = STEPS_SINCE_CHECK.get().saturating_add(steps);
        if steps < STEPS_PER_CHECK {
            STEPS_SINCE_CHECK.set(steps);
            return Ok(());
        }
        STEPS_SINCE_CHECK.set(0);
        Interrupt::check()
    }

    /// Fails if this thread's work should stop.
    pub fn check() -> Result<()> {
        // Taking it out spares a counter that all threads share, and lets it call into inverq.
        match &Restore::after(Interrupt(None)).0 {
            Interrupt(Some(should_stop)) if should_stop() => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }
}

/// The interrupt that a thread had, and gets back when this is dropped.
struct Restore(Interrupt);

impl Restore {
    fn after(meanwhile: Interrupt) -> Restore {
        // A destructor may run a query when the thread's variables are gone.
        Restore(CURRENT.try_with(|current| current.replace(meanwhile)).unwrap_or_default())
    }
}

impl Drop for Restore {
    fn drop(&mut self) {
        _ = CURRENT.try_with(|current| current.set(std::mem::take(&mut self.0)));
    }
}
