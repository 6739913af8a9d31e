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
        write_object(out, &self.names, cells)?;
        out.write_all(b"\n")
    }
}

pub fn write_object<'a>(
    out: &mut impl Write,
    names: &[String],
    cells: impl Iterator<Item = Cell<'a>>,
) -> io::Result<()> {
    out.write_all(b"{")?;
    for (column, (name, cell)) in names.iter().zip(cells).enumerate() {
        if column > 0 {
            out.write_all(b",")?;
        }
        write_string(out, name)?;
        out.write_all(b":")?;
        write_value(out, cell)?;
    }
    out.write_all(b"}")
}

pub fn write_array<'a>(
    out: &mut impl Write,
    cells: impl Iterator<Item = Cell<'a>>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, cell) in cells.enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        write_value(out, cell)?;
    }
    out.write_all(b"]")
}

pub fn write_value(out: &mut impl Write, cell: Cell<'_>) -> io::Result<()> {
    match cell {
        Cell::Null => out.write_all(b"null"),
        Cell::Float(value) if !value.is_finite() => out.write_all(b"null"),
        Cell::Text(text) => write_string(out, text),
        other => write!(out, "{other}"),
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
