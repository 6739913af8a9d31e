//! The checks that turn a row into an object.

use std::borrow::Cow;

use inverq::{Id, Value};

use super::{Batch, Cell, Selection};
use crate::error::Fault;
use crate::geometry::Geometry;
use crate::geometry::tuple::Tuple;
use crate::option_names::{COLUMNS, ID, ROW_IDS, SKIP_INVALID};
use crate::printable::excerpt;

/// One row of a file. An `Err` says what is wrong with a value, in words that follow the name of
/// its column, such as "is empty".
pub trait Record {
    fn number(&self, column: usize) -> Result<f64, String>;
    fn geometry(&self, column: usize) -> Result<Geometry, String>;
    fn tuple(&self, column: usize) -> Result<Tuple, String>;
    /// The value if it is text, and otherwise an empty string.
    fn text(&self, column: usize) -> Cow<'_, str>;
    fn id(&self, column: usize) -> Id;
    fn value(&self, column: usize) -> Value;
}

/// Why a row is not an object.
pub enum Rejection {
    /// The row is damaged, and may be skipped.
    Invalid(String),
    /// The row shows that the whole file cannot be read as asked.
    Unsupported(String),
}

impl Rejection {
    /// The rejection for a value. `why` follows the name of its column.
    #[cold]
    pub(super) fn of_column(selection: &Selection, column: usize, why: String) -> Rejection {
        Rejection::Invalid(format!("{} {why}", selection.label(column)))
    }
}

/// Consecutive rows of a file: the objects among them, and a count of the rest.
pub struct Part {
    pub batch: Batch,
    pub skipped: u64,
    /// The line of the first skipped row, and what is wrong with it.
    pub first_skipped: Option<(u64, String)>,
    /// The EPSG code that the geometries name, if any does.
    pub srid: Option<u32>,
    /// The line of the first shape that spans more than half of the longitudes.
    pub first_wide_shape: Option<u64>,
}

impl Part {
    pub fn new(selection: &Selection, expected_rows: usize) -> Self {
        let dimensions = selection.dimensions();
        let batch = Batch {
            dimensions,
            coordinates: Vec::with_capacity(expected_rows * dimensions),
            ids: selection.id.map(|_| Vec::with_capacity(expected_rows)),
            kept: Vec::new(),
            rows: Vec::with_capacity(expected_rows),
            lines: Vec::with_capacity(expected_rows),
        };
        Part { batch, skipped: 0, first_skipped: None, srid: None, first_wide_shape: None }
    }

    /// The rows seen, skipped ones too.
    pub fn rows(&self) -> u64 {
        self.batch.len() as u64 + self.skipped
    }

    /// Adds a row's object. After an `Err`, call [`Part::reject`].
    #[inline]
    pub fn push(
        &mut self,
        selection: &Selection,
        record: &impl Record,
        line: u64,
    ) -> Result<(), Rejection> {
        let row = self.rows();
        self.push_position(selection, record, line)?;
        let radius = selection.radius.map(|column| {
            checked_radius(record, column)
                .map_err(|why| Rejection::of_column(selection, column, why))
        });
        let radius = radius.transpose()?;
        let batch = &mut self.batch;
        if let (Some(ids), Some(column)) = (&mut batch.ids, selection.id) {
            let id = checked_id(record.id(column));
            ids.push(id.map_err(|why| Rejection::of_column(selection, column, why))?);
        }
        batch.kept.extend(selection.kept.iter().map(|&column| match &radius {
            Some(radius) if Some(column) == selection.radius => radius.clone(),
            _ => record.value(column),
        }));
        batch.rows.push(row);
        batch.lines.push(line);
        Ok(())
    }

    /// Adds the object of a row of typed cells, of which those in `used` are filled. After an `Err`,
    /// call [`Part::reject`].
    pub fn push_cells(
        &mut self,
        selection: &Selection,
        used: &[usize],
        cells: &[Cell],
        line: u64,
    ) -> Result<(), Rejection> {
        for &column in used {
            if let Cell::Damaged(why) = &cells[column] {
                return Err(Rejection::of_column(selection, column, why.clone()));
            }
        }
        self.push(selection, &cells, line)
    }

    /// Skips a row if the user allows it, and fails otherwise.
    pub fn reject(
        &mut self,
        selection: &Selection,
        rejection: Rejection,
        line: u64,
    ) -> Result<(), Fault> {
        let message = match rejection {
            Rejection::Invalid(why) if selection.skip_invalid => {
                self.batch.coordinates.truncate(self.batch.len() * self.batch.dimensions);
                self.skipped += 1;
                self.first_skipped.get_or_insert((line, why));
                return Ok(());
            }
            Rejection::Invalid(why) if selection.is_last_resort => {
                format!(
                    "{why}; {SKIP_INVALID} skips such rows, and {COLUMNS} chooses the coordinates"
                )
            }
            Rejection::Invalid(why) => format!("{why}; {SKIP_INVALID} skips such rows"),
            Rejection::Unsupported(why) => why,
        };
        Err(Fault::new(message).at(line))
    }
}

/// The value to keep for a radius, which is a number even if its spelling would make it text.
fn checked_radius(record: &impl Record, column: usize) -> Result<Value, String> {
    let radius = record.number(column)?;
    if !(0.0..=f64::MAX).contains(&radius) {
        return Err(format!("has {radius}, but a radius must be finite and at least 0"));
    }
    Ok(match record.value(column) {
        integer @ Value::Integer(_) => integer,
        _ => Value::Float(radius),
    })
}

fn checked_id(id: Id) -> Result<Id, String> {
    match id.as_text() {
        Some("") => {
            let remedy = format!("{ID} chooses the column, and {ROW_IDS} numbers the rows");
            Err(format!("is empty, but every object needs an id ({remedy})"))
        }
        Some(text) if text.len() > Id::MAX_BYTES => Err(format!(
            "has the id {} of {} bytes, over the limit of {}",
            excerpt(text),
            text.len(),
            Id::MAX_BYTES
        )),
        _ => Ok(id),
    }
}
