//! The checks that turn a row into an object.

use inverq::{Id, Value};

use super::{Batch, Cell, Coordinates, Selection};
use crate::error::Fault;
use crate::geometry::{Crs, Geometry};
use crate::limits::MAX_MAGNITUDE;
use crate::printable::excerpt;

/// One row of a file. An `Err` says what is wrong with a value, in words that follow the name of
/// its column, such as "is empty".
pub trait Record {
    fn number(&self, column: usize) -> Result<f64, String>;
    fn geometry(&self, column: usize) -> Result<Geometry, String>;
    fn id(&self, column: usize) -> Id;
    fn value(&self, column: usize) -> Value;
}

/// Why a row is not an object.
pub enum Rejection {
    /// The row is damaged, and may be skipped.
    Invalid(String),
    /// The row is sound, and of a kind that an index cannot hold.
    Unsupported(String),
}

/// Consecutive rows of a file: the objects among them, and a count of the rest.
pub struct Part {
    pub batch: Batch,
    pub skipped: u64,
    /// The line of the first skipped row, and what is wrong with it.
    pub first_skipped: Option<(u64, String)>,
    /// The reference system that the last point named, if any did.
    pub srid: Option<u32>,
}

impl Part {
    pub fn new(selection: &Selection, expected_rows: usize) -> Self {
        let dimensions = selection.coordinates.dimensions();
        let batch = Batch {
            dimensions,
            coordinates: Vec::with_capacity(expected_rows * dimensions),
            ids: selection.id.map(|_| Vec::with_capacity(expected_rows)),
            kept: Vec::new(),
            rows: Vec::with_capacity(expected_rows),
            lines: Vec::with_capacity(expected_rows),
        };
        Part { batch, skipped: 0, first_skipped: None, srid: None }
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
        let batch = &mut self.batch;
        let start = batch.coordinates.len();
        push_position(&mut batch.coordinates, &mut self.srid, selection, record)?;
        if selection.geo {
            check_degrees(&batch.coordinates[start..], selection)?;
        }
        if let (Some(ids), Some(column)) = (&mut batch.ids, selection.id) {
            ids.push(checked_id(record.id(column)).map_err(|why| invalid(selection, column, why))?);
        }
        batch.kept.extend(selection.kept.iter().map(|&column| record.value(column)));
        batch.rows.push(row);
        batch.lines.push(line);
        Ok(())
    }

    /// As [`Part::push`], for a row of typed cells of which those in `used` are filled.
    pub fn push_cells(
        &mut self,
        selection: &Selection,
        used: &[usize],
        cells: &[Cell],
        line: u64,
    ) -> Result<(), Rejection> {
        for &column in used {
            if let Cell::Damaged(why) = &cells[column] {
                return Err(invalid(selection, column, why.clone()));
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
            Rejection::Invalid(why) if selection.all_numeric => {
                format!(
                    "{why}; --skip-invalid skips such rows, and --columns chooses the coordinates"
                )
            }
            Rejection::Invalid(why) => format!("{why}; --skip-invalid skips such rows"),
            Rejection::Unsupported(why) => why,
        };
        Err(Fault::new(message).at(line))
    }
}

#[inline]
fn push_position(
    coordinates: &mut Vec<f64>,
    srid: &mut Option<u32>,
    selection: &Selection,
    record: &impl Record,
) -> Result<(), Rejection> {
    match selection.coordinates {
        Coordinates::Numbers(ref columns) => {
            for &column in columns {
                let number = record.number(column).and_then(checked_coordinate);
                coordinates.push(number.map_err(|why| invalid(selection, column, why))?);
            }
        }
        Coordinates::Geometry { column, dimensions } => {
            for number in point(selection, record, column, srid)?.into_iter().take(dimensions) {
                let number = checked_coordinate(number);
                coordinates.push(number.map_err(|why| invalid(selection, column, why))?);
            }
        }
    }
    Ok(())
}

fn point(
    selection: &Selection,
    record: &impl Record,
    column: usize,
    last_srid: &mut Option<u32>,
) -> Result<[f64; 3], Rejection> {
    let wanted = selection.coordinates.dimensions();
    let why = match record.geometry(column) {
        Ok(Geometry::Point { position, dimensions, srid })
            if dimensions == wanted || selection.geo =>
        {
            if let Some(code) = srid.filter(|_| srid != *last_srid) {
                Crs::from_code(code).admit(selection.geo).map_err(Rejection::Unsupported)?;
                *last_srid = srid;
            }
            return Ok(position);
        }
        Ok(Geometry::Point { dimensions, .. }) => {
            format!("has a point of {dimensions} coordinates, where the first has {wanted}")
        }
        Ok(Geometry::Empty) => "has an empty geometry".to_owned(),
        Ok(Geometry::Other(kind)) => {
            return Err(Rejection::Unsupported(format!(
                "{} has a {kind}, and only points can be indexed; convert it to a point, or choose \
                 other coordinates with --columns",
                selection.label(column)
            )));
        }
        Err(why) => why,
    };
    Err(invalid(selection, column, why))
}

#[inline]
fn checked_coordinate(number: f64) -> Result<f64, String> {
    if number.abs() <= MAX_MAGNITUDE {
        Ok(number)
    } else {
        Err(format!(
            "has {number:?}, but a coordinate must be finite and within ±{MAX_MAGNITUDE:e}"
        ))
    }
}

fn check_degrees(position: &[f64], selection: &Selection) -> Result<(), Rejection> {
    let is_longitude = |degrees: f64| (-180.0..=360.0).contains(&degrees);
    let is_latitude = |degrees: f64| degrees.abs() <= 90.0;
    let (longitude, latitude) = (position[0], position[1]);
    let columns = selection.coordinates.columns();
    if !is_longitude(longitude) {
        let why = format!(
            "has the longitude {longitude:?}, which is not from -180 to 360 (--geo takes degrees)"
        );
        return Err(invalid(selection, columns[0], why));
    }
    if !is_latitude(latitude) {
        let hint = if is_latitude(longitude) && is_longitude(latitude) {
            " (the coordinates look swapped: longitude comes first, as in --columns LON,LAT)"
        } else {
            ""
        };
        let why = format!("has the latitude {latitude:?}, which is not from -90 to 90{hint}");
        return Err(invalid(selection, columns[columns.len() - 1], why));
    }
    Ok(())
}

fn checked_id(id: Id) -> Result<Id, String> {
    match id.as_text() {
        Some("") => Err("is empty, but every object needs an id (--id chooses the column)".into()),
        Some(text) if text.len() > Id::MAX_BYTES => Err(format!(
            "has the id {} of {} bytes, over the limit of {}",
            excerpt(text),
            text.len(),
            Id::MAX_BYTES
        )),
        _ => Ok(id),
    }
}

#[cold]
fn invalid(selection: &Selection, column: usize, why: String) -> Rejection {
    Rejection::Invalid(format!("{} {why}", selection.label(column)))
}
