//! The choice of columns: coordinates, id and kept.

use super::names::{AXES, same_name};
use super::table::Table;
use super::{Column, Layout, ReadOptions};
use crate::error::Fault;
use crate::limits::MAX_DIMENSIONS;

/// A column as its format describes it.
#[derive(Clone, Debug)]
pub struct Field {
    /// Empty if it has none.
    pub name: String,
    /// What it holds.
    pub kind: Kind,
}

/// What a column mostly holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The file has no rows to tell by.
    Unknown,
    /// No values.
    Empty,
    /// Integers or floats.
    Number,
    /// Point geometries.
    Point {
        /// 2, or 3 with Z.
        dimensions: usize,
    },
    /// Geometries other than points.
    Shape,
    /// Text, with a few numbers among it.
    Mixed,
    /// Text, or anything else that is not a coordinate.
    Text,
}

/// Where positions come from. Columns count from 0.
#[derive(Debug)]
pub enum Coordinates {
    Numbers(Vec<usize>),
    Geometry { column: usize, dimensions: usize },
}

impl Coordinates {
    pub fn columns(&self) -> &[usize] {
        match self {
            Coordinates::Numbers(columns) => columns,
            Coordinates::Geometry { column, .. } => std::slice::from_ref(column),
        }
    }

    pub fn dimensions(&self) -> usize {
        match self {
            Coordinates::Numbers(columns) => columns.len(),
            Coordinates::Geometry { dimensions, .. } => *dimensions,
        }
    }
}

/// The columns in use, and how strictly their values are checked.
#[derive(Debug)]
pub struct Selection {
    pub coordinates: Coordinates,
    pub id: Option<usize>,
    pub kept: Vec<usize>,
    pub geo: bool,
    pub skip_invalid: bool,
    /// Whether columns are coordinates only because they hold numbers.
    pub all_numeric: bool,
    fields: Vec<Field>,
    warnings: Vec<String>,
}

/// Picks the columns that `options` ask for, and the likely ones where they do not say.
pub fn select(fields: Vec<Field>, options: &ReadOptions) -> Result<Selection, Fault> {
    select_preferring(fields, options, None)
}

/// As [`select`], for a file that may itself say which columns are its coordinates.
pub fn select_preferring(
    fields: Vec<Field>,
    options: &ReadOptions,
    declared: Option<Vec<usize>>,
) -> Result<Selection, Fault> {
    let table = Table(&fields);
    let id = match &options.id {
        Some(selector) => Some(table.find(selector, "--id")?),
        None if options.row_numbers => None,
        None => table.only(|field| same_name(&field.name, "id"), "--id")?,
    };
    let kept = table.find_all(&options.keep, "--keep")?;
    let mut warnings = Vec::new();
    let columns = match &options.columns {
        Some(selectors) => Some(table.find_all(selectors, "--columns")?),
        None if declared.is_some() => declared,
        None => table.evident_coordinates()?,
    };
    let all_numeric = columns.is_none();
    let columns = columns.map_or_else(|| table.numeric_columns(id, &mut warnings), Ok)?;
    let mut coordinates = table.coordinates(columns);
    if options.geo {
        keep_two(&mut coordinates, table, &mut warnings)?;
    }
    let dimensions = coordinates.dimensions();
    if !(1..=MAX_DIMENSIONS).contains(&dimensions) {
        return Err(Fault::new(format!(
            "{dimensions} columns of coordinates, but an index has 1 to {MAX_DIMENSIONS} \
             dimensions; choose them with --columns"
        )));
    }
    warnings.extend(table.doubt_about_degrees(coordinates.columns(), options.geo));
    let (geo, skip_invalid) = (options.geo, options.skip_invalid);
    Ok(Selection { coordinates, id, kept, geo, skip_invalid, all_numeric, fields, warnings })
}

fn keep_two(
    coordinates: &mut Coordinates,
    table: Table<'_>,
    warnings: &mut Vec<String>,
) -> Result<(), Fault> {
    match coordinates {
        Coordinates::Geometry { dimensions, .. } => *dimensions = 2,
        Coordinates::Numbers(columns) if matches!(columns.len(), 2 | 3) => {
            let dropped = columns.drain(2..).map(|column| table.label(column));
            warnings
                .extend(dropped.map(|label| format!("--geo drops the third coordinate, {label}")));
        }
        Coordinates::Numbers(columns) => {
            return Err(Fault::new(format!(
                "--geo needs 2 coordinates, not {}; name them with --columns LONGITUDE,LATITUDE",
                columns.len()
            )));
        }
    }
    Ok(())
}

impl Selection {
    /// What to call a column in a message.
    pub fn label(&self, column: usize) -> String {
        Table(&self.fields).label(column)
    }

    /// Every column in use, once.
    pub fn used(&self) -> Vec<usize> {
        let mut used = [self.coordinates.columns(), self.id.as_slice(), &self.kept].concat();
        used.sort_unstable();
        used.dedup();
        used
    }

    /// The column that positions come from, if it is one of geometries.
    pub fn geometry_column(&self) -> Option<usize> {
        match self.coordinates {
            Coordinates::Geometry { column, .. } => Some(column),
            Coordinates::Numbers(_) => None,
        }
    }

    pub fn layout(&self, format: String) -> Layout {
        let table = Table(&self.fields);
        let axis_name = |axis: usize| match self.coordinates.dimensions() {
            _ if self.geo => ["lon", "lat"][axis].to_owned(),
            ..=3 => AXES[axis].to_owned(),
            _ => format!("c{}", axis + 1),
        };
        let coordinates = (0..self.coordinates.dimensions()).map(|axis| match &self.coordinates {
            Coordinates::Numbers(columns) => table.column(columns[axis], axis_name(axis)),
            &Coordinates::Geometry { column, .. } => {
                Column { name: axis_name(axis), selector: table.selector(column) }
            }
        });
        let kept = |&column: &usize| table.column(column, format!("column{}", column + 1));
        Layout {
            coordinates: coordinates.collect(),
            id: self.id.map(|column| table.column(column, "id".to_owned())),
            kept: self.kept.iter().map(kept).collect(),
            format,
            warnings: self.warnings.clone(),
        }
    }
}
