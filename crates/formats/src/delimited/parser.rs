//! From a chunk of rows to objects.

use inverq::{Id, Value};

use super::chunks::Chunk;
use super::outline::{Outline, holds_values};
use super::records::{Cell, Cursor, Records, filled_width, is_remark};
use super::sample::{Look, Row, is_placeholder, usual_width};
use super::separator::Separator;
use crate::error::Fault;
use crate::geometry::{Geometry, wkt};
use crate::guard::{self, Role};
use crate::number::{self, Mark};
use crate::printable::excerpt;
use crate::read::{Part, ReadOptions, Record, Rejection, Selection};

/// What a chunk held.
pub struct Parsed {
    pub part: Part,
    pub bytes: usize,
    pub first_line: u64,
    /// The comments below the first row: how many, and the line of the first.
    pub comments: Option<(u64, u64)>,
    /// The line of the last object, if it calls itself a total.
    pub total_line: Option<u64>,
}

/// All that is needed to read the rows of one file.
pub struct Parser {
    selection: Selection,
    separator: Separator,
    mark: Mark,
    /// Thousands separators are safe to drop only when the user has stated the decimal mark.
    grouping: bool,
    width: Width,
    first_row_line: u64,
    /// What to add when the first row is refused, since it may not be a row at all.
    first_row_hint: &'static str,
}

/// How many cells a row may have without a doubt about which column each is in.
struct Width {
    columns: usize,
    /// Fewer, and a number may have slid into a neighbour's place.
    least: usize,
    /// More, even empty ones, and a separator inside a value may have pushed the others along.
    most: usize,
}

impl Width {
    fn of(outline: &Outline<'_>) -> Width {
        let columns = outline.fields.len();
        let has_gaps = |column: usize| {
            outline.body.iter().any(|row| row.looks.get(column) == Some(&Look::Empty))
        };
        let required =
            |&column: &usize| holds_values(outline.fields[column].kind) && !has_gaps(column);
        let least = (0..columns).rfind(required).map_or(0, |last| last + 1);
        let usual = usual_width(&outline.body, |row: &Row<'_>| row.cells.len());
        let most = if has_gaps(columns - 1) { usual.max(columns) } else { usize::MAX };
        Width { columns, least, most }
    }

    #[inline]
    fn fits(&self, cells: &[Cell<'_>]) -> bool {
        cells.len() == self.columns
            || (self.least..=self.most).contains(&cells.len())
                && filled_width(cells) <= self.columns
    }
}

impl Parser {
    pub fn new(
        outline: &Outline<'_>,
        selection: Selection,
        mark: Mark,
        options: &ReadOptions,
    ) -> Self {
        let first_row = outline.body.first();
        let is_word = |row: &Row<'_>, column: &usize| row.look(*column) == Look::Text;
        let columns = selection.coordinates.columns();
        let has_word =
            first_row.is_some_and(|row| columns.iter().any(|column| is_word(row, column)));
        let first_row_hint = match (&outline.header, options.header) {
            (None, None) if has_word => " (if this line is the header, pass --header yes)",
            (Some(_), None) if !outline.header_fits() => {
                " (if the line above is a title, pass --header no)"
            }
            (Some(_), _) if has_word && first_row.is_some_and(|row| !row.has_value()) => {
                " (if this line is the header, name its columns with --columns)"
            }
            _ => "",
        };
        Parser {
            selection,
            separator: outline.separator,
            mark,
            grouping: options.decimal.is_some(),
            width: Width::of(outline),
            first_row_line: first_row.map_or(0, |row| row.start.line),
            first_row_hint,
        }
    }

    pub fn parse(&self, chunk: Chunk) -> Result<Parsed, Fault> {
        let Chunk { text, first_line, line_ends } = chunk;
        let most_rows = text.len() / (2 * self.selection.coordinates.dimensions());
        let mut part = Part::new(&self.selection, most_rows.min(line_ends as usize) + 1);
        let (mut comments, mut total_line) = (None, None);
        let start = Cursor { offset: 0, line: first_line };
        let mut records = Records::new(&text, self.separator, true, start);
        let mut cells = Vec::new();
        while let Some(Cursor { offset, line }) = records.next(&mut cells)? {
            if filled_width(&cells) == 0 {
                continue;
            }
            let row = Cells { cells: &cells, parser: self };
            if cells[0].has_hash() && row.is_comment(is_remark(&text[offset..])) {
                if line > self.first_row_line {
                    comments.get_or_insert((0, line)).0 += 1;
                }
                continue;
            }
            let pushed = if self.width.fits(&cells) {
                part.push(&self.selection, &row, line)
            } else {
                Err(self.wrong_width(cells.len()))
            };
            total_line = (pushed.is_ok() && is_total(cells[0].raw)).then_some(line);
            if let Err(rejection) = pushed {
                part.reject(&self.selection, self.with_hint(rejection, line), line)?;
            }
        }
        Ok(Parsed { part, bytes: text.len(), first_line, comments, total_line })
    }

    #[cold]
    fn wrong_width(&self, cells: usize) -> Rejection {
        let columns = self.width.columns;
        let detail = if cells < columns {
            format!("it ends before {}", self.selection.label(cells))
        } else {
            "a value that holds the separator needs quotes (see also --separator)".to_owned()
        };
        let fields = if cells == 1 { "field" } else { "fields" };
        Rejection::Invalid(format!("the row has {cells} {fields}, not {columns}: {detail}"))
    }

    fn with_hint(&self, rejection: Rejection, line: u64) -> Rejection {
        match rejection {
            Rejection::Invalid(why) if line == self.first_row_line => {
                Rejection::Invalid(why + self.first_row_hint)
            }
            other => other,
        }
    }
}

#[inline]
fn is_total(label: &str) -> bool {
    ["total", "totals", "sum", "grand total"].iter().any(|word| label.eq_ignore_ascii_case(word))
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

    /// Whether a line that starts with `#` is a comment, and not a row whose first cell does.
    fn is_comment(&self, is_remark: bool) -> bool {
        let columns = self.parser.selection.coordinates.columns();
        let fits =
            self.cells.len() >= self.parser.width.columns && self.parser.width.fits(self.cells);
        let reads = |&column: &usize| self.number(column).is_ok() || self.geometry(column).is_ok();
        if columns.contains(&0) {
            // A spreadsheet's error value is a damaged number; anything else is commented out.
            let first = self.cells[0].raw;
            let overflowed = first.len() > 2 && first.bytes().all(|byte| byte == b'#');
            !(is_placeholder(first) || overflowed && fits && columns.iter().any(reads))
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
            Some(_) => format!(" (--decimal {} allows thousands separators)", mark.symbol()),
            None if number::parse(text, mark.other()).is_some() => {
                format!(" with the decimal mark \"{}\" (--decimal sets it)", mark.symbol())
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
        match self.cell(column).raw {
            "" => Err("is empty".to_owned()),
            text => wkt::parse(text).ok_or_else(|| {
                format!("has {}, which is not a point such as POINT (8.5 47.4)", excerpt(text))
            }),
        }
    }

    fn id(&self, column: usize) -> Id {
        guard::remove(&self.cell(column).text(), Role::Name).into()
    }

    fn value(&self, column: usize) -> Value {
        guard::value(&self.cell(column).text(), self.parser.mark)
    }
}
