//! Turns the errors and the panics of the `parquet` crate into faults.

use std::cell::Cell;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use parquet::errors::ParquetError;

use crate::error::Fault;
use crate::printable::printable;

thread_local! {
    static CONTAINING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, which panics on some damaged files. Panics elsewhere are reported as before.
pub fn contain<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !CONTAINING.get() {
                report(info);
            }
        }));
    });
    CONTAINING.set(true);
    // A reader is dropped after its first error, so nothing sees what a panic left half done.
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    CONTAINING.set(false);
    outcome.unwrap_or_else(|_| Err(damaged("it cannot be decoded")))
}

pub fn damaged(detail: &str) -> Fault {
    let detail: String = detail.chars().take(200).collect();
    Fault::new(format!("cannot read the Parquet file: {}; write it again", printable(&detail)))
}

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Fault {
        match error {
            ParquetError::External(cause) => match cause.downcast::<io::Error>() {
                Ok(error) if error.raw_os_error().is_some() => Fault::from(*error),
                Ok(error) => damaged(&format!("it is damaged ({error})")),
                Err(cause) => damaged(&format!("it is damaged ({cause})")),
            },
            ParquetError::General(detail) | ParquetError::NYI(detail) => damaged(&detail),
            other => damaged(&format!("it is damaged ({other})")),
        }
    }
}
