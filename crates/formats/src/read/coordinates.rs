//! Where positions come from, once their columns are known.

use super::ReadOptions;
use super::fields::{Fields, Kind};
use super::inferred::TupleForm;
use super::names::{axis_of_name, first_axis_in, same_name};
use crate::error::Fault;
use crate::geometry::degrees::Axis;
use crate::limits::MAX_DIMENSIONS;
use crate::option_names::{COLUMNS, GEO};

/// Where positions come from.
#[derive(Debug)]
pub enum Coordinates {
    /// A column for each axis.
    Numbers(Vec<usize>),
    Geometry {
        column: usize,
        dimensions: usize,
    },
    /// All axes in one value. With `--geo`, `first_axis` tells their order.
    Tuple {
        column: usize,
        dimensions: usize,
        first_axis: Axis,
    },
}

impl Coordinates {
    pub fn new(
        fields: Fields<'_>,
        columns: Vec<usize>,
        options: &ReadOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Coordinates, Fault> {
        let in_one_column = match columns[..] {
            [column] => in_one_column(fields, column, options, warnings),
            _ => None,
        };
        let coordinates = match in_one_column {
            Some(coordinates) => coordinates,
            None if options.geo => Coordinates::Numbers(two_of(fields, columns, warnings)?),
            None => Coordinates::Numbers(in_order_of_index(fields, columns, options, warnings)),
        };
        let dimensions = coordinates.dimensions();
        if !(1..=MAX_DIMENSIONS).contains(&dimensions) {
            return Err(Fault::new(format!(
                "{dimensions} columns of coordinates, but an index has 1 to {MAX_DIMENSIONS} \
                 dimensions; choose them with {COLUMNS}"
            )));
        }
        warnings.extend(warning_about_degrees(fields, coordinates.columns(), options.geo));
        Ok(coordinates)
    }

    pub fn columns(&self) -> &[usize] {
        match self {
            Coordinates::Numbers(columns) => columns,
            Coordinates::Geometry { column, .. } | Coordinates::Tuple { column, .. } => {
                std::slice::from_ref(column)
            }
        }
    }

    pub fn dimensions(&self) -> usize {
        match self {
            Coordinates::Numbers(columns) => columns.len(),
            Coordinates::Geometry { dimensions, .. } | Coordinates::Tuple { dimensions, .. } => {
                *dimensions
            }
        }
    }
}

/// The coordinates of a column whose values are whole positions.
fn in_one_column(
    fields: Fields<'_>,
    column: usize,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Option<Coordinates> {
    let field = &fields.0[column];
    if let Some(dimensions) = field.geometry_dimensions() {
        let dimensions = if options.geo || options.centroids { 2 } else { dimensions };
        return Some(Coordinates::Geometry { column, dimensions });
    }
    let (length, form) = match field.kind {
        Kind::Tuple { length, form } => (length, form),
        // The user has named one column for two coordinates, so `47, 8` is a pair after all.
        Kind::Text | Kind::Mixed | Kind::Unknown if options.geo => (2, TupleForm::Text),
        _ => return None,
    };
    if !options.geo {
        return Some(Coordinates::Tuple {
            column,
            dimensions: length,
            first_axis: Axis::Longitude,
        });
    }
    let customary = if form == TupleForm::Text { Axis::Latitude } else { Axis::Longitude };
    let first_axis = first_axis_in(&field.name).unwrap_or(customary);
    warnings.push(format!(
        "{} is read with the {} first; that is a guess from its name or from custom, and \
         {COLUMNS} chooses other coordinates",
        fields.label(column),
        first_axis.name()
    ));
    Some(Coordinates::Tuple { column, dimensions: 2, first_axis })
}

/// The longitude and the latitude among two or three columns.
fn two_of(
    fields: Fields<'_>,
    mut columns: Vec<usize>,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>, Fault> {
    if !matches!(columns.len(), 2 | 3) {
        return Err(Fault::new(format!(
            "{GEO} needs 2 coordinates, not {}; name them with {COLUMNS} LONGITUDE,LATITUDE",
            columns.len()
        )));
    }
    for dropped in columns.drain(2..) {
        warnings.push(format!("{GEO} drops the third coordinate, {}", fields.label(dropped)));
    }
    Ok(columns)
}

/// Puts the columns in the order of the index's axes, if they have the same names.
fn in_order_of_index(
    fields: Fields<'_>,
    columns: Vec<usize>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Vec<usize> {
    let mut ordered = Vec::new();
    for axis in &options.index_axes {
        let is_it = |column: &usize| same_name(&fields.0[*column].name, axis);
        ordered
            .extend(columns.iter().copied().find(is_it).filter(|found| !ordered.contains(found)));
    }
    if ordered.len() != columns.len() || ordered == columns {
        return columns;
    }
    if options.columns.is_none() {
        return ordered;
    }
    let labels = fields.labels(&columns);
    warnings
        .push(format!("{labels} are the index's axes in another order, and are matched by name"));
    ordered
}

fn warning_about_degrees(fields: Fields<'_>, columns: &[usize], geo: bool) -> Option<String> {
    let &[first, second, ..] = columns else { return None };
    let first_axis = axis_of_name(&fields.0[first].name)?;
    axis_of_name(&fields.0[second].name).filter(|&second_axis| second_axis != first_axis)?;
    let both = fields.labels(&[first, second]);
    if !geo {
        return Some(format!(
            "{both} look like longitude and latitude; without {GEO}, distances are in degrees on \
             a flat map"
        ));
    }
    (first_axis == Axis::Latitude)
        .then(|| format!("{both} look swapped: {GEO} takes longitude first"))
}
