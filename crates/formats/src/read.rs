//! What all input formats share: the choice of columns, and the checks on a row.
//!
//! A format describes its columns as [`Field`]s, usually from a [`Tally`] of their first values.
//! [`select`] chooses among them. The format then hands each row to a [`Part`] as a [`Record`], and
//! yields the parts as a [`Reader`].

mod cell;
mod coordinates;
mod fields;
mod hemisphere;
mod inferred;
mod names;
mod options;
mod part;
mod position;
mod read_ahead;
mod recognise;
mod select;
mod tally;
mod typed_rows;

use inverq::{Id, Value};

pub use cell::Cell;
pub use fields::{Field, Kind};
pub use inferred::InferredType;
pub use names::{axis_of_name, is_coordinate_name, is_total, same_name, values_matter};
pub use options::ReadOptions;
pub use part::{Part, Record, Rejection};
pub use read_ahead::ReadAhead;
pub use select::{Declared, Selection, select};
pub use tally::Tally;
pub use typed_rows::{RowSender, TypedReader, TypedRow, TypedRows};

use crate::error::Fault;
use crate::geometry::Crs;

/// How many rows are looked at to tell what columns hold.
pub const SAMPLE_ROWS: usize = 2000;
/// A [`Part`] of typed cells ends at this many rows, or once it has this many bytes.
pub const PART_ROWS: u64 = 8192;
pub const PART_BYTES: usize = 4 << 20;

/// What a file turned out to hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// One entry for each dimension.
    pub coordinates: Vec<Column>,
    /// Where ids come from, unless they are row numbers.
    pub id: Option<Column>,
    /// For a data frame, the type of those ids: `text`, `integer`, `float`, `date` or `timestamp`.
    pub id_type: Option<&'static str>,
    /// The kept columns.
    pub kept: Vec<Column>,
    /// Which of the kept columns holds the objects' own radii, if one does.
    pub radius: Option<usize>,
    /// The reference system that the file declares for the coordinates. Reading may reveal it late.
    pub crs: Option<Crs>,
    /// One line that says what was detected.
    pub format: String,
    /// What the user should know, though reading goes on.
    pub warnings: Vec<String>,
}

/// A column in use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// Its name in output.
    pub name: String,
    /// What finds it again, through [`ReadOptions`], in a file of the same shape. The coordinates
    /// of one geometry share a selector, which is passed once.
    pub selector: String,
}

impl Layout {
    /// The value of [`ReadOptions::columns`] that finds these coordinates again.
    pub fn coordinate_selectors(&self) -> Vec<String> {
        let mut selectors = selectors(&self.coordinates);
        selectors.dedup();
        selectors
    }

    /// The value of [`ReadOptions::keep`] that finds these kept columns again.
    pub fn kept_selectors(&self) -> Vec<String> {
        selectors(&self.kept)
    }

    /// The value of [`ReadOptions::id`] that finds these ids again.
    pub fn id_selector(&self) -> Option<String> {
        self.id.as_ref().map(|id| id.selector.clone())
    }
}

fn selectors(columns: &[Column]) -> Vec<String> {
    columns.iter().map(|column| column.selector.clone()).collect()
}

/// Consecutive objects of a file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Batch {
    /// The number of coordinates of each object.
    pub dimensions: usize,
    /// Positions, row by row.
    pub coordinates: Vec<f64>,
    /// Ids, if a column holds them.
    pub ids: Option<Vec<Id>>,
    /// Kept values, row by row.
    pub kept: Vec<Value>,
    /// Row numbers from 0. A skipped row keeps its number; empty rows and comments have none.
    pub rows: Vec<u64>,
    /// Where each row is: its first line or its row, from 1, or its position in a data frame.
    pub lines: Vec<u64>,
}

impl Batch {
    /// The number of objects.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are no objects.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

/// The rows of a file in one format.
pub trait Reader: Send {
    /// What the format counts to name a place, such as "line".
    fn unit(&self) -> &'static str;

    /// The next rows, numbered from 0.
    fn next_part(&mut self) -> Result<Option<Part>, Fault>;

    /// The reference system that the file has declared so far, if that can follow the first rows.
    fn late_crs(&self) -> Option<&Crs> {
        None
    }

    /// What only the whole file could show.
    fn closing_warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A file whose layout is known, and whose rows are still to be read.
pub struct Opened {
    pub layout: Layout,
    pub reader: Box<dyn Reader>,
}

impl Opened {
    pub fn new(layout: Layout, reader: impl Reader + 'static) -> Opened {
        Opened { layout, reader: Box::new(reader) }
    }
}
