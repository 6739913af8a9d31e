//! One reading of the top of a table: its titles, its header and its columns.

use super::cell::Cell;
use super::dialect::Dialect;
use super::header::{HeaderFinder, column_name};
use super::records::Cursor;
use super::sample::{Row, Sample, fields_of, usual_width};
use crate::option_names::HEADER;
use crate::printable::excerpt;
use crate::read::{Field, InferredType, ReadOptions, same_name};

/// One reading of the top of a table.
pub struct Outline<'a> {
    pub dialect: Dialect,
    pub titles: Vec<Row<'a>>,
    pub header: Option<Row<'a>>,
    pub body: Vec<Row<'a>>,
    /// Where the text after the titles and the header starts.
    pub body_start: Cursor,
    pub fields: Vec<Field>,
    /// Whether the header lacks a cell above the first column.
    has_row_names: bool,
}

impl<'a> Outline<'a> {
    /// `from` is where the sample starts.
    pub fn new(sample: Sample<'a>, dialect: Dialect, from: Cursor, options: &ReadOptions) -> Self {
        let Sample { mut rows, last_remark, .. } = sample;
        let cells = usual_width(&rows, |row| row.cells.len());
        rows.retain(|row| !row.cells[0].has_hash() || row.cells.len() == cells);
        let finder = HeaderFinder::new(&rows, cells, dialect, options);
        let (title_count, has_header) = finder.divide(&rows);
        let body = rows.split_off(title_count + usize::from(has_header));
        let mut header = match options.header {
            _ if has_header => rows.pop(),
            Some(false) => None,
            _ => last_remark.filter(|remark| rows.is_empty() && finder.is_header_remark(remark)),
        };
        let has_row_names = header.as_ref().is_some_and(|header| has_row_names(header, &body));
        if has_row_names && let Some(header) = &mut header {
            header.cells.insert(0, Cell::default());
            header.types.insert(0, InferredType::Empty);
        }
        let body_start = header.as_ref().or(rows.last()).map_or(from, |row| row.end);
        let fields = fields(header.as_ref(), &body, dialect);
        Outline { dialect, titles: rows, header, body, body_start, fields, has_row_names }
    }

    /// Whether there is a header with a name for each column of the rows below.
    pub fn header_fits(&self) -> bool {
        let filled = usual_width(&self.body, Row::filled_width);
        self.header.as_ref().is_some_and(|header| header.cells.len() >= filled)
    }

    /// Says where the header is. `unit` is what the format counts, such as "line".
    pub fn describe(&self, unit: &str) -> String {
        let header = match &self.header {
            Some(header) => format!("header on {unit} {}", header.start.line),
            None => "no header".to_owned(),
        };
        match self.titles.len() {
            0 => header,
            1 => format!("{header}, 1 title {unit} skipped"),
            count => format!("{header}, {count} title {unit}s skipped"),
        }
    }

    /// The decisions about the first rows that only the user can confirm.
    pub fn warnings(&self, unit: &str, options: &ReadOptions) -> Vec<String> {
        let mut warnings = Vec::new();
        let could_be_row = |title: &&Row<'_>| self.header.is_none() || title.has_value();
        if let Some(title) = self.titles.iter().find(could_be_row) {
            let line = title.start.line;
            let text = excerpt(title.cells[0].raw);
            warnings.push(format!("{unit} {line}, {text}, is taken for a title and skipped"));
        }
        if self.has_row_names {
            warnings.push(
                "the header has one name fewer than the rows have fields; it is a guess that the \
                 first column holds row names, as R writes them"
                    .to_owned(),
            );
        }
        if let (None, None, Some(row)) = (&self.header, options.header, self.body.first()) {
            let numbers: Vec<u32> =
                row.cells.iter().filter_map(|cell| cell.raw.parse().ok()).collect();
            let counts = numbers.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1));
            if numbers.len() >= 3 && counts {
                let line = row.start.line;
                warnings.push(format!(
                    "{unit} {line} is read as data; if its numbers name the columns, pass {HEADER} yes"
                ));
            }
        }
        warnings
    }
}

/// Whether the table is one of R's, which has no name above its first column.
///
/// A header that lacks its last name looks much the same, so there must be more to go by: R quotes
/// all names and row names, or else the row names count from 1.
fn has_row_names(header: &Row<'_>, body: &[Row<'_>]) -> bool {
    let width = header.cells.len() + 1;
    let is_one_short = usual_width(body, Row::filled_width) == width
        && body.iter().all(|row| row.cells.len() == width);
    let first_cells = || body.iter().map(|row| row.cells[0]);
    let is_quoted = header.cells.iter().copied().chain(first_cells()).all(|cell| cell.quoted);
    let counts =
        body.len() > 1 && first_cells().zip(1..).all(|(cell, row)| cell.raw.parse() == Ok(row));
    let names_first_column = same_name(header.cells[0].raw, "id");
    is_one_short && (is_quoted || counts && !names_first_column)
}

fn fields(header: Option<&Row<'_>>, body: &[Row<'_>], dialect: Dialect) -> Vec<Field> {
    let Some(header) = header else {
        let cells = usual_width(body, |row| row.cells.len());
        let regular = body.iter().filter(|row| row.cells.len() == cells);
        return fields_of(body, regular.map(Row::filled_width).max().unwrap_or(0));
    };
    let unnamed_too = usual_width(body, Row::filled_width).min(header.cells.len());
    let mut fields = fields_of(body, header.filled_width().max(unnamed_too));
    for (column, field) in fields.iter_mut().enumerate() {
        field.name = column_name(header, column, dialect);
    }
    fields
}
