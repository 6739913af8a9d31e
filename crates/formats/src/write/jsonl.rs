//! JSON Lines: one flat object for each row.

use std::io::{self, Write};

use super::Cell;
use crate::printable::steers_terminal;

pub struct Jsonl {
    names: Vec<String>,
}

impl Jsonl {
    pub fn new(names: Vec<String>) -> Self {
        Jsonl { names }
    }

    pub fn write<'a>(
        &self,
        out: &mut impl Write,
        cells: impl Iterator<Item = Cell<'a>>,
    ) -> io::Result<()> {
        for (column, (name, cell)) in self.names.iter().zip(cells).enumerate() {
            out.write_all(if column == 0 { b"{" } else { b"," })?;
            write_string(out, name)?;
            out.write_all(b":")?;
            match cell {
                Cell::Null => out.write_all(b"null")?,
                Cell::Float(value) if !value.is_finite() => out.write_all(b"null")?,
                Cell::Text(text) => write_string(out, text)?,
                other => write!(out, "{other}")?,
            }
        }
        out.write_all(b"}\n")
    }
}

/// Escapes more than JSON asks for, so that the line is safe on a terminal as well.
fn write_string(out: &mut impl Write, text: &str) -> io::Result<()> {
    out.write_all(b"\"")?;
    let mut written = 0;
    for (at, character) in text.char_indices() {
        if !matches!(character, '"' | '\\') && !steers_terminal(character) {
            continue;
        }
        out.write_all(&text.as_bytes()[written..at])?;
        written = at + character.len_utf8();
        match character {
            '"' | '\\' | '\n' | '\r' | '\t' => write!(out, "{}", character.escape_default())?,
            _ => write!(out, "\\u{:04x}", u32::from(character))?,
        }
    }
    out.write_all(&text.as_bytes()[written..])?;
    out.write_all(b"\"")
}
