//! Ids and kept values, as C sees them.

use std::ffi::{CStr, c_char};

use inverq::{Error, Result};

use crate::arguments::{array, utf8};

/// Text of `len` bytes. It need not end in a NUL, and that from inverq does not.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Text {
    /// The first byte.
    pub bytes: *const c_char,
    /// The number of bytes.
    pub len: usize,
}

/// The name of an object: its text, or where `text.bytes` is NULL, its integer. Text that spells
/// an integer from 0 to 2^63 - 1 in the usual way is that integer.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Id {
    /// The id, if it is an integer.
    pub integer: u64,
    /// The id, if it is text.
    pub text: Text,
}

/// No value.
pub const INVERQ_NULL: u32 = 0;
/// `integer` is 0 or 1.
pub const INVERQ_BOOL: u32 = 1;
/// The value is `integer`.
pub const INVERQ_INTEGER: u32 = 2;
/// The value is `number`.
pub const INVERQ_FLOAT: u32 = 3;
/// The value is `text`.
pub const INVERQ_TEXT: u32 = 4;

/// One object's value in a kept column.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Value {
    /// One of INVERQ_NULL to INVERQ_TEXT, which says what field counts.
    pub kind: u32,
    /// An integer or a boolean.
    pub integer: i64,
    /// Any other number.
    pub number: f64,
    /// Text.
    pub text: Text,
}

const NO_TEXT: Text = Text { bytes: std::ptr::null(), len: 0 };

/// The id that is this integer.
#[unsafe(no_mangle)]
pub extern "C" fn inverq_integer_id(integer: u64) -> Id {
    Id { integer, text: NO_TEXT }
}

/// The id that is this string, which it borrows. The id of NULL is refused wherever it is used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inverq_text_id(text: *const c_char) -> Id {
    if text.is_null() {
        return Id { integer: 0, text: Text { bytes: text, len: 1 } };
    }
    // SAFETY: the header asks for a string.
    let len = unsafe { CStr::from_ptr(text) }.count_bytes();
    Id { integer: 0, text: Text { bytes: text, len } }
}

impl Text {
    pub fn of(text: &str) -> Text {
        Text { bytes: text.as_ptr().cast(), len: text.len() }
    }

    unsafe fn read<'a>(self, name: &str) -> Result<&'a str> {
        // SAFETY: the header asks for `len` bytes.
        utf8(unsafe { array(self.bytes.cast(), self.len, name) }?, name)
    }
}

impl Id {
    pub fn of(id: &inverq::Id) -> Id {
        Id { integer: id.as_integer().unwrap_or(0), text: id.as_text().map_or(NO_TEXT, Text::of) }
    }

    pub unsafe fn read(self) -> Result<inverq::Id> {
        if self.text.bytes.is_null() && self.text.len == 0 {
            return Ok(self.integer.into());
        }
        // SAFETY: passed on.
        unsafe { self.text.read("the text of an id") }.map(Into::into)
    }

    pub unsafe fn read_all(ids: *const Id, len: usize) -> Result<Vec<inverq::Id>> {
        // SAFETY: passed on.
        unsafe { array(ids, len, "ids")?.iter().map(|id| id.read()).collect() }
    }
}

impl Value {
    pub fn of(value: &inverq::Value) -> Value {
        let null = Value { kind: INVERQ_NULL, integer: 0, number: 0.0, text: NO_TEXT };
        match *value {
            inverq::Value::Bool(value) => {
                Value { kind: INVERQ_BOOL, integer: value.into(), ..null }
            }
            inverq::Value::Integer(integer) => Value { kind: INVERQ_INTEGER, integer, ..null },
            inverq::Value::Float(number) => Value { kind: INVERQ_FLOAT, number, ..null },
            inverq::Value::Text(ref text) => {
                Value { kind: INVERQ_TEXT, text: Text::of(text), ..null }
            }
            _ => null,
        }
    }

    pub unsafe fn read(self) -> Result<inverq::Value> {
        Ok(match self.kind {
            INVERQ_NULL => inverq::Value::Null,
            INVERQ_BOOL => (self.integer != 0).into(),
            INVERQ_INTEGER => self.integer.into(),
            INVERQ_FLOAT => self.number.into(),
            // SAFETY: passed on.
            INVERQ_TEXT => unsafe { self.text.read("the text of a value") }?.into(),
            other => return Err(Error::Invalid(format!("{other} is no kind of value"))),
        })
    }
}

/// The id, the position and the kept values of a new object.
pub unsafe fn object<'a>(
    id: Id,
    (position, dimensions): (*const f64, usize),
    (kept, kept_len): (*const Value, usize),
) -> Result<(inverq::Id, &'a [f64], Vec<inverq::Value>)> {
    // SAFETY: passed on.
    unsafe {
        let kept = array(kept, kept_len, "kept")?
            .iter()
            .map(|value| value.read())
            .collect::<Result<_>>()?;
        Ok((id.read()?, array(position, dimensions, "position")?, kept))
    }
}
