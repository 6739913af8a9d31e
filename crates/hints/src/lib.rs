//! Hints for an id that no object has, and for an answer that is empty.
//!
//! No answer depends on a hint. Finding one takes a bounded time, and any failure on the way means
//! that there is none.

mod empty;
mod least;
mod members;
mod similar;

use std::time::{Duration, Instant};

pub use empty::why_empty;
pub use similar::similar_ids;

/// Runs a search for a hint, and gives up after a time.
fn in_time<T>(limit: Duration, search: impl FnOnce() -> inverq::Result<Option<T>>) -> Option<T> {
    let deadline = Instant::now() + limit;
    inverq::interruptible(move || Instant::now() > deadline, search).ok()?
}
