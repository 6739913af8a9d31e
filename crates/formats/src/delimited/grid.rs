//! The titles and the header of a sheet, found as they are in delimited text.

use super::cell::Cell;
use super::dialect::Dialect;
use super::outline::Outline;
use super::records::Cursor;
use super::sample::{MAX_SAMPLE_CELLS, Row, Sample};
use crate::read::{Field, ReadOptions, TypedRow};

/// What the top of a sheet says.
pub struct GridOutline {
    pub fields: Vec<Field>,
    /// The first row after the titles and the header.
    pub first_line: u64,
    /// Where the header is, in words.
    pub description: String,
    pub warnings: Vec<String>,
}

/// Outlines a sheet by its first rows, whose cells are in the order of their columns.
pub fn outline_grid(rows: &[TypedRow], options: &ReadOptions) -> GridOutline {
    let width = rows.iter().filter_map(|row| Some(row.cells.last()?.0 + 1)).max().unwrap_or(1);
    let rows = &rows[..rows.len().min(MAX_SAMPLE_CELLS / width)];
    let spell = |row: &TypedRow| {
        let mut texts = vec![String::new(); width];
        for (column, cell) in &row.cells {
            texts[*column] = cell.spelling();
        }
        texts
    };
    let texts: Vec<Vec<String>> = rows.iter().map(spell).collect();

    // The cells count as quoted, so that none starts a comment.
    let dialect = Dialect { quote: None, ..Dialect::CSV };
    let at = |line: u64| Cursor { offset: 0, line };
    let mut sample = Sample::default();
    for (row, texts) in rows.iter().zip(&texts) {
        if let Some(above) = sample.rows.last_mut() {
            above.set_apart = above.end.line < row.line;
        }
        let cells: Vec<_> =
            texts.iter().map(|text| Cell { raw: text.trim(), quoted: true }).collect();
        sample.rows.push(Row::new(at(row.line), at(row.line + 1), &cells, dialect, options.geo));
    }
    let outline = Outline::new(sample, dialect, at(1), options);
    GridOutline {
        first_line: outline.body_start.line,
        description: outline.describe("row"),
        warnings: outline.warnings("row", options),
        fields: outline.fields,
    }
}
