//! Lets one thread of a handle write at a time, and keeps what each transaction leaves to the next.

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
    /// Waits until no other thread has the slot, and takes it. Fails with `Busy` at the deadline.
    pub(crate) fn take(&self, deadline: Instant) -> Result<()> {
        let timeout = deadline.saturating_duration_since(Instant::now());
        let waited =
            self.vacated.wait_timeout_while(lock(&self.state), timeout, |state| state.is_taken);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        if state.is_poisoned {
            return Err(Error::Poisoned);
        }
        if state.is_taken {
            return Err(Error::Busy);
        }
        state.is_taken = true;
        Ok(())
    }

    pub(crate) fn vacate(&self) {
        lock(&self.state).is_taken = false;
        self.vacated.notify_all();
    }

    /// Returns the free map that the last transaction left, if the file is still in the state `of`.
    pub(crate) fn take_free_map(&self, of: &Meta) -> Option<FreeMap> {
        lock(&self.state).free.take().filter(|(meta, _)| meta == of).map(|(_, map)| map)
    }

    pub(crate) fn keep_free_map(&self, of: Meta, map: FreeMap) {
        lock(&self.state).free = Some((of, map));
    }

    /// Refuses all further transactions. After a failed sync, the system may have dropped the
    /// writes and forgotten that it did, so a later sync could succeed without them.
    pub(crate) fn poison(&self) {
        lock(&self.state).is_poisoned = true;
    }
}
