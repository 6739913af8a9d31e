//! Splitting text into rows and cells.
//!
//! This is RFC 4180 and what people add to it: any line ending, blanks around a cell or its quotes,
//! runs of blanks as the separator, and comments in which a quote means nothing.
//!
//! The `csv` crate cannot serve here. It has no runs of blanks as a separator and no blanks before a
//! quote, and it takes a quote that is never closed for a field that ends with the file. On RFC 4180
//! the two agree, which the tests below check.

use memchr::{memchr2, memchr3};

use super::cell::Cell;
use super::dialect::{Dialect, quote_hint};
use super::separator::Separator;
use crate::error::Fault;
use crate::limits::{MAX_COLUMNS, MAX_ROW_BYTES, MIB};
use crate::text::count_line_ends;

/// Whether a line opens as a remark does, and not as an id such as `#12`.
pub fn is_remark(line: &str) -> bool {
    // Looking past only a little indentation keeps this cheap enough to ask for every quote.
    let indent = line.bytes().take(16).take_while(|&byte| byte == b' ').count();
    matches!(line.as_bytes()[indent..], [b'#'] | [b'#', b' ' | b'\t' | b'\r' | b'\n' | b'#', ..])
}

/// A place in a text.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    pub offset: usize,
    pub line: u64,
}

/// The rows of a text.
pub struct Records<'a> {
    text: &'a str,
    dialect: Dialect,
    /// The separator, if [`Records::bare_row`] would notice this dialect's quote.
    bare_separator: Option<u8>,
    /// Whether the end of the text ends a row, or more of that row may follow.
    complete: bool,
    /// Where the next row starts.
    pub cursor: Cursor,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, dialect: Dialect, complete: bool, cursor: Cursor) -> Self {
        let bare_separator = match (dialect.separator, dialect.quote) {
            (Separator::Byte(separator), None | Some(b'"')) => Some(separator),
            _ => None,
        };
        Records { text, dialect, bare_separator, complete, cursor }
    }

    /// Reads a row into `cells` and returns its start, unless no whole row is left.
    #[inline]
    pub fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<Option<Cursor>, Fault> {
        let start = self.cursor;
        let bytes = self.text.as_bytes();
        if start.offset == bytes.len() {
            return Ok(None);
        }
        if let Some(offset) = self.bare_row(cells) {
            self.cursor = Cursor { offset, line: start.line + 1 };
            return Ok(Some(start));
        }
        let fail = |message: String| Err(Fault::new(message).at(start.line));
        let mut next = Cursor { offset: start.offset, line: start.line + 1 };
        cells.clear();
        let whole = loop {
            let Some((cell, end)) = self.cell(&mut next)? else { break false };
            cells.push(cell);
            if cells.len() > MAX_COLUMNS {
                return fail(format!("the row has more than {MAX_COLUMNS} columns, the limit"));
            }
            let (length, row_ends) = match bytes[end..] {
                [b'\r', b'\n', ..] => (2, Some(true)),
                [b'\n', ..] | [b'\r', _, ..] => (1, Some(true)),
                [b'\r'] => (1, Some(self.complete)),
                [] => (0, Some(self.complete)),
                _ => (usize::from(self.dialect.separator != Separator::Blanks), None),
            };
            next.offset = end + length;
            if let Some(whole) = row_ends {
                break whole;
            }
        };
        if (if whole { next.offset } else { bytes.len() }) - start.offset > MAX_ROW_BYTES {
            let limit = MAX_ROW_BYTES / MIB;
            return fail(format!(
                "the row is longer than the limit of {limit} MiB; is a quote left open? \
                 {}",
                quote_hint()
            ));
        }
        if whole {
            self.cursor = next;
        }
        Ok(whole.then_some(start))
    }

    /// The quick way through a short row with no blank, quote or control character, which is what
    /// large files are made of. Returns where the next row starts.
    #[inline]
    fn bare_row(&self, cells: &mut Vec<Cell<'a>>) -> Option<usize> {
        const ONES: u64 = u64::MAX / 255;
        /// A longer row goes the slow way, which checks the limits.
        const MAX_BYTES: usize = 4096;
        let separator = self.bare_separator?;
        let bytes = self.text.as_bytes();
        let mut start = self.cursor.offset;
        // The top bit of each byte that is below `limit`, which is at most 128.
        let below = |word: u64, limit: u8| {
            !(((word & (ONES * 127)) + ONES * u64::from(128 - limit)) | word) & (ONES * 128)
        };
        cells.clear();
        for at in (start..start + MAX_BYTES).step_by(8) {
            let word = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?);
            let mut marks = below(word, b'"' + 1) | below(word ^ (ONES * u64::from(separator)), 1);
            while marks != 0 {
                let end = at + marks.trailing_zeros() as usize / 8;
                cells.push(Cell { raw: self.text.get(start..end)?, quoted: false });
                match bytes[end..] {
                    [byte, ..] if byte == separator => start = end + 1,
                    [b'\n', ..] => return Some(end + 1),
                    [b'\r', b'\n', ..] => return Some(end + 2),
                    _ => return None,
                }
                marks &= marks - 1;
            }
        }
        None
    }

    /// The cell at `at` and its end, or `None` if its closing quote is yet to come.
    #[inline]
    fn cell(&self, at: &mut Cursor) -> Result<Option<(Cell<'a>, usize)>, Fault> {
        let start = self.skip_blanks(at.offset);
        if let Some(quote) = self.dialect.quote
            && self.text.as_bytes().get(start) == Some(&quote)
        {
            return self.quoted_cell(quote, start, &mut at.line);
        }
        Ok(Some(self.plain_cell(start, start)))
    }

    /// The cell from `start` to the first separator at or after `from`.
    #[inline]
    fn plain_cell(&self, start: usize, from: usize) -> (Cell<'a>, usize) {
        let rest = &self.text.as_bytes()[from..];
        let length = match self.dialect.separator {
            Separator::Byte(separator) => memchr3(separator, b'\n', b'\r', rest),
            Separator::Blanks => rest.iter().position(|byte| b" \t\n\r".contains(byte)),
        };
        let end = from + length.unwrap_or(rest.len());
        (Cell { raw: self.text[start..end].trim_ascii_end(), quoted: false }, self.skip_blanks(end))
    }

    /// The cell whose quote is at `open` and its end, or `None` if it is yet to be closed.
    fn quoted_cell(
        &self,
        quote: u8,
        open: usize,
        line: &mut u64,
    ) -> Result<Option<(Cell<'a>, usize)>, Fault> {
        let bytes = self.text.as_bytes();
        let in_remark = is_remark(&self.text[self.cursor.offset..]);
        let unclosed = |line: u64| {
            let message = format!("a quote opens here and is not closed; {}", quote_hint());
            Err(Fault::new(message).at(line - 1))
        };
        let escape = self.dialect.escape.unwrap_or(quote);
        let mut from = open + 1;
        let close = loop {
            let rest = &bytes[from..];
            let found = if in_remark {
                memchr3(quote, b'\n', b'\r', rest).filter(|&at| rest[at] == quote)
            } else {
                memchr2(quote, escape, rest)
            };
            let at = match found {
                Some(at) => from + at,
                None if in_remark => return Ok(Some(self.plain_cell(open, open))),
                None if self.complete => return unclosed(*line),
                None => return Ok(None),
            };
            match (bytes[at], bytes.get(at + 1).copied()) {
                (_, Some(next)) if next == quote || next == bytes[at] => from = at + 2,
                (byte, _) if byte == quote => break at,
                _ => from = at + 1,
            }
        };
        let raw = &self.text[open + 1..close];
        let spans_lines = raw.bytes().any(|byte| matches!(byte, b'\n' | b'\r'));
        let end = self.skip_blanks(close + 1);
        let ends_cell = match (bytes.get(end), self.dialect.separator) {
            (None | Some(b'\n' | b'\r'), _) => true,
            (Some(&byte), Separator::Byte(separator)) => byte == separator,
            (Some(_), Separator::Blanks) => end > close + 1,
        };
        match (ends_cell, spans_lines) {
            (true, true) => *line += count_line_ends(raw),
            (true, false) => {}
            // The quote that seemed to close it opens a cell of a later row.
            (false, true) => return unclosed(*line),
            // The quotes belong to the text, as in `"Big" Joe`.
            (false, false) => return Ok(Some(self.plain_cell(open, close + 1))),
        }
        Ok(Some((Cell { raw, quoted: true }, end)))
    }

    #[inline]
    fn skip_blanks(&self, mut at: usize) -> usize {
        while let Some(&byte @ (b' ' | b'\t')) = self.text.as_bytes().get(at)
            && self.dialect.separator != Separator::Byte(byte)
        {
            at += 1;
        }
        at
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn split(text: &str, dialect: Dialect) -> Vec<Vec<String>> {
        let mut records = Records::new(text, dialect, true, Cursor { offset: 0, line: 1 });
        let mut cells = Vec::new();
        let mut rows = Vec::new();
        while records.next(&mut cells).unwrap().is_some() {
            rows.push(cells.iter().map(|&cell| dialect.text(cell).into_owned()).collect());
        }
        rows
    }

    proptest! {
        /// Blanks around a field are the one thing that we drop and the `csv` crate does not, so no
        /// field starts or ends with one. A backslash is left out for a like reason.
        #[test]
        fn rows_are_those_of_the_csv_crate(
            rows in prop::collection::vec(
                prop::collection::vec("([a1é,;'\"\r\n]([a1é,;'\"\r\n #\t]{0,12}[a1é,;'\"\r\n])?)?", 2..6),
                0..12,
            ),
            separator in prop::sample::select(b",;|".to_vec()),
            quote in prop::sample::select(b"\"'".to_vec()),
            escape in prop::option::of(Just(b'\\')),
            style in prop::sample::select(vec![csv::QuoteStyle::Necessary, csv::QuoteStyle::Always]),
            ending in prop::sample::select(vec![csv::Terminator::CRLF, csv::Terminator::Any(b'\n')]),
        ) {
            let mut writer = csv::WriterBuilder::new();
            writer.delimiter(separator).quote(quote).quote_style(style).terminator(ending);
            let mut writer = writer.double_quote(escape.is_none()).flexible(true).from_writer(Vec::new());
            for row in &rows {
                writer.write_record(row).unwrap();
            }
            let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();

            let mut reader = csv::ReaderBuilder::new();
            reader.delimiter(separator).quote(quote).escape(escape).has_headers(false).flexible(true);
            let records = reader.from_reader(text.as_bytes()).into_records().map(Result::unwrap);
            let theirs: Vec<Vec<String>> =
                records.map(|record| record.iter().map(String::from).collect()).collect();
            let dialect = Dialect { separator: Separator::Byte(separator), quote: Some(quote), escape };
            prop_assert_eq!(split(&text, dialect), theirs);
        }
    }
}
