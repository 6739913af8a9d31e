//! Values from formats that have types of their own.

use std::borrow::Cow;

use inverq::{Id, Value};

use super::Record;
use crate::geometry::tuple::{self, Tuple};
use crate::geometry::{Geometry, wkb};
use crate::number::{self, Mark};
use crate::option_names::COLUMNS;
use crate::printable::excerpt;

/// One value of a row.
#[derive(Clone, Debug, Default)]
pub enum Cell {
    #[default]
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    /// A number in digits, which may be more than 64 bits hold.
    Decimal(String),
    Text(String),
    Binary(Vec<u8>),
    /// A JSON array or object, without white space.
    Json(String),
    /// A list of numbers. A null among them is NaN.
    List(Vec<f64>),
    Geometry(Box<Geometry>),
    /// A value that cannot be read, and why, in words that follow the name of its column.
    Damaged(String),
}

impl Cell {
    pub fn unsigned(integer: u64) -> Cell {
        integer.try_into().map_or_else(|_| Cell::Decimal(integer.to_string()), Cell::Integer)
    }

    /// The cell for text from a format without types. A number keeps its spelling for an id.
    pub fn of_text(text: &str) -> Cell {
        match text.trim() {
            "" => Cell::Null,
            text if number::lossless(text, Mark::Point).is_some() => Cell::Decimal(text.to_owned()),
            text => Cell::Text(text.to_owned()),
        }
    }

    /// The cell for bytes that should be text.
    pub fn of_utf8(bytes: &[u8]) -> Cell {
        match String::from_utf8_lossy(bytes) {
            Cow::Borrowed(text) => Cell::Text(text.to_owned()),
            Cow::Owned(lossy) => {
                Cell::Damaged(format!("has {}, which is not UTF-8", excerpt(&lossy)))
            }
        }
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Cell>()
            + match self {
                Cell::Decimal(text) | Cell::Text(text) | Cell::Json(text) => text.len(),
                Cell::List(numbers) => size_of_val(&numbers[..]),
                Cell::Binary(bytes) => bytes.len(),
                _ => 0,
            }
    }

    #[inline]
    pub fn number(&self) -> Result<f64, String> {
        let number = match self {
            Cell::Float(number) => Some(*number),
            Cell::Integer(integer) => Some(*integer as f64),
            Cell::Decimal(text) | Cell::Text(text) => number::parse(text, Mark::Point),
            _ => None,
        };
        number.ok_or_else(|| self.is_not("a number"))
    }

    pub fn geometry(&self) -> Result<Geometry, String> {
        let geometry = match self {
            Cell::Null => return Err(format!("is empty ({COLUMNS} chooses other coordinates)")),
            Cell::Geometry(geometry) => Some(**geometry),
            Cell::Binary(bytes) => wkb::parse(bytes),
            Cell::Text(text) | Cell::Json(text) => Geometry::from_text(text),
            _ => None,
        };
        geometry.ok_or_else(|| self.is_not("a point of 2 or 3 numbers"))
    }

    #[cold]
    fn is_not(&self, wanted: &str) -> String {
        match self {
            Cell::Null => "has no value".to_owned(),
            _ => format!("has {}, which is not {wanted}", excerpt(&self.spelling())),
        }
    }

    /// The value as text.
    pub fn spelling(&self) -> String {
        match self {
            Cell::Null | Cell::Damaged(_) => String::new(),
            Cell::Bool(value) => value.to_string(),
            Cell::Integer(value) => value.to_string(),
            Cell::Float(value) => format!("{value:?}"),
            Cell::Decimal(text) | Cell::Text(text) | Cell::Json(text) => text.clone(),
            Cell::Binary(bytes) => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
            Cell::List(numbers) => serde_json::Value::from(&numbers[..]).to_string(),
            Cell::Geometry(geometry) => match &**geometry {
                Geometry::Empty => "POINT EMPTY".to_owned(),
                Geometry::Point(point) => {
                    let numbers = point.position[..point.dimensions].iter().map(f64::to_string);
                    format!("POINT ({})", numbers.collect::<Vec<_>>().join(" "))
                }
                Geometry::Shape(shape) => shape.kind.to_owned(),
            },
        }
    }
}

impl From<Geometry> for Cell {
    fn from(geometry: Geometry) -> Cell {
        Cell::Geometry(Box::new(geometry))
    }
}

impl From<Value> for Cell {
    fn from(value: Value) -> Cell {
        match value {
            Value::Bool(value) => Cell::Bool(value),
            Value::Integer(value) => Cell::Integer(value),
            Value::Float(value) => Cell::Float(value),
            Value::Text(text) => Cell::Text(text),
            _ => Cell::Null,
        }
    }
}

impl Record for &[Cell] {
    #[inline]
    fn number(&self, column: usize) -> Result<f64, String> {
        self[column].number()
    }

    fn geometry(&self, column: usize) -> Result<Geometry, String> {
        self[column].geometry()
    }

    fn tuple(&self, column: usize) -> Result<Tuple, String> {
        let tuple = match &self[column] {
            Cell::List(numbers) => Some(Tuple::of_list(numbers.clone())),
            Cell::Text(text) | Cell::Json(text) => tuple::parse(text),
            _ => None,
        };
        tuple.ok_or_else(|| self[column].is_not("a list of numbers such as (47.4, 8.5)"))
    }

    fn text(&self, column: usize) -> Cow<'_, str> {
        match &self[column] {
            Cell::Text(text) => Cow::Borrowed(text),
            _ => Cow::Borrowed(""),
        }
    }

    fn id(&self, column: usize) -> Id {
        match &self[column] {
            &Cell::Integer(integer @ 0..) => integer.cast_unsigned().into(),
            // NaN is how NumPy and pandas spell a missing value.
            Cell::Float(number) if number.is_nan() => "".into(),
            other => other.spelling().into(),
        }
    }

    fn value(&self, column: usize) -> Value {
        match &self[column] {
            Cell::Null => Value::Null,
            &Cell::Bool(value) => value.into(),
            &Cell::Integer(value) => value.into(),
            &Cell::Float(value) => value.into(),
            Cell::Decimal(digits) => {
                number::lossless(digits, Mark::Point).unwrap_or_else(|| digits.as_str().into())
            }
            other => other.spelling().into(),
        }
    }
}
