//! Hints for when something is off: an id that no object has, or an answer that is empty.
//!
//! A hint is a courtesy. Finding one takes a bounded time, and any failure on the way means that there
//! is none.

mod empty;
mod members;
mod similar;

use std::time::{Duration, Instant};

pub use empty::why_empty;
pub use similar::similar_ids;

/// A user waits about this long for a hint, at most.
const TIME_LIMIT: Duration = Duration::from_secs(1);

/// Runs a search for a hint, and gives up at the time limit.
fn in_time<T>(search: impl FnOnce() -> inverq::Result<Option<T>>) -> Option<T> {
    let deadline = Instant::now() + TIME_LIMIT;
    inverq::interruptible(move || Instant::now() > deadline, search).ok()?
}
