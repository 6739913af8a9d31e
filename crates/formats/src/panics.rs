//! Turns the panics of other libraries into faults.
//!
//! The crates that decode Parquet, workbooks and shapes panic on some damaged files. Rust prints a
//! message for every panic, even one that is caught, and only the process-wide hook can prevent
//! that. The hook belongs to the program, so this crate leaves it alone, and offers
//! [`is_catching_panics`] to a program that has one.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::error::Fault;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would become a [`ReadError`](crate::ReadError). A program's panic
/// hook can ask this, and print nothing.
pub fn is_catching_panics() -> bool {
    IS_CATCHING.get()
}

/// Runs `work`, and reports a panic as damage to the file. `what` names the kind of file.
pub fn catch_panics<T>(what: &str, work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    let was_catching = IS_CATCHING.replace(true);
    // A reader is dropped after its first error, so nothing sees what a panic left half done.
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(was_catching);
    outcome.unwrap_or_else(|_| Err(Fault::damaged(what, "it cannot be decoded")))
}
