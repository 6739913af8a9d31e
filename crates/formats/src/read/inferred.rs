//! What one value appears to be.

use super::Cell;
use crate::geometry::degrees::{self, Axis, Hemisphere};
use crate::geometry::{Geometry, tuple, wkt};
use crate::number::{self, Mark};

/// What people and spreadsheets write where a number is missing.
const PLACEHOLDERS: [&str; 18] = [
    "na", "n/a", "n.a.", "null", "none", "nil", "\\n", "-", "--", "?", ".", "#n/a", "#div/0!",
    "#value!", "#ref!", "#name?", "#num!", "#null!",
];

/// What one value appears to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InferredType {
    Empty,
    /// A word such as `n/a`, or a value that cannot be read.
    Placeholder,
    /// A number, which is NaN if its spelling needs `--decimal`.
    Number(f64),
    Geometry(Geometry),
    /// A geometry in a text that may be meant as a plain value, such as hexadecimal digits.
    EncodedGeometry(Geometry),
    /// A number in a string, or degrees such as `33.9S`, with the axis that the letter tells.
    NumberInText(Option<Axis>),
    Tuple {
        length: usize,
        form: TupleForm,
    },
    Hemisphere(Axis),
    /// A JSON array of objects.
    Rows,
    Text,
}

/// How several numbers are stored in one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TupleForm {
    Text,
    JsonArray,
    /// A list of Arrow or Parquet.
    List,
}

impl InferredType {
    /// The type of a field of delimited text, in which everything is spelled.
    pub fn of_field(text: &str, geo: bool) -> InferredType {
        match text.trim() {
            "" => InferredType::Empty,
            text if InferredType::is_placeholder(text) => InferredType::Placeholder,
            text => match (wkt::parse(text), InferredType::of_string(text, geo)) {
                (Some(geometry), _) => InferredType::Geometry(geometry),
                (_, encoded @ InferredType::EncodedGeometry(_)) => encoded,
                _ if number::is_meant(text) => {
                    InferredType::Number(in_either_mark(text).unwrap_or(f64::NAN))
                }
                (_, other) => other,
            },
        }
    }

    /// The type of a value from a format that has types.
    pub fn of_cell(cell: &Cell, geo: bool) -> InferredType {
        match cell {
            Cell::Null => InferredType::Empty,
            Cell::Damaged(_) => InferredType::Placeholder,
            Cell::Integer(_) | Cell::Float(_) | Cell::Decimal(_) => {
                InferredType::Number(cell.number().unwrap_or(f64::NAN))
            }
            Cell::List(numbers) => {
                InferredType::Tuple { length: numbers.len(), form: TupleForm::List }
            }
            Cell::Json(text) if text.starts_with("[{") => InferredType::Rows,
            Cell::Json(text) if text.starts_with('[') => match tuple::parse(text) {
                Some(tuple) => {
                    InferredType::Tuple { length: tuple.numbers.len(), form: TupleForm::JsonArray }
                }
                None => InferredType::Text,
            },
            Cell::Text(text) if text.starts_with('{') || wkt::parse(text).is_some() => {
                cell.geometry().map_or(InferredType::Text, InferredType::Geometry)
            }
            Cell::Text(text) => InferredType::of_string(text.trim(), geo),
            _ => cell.geometry().map_or(InferredType::Text, InferredType::Geometry),
        }
    }

    fn of_string(text: &str, geo: bool) -> InferredType {
        if let Some(geometry) = Geometry::from_text(text) {
            return InferredType::EncodedGeometry(geometry);
        }
        if in_either_mark(text).is_some() {
            return InferredType::NumberInText(None);
        }
        if geo && let Some(hemisphere) = Hemisphere::parse(text) {
            return InferredType::Hemisphere(hemisphere.axis);
        }
        // `5N` and `12 W` are more often seats and flats.
        let has_marks = || text.contains(|c: char| !c.is_ascii_alphanumeric() && c != ' ');
        if geo && let Some(angle) = degrees::parse(text).filter(|_| has_marks()) {
            // Without a letter, `12:30` is more often a time.
            if angle.axis.is_some() || !text.contains(':') {
                return InferredType::NumberInText(angle.axis);
            }
        }
        match tuple::parse(text).filter(|tuple| tuple.is_evident) {
            Some(tuple) => {
                InferredType::Tuple { length: tuple.numbers.len(), form: TupleForm::Text }
            }
            None => InferredType::Text,
        }
    }

    pub fn is_placeholder(text: &str) -> bool {
        PLACEHOLDERS.iter().any(|placeholder| text.eq_ignore_ascii_case(placeholder))
    }

    /// Whether the value could be a position, or a part of one.
    pub fn is_value(self) -> bool {
        use InferredType::*;
        matches!(
            self,
            Number(_) | Geometry(_) | EncodedGeometry(_) | NumberInText(_) | Tuple { .. }
        )
    }

    /// Whether the value could be the name of a column.
    pub fn is_word(self) -> bool {
        matches!(self, InferredType::Text | InferredType::Hemisphere(_))
    }
}

fn in_either_mark(text: &str) -> Option<f64> {
    number::parse(text, Mark::Point).or_else(|| number::parse(text, Mark::Comma))
}
