//! The Parquet type that holds all the values of a column.

use super::Cell;

#[derive(Clone, Copy, PartialEq)]
pub enum ColumnType {
    Bool,
    /// `fits_float` while a double would hold every one of them exactly.
    Integer {
        fits_float: bool,
    },
    Float,
    Text,
    /// Values of several types, spelled as strings.
    Mixed,
}

impl ColumnType {
    /// `None` for a null, which fits any column.
    pub fn of(cell: Cell<'_>) -> Option<ColumnType> {
        Some(match cell {
            Cell::Null => return None,
            Cell::Bool(_) => ColumnType::Bool,
            Cell::Integer(value) => ColumnType::Integer {
                fits_float: value.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS,
            },
            Cell::Float(_) => ColumnType::Float,
            Cell::Text(_) => ColumnType::Text,
        })
    }

    /// The type that holds the values of both.
    pub fn join(self, other: ColumnType) -> ColumnType {
        use ColumnType::*;
        match (self, other) {
            _ if self == other => self,
            (Integer { .. }, Integer { .. }) => Integer { fits_float: false },
            (Integer { fits_float: true }, Float) | (Float, Integer { fits_float: true }) => Float,
            _ => Mixed,
        }
    }
}
