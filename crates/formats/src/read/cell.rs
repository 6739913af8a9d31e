//! Values from formats that have types of their own.

use inverq::{Id, Value};

use super::Record;
use crate::geometry::{Geometry, geojson, wkb, wkt};
use crate::number::{self, Mark};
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
    /// The coordinates of a point.
    Point(Vec<f64>),
    /// A value that cannot be read, and why, in words that follow the name of its column.
    Damaged(String),
}

impl Cell {
    pub fn unsigned(integer: u64) -> Cell {
        integer.try_into().map_or_else(|_| Cell::Decimal(integer.to_string()), Cell::Integer)
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Cell>()
            + match self {
                Cell::Decimal(text) | Cell::Text(text) => text.len(),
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
            Cell::Null => return Err("is empty (--columns chooses other coordinates)".to_owned()),
            Cell::Point(numbers) => Some(Geometry::point(numbers, None)),
            Cell::Binary(bytes) => wkb::parse(bytes),
            Cell::Text(text) => geojson::parse(text).or_else(|| wkt::parse(text)),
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

    fn spelling(&self) -> String {
        match self {
            Cell::Null | Cell::Damaged(_) => String::new(),
            Cell::Bool(value) => value.to_string(),
            Cell::Integer(value) => value.to_string(),
            Cell::Float(value) => format!("{value:?}"),
            Cell::Decimal(text) | Cell::Text(text) => text.clone(),
            Cell::Binary(bytes) => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
            Cell::Point(numbers) => {
                let numbers: Vec<_> = numbers.iter().map(f64::to_string).collect();
                format!("POINT ({})", numbers.join(" "))
            }
        }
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
