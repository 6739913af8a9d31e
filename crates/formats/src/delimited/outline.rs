//! Where the table starts: which of the first rows are titles, which is the header, which are data.
//!
//! When in doubt a row is data, since a wrong data row is refused aloud and a wrong title is lost.

use std::cmp::Reverse;

use super::records::Cursor;
use super::sample::{Look, Row, Sample, kinds, usual_width};
use super::separator::Separator;
use crate::guard::{self, Role};
use crate::read::{Field, Kind, ReadOptions, is_coordinate_name, same_name};

/// The score of familiar names at which a row is a header, whatever else it holds.
const CONVINCING: usize = 2;

/// One reading of the top of a file.
pub struct Outline<'a> {
    pub separator: Separator,
    pub titles: Vec<Row<'a>>,
    pub header: Option<Row<'a>>,
    pub body: Vec<Row<'a>>,
    /// Where the text after the titles and the header starts.
    pub body_start: Cursor,
    pub fields: Vec<Field>,
}

impl<'a> Outline<'a> {
    pub fn new(
        sample: Sample<'a>,
        separator: Separator,
        from: Cursor,
        options: &ReadOptions,
    ) -> Self {
        let Sample { mut rows, last_remark, .. } = sample;
        let cells = usual_width(&rows, |row| row.cells.len());
        rows.retain(|row| !row.cells[0].has_hash() || row.cells.len() == cells);
        let judge = Judge::new(&rows, cells, options);
        let (title_count, has_header) = judge.divide(&rows);
        let body = rows.split_off(title_count + usize::from(has_header));
        let header = match options.header {
            _ if has_header => rows.pop(),
            Some(false) => None,
            _ => last_remark.filter(|remark| rows.is_empty() && judge.is_header_remark(remark)),
        };
        let body_start = header.as_ref().or(rows.last()).map_or(from, |row| row.end);
        let fields = fields(header.as_ref(), &body);
        Outline { separator, titles: rows, header, body, body_start, fields }
    }

    /// Whether there is a header with a name for each column of the rows below.
    pub fn header_fits(&self) -> bool {
        let filled = usual_width(&self.body, Row::filled_width);
        self.header.as_ref().is_some_and(|header| header.cells.len() >= filled)
    }
}

fn fields(header: Option<&Row<'_>>, body: &[Row<'_>]) -> Vec<Field> {
    let width = match header {
        Some(header) => {
            let unnamed_too = usual_width(body, Row::filled_width).min(header.cells.len());
            header.filled_width().max(unnamed_too)
        }
        None => {
            let cells = usual_width(body, |row| row.cells.len());
            let regular = body.iter().filter(|row| row.cells.len() == cells);
            regular.map(Row::filled_width).max().unwrap_or(0)
        }
    };
    let name = |column| header.map(|header| name(header, column)).unwrap_or_default();
    let kinds = kinds(body, width).into_iter().enumerate();
    kinds.map(|(column, kind)| Field { name: name(column), kind }).collect()
}

fn name(header: &Row<'_>, column: usize) -> String {
    let cell = header.cells[column];
    let text = cell.text();
    let commented = column == 0 && cell.has_hash() && text.len() > 1;
    guard::remove(&text[usize::from(commented)..], Role::Name).trim().to_owned()
}

pub fn holds_values(kind: Kind) -> bool {
    matches!(kind, Kind::Number | Kind::Point { .. } | Kind::Shape)
}

/// Compares a row with the bulk of the rows.
struct Judge<'o> {
    options: &'o ReadOptions,
    /// The usual number of cells, with and without empty ones at the end.
    cells: usize,
    filled: usize,
    /// The columns that mostly hold numbers or geometries.
    value_columns: Vec<usize>,
}

impl<'o> Judge<'o> {
    fn new(rows: &[Row<'_>], cells: usize, options: &'o ReadOptions) -> Self {
        let first_value = rows.iter().position(Row::has_value).unwrap_or(rows.len());
        let kinds = kinds(&rows[first_value..], cells);
        let value_columns = (0..cells).filter(|&column| holds_values(kinds[column])).collect();
        Judge { options, cells, filled: usual_width(rows, Row::filled_width), value_columns }
    }

    /// The number of titles, and whether the row after them is a header.
    fn divide(&self, rows: &[Row<'_>]) -> (usize, bool) {
        let top = &rows[..rows.iter().position(|row| self.is_data(row)).unwrap_or(rows.len())];
        if self.options.header != Some(false)
            && let Some(header) = self.best_header(top)
        {
            return (header, true);
        }
        let titles = top.iter().take_while(|row| self.is_title(row)).count();
        (titles, self.options.header == Some(true) && titles < rows.len())
    }

    /// Familiar names decide. Among equals, the first row after the last empty one wins, so that
    /// the others are read as data.
    fn best_header(&self, top: &[Row<'_>]) -> Option<usize> {
        let mut paragraph = 0;
        let ranked = top.iter().enumerate().filter_map(|(index, row)| {
            let (fits, plain) = (row.filled_width() >= self.filled, !row.cells[0].has_hash());
            let named = row.looks.iter().filter(|&&look| look != Look::Empty).count();
            let rank = (self.familiarity(row), fits, plain, named.min(self.cells), paragraph);
            paragraph += usize::from(row.set_apart);
            self.may_be_header(row).then_some((rank, Reverse(index)))
        });
        ranked.max().map(|(_, Reverse(index))| index)
    }

    fn is_data(&self, row: &Row<'_>) -> bool {
        self.count_values(row) * 2 > self.value_columns.len() && self.familiarity(row) < CONVINCING
    }

    fn may_be_header(&self, row: &Row<'_>) -> bool {
        if self.familiarity(row) >= CONVINCING {
            return true;
        }
        let is_damaged =
            |&column: &usize| self.holds_values(column) && is_damaged_value(row, column);
        let damaged = (0..row.cells.len()).filter(is_damaged).count();
        let width = row.filled_width();
        // A short header is still a header, which gets the longer rows refused.
        let spans =
            width == self.filled || width > 1 && (!row.set_apart || row.cells.len() == self.cells);
        spans
            && self.count_values(row) == 0
            && (damaged == 0 || damaged * 2 < self.value_columns.len())
    }

    fn is_title(&self, row: &Row<'_>) -> bool {
        let has_digits = (0..row.cells.len()).any(|column| is_damaged_value(row, column));
        let other_shape =
            row.cells.len() != self.cells || row.set_apart && row.filled_width() < self.filled;
        other_shape && !row.has_value() && !has_digits
    }

    fn is_header_remark(&self, remark: &Row<'_>) -> bool {
        remark.filled_width() == self.filled
            && self.familiarity(remark) >= CONVINCING.min(self.filled)
    }

    fn holds_values(&self, column: usize) -> bool {
        self.value_columns.binary_search(&column).is_ok()
    }

    fn count_values(&self, row: &Row<'_>) -> usize {
        let counts = |&column: &usize| row.look(column).is_value() && self.holds_values(column);
        (0..row.cells.len()).filter(counts).count()
    }

    /// A lone `x` may be a slip in a row of data, but `id` or a name that the user gave is not.
    fn familiarity(&self, row: &Row<'_>) -> usize {
        let options = self.options;
        let asked = options.columns.iter().flatten().chain(&options.id).chain(&options.keep);
        let asked = asked.filter(|selector| selector.trim().parse::<usize>().is_err());
        let score = |column: usize| match name(row, column) {
            name if asked.clone().any(|asked| same_name(asked, &name)) => CONVINCING,
            // Over a column of text these are plain values: ID is Idaho, and Y is yes.
            _ if !self.value_columns.is_empty() && !self.holds_values(column) => 0,
            name if same_name(&name, "id") => CONVINCING,
            name => usize::from(is_coordinate_name(&name)),
        };
        (0..row.cells.len()).filter(|&column| row.look(column) == Look::Text).map(score).sum()
    }
}

/// Whether a cell is a placeholder or starts as a number does.
fn is_damaged_value(row: &Row<'_>, column: usize) -> bool {
    let Some(cell) = row.cells.get(column) else { return false };
    row.look(column) == Look::Placeholder
        || cell.raw.trim_start_matches(['-', '+', '−', '.', '~']).starts_with(char::is_numeric)
}
