//! Mutexes. They are the standard library's, which keep no global state that `fork` could break.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a mutex. A panic in one thread does not make the file unusable for all others.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
