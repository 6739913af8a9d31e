//! The faults for a damaged Parquet file.

use std::fmt::Display;
use std::io;

use parquet::errors::ParquetError;

use crate::error::Fault;

/// What messages call the file.
pub const PARQUET_FILE: &str = "Parquet file";

pub fn damaged(detail: impl Display) -> Fault {
    Fault::damaged(PARQUET_FILE, detail)
}

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Fault {
        match error {
            ParquetError::External(cause) => match cause.downcast::<io::Error>() {
                Ok(error) if error.raw_os_error().is_some() => Fault::from(*error),
                Ok(error) => damaged(format_args!("it is damaged ({error})")),
                Err(cause) => damaged(format_args!("it is damaged ({cause})")),
            },
            ParquetError::General(detail) | ParquetError::NYI(detail) => damaged(detail),
            other => damaged(format_args!("it is damaged ({other})")),
        }
    }
}
