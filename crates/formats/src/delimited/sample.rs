//! The first rows of a file under one separator, and what their cells look like.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::records::{Cell, Cursor, Records, filled_width, is_remark};
use super::separator::Separator;
use crate::error::Fault;
use crate::geometry::{Geometry, wkt};
use crate::number;
use crate::read::{Kind, SAMPLE_ROWS, Tally};

const MAX_CELLS: usize = 250_000;

/// What people and spreadsheets write where a number is missing.
const PLACEHOLDERS: [&str; 18] = [
    "na", "n/a", "n.a.", "null", "none", "nil", "\\n", "-", "--", "?", ".", "#n/a", "#div/0!",
    "#value!", "#ref!", "#name?", "#num!", "#null!",
];

pub fn is_placeholder(text: &str) -> bool {
    PLACEHOLDERS.iter().any(|placeholder| text.eq_ignore_ascii_case(placeholder))
}

/// What a cell appears to hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Look {
    Empty,
    Placeholder,
    Number,
    Geometry(Geometry),
    Text,
}

impl Look {
    fn of(cell: &Cell<'_>) -> Look {
        match cell.raw.trim() {
            "" => Look::Empty,
            text if number::is_meant(text) => Look::Number,
            text if is_placeholder(text) => Look::Placeholder,
            text => wkt::parse(text).map_or(Look::Text, Look::Geometry),
        }
    }

    /// Whether it could be, or be part of, a position.
    pub fn is_value(self) -> bool {
        matches!(self, Look::Number | Look::Geometry(_))
    }
}

/// A row that is neither empty nor a remark.
pub struct Row<'a> {
    pub start: Cursor,
    pub end: Cursor,
    pub cells: Vec<Cell<'a>>,
    pub looks: Vec<Look>,
    /// Whether an empty row follows.
    pub set_apart: bool,
}

impl<'a> Row<'a> {
    fn new(start: Cursor, end: Cursor, cells: &[Cell<'a>]) -> Self {
        let looks = cells.iter().map(Look::of).collect();
        Row { start, end, cells: cells.to_vec(), looks, set_apart: false }
    }

    pub fn look(&self, column: usize) -> Look {
        self.looks.get(column).copied().unwrap_or(Look::Empty)
    }

    pub fn has_value(&self) -> bool {
        self.looks.iter().any(|look| look.is_value())
    }

    pub fn filled_width(&self) -> usize {
        filled_width(&self.cells)
    }
}

pub struct Sample<'a> {
    pub rows: Vec<Row<'a>>,
    /// The last remark above all rows, without its `#`: NumPy and gnuplot put the header there.
    pub last_remark: Option<Row<'a>>,
    /// What stopped the sampling early.
    pub fault: Option<Fault>,
}

impl<'a> Sample<'a> {
    pub fn take(text: &'a str, separator: Separator, complete: bool, from: Cursor) -> Self {
        let mut records = Records::new(text, separator, complete, from);
        let (mut rows, mut cells, mut sampled_cells) = (Vec::<Row<'a>>::new(), Vec::new(), 0);
        let (mut remark, mut fault) = (None, None);
        while rows.len() < SAMPLE_ROWS && sampled_cells < MAX_CELLS {
            let next = records.next(&mut cells).map_err(|error| fault = Some(error));
            let Ok(Some(start)) = next else { break };
            if is_remark(&text[start.offset..]) {
                remark = if rows.is_empty() { Some((start, records.cursor)) } else { remark };
            } else if filled_width(&cells) > 0 {
                sampled_cells += cells.len();
                rows.push(Row::new(start, records.cursor, &cells));
            } else if let Some(above) = rows.last_mut() {
                above.set_apart = true;
            }
        }
        let last_remark = remark.and_then(|(start, end): (Cursor, Cursor)| {
            let line = text[start.offset..end.offset].trim_start_matches([' ', '#']);
            let mut records = Records::new(line, separator, true, Cursor { offset: 0, ..start });
            records.next(&mut cells).ok()?.map(|_| Row::new(start, end, &cells))
        });
        Sample { rows, last_remark, fault }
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

/// What each of the first `width` columns mostly holds.
pub fn kinds(rows: &[Row<'_>], width: usize) -> Vec<Kind> {
    if rows.is_empty() {
        return vec![Kind::Unknown; width];
    }
    let mut tallies = vec![Tally::default(); width];
    for row in rows {
        for (tally, &look) in tallies.iter_mut().zip(&row.looks) {
            match look {
                Look::Empty | Look::Placeholder => {}
                Look::Number => tally.add_number(),
                Look::Text => tally.add_text(),
                Look::Geometry(geometry) => tally.add_geometry(geometry),
            }
        }
    }
    tallies.iter().map(Tally::kind).collect()
}
