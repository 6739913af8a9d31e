//! Which of the first rows are titles, which is the header, and which are data.
//!
//! When in doubt a row is data, since a wrong data row is refused aloud and a wrong title is lost.

use std::cmp::Reverse;

use super::dialect::Dialect;
use super::sample::{Row, fields_of, usual_width};
use crate::guard::{self, Role};
use crate::read::{InferredType, ReadOptions, is_coordinate_name, same_name};

/// The score of familiar names at which a row is a header, whatever else it holds.
const CONVINCING: usize = 2;

/// The name in one cell of a header, without the `#` of a comment.
pub fn column_name(header: &Row<'_>, column: usize, dialect: Dialect) -> String {
    let cell = header.cells[column];
    let text = dialect.text(cell);
    let commented = column == 0 && cell.has_hash() && text.len() > 1;
    guard::remove(&text[usize::from(commented)..], Role::Name).trim().to_owned()
}

/// Finds the header by comparing each of the first rows with the bulk of the rows.
pub struct HeaderFinder<'o> {
    options: &'o ReadOptions,
    dialect: Dialect,
    /// The usual number of cells, with and without empty ones at the end.
    cells: usize,
    filled: usize,
    /// The columns that mostly hold numbers or geometries.
    value_columns: Vec<usize>,
}

impl<'o> HeaderFinder<'o> {
    /// `cells` is the usual number of cells in `rows`.
    pub fn new(rows: &[Row<'_>], cells: usize, dialect: Dialect, options: &'o ReadOptions) -> Self {
        let first_value = rows.iter().position(Row::has_value).unwrap_or(rows.len());
        let fields = fields_of(&rows[first_value..], cells);
        let value_columns =
            (0..cells).filter(|&column| fields[column].kind.holds_values()).collect();
        HeaderFinder {
            options,
            dialect,
            cells,
            filled: usual_width(rows, Row::filled_width),
            value_columns,
        }
    }

    /// The number of titles, and whether the row after them is a header.
    pub fn divide(&self, rows: &[Row<'_>]) -> (usize, bool) {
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
            let fits = row.filled_width() >= self.filled;
            let plain = !row.cells[0].has_hash();
            let named =
                row.types.iter().filter(|&&inferred| inferred != InferredType::Empty).count();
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

    pub fn is_header_remark(&self, remark: &Row<'_>) -> bool {
        remark.filled_width() == self.filled
            && self.familiarity(remark) >= CONVINCING.min(self.filled)
    }

    fn holds_values(&self, column: usize) -> bool {
        self.value_columns.binary_search(&column).is_ok()
    }

    fn count_values(&self, row: &Row<'_>) -> usize {
        let counts = |&column: &usize| row.type_of(column).is_value() && self.holds_values(column);
        (0..row.cells.len()).filter(counts).count()
    }

    /// A lone `x` may be a slip in a row of data, but `id` or a name that the user gave is not.
    fn familiarity(&self, row: &Row<'_>) -> usize {
        let options = self.options;
        let asked = options.columns.iter().flatten().chain(&options.id).chain(&options.keep);
        let asked = asked
            .chain(options.queried())
            .filter(|selector| selector.trim().parse::<usize>().is_err());
        let score = |column: usize| match column_name(row, column, self.dialect) {
            name if asked.clone().any(|asked| same_name(asked, &name)) => CONVINCING,
            // Over a column of text these are plain values: ID is Idaho, and Y is yes.
            _ if !self.value_columns.is_empty() && !self.holds_values(column) => 0,
            name if same_name(&name, "id") => CONVINCING,
            name => usize::from(is_coordinate_name(&name)),
        };
        (0..row.cells.len()).filter(|&column| row.type_of(column).is_word()).map(score).sum()
    }
}

/// Whether a cell is a placeholder or starts as a number does.
fn is_damaged_value(row: &Row<'_>, column: usize) -> bool {
    let Some(cell) = row.cells.get(column) else { return false };
    row.type_of(column) == InferredType::Placeholder
        || cell.raw.trim_start_matches(['-', '+', '−', '.', '~']).starts_with(char::is_numeric)
}
