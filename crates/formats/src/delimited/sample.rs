//! The first rows of a file in one dialect, and what their cells appear to be.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::cell::{Cell, filled_width};
use super::dialect::Dialect;
use super::records::{Cursor, Records, is_remark};
use crate::error::Fault;
use crate::read::{Field, InferredType, Kind, SAMPLE_ROWS, Tally};

/// A sample ends at this many cells, which bounds the time that a very wide file takes.
pub const MAX_SAMPLE_CELLS: usize = 250_000;

/// A row that is neither empty nor a remark.
pub struct Row<'a> {
    pub start: Cursor,
    pub end: Cursor,
    pub cells: Vec<Cell<'a>>,
    pub types: Vec<InferredType>,
    /// Whether an empty row follows.
    pub set_apart: bool,
}

impl<'a> Row<'a> {
    pub fn new(
        start: Cursor,
        end: Cursor,
        cells: &[Cell<'a>],
        dialect: Dialect,
        geo: bool,
    ) -> Self {
        let type_of = |&cell: &Cell<'_>| match InferredType::of_field(&dialect.text(cell), geo) {
            // Under the wrong separator, every row of numbers is one cell with a tuple in it.
            InferredType::Tuple { .. }
                if filled_width(cells) == 1 && !cell.quoted && !cell.raw.ends_with([')', ']']) =>
            {
                InferredType::Text
            }
            other => other,
        };
        let types = cells.iter().map(type_of).collect();
        Row { start, end, cells: cells.to_vec(), types, set_apart: false }
    }

    pub fn type_of(&self, column: usize) -> InferredType {
        self.types.get(column).copied().unwrap_or(InferredType::Empty)
    }

    pub fn has_value(&self) -> bool {
        self.types.iter().any(|inferred| inferred.is_value())
    }

    pub fn filled_width(&self) -> usize {
        filled_width(&self.cells)
    }
}

#[derive(Default)]
pub struct Sample<'a> {
    pub rows: Vec<Row<'a>>,
    /// The last remark above all rows, without its `#`: NumPy and gnuplot put the header there.
    pub last_remark: Option<Row<'a>>,
    /// What stopped the sampling early.
    pub fault: Option<Fault>,
}

impl<'a> Sample<'a> {
    /// Samples `text` from the cursor on. If it is not `complete`, its last row may be cut short.
    pub fn take(text: &'a str, dialect: Dialect, complete: bool, from: Cursor, geo: bool) -> Self {
        let mut sample = Sample::default();
        let mut records = Records::new(text, dialect, complete, from);
        let mut cells = Vec::new();
        let mut sampled_cells = 0;
        let mut last_remark = None;
        while sample.rows.len() < SAMPLE_ROWS && sampled_cells < MAX_SAMPLE_CELLS {
            let start = match records.next(&mut cells) {
                Ok(Some(start)) => start,
                end => {
                    sample.fault = end.err();
                    break;
                }
            };
            if is_remark(&text[start.offset..]) {
                if sample.rows.is_empty() {
                    last_remark = Some((start, records.cursor));
                }
            } else if filled_width(&cells) > 0 {
                sampled_cells += cells.len();
                sample.rows.push(Row::new(start, records.cursor, &cells, dialect, geo));
            } else if let Some(above) = sample.rows.last_mut() {
                above.set_apart = true;
            }
        }
        sample.last_remark = last_remark.and_then(|(start, end)| {
            let line = text[start.offset..end.offset].trim_start_matches([' ', '#']);
            let mut records = Records::new(line, dialect, true, Cursor { offset: 0, ..start });
            records.next(&mut cells).ok()??;
            Some(Row::new(start, end, &cells, dialect, geo))
        });
        sample
    }
}

/// The commonest width among the rows with a value. The other rows only break ties.
pub fn usual_width<'a>(rows: &[Row<'a>], width: impl Fn(&Row<'a>) -> usize) -> usize {
    let mut tally = HashMap::new();
    for (index, row) in rows.iter().enumerate() {
        let (with_value, all, _) = tally.entry(width(row)).or_insert((0, 0, Reverse(index)));
        *with_value += usize::from(row.has_value());
        *all += 1;
    }
    let commonest = tally
        .into_iter()
        .max_by_key(|&(width, (with_value, all, first))| (with_value, all, width > 1, first));
    commonest.map_or(0, |(width, _)| width)
}

/// What each of the first `width` columns mostly holds. The fields have no names.
pub fn fields_of(rows: &[Row<'_>], width: usize) -> Vec<Field> {
    if rows.is_empty() {
        return vec![Field::new(String::new(), Kind::Unknown); width];
    }
    let mut tallies = vec![Tally::default(); width];
    for row in rows {
        for ((tally, &inferred), cell) in tallies.iter_mut().zip(&row.types).zip(&row.cells) {
            // Blanks in quotes say nothing about a column's kind, but they can be an id.
            let is_blank_text = inferred == InferredType::Empty && !cell.raw.is_empty();
            tally.add(if is_blank_text { InferredType::Placeholder } else { inferred });
        }
    }
    tallies.iter().map(|tally| tally.field(String::new())).collect()
}
