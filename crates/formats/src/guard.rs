//! The apostrophe that marks a CSV field as text, and its removal on the way back in.
//!
//! Text is guarded when, past any apostrophes of its own, it would be taken for something else.
//! Looking past them makes the rule reversible, and leaves `'s-Hertogenbosch` alone.

use inverq::Value;

use crate::number::{self, Mark};

/// What a field is read as.
#[derive(Clone, Copy)]
pub enum Role {
    /// An id or a column's name, which is its spelling and nothing else.
    Name,
    /// A kept value, which may be null, a boolean or a number.
    Value,
}

/// Whether `text` needs an apostrophe before it.
pub fn is_needed(text: &str, role: Role) -> bool {
    let bare = text.trim_start_matches('\'');
    is_formula(bare) || matches!(role, Role::Value) && typed(bare, Mark::Point).is_some()
}

/// `field` without the apostrophe that a writer put before it.
pub fn remove(field: &str, role: Role) -> &str {
    field.strip_prefix('\'').filter(|text| is_needed(text, role)).unwrap_or(field)
}

/// The kept value that a field stands for.
pub fn value(field: &str, mark: Mark) -> Value {
    typed(field, mark).unwrap_or_else(|| remove(field, Role::Value).into())
}

fn typed(field: &str, mark: Mark) -> Option<Value> {
    match field {
        "" => Some(Value::Null),
        "true" => Some(Value::Bool(true)),
        "false" => Some(Value::Bool(false)),
        _ => number::lossless(field, mark),
    }
}

fn is_formula(text: &str) -> bool {
    const SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let signed = text.trim_start().starts_with(SIGNS);
    text.starts_with(['\t', '\r']) || signed && number::lossless(text, Mark::Point).is_none()
}

/// Whether `text` needs an apostrophe among numbers and booleans that are written as text. No
/// spreadsheet opens Parquet, so formulas need none.
pub fn is_needed_in_mixed(text: &str) -> bool {
    typed(text.trim_start_matches('\''), Mark::Point).is_some()
}

/// The kept value that a string in such a column stands for.
pub fn mixed_value(field: &str) -> Value {
    let bare = || field.strip_prefix('\'').filter(|text| is_needed_in_mixed(text));
    typed(field, Mark::Point).unwrap_or_else(|| bare().unwrap_or(field).into())
}
