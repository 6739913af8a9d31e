//! The values that are written.

use inverq::{Id, Value};

/// One value of a row.
#[derive(Clone, Copy, Debug)]
pub enum Cell<'a> {
    /// No value.
    Null,
    /// True or false.
    Bool(bool),
    /// A whole number.
    Integer(i64),
    /// Any other number.
    Float(f64),
    /// Text.
    Text(&'a str),
}

impl<'a> From<&'a Value> for Cell<'a> {
    #[inline]
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Bool(value) => Cell::Bool(*value),
            Value::Integer(value) => Cell::Integer(*value),
            Value::Float(value) => Cell::Float(*value),
            Value::Text(text) => Cell::Text(text),
            _ => Cell::Null,
        }
    }
}

impl<'a> From<&'a Id> for Cell<'a> {
    #[inline]
    fn from(id: &'a Id) -> Self {
        match id.as_integer() {
            Some(integer) => Cell::Integer(integer.cast_signed()),
            None => Cell::Text(id.as_text().unwrap_or_default()),
        }
    }
}

/// The bare spelling. A float has the fewest digits that read back as the same number.
impl std::fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Cell::Null => Ok(()),
            Cell::Bool(value) => value.fmt(f),
            Cell::Integer(value) => value.fmt(f),
            Cell::Float(value) => std::fmt::Debug::fmt(value, f),
            Cell::Text(text) => f.write_str(text),
        }
    }
}
