//! What the user can say about a file.

use super::names::same_name;
use crate::geometry::Crs;

/// How to read a file. What is left unset is detected.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The coordinates' columns, each by name or by position from 1.
    pub columns: Option<Vec<String>>,
    /// The ids' column.
    pub id: Option<String>,
    /// Number the rows, although a column is named `id`.
    pub row_ids: bool,
    /// Other columns to keep.
    pub keep: Vec<String>,
    /// The names that a filter uses. Those that are neither `id` nor an axis are kept too.
    pub filtered: Vec<String>,
    /// The name of a column that is added up. It is kept too, and is no coordinate of the last resort.
    pub summed: Option<String>,
    /// The column that gives each object a radius of its own. It is kept too.
    pub radius: Option<String>,
    /// Whether a row names the columns.
    pub header: Option<bool>,
    /// The label of a text encoding, such as `windows-1250`.
    pub encoding: Option<String>,
    /// One character, or `tab` or `space`.
    pub separator: Option<String>,
    /// `.` or `,`. Stating it also allows thousands separators in coordinates.
    pub decimal: Option<char>,
    /// The character that quotes a field, or `none`.
    pub quote: Option<String>,
    /// The character that makes a quote inside a quoted field part of the text.
    pub escape: Option<char>,
    /// The sheet of a workbook, by name or by number from 1.
    pub sheet: Option<String>,
    /// The layer of a file that has several, by name or by number from 1.
    pub layer: Option<String>,
    /// Count invalid rows and go on, instead of stopping at the first.
    pub skip_invalid: bool,
    /// Take the centroid of a line or an area for its position. Positions then have no Z.
    pub centroids: bool,
    /// Positions are longitude and latitude in degrees. A third coordinate is dropped.
    pub geo: bool,
    /// The axes of the index that the file is used with. Columns are matched to them by name.
    pub index_axes: Vec<String>,
    /// The reference system of that index. A file that declares another is refused.
    pub index_crs: Option<Crs>,
}

impl ReadOptions {
    /// The names that a query uses, apart from `id`.
    pub(crate) fn queried(&self) -> impl Iterator<Item = &String> + Clone {
        self.filtered.iter().chain(&self.summed).filter(|name| !same_name(name, "id"))
    }
}
