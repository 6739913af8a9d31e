//! Numbers, text and values as bytes. A reader returns `None` where the bytes make no sense.
//!
//! A *varint* is a number in groups of seven bits, lowest first, with the top bit set in all bytes
//! but the last (LEB128). A text is its length as a varint, and its UTF-8. A value is a tag and its
//! content.

use crate::value::{Value, ValueRef};

/// The first byte of a value. These numbers are part of the file format.
mod tag {
    pub(super) const NULL: u8 = 0;
    pub(super) const FALSE: u8 = 1;
    pub(super) const TRUE: u8 = 2;
    pub(super) const INTEGER: u8 = 3;
    pub(super) const FLOAT: u8 = 4;
    pub(super) const TEXT: u8 = 5;
}

/// Maps 0, −1, 1, −2, … to 0, 1, 2, 3, …, so that small negative numbers make short varints too.
fn zigzag(integer: i64) -> u64 {
    ((integer << 1) ^ (integer >> 63)) as u64
}

/// The inverse of [`zigzag`].
fn unzigzag(code: u64) -> i64 {
    (code >> 1) as i64 ^ -((code & 1) as i64)
}

pub(crate) fn put_varint(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(crate) fn put_text(out: &mut Vec<u8>, text: &str) {
    put_varint(out, text.len() as u64);
    out.extend_from_slice(text.as_bytes());
}

pub(crate) fn put_value(out: &mut Vec<u8>, value: &Value) {
    match value {
        Value::Null => out.push(tag::NULL),
        Value::Bool(false) => out.push(tag::FALSE),
        Value::Bool(true) => out.push(tag::TRUE),
        Value::Integer(integer) => {
            out.push(tag::INTEGER);
            put_varint(out, zigzag(*integer));
        }
        Value::Float(float) => {
            out.push(tag::FLOAT);
            out.extend_from_slice(&float.to_le_bytes());
        }
        Value::Text(text) => {
            out.push(tag::TEXT);
            put_text(out, text);
        }
    }
}

/// Reads from the front of the bytes that are left.
pub(crate) struct Decoder<'a>(pub(crate) &'a [u8]);

impl<'a> Decoder<'a> {
    pub(crate) fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub(crate) fn varint(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    pub(crate) fn float(&mut self) -> Option<f64> {
        Some(f64::from_le_bytes(self.0.split_off(..size_of::<f64>())?.try_into().ok()?))
    }

    pub(crate) fn text(&mut self) -> Option<&'a str> {
        let len = usize::try_from(self.varint()?).ok()?;
        str::from_utf8(self.0.split_off(..len)?).ok()
    }

    #[inline]
    pub(crate) fn value(&mut self) -> Option<ValueRef<'a>> {
        Some(match self.byte()? {
            tag::NULL => ValueRef::Null,
            tag::FALSE => ValueRef::Bool(false),
            tag::TRUE => ValueRef::Bool(true),
            tag::INTEGER => ValueRef::Integer(unzigzag(self.varint()?)),
            tag::FLOAT => ValueRef::Float(self.float()?),
            tag::TEXT => ValueRef::Text(self.text()?),
            _ => return None,
        })
    }
}
