//! From a chunk of rows to objects.

use std::borrow::Cow;

use inverq::{Id, Value};

use super::cell::{Cell, filled_width};
use super::chunks::Chunk;
use super::dialect::{Dialect, quote_hint};
use super::outline::Outline;
use super::records::{Cursor, Records, is_remark};
use super::sample::Row;
use super::width::Width;
use crate::error::Fault;
use crate::geometry::Geometry;
use crate::geometry::tuple::{self, Tuple};
use crate::guard::{self, Role};
use crate::number::{self, Mark};
use crate::option_names::{COLUMNS, DECIMAL, HEADER, SEPARATOR};
use crate::printable::excerpt;
use crate::read::{InferredType, Part, ReadOptions, Record, Rejection, Selection, is_total};

/// What a chunk held.
pub struct Parsed {
    pub part: Part,
    pub bytes: usize,
    pub first_line: u64,
    pub oddities: Oddities,
    /// The line of the last object, if it calls itself a total.
    pub total_line: Option<u64>,
}

/// The lines that were read, but may not mean what they were taken for.
#[derive(Default)]
pub struct Oddities {
    /// The comments below the first row.
    pub comments: LineCount,
    /// The rows that end before a number that the first rows all have.
    pub short_rows: LineCount,
    /// The rows with a quoted field that runs over lines with the shape of rows.
    pub swallowing_rows: LineCount,
}

/// How many lines of some kind there are, and which is the first.
#[derive(Clone, Copy, Default)]
pub struct LineCount {
    pub count: u64,
    pub first: u64,
}

impl LineCount {
    fn add(&mut self, line: u64) {
        self.append(LineCount { count: 1, first: line });
    }

    fn append(&mut self, later: LineCount) {
        if self.count == 0 {
            self.first = later.first;
        }
        self.count += later.count;
    }
}

impl Oddities {
    pub fn append(&mut self, later: &Oddities) {
        self.comments.append(later.comments);
        self.short_rows.append(later.short_rows);
        self.swallowing_rows.append(later.swallowing_rows);
    }
}

/// All that is needed to read the rows of one file.
pub struct Parser {
    selection: Selection,
    dialect: Dialect,
    mark: Mark,
    /// Thousands separators are safe to drop only when the user has stated the decimal mark.
    grouping: bool,
    width: Width,
    first_row_line: u64,
    /// What to add when the first row is refused, since it may not be a row at all.
    first_row_hint: String,
}

impl Parser {
    pub fn new(
        outline: &Outline<'_>,
        selection: Selection,
        mark: Mark,
        options: &ReadOptions,
    ) -> Self {
        let first_row = outline.body.first();
        let has_word_for_number = |row: &Row<'_>| {
            selection.coordinate_columns().iter().any(|&column| row.type_of(column).is_word())
        };
        let has_word = first_row.is_some_and(has_word_for_number);
        let first_row_hint = match (&outline.header, options.header) {
            (None, None) if has_word => format!(" (if this line is the header, pass {HEADER} yes)"),
            (Some(_), None) if !outline.header_fits() => {
                format!(" (if the line above is a title, pass {HEADER} no)")
            }
            (Some(_), _) if has_word && first_row.is_some_and(|row| !row.has_value()) => {
                format!(" (if this line is the header, name its columns with {COLUMNS})")
            }
            _ => String::new(),
        };
        Parser {
            width: Width::of(outline, &selection.used()),
            selection,
            dialect: outline.dialect,
            mark,
            grouping: options.decimal.is_some(),
            first_row_line: first_row.map_or(0, |row| row.start.line),
            first_row_hint,
        }
    }

    pub fn parse(&self, chunk: Chunk) -> Result<Parsed, Fault> {
        let Chunk { text, first_line, line_ends } = chunk;
        let most_rows = text.len() / (2 * self.selection.dimensions());
        let mut part = Part::new(&self.selection, most_rows.min(line_ends as usize) + 1);
        let mut oddities = Oddities::default();
        let mut total_line = None;
        let start = Cursor { offset: 0, line: first_line };
        let mut records = Records::new(&text, self.dialect, true, start);
        let mut cells = Vec::new();
        while let Some(Cursor { offset, line }) = records.next(&mut cells)? {
            if filled_width(&cells) == 0 {
                continue;
            }
            let row = Cells { cells: &cells, parser: self };
            if cells[0].has_hash() && row.is_comment(is_remark(&text[offset..])) {
                if line > self.first_row_line {
                    oddities.comments.add(line);
                }
                continue;
            }
            let swallows_rows = records.cursor.line > line + 1
                && self.has_several_rows(&text[offset..records.cursor.offset]);
            if swallows_rows {
                oddities.swallowing_rows.add(line);
            }
            let pushed = if self.width.fits(&cells) {
                part.push(&self.selection, &row, line)
            } else {
                Err(self.wrong_width(cells.len()))
            };
            total_line = (pushed.is_ok() && is_total(cells[0].raw)).then_some(line);
            match pushed {
                Ok(()) if cells.len() < self.width.usual_least => oddities.short_rows.add(line),
                Ok(()) => {}
                Err(rejection) => {
                    let has_odd_quotes = swallows_rows || row.has_escaped_quote();
                    let rejection = self.with_hint(rejection, line, has_odd_quotes);
                    part.reject(&self.selection, rejection, line)?;
                }
            }
        }
        Ok(Parsed { part, bytes: text.len(), first_line, oddities, total_line })
    }

    /// Whether the text of one row would be several sound rows if quotes meant nothing.
    #[cold]
    fn has_several_rows(&self, text: &str) -> bool {
        let dialect = Dialect { quote: None, ..self.dialect };
        let mut records = Records::new(text, dialect, true, Cursor { offset: 0, line: 1 });
        let mut cells = Vec::new();
        let mut sound_rows = 0;
        while sound_rows < 2 && matches!(records.next(&mut cells), Ok(Some(_))) {
            let row = Cells { cells: &cells, parser: self };
            let columns = self.selection.coordinate_columns();
            if self.width.fits(&cells) && columns.iter().all(|&column| row.has_value_in(column)) {
                sound_rows += 1;
            }
        }
        sound_rows == 2
    }

    #[cold]
    fn wrong_width(&self, cells: usize) -> Rejection {
        let columns = self.width.columns;
        let detail = if cells < columns {
            format!("it ends before {}", self.selection.label(cells))
        } else {
            format!("a value that holds the separator needs quotes (see also {SEPARATOR})")
        };
        let fields = if cells == 1 { "field" } else { "fields" };
        Rejection::Invalid(format!("the row has {cells} {fields}, not {columns}: {detail}"))
    }

    #[cold]
    fn with_hint(&self, rejection: Rejection, line: u64, has_odd_quotes: bool) -> Rejection {
        match rejection {
            Rejection::Invalid(why) if has_odd_quotes => {
                Rejection::Invalid(format!("{why} ({})", quote_hint()))
            }
            Rejection::Invalid(why) if line == self.first_row_line => {
                Rejection::Invalid(why + &self.first_row_hint)
            }
            other => other,
        }
    }
}

/// One row.
struct Cells<'a> {
    cells: &'a [Cell<'a>],
    parser: &'a Parser,
}

impl Cells<'_> {
    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        self.cells.get(column).copied().unwrap_or_default()
    }

    /// Whether a column holds a coordinate or a position.
    fn has_value_in(&self, column: usize) -> bool {
        let geo = self.parser.selection.geo;
        match InferredType::of_field(&self.text(column), geo) {
            InferredType::Number(_) => self.number(column).is_ok(),
            other => other.is_value(),
        }
    }

    #[cold]
    fn has_escaped_quote(&self) -> bool {
        self.parser.dialect.escape.is_none()
            && self.cells.iter().any(|cell| cell.raw.contains("\\\""))
    }

    /// Whether a line that starts with `#` is a comment, and not a row whose first cell does.
    fn is_comment(&self, is_remark: bool) -> bool {
        let columns = self.parser.selection.coordinate_columns();
        let fits =
            self.cells.len() >= self.parser.width.columns && self.parser.width.fits(self.cells);
        let reads = |&column: &usize| self.has_value_in(column);
        if columns.contains(&0) {
            // A spreadsheet's error value is a damaged number; anything else is commented out.
            let first = self.cells[0].raw;
            let overflowed = first.len() > 2 && first.bytes().all(|byte| byte == b'#');
            !(InferredType::is_placeholder(first)
                || overflowed && fits && columns.iter().any(reads))
        } else if is_remark {
            !(self.parser.width.fits(self.cells) && columns.iter().all(reads))
        } else {
            !(fits || columns.iter().any(reads))
        }
    }

    #[cold]
    fn unusual_number(&self, text: &str) -> Result<f64, String> {
        let mark = self.parser.mark;
        let hint = match number::parse_grouped(text, mark) {
            Some(number) if self.parser.grouping => return Ok(number),
            _ if text.trim().is_empty() => return Err("is empty".to_owned()),
            Some(_) => format!(" ({DECIMAL} {} allows thousands separators)", mark.symbol()),
            None if number::parse(text, mark.other()).is_some() => {
                format!(" with the decimal mark \"{}\" ({DECIMAL} sets it)", mark.symbol())
            }
            None => String::new(),
        };
        Err(format!("has {}, which is not a number{hint}", excerpt(text)))
    }
}

impl Record for Cells<'_> {
    #[inline]
    fn number(&self, column: usize) -> Result<f64, String> {
        let text = self.cell(column).raw;
        number::parse(text, self.parser.mark).map_or_else(|| self.unusual_number(text), Ok)
    }

    fn geometry(&self, column: usize) -> Result<Geometry, String> {
        let text = self.text(column);
        Geometry::from_text(&text).ok_or_else(|| is_not(&text, "a point such as POINT (8.5 47.4)"))
    }

    fn tuple(&self, column: usize) -> Result<Tuple, String> {
        let text = self.text(column);
        tuple::parse(&text).ok_or_else(|| is_not(&text, "a list of numbers such as (47.4, 8.5)"))
    }

    #[inline]
    fn text(&self, column: usize) -> Cow<'_, str> {
        self.parser.dialect.text(self.cell(column))
    }

    fn id(&self, column: usize) -> Id {
        guard::remove(&self.text(column), Role::Name).into()
    }

    fn value(&self, column: usize) -> Value {
        guard::value(&self.text(column), self.parser.mark)
    }
}

#[cold]
fn is_not(text: &str, wanted: &str) -> String {
    if text.is_empty() {
        return "is empty".to_owned();
    }
    format!("has {}, which is not {wanted}", excerpt(text))
}
