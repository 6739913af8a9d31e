//! The choice of columns for a table that is already in memory.

use super::{Field, Layout, ReadOptions, select};
use crate::error::ReadError;

/// The columns of a table that make its objects, by position from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    /// One column of numbers for each dimension, or a single one of geometries.
    pub coordinates: Vec<usize>,
    /// Whether `coordinates` is a column of geometries.
    pub is_geometry: bool,
    /// Where ids come from, unless they are row numbers.
    pub id: Option<usize>,
    /// The kept columns.
    pub kept: Vec<usize>,
    /// The names of the dimensions and of the other columns, and any warnings.
    pub layout: Layout,
}

/// Chooses among `fields` as among the columns of a file. `name` is what messages call the table.
///
/// ```
/// use inverq_formats::{Field, Kind, ReadOptions, choose_columns};
///
/// let fields = ["id", "lat", "lon"].map(|name| Field { name: name.into(), kind: Kind::Number });
/// let choice = choose_columns("the data frame", &fields, &ReadOptions::default())?;
/// assert_eq!((choice.coordinates, choice.id), (vec![2, 1], Some(0)));
/// # Ok::<(), inverq_formats::ReadError>(())
/// ```
pub fn choose_columns(
    name: &str,
    fields: &[Field],
    options: &ReadOptions,
) -> Result<Choice, ReadError> {
    let selection = select(fields.to_vec(), options).map_err(|fault| fault.in_file(name, "row"))?;
    Ok(Choice {
        coordinates: selection.coordinates.columns().to_vec(),
        is_geometry: selection.geometry_column().is_some(),
        id: selection.id,
        layout: selection.layout("a table in memory".to_owned()),
        kept: selection.kept,
    })
}
