//! How values compare in a filter.
//!
//! There are three kinds of value: booleans, numbers and text. Only values of one kind compare, and
//! null and NaN compare with nothing.

use std::cmp::Ordering;

use inverq_storage::Interrupt;

use crate::error::Result;
use crate::value::{Value, ValueRef};

/// How `a` compares with `b`, or `None` if that is unknown.
#[inline]
pub(super) fn compare(a: ValueRef<'_>, b: ValueRef<'_>) -> Option<Ordering> {
    use ValueRef::{Bool, Float, Integer, Text};
    match (a, b) {
        (Bool(a), Bool(b)) => Some(a.cmp(&b)),
        (Integer(a), Integer(b)) => Some(a.cmp(&b)),
        (Float(a), Float(b)) => a.partial_cmp(&b),
        (Integer(a), Float(b)) => compare_exactly(a, b),
        (Float(a), Integer(b)) => compare_exactly(b, a).map(Ordering::reverse),
        // The bytes of UTF-8 sort as its code points do.
        (Text(a), Text(b)) => Some(a.cmp(b)),
        _ => None,
    }
}

/// How two integers or floats compare by their exact values. Anything else counts as equal.
#[inline]
pub fn compare_numbers(a: &Value, b: &Value) -> Ordering {
    compare(ValueRef::of(a), ValueRef::of(b)).unwrap_or(Ordering::Equal)
}

/// Rounding is monotone, so it can only turn a difference into a tie. In a tie the float is a whole
/// number of at most 2⁶³, which a wider integer holds exactly.
fn compare_exactly(integer: i64, float: f64) -> Option<Ordering> {
    let rounded = (integer as f64).partial_cmp(&float)?;
    Some(rounded.then_with(|| i128::from(integer).cmp(&(float as i128))))
}

/// The kind of a value, as an index. Values that compare with nothing have none.
fn kind(value: ValueRef<'_>) -> Option<usize> {
    match value {
        ValueRef::Null => None,
        ValueRef::Float(float) if float.is_nan() => None,
        ValueRef::Bool(_) => Some(0),
        ValueRef::Integer(_) | ValueRef::Float(_) => Some(1),
        ValueRef::Text(_) => Some(2),
    }
}

/// The constants of an `IN` list, which may be many.
#[derive(Debug)]
pub(super) struct ValueSet {
    /// The values of each kind, sorted.
    by_kind: [Vec<Value>; 3],
    len: usize,
}

impl ValueSet {
    pub(super) fn new(values: Vec<Value>) -> ValueSet {
        let mut set = ValueSet { by_kind: Default::default(), len: values.len() };
        for value in values {
            if let Some(kind) = kind(ValueRef::of(&value)) {
                set.by_kind[kind].push(value);
            }
        }
        for values in &mut set.by_kind {
            values.sort_by(|a, b| compare_within_kind(ValueRef::of(a), ValueRef::of(b)));
        }
        set
    }

    /// True if an item equals `value`. Otherwise unknown if any item does not compare with it.
    pub(super) fn contains(&self, value: ValueRef<'_>) -> Option<bool> {
        let comparable = &self.by_kind[kind(value)?];
        if comparable
            .binary_search_by(|item| compare_within_kind(ValueRef::of(item), value))
            .is_ok()
        {
            return Some(true);
        }
        (comparable.len() == self.len).then_some(false)
    }
}

fn compare_within_kind(a: ValueRef<'_>, b: ValueRef<'_>) -> Ordering {
    compare(a, b).expect("values of one kind compare")
}

/// Whether a text matches a pattern, in which `%` stands for any characters and `_` for one.
///
/// After a mismatch, only the last `%` takes one more character. An earlier one need never do so,
/// since whatever it could take, the last can take instead.
pub(super) fn is_like(text: &str, pattern: &str) -> Result<bool> {
    let mut text = text.chars();
    let mut pattern = pattern.chars();
    // The text and the pattern as they were after the last `%`.
    let mut retry = None;
    let mut steps = 0;
    loop {
        steps += 1;
        let wanted = pattern.next();
        if wanted == Some('%') {
            retry = Some((text.clone(), pattern.clone()));
            continue;
        }
        match (wanted, text.next()) {
            (None, None) => return Ok(true),
            (Some(wanted), Some(found)) if wanted == '_' || wanted == found => continue,
            _ => {}
        }
        Interrupt::check_after(std::mem::take(&mut steps))?;
        let Some((retry_text, retry_pattern)) = &mut retry else { return Ok(false) };
        if retry_text.next().is_none() {
            return Ok(false);
        }
        text = retry_text.clone();
        pattern = retry_pattern.clone();
    }
}
