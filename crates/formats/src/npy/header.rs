//! The header of an `.npy` file: a Python dictionary with an array's type, order and shape.
//!
//! The `npyz` crate is not used, since it refuses the shape `(3L, 2L)` that Python 2 wrote.

use crate::printable::excerpt;
use crate::read::Cell;

/// An array as a table.
pub struct Header {
    pub dtype: Dtype,
    pub fortran_order: bool,
    pub rows: u64,
    pub columns: u64,
}

/// The type of an array's elements.
#[derive(Clone, Copy)]
pub struct Dtype {
    class: Class,
    pub bytes: usize,
    big_endian: bool,
}

#[derive(Clone, Copy)]
enum Class {
    Float,
    Signed,
    Unsigned,
}

/// From text such as `{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }`.
pub fn parse(text: &str) -> Result<Header, String> {
    let damaged = || format!("the NumPy header {} is damaged", excerpt(text.trim()));
    let descr = after_key(text, "descr").ok_or_else(damaged)?;
    if descr.starts_with('[') {
        return Err(unsupported("records (a structured dtype)"));
    }
    let dtype = Dtype::parse(descr.split(['\'', '"']).nth(1).ok_or_else(damaged)?)?;
    let fortran_order = match after_key(text, "fortran_order") {
        Some(rest) if rest.starts_with("True") => true,
        Some(rest) if rest.starts_with("False") => false,
        _ => return Err(damaged()),
    };
    let (rows, columns) = match after_key(text, "shape").and_then(shape).ok_or_else(damaged)?[..] {
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        ref lengths => {
            return Err(format!(
                "is a {}-D NumPy array; reshape it to one row for each object",
                lengths.len()
            ));
        }
    };
    Ok(Header { dtype, fortran_order, rows, columns })
}

fn after_key<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = text.split_once(key)?;
    Some(rest.strip_prefix(['\'', '"'])?.trim_start().strip_prefix(':')?.trim_start())
}

fn shape(text: &str) -> Option<Vec<u64>> {
    let (lengths, _) = text.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote long integers with an L.
    let length = |digits: &str| digits.trim().trim_end_matches('L').parse().ok();
    lengths.trim().split_terminator(',').map(length).collect()
}

fn unsupported(what: &str) -> String {
    format!("is a NumPy array of {what}; save floats or integers, as with array.astype(float)")
}

impl Dtype {
    fn parse(descr: &str) -> Result<Dtype, String> {
        let code = descr.trim_start_matches(['<', '>', '|', '=']);
        let refusal = |what: &str| Err(unsupported(&format!("{what} (dtype {})", excerpt(descr))));
        let (class, digit) = match code.as_bytes() {
            [b'f', digit @ (b'2' | b'4' | b'8')] => (Class::Float, digit),
            [b'i', digit @ (b'1' | b'2' | b'4' | b'8')] => (Class::Signed, digit),
            [b'u', digit @ (b'1' | b'2' | b'4' | b'8')] => (Class::Unsigned, digit),
            [b'f', ..] => return refusal("long doubles"),
            [b'b', ..] => return refusal("booleans"),
            [b'c', ..] => return refusal("complex numbers"),
            [b'U' | b'S', ..] => return refusal("strings"),
            [b'M' | b'm', ..] => return refusal("dates or times"),
            [b'O', ..] => return refusal("Python objects"),
            _ => return refusal("an unknown type"),
        };
        Ok(Dtype { class, bytes: usize::from(digit - b'0'), big_endian: descr.starts_with('>') })
    }

    /// The element at the start of `data`.
    pub fn cell(self, data: &[u8]) -> Cell {
        let mut word = [0; 8];
        word[..self.bytes].copy_from_slice(&data[..self.bytes]);
        if self.big_endian {
            word[..self.bytes].reverse();
        }
        let bits = u64::from_le_bytes(word);
        let spare = 64 - 8 * self.bytes;
        match (self.class, self.bytes) {
            (Class::Float, 2) => Cell::Float(half::f16::from_bits(bits as u16).into()),
            (Class::Float, 4) => Cell::Float(f32::from_bits(bits as u32).into()),
            (Class::Float, _) => Cell::Float(f64::from_bits(bits)),
            (Class::Signed, _) => Cell::Integer((bits << spare).cast_signed() >> spare),
            (Class::Unsigned, _) => Cell::unsigned(bits),
        }
    }
}

impl std::fmt::Display for Dtype {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let class = match self.class {
            Class::Float => "float",
            Class::Signed => "int",
            Class::Unsigned => "uint",
        };
        write!(f, "{class}{}", 8 * self.bytes)
    }
}
