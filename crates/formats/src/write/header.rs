//! The columns of the output.

use crate::geometry::Crs;

/// What the columns are: an id, the coordinates, the kept columns, and what the query adds.
#[derive(Clone, Debug, Default)]
pub struct Header {
    /// The coordinates' names. Empty if rows have no position.
    pub coordinates: Vec<String>,
    /// The kept columns' names.
    pub kept: Vec<String>,
    /// The last columns.
    pub added: Vec<Added>,
    /// Whether positions are longitude and latitude, and so distances are metres.
    pub geo: bool,
    /// Whether each column has one type in all rows. Parquet can then be written as the rows come.
    pub is_uniform: bool,
    /// The reference system of the positions, which GeoJSON and Parquet carry.
    pub crs: Option<Crs>,
}

/// A column that a query adds to an object's own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Added {
    /// How far the object is.
    Distance,
    /// The weighted sum of its coordinates.
    Score,
    /// The number of probes that have it in their result.
    Count,
    /// The sum of a column of those probes.
    Sum,
    /// What a candidate gains.
    Gain,
    /// The members that a probe has.
    Members,
    /// The id of the object that a join pairs with a probe. The first column is then called `probe`.
    PairedId,
    /// A coordinate or a kept column of that object.
    PairedColumn(String),
    /// That object's rank in the probe's result.
    Rank,
}

impl Added {
    /// The column's name, unless another column has it.
    pub fn name(&self) -> &str {
        match self {
            Added::Distance => "distance",
            Added::Score => "score",
            Added::Count => "count",
            Added::Sum => "sum",
            Added::Gain => "gain",
            Added::Members => "members",
            Added::PairedId => "id",
            Added::PairedColumn(name) => name,
            Added::Rank => "rank",
        }
    }
}

impl Header {
    /// The number of cells in a row.
    pub(super) fn width(&self) -> usize {
        1 + self.coordinates.len() + self.kept.len() + self.added.len()
    }

    /// The added column that a cell of a row belongs to, if any.
    pub(super) fn added_at(&self, cell: usize) -> Option<&Added> {
        self.added.get((cell + self.added.len()).checked_sub(self.width())?)
    }

    /// Whether a cell of a row is an id.
    pub(super) fn is_id(&self, cell: usize) -> bool {
        cell == 0 || self.added_at(cell) == Some(&Added::PairedId)
    }
}
