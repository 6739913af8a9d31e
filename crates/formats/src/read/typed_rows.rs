//! The reader for formats that produce rows of typed cells on a thread of their own.
//!
//! Workbooks, Shapefiles, GeoPackages, KML and GPX differ only in how they get their rows. Each
//! sends them through a [`RowSender`], and a [`TypedReader`] turns them into objects.

use std::collections::VecDeque;

use super::names::is_total;
use super::{
    Cell, Field, Kind, PART_BYTES, PART_ROWS, Part, ReadOptions, Reader, SAMPLE_ROWS, Selection,
    Tally,
};
use crate::background::{Background, Sender};
use crate::error::Fault;
use crate::number::{self, Mark};
use crate::panics::catch_panics;
use crate::text::{Guess, warning_about_encoding};

/// Rows go from thread to thread in batches of about this many bytes.
const BATCH_BYTES: usize = 256 << 10;

/// One row of a file.
pub struct TypedRow {
    /// Its place in the file, in the format's unit.
    pub line: u64,
    /// Its values, each with its column. The columns that are left out are null.
    pub cells: Vec<(usize, Cell)>,
}

impl TypedRow {
    fn bytes(&self) -> usize {
        size_of::<TypedRow>() + self.cells.iter().map(|(_, cell)| cell.bytes()).sum::<usize>()
    }
}

/// The reading thread's end of [`TypedRows`].
pub struct RowSender<'a> {
    sender: &'a Sender<Vec<TypedRow>>,
    batch: Vec<TypedRow>,
    bytes: usize,
}

impl RowSender<'_> {
    pub fn send(&mut self, row: TypedRow) -> Result<(), Fault> {
        self.bytes += row.bytes();
        self.batch.push(row);
        if self.bytes >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), Fault> {
        self.bytes = 0;
        self.sender.send(std::mem::take(&mut self.batch))
    }
}

/// The rows that another thread reads.
pub struct TypedRows {
    batches: Background<Vec<TypedRow>>,
    received: VecDeque<TypedRow>,
    unit: &'static str,
}

impl TypedRows {
    /// Starts to read. `what` names the kind of file, in case another library panics on it, and
    /// `unit` is what its places count.
    pub fn start(
        what: &'static str,
        unit: &'static str,
        read: impl FnOnce(&mut RowSender<'_>) -> Result<(), Fault> + Send + 'static,
    ) -> Result<TypedRows, Fault> {
        let batches = Background::start(move |sender| {
            let mut rows = RowSender { sender, batch: Vec::new(), bytes: 0 };
            let outcome = catch_panics(what, || read(&mut rows));
            // The rows before a fault go first, since they may hold an earlier one.
            rows.flush().and(outcome).map_err(|fault| fault.counted_in(unit))
        })?;
        Ok(TypedRows { batches, received: VecDeque::new(), unit })
    }

    /// The first rows, which are still to be read.
    pub fn sample(&mut self) -> Result<&[TypedRow], Fault> {
        let mut bytes: usize = self.received.iter().map(TypedRow::bytes).sum();
        while self.received.len() < SAMPLE_ROWS && bytes < PART_BYTES {
            let Some(batch) = self.batches.next()? else { break };
            bytes += batch.iter().map(TypedRow::bytes).sum::<usize>();
            self.received.extend(batch);
        }
        let sample = self.received.make_contiguous();
        Ok(&sample[..sample.len().min(SAMPLE_ROWS)])
    }

    /// Describes the columns by their first values. `geometry` is a column declared to be one.
    pub fn fields(
        &mut self,
        names: Vec<String>,
        geometry: Option<usize>,
        options: &ReadOptions,
    ) -> Result<Vec<Field>, Fault> {
        let mut tallies = vec![Tally::default(); names.len()];
        let sample = self.sample()?;
        for (column, cell) in sample.iter().flat_map(|row| &row.cells) {
            tallies[*column].add_cell(cell, &names[*column], options.geo);
        }
        let mut fields: Vec<Field> =
            tallies.iter().zip(names).map(|(tally, name)| tally.field(name)).collect();
        if sample.is_empty() {
            for field in &mut fields {
                field.kind = Kind::Unknown;
            }
        }
        if let Some(column) = geometry {
            fields[column].kind = tallies[column].geometry_kind();
        }
        Ok(fields)
    }

    /// Drops the rows of the sample that stand before `line`.
    pub fn skip_to(&mut self, line: u64) {
        self.received.retain(|row| row.line >= line);
    }

    fn next(&mut self) -> Result<Option<TypedRow>, Fault> {
        while self.received.is_empty() {
            let Some(batch) = self.batches.next()? else { return Ok(None) };
            self.received.extend(batch);
        }
        Ok(self.received.pop_front())
    }
}

/// A file of typed rows that is being read.
pub struct TypedReader {
    rows: TypedRows,
    selection: Selection,
    used: Vec<usize>,
    cells: Vec<Cell>,
    /// Whether coordinates that are stored as text have decimal commas.
    has_decimal_commas: bool,
    /// The line of the last object, if it calls itself a total.
    total_line: Option<u64>,
    guess: Guess,
}

impl TypedReader {
    /// `guess` tells whether an encoding was guessed.
    pub fn new(
        mut rows: TypedRows,
        selection: Selection,
        guess: Guess,
        options: &ReadOptions,
    ) -> Result<TypedReader, Fault> {
        // `1,234` may have a thousands separator, so it shows nothing.
        let shows_decimal_comma = |(column, cell): &(usize, Cell)| match cell {
            Cell::Text(text) if selection.coordinate_columns().contains(column) => {
                text.contains(',')
                    && number::parse(text, Mark::Comma).is_some()
                    && number::parse_grouped(text, Mark::Point).is_none()
            }
            _ => false,
        };
        let has_decimal_commas = match options.decimal {
            Some(mark) => mark == ',',
            None => rows.sample()?.iter().flat_map(|row| &row.cells).any(shows_decimal_comma),
        };
        let used = selection.used();
        let cells = vec![Cell::Null; used.last().map_or(0, |last| last + 1)];
        Ok(TypedReader {
            rows,
            selection,
            used,
            cells,
            has_decimal_commas,
            total_line: None,
            guess,
        })
    }

    fn fill_cells(&mut self, row: TypedRow) {
        for &column in &self.used {
            self.cells[column] = Cell::Null;
        }
        for (column, cell) in row.cells {
            if self.used.binary_search(&column).is_ok() {
                self.cells[column] = cell;
            }
        }
        for &column in self.selection.coordinate_columns() {
            if self.has_decimal_commas
                && let Cell::Text(text) = &self.cells[column]
                && let Some(number) = number::parse(text, Mark::Comma)
            {
                self.cells[column] = Cell::Float(number);
            }
        }
    }
}

impl Reader for TypedReader {
    fn unit(&self) -> &'static str {
        self.rows.unit
    }

    fn next_part(&mut self) -> Result<Option<Part>, Fault> {
        let mut part = Part::new(&self.selection, 0);
        let mut bytes = 0;
        while part.rows() < PART_ROWS && bytes < PART_BYTES {
            let Some(row) = self.rows.next()? else { break };
            let line = row.line;
            let is_total =
                matches!(row.cells.first(), Some((_, Cell::Text(label))) if is_total(label));
            bytes += row.bytes() + self.used.len() * size_of::<Cell>();
            self.fill_cells(row);
            let pushed = part.push_cells(&self.selection, &self.used, &self.cells, line);
            self.total_line = (pushed.is_ok() && is_total).then_some(line);
            if let Err(rejection) = pushed {
                part.reject(&self.selection, rejection, line)?;
            }
        }
        Ok((part.rows() > 0).then_some(part))
    }

    fn closing_warnings(&self) -> Vec<String> {
        let total = self.total_line.map(|line| {
            let unit = self.rows.unit;
            format!("{unit} {line} looks like a row of totals, and is read as an object; remove it if so")
        });
        warning_about_encoding(&self.guess).into_iter().chain(total).collect()
    }
}
