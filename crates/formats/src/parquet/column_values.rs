//! What the readers of all kinds of columns have in common.

use parquet::errors::Result;

use crate::read::Cell;

/// The cells of one column in one row group, row by row.
pub trait Values: Send {
    /// The next row's cell, or `None` after the last.
    fn next(&mut self) -> Result<Option<Cell>>;
}
