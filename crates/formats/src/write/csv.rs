//! CSV that a spreadsheet opens safely, and that the reader reads back unchanged.

use std::io::{self, Write};

use super::{Cell, Header, WriteOptions};
use crate::guard::{self, Role};
use crate::printable::printable;

pub struct Csv {
    /// The header, until it is written.
    names: Option<Vec<String>>,
    /// For each column, whether it holds ids.
    are_ids: Vec<bool>,
    options: WriteOptions,
}

impl Csv {
    pub fn new(names: Vec<String>, header: &Header, options: WriteOptions) -> Self {
        let are_ids = (0..names.len()).map(|cell| header.is_id(cell)).collect();
        Csv { names: Some(names), are_ids, options }
    }

    /// Writes the header, once.
    pub fn start(&mut self, out: &mut impl Write) -> io::Result<()> {
        let Some(names) = self.names.take() else { return Ok(()) };
        self.write_line(out, names.iter().map(|name| Cell::Text(name)), Role::Name)
    }

    pub fn write<'a>(
        &mut self,
        out: &mut impl Write,
        cells: impl Iterator<Item = Cell<'a>>,
    ) -> io::Result<()> {
        self.start(out)?;
        self.write_line(out, cells, Role::Value)
    }

    /// An id is always a name, and `role` is that of the other cells.
    fn write_line<'a>(
        &self,
        out: &mut impl Write,
        cells: impl Iterator<Item = Cell<'a>>,
        role: Role,
    ) -> io::Result<()> {
        for (column, cell) in cells.enumerate() {
            if column > 0 {
                out.write_all(b",")?;
            }
            match cell {
                Cell::Text(text) => self.write_text(
                    out,
                    text,
                    if self.are_ids[column] { Role::Name } else { role },
                )?,
                other => write!(out, "{other}")?,
            }
        }
        out.write_all(b"\n")
    }

    fn write_text(&self, out: &mut impl Write, text: &str, role: Role) -> io::Result<()> {
        let guard = if !self.options.raw_text && guard::is_needed(text, role) { "'" } else { "" };
        let text = if self.options.terminal { printable(text) } else { text.into() };
        if needs_quotes(&text) {
            write!(out, "\"{guard}{}\"", text.replace('"', "\"\""))
        } else {
            write!(out, "{guard}{text}")
        }
    }
}

/// Besides CSV's own marks: other separators that a reader may assume, the start of a comment, and
/// outer spaces.
fn needs_quotes(text: &str) -> bool {
    text.starts_with(['#', ' '])
        || text.ends_with(' ')
        || text
            .bytes()
            .any(|byte| matches!(byte, b',' | b'"' | b';' | b'|') || byte.is_ascii_control())
}
