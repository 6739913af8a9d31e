//! The reader of Parquet and GeoParquet.
//!
//! The `footer` gives the `schema` of a `file`. Each column in use is read as `pages`, which the
//! `parquet` crate decodes to `values`. A `folder` of files is read as one table.
//!
//! That crate's own readers trust the sizes in a file, so a damaged one can exhaust memory or the
//! stack, which no program can catch. This is why footers and pages are checked here first.

mod codec;
mod column_values;
mod damage;
mod file;
mod folder;
mod footer;
mod lists;
mod logical_type;
mod pages;
mod reader;
mod schema;
mod values;
mod wire;

pub use self::folder::{ParquetPiece, open_folder, open_piece};
#[cfg(feature = "arrow")]
pub use self::logical_type::LogicalType;

use self::file::ParquetFile;
use crate::error::Fault;
use crate::read::{Opened, ReadOptions};
use crate::text::Input;

/// The key of the metadata in which the writer lists its `coordinates` and its `mixed` columns.
pub const NOTE_KEY: &str = "inverq";

/// The magic number is not enough: a CSV file may have a first column named `PAR1`.
pub fn is_start(start: &[u8]) -> bool {
    let next = start.strip_prefix(b"PAR1").and_then(<[u8]>::first);
    next.is_some_and(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace())
}

pub fn open(input: Input, options: &ReadOptions) -> Result<Opened, Fault> {
    let progress = input.progress();
    let file = ParquetFile::open(input.into_file()?)?;
    let row_groups = 0..file.footer.num_row_groups();
    reader::open(file, row_groups, progress, options)
}
