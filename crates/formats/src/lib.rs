//! Readers and writers of users' files.
//!
//! A [`Source`] turns a file into batches of checked objects, and a [`RowWriter`] prints answers.
//!
//! ```no_run
//! use inverq_formats::{ReadOptions, Source};
//!
//! let mut source = Source::open("shops.csv".as_ref(), &ReadOptions::default())?;
//! println!("{}", source.layout().format);
//! while let Some(batch) = source.next_batch()? {
//!     println!("{} objects", batch.len());
//! }
//! # Ok::<(), inverq_formats::ReadError>(())
//! ```

mod archive;
#[cfg(feature = "arrow")]
mod arrow;
mod background;
mod batch_line;
mod delimited;
mod error;
mod geometry;
mod geopackage;
mod guard;
mod json;
mod layer;
mod limits;
mod load;
mod npy;
mod number;
mod open;
mod option_names;
mod origin;
mod panics;
mod parquet;
mod printable;
mod read;
mod shapefile;
mod source;
mod text;
mod workbook;
mod write;
mod xml;

pub use batch_line::BatchLine;
pub use delimited::parse_list;
pub use error::{ReadError, is_a_bad_path};
pub use geometry::Crs;
#[cfg(feature = "fuzzing")]
pub use geometry::parse_geometry_in_every_way;
pub use load::{Filled, Incoming, LoadError};
pub use origin::{Origin, check_probes, flat_map_warning, page_size_warning};
pub use panics::is_catching_panics;
pub use parquet::ParquetPiece;
pub use printable::{printable, printable_json};
pub use read::{Batch, Column, Layout, ReadOptions};
pub use source::Source;
pub use text::{Lines, read_lines};
pub use write::{Added, Cell, Format, Header, Row, RowWriter, WriteOptions, write_shapes};
