//! The place of the one writer among the threads of a handle, and what each leaves to the next.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

use crate::error::{Error, Result};
use crate::free::FreeMap;
use crate::meta::Meta;
use crate::sync::lock;

#[derive(Default)]
pub(crate) struct WriterSlot {
    state: Mutex<State>,
    vacated: Condvar,
}

#[derive(Default)]
struct State {
    is_taken: bool,
    is_poisoned: bool,
    /// The free pages of the last commit, to save the next transaction from reading them.
    free: Option<(Meta, FreeMap)>,
}

impl WriterSlot {
    pub(crate) fn take(&self, deadline: Instant) -> Result<()> {
        let timeout = deadline.saturating_duration_since(Instant::now());
        let waited =
            self.vacated.wait_timeout_while(lock(&self.state), timeout, |state| state.is_taken);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        if state.is_poisoned {
            Err(Error::Poisoned)
        } else if std::mem::replace(&mut state.is_taken, true) {
            Err(Error::Busy)
        } else {
            Ok(())
        }
    }

    pub(crate) fn vacate(&self) {
        lock(&self.state).is_taken = false;
        self.vacated.notify_all();
    }

    pub(crate) fn take_free_map(&self, of: &Meta) -> Option<FreeMap> {
        lock(&self.state).free.take().filter(|(meta, _)| meta == of).map(|(_, map)| map)
    }

    pub(crate) fn keep_free_map(&self, of: Meta, map: FreeMap) {
        lock(&self.state).free = Some((of, map));
    }

    /// After a failed sync, the system may have dropped the writes and forgotten that it did.
    pub(crate) fn poison(&self) {
        lock(&self.state).is_poisoned = true;
    }
}
