//! Aligned columns, for people.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::{Added, Cell, Header};
use crate::printable::printable;

/// Widths are taken from the first rows, which are held back until there are this many.
const HELD_ROWS: usize = 1000;
const HELD_BYTES: usize = 4 << 20;
/// One very long value does not widen its whole column beyond this.
const MAX_WIDTH: usize = 60;

pub struct Table {
    columns: Vec<Column>,
    /// The header and the first rows, until the widths are settled.
    held: Option<Vec<Vec<String>>>,
    held_bytes: usize,
}

#[derive(Clone, Default)]
struct Column {
    width: usize,
    /// Text goes to the left, and numbers to the right.
    has_text: bool,
}

impl Table {
    pub fn new(names: Vec<String>, header: &Header) -> Self {
        let mut titles: Vec<String> =
            names.iter().map(|name| printable(name).into_owned()).collect();
        for (cell, title) in titles.iter_mut().enumerate() {
            if header.geo && header.added_at(cell) == Some(&Added::Distance) {
                title.push_str(" (m)");
            }
        }
        let columns = vec![Column::default(); titles.len()];
        Table { columns, held: Some(vec![titles]), held_bytes: 0 }
    }

    pub fn write<'a>(
        &mut self,
        out: &mut impl Write,
        cells: impl Iterator<Item = Cell<'a>>,
    ) -> io::Result<()> {
        let mut line = Vec::with_capacity(self.columns.len());
        for (column, cell) in self.columns.iter_mut().zip(cells) {
            column.has_text |= self.held.is_some() && matches!(cell, Cell::Text(_));
            line.push(match cell {
                Cell::Text(text) => printable(text).into_owned(),
                other => other.to_string(),
            });
        }
        let Some(held) = &mut self.held else { return self.write_line(out, &line) };
        self.held_bytes += line.iter().map(String::len).sum::<usize>();
        held.push(line);
        if held.len() > HELD_ROWS || self.held_bytes > HELD_BYTES {
            self.release(out)?;
        }
        Ok(())
    }

    /// Settles the widths, and writes the lines that were held back.
    pub fn release(&mut self, out: &mut impl Write) -> io::Result<()> {
        let held = self.held.take().unwrap_or_default();
        for line in &held {
            for (column, text) in self.columns.iter_mut().zip(line) {
                column.width = column.width.max(text.width().min(MAX_WIDTH));
            }
        }
        for line in &held {
            self.write_line(out, line)?;
        }
        Ok(())
    }

    fn write_line(&self, out: &mut impl Write, line: &[String]) -> io::Result<()> {
        // Spaces are owed until text follows them, so that no line ends in any.
        let mut owed = 0;
        for (column, text) in self.columns.iter().zip(line) {
            let padding = column.width.saturating_sub(text.width());
            let (before, after) = if column.has_text { (0, padding) } else { (padding, 0) };
            owed += before;
            if !text.is_empty() {
                for _ in 0..std::mem::take(&mut owed) {
                    out.write_all(b" ")?;
                }
                out.write_all(text.as_bytes())?;
            }
            owed += after + 2;
        }
        out.write_all(b"\n")
    }
}
