//! Splitting text into rows and cells.
//!
//! This is RFC 4180 and what people add to it: any line ending, blanks around a cell or its quotes,
//! runs of blanks as the separator, and comments in which a quote means nothing.

use std::borrow::Cow;

use memchr::{memchr, memchr3};

use super::separator::Separator;
use crate::error::Fault;
use crate::limits::{MAX_COLUMNS, MAX_ROW_BYTES, MIB};
use crate::text::count_line_ends;

/// One field of a row, without its quotes or the blanks around it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell<'a> {
    /// A quote inside a quoted cell is still doubled here.
    pub raw: &'a str,
    pub quoted: bool,
}

impl<'a> Cell<'a> {
    pub fn text(self) -> Cow<'a, str> {
        if self.quoted && self.raw.contains('"') {
            Cow::Owned(self.raw.replace("\"\"", "\""))
        } else {
            Cow::Borrowed(self.raw)
        }
    }

    pub fn has_hash(self) -> bool {
        !self.quoted && self.raw.starts_with('#')
    }
}

/// The number of cells, not counting empty ones at the end.
pub fn filled_width(cells: &[Cell<'_>]) -> usize {
    cells.iter().rposition(|cell| !cell.raw.is_empty()).map_or(0, |last| last + 1)
}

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
    separator: Separator,
    /// Whether the end of the text ends a row, or more of that row may follow.
    complete: bool,
    /// Where the next row starts.
    pub cursor: Cursor,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: Separator, complete: bool, cursor: Cursor) -> Self {
        Records { text, separator, complete, cursor }
    }

    /// Reads a row into `cells` and returns its start, unless no whole row is left.
    #[inline]
    pub fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<Option<Cursor>, Fault> {
        let (start, bytes) = (self.cursor, self.text.as_bytes());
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
                _ => (usize::from(self.separator != Separator::Blanks), None),
            };
            next.offset = end + length;
            if let Some(whole) = row_ends {
                break whole;
            }
        };
        if (if whole { next.offset } else { bytes.len() }) - start.offset > MAX_ROW_BYTES {
            let limit = MAX_ROW_BYTES / MIB;
            return fail(format!(
                "the row is longer than the limit of {limit} MiB; is a quote left open?"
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
        let Separator::Byte(separator) = self.separator else { return None };
        let (bytes, mut start) = (self.text.as_bytes(), self.cursor.offset);
        // The top bit of each byte that is below `limit`, which is at most 128.
        let below = |word: u64, limit: u8| {
            !(((word & (ONES * 127)) + ONES * u64::from(128 - limit)) | word) & (ONES * 128)
        };
        cells.clear();
        for at in (start..start + 4096).step_by(8) {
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
        if self.text.as_bytes().get(start) == Some(&b'"') {
            return self.quoted_cell(start, &mut at.line);
        }
        Ok(Some(self.plain_cell(start, start)))
    }

    /// The cell from `start` to the first separator at or after `from`.
    #[inline]
    fn plain_cell(&self, start: usize, from: usize) -> (Cell<'a>, usize) {
        let rest = &self.text.as_bytes()[from..];
        let length = match self.separator {
            Separator::Byte(separator) => memchr3(separator, b'\n', b'\r', rest),
            Separator::Blanks => rest.iter().position(|byte| b" \t\n\r".contains(byte)),
        };
        let end = from + length.unwrap_or(rest.len());
        (Cell { raw: self.text[start..end].trim_ascii_end(), quoted: false }, self.skip_blanks(end))
    }

    fn quoted_cell(&self, open: usize, line: &mut u64) -> Result<Option<(Cell<'a>, usize)>, Fault> {
        let bytes = self.text.as_bytes();
        let in_remark = is_remark(&self.text[self.cursor.offset..]);
        let unclosed =
            |line: u64| Err(Fault::new("a quote opens here and is not closed").at(line - 1));
        let mut close = open + 1;
        loop {
            let rest = &bytes[close..];
            let found =
                if in_remark { memchr3(b'"', b'\n', b'\r', rest) } else { memchr(b'"', rest) };
            match found.map(|at| (close + at, &rest[at..])) {
                Some((quote, [b'"', b'"', ..])) => close = quote + 2,
                Some((quote, [b'"', ..])) => break close = quote,
                _ if in_remark => return Ok(Some(self.plain_cell(open, open))),
                _ if self.complete => return unclosed(*line),
                _ => return Ok(None),
            }
        }
        let raw = &self.text[open + 1..close];
        let spans_lines = raw.bytes().any(|byte| matches!(byte, b'\n' | b'\r'));
        let end = self.skip_blanks(close + 1);
        let ends_cell = match (bytes.get(end), self.separator) {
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
            && self.separator != Separator::Byte(byte)
        {
            at += 1;
        }
        at
    }
}
