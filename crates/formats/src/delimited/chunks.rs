//! Cutting a stream of text into chunks of whole rows, which can be parsed apart.

use memchr::{memchr, memrchr2};

use super::dialect::Dialect;
use super::records::{Cursor, Records};
use crate::error::Fault;
use crate::limits::{MAX_ROW_BYTES, MIB};
use crate::text::{END_OF_FILE, Text, count_line_ends};

/// Small enough to stay in a core's cache between reading and parsing.
const CHUNK_BYTES: usize = 200 << 10;
const SAMPLE_BYTES: usize = MIB;
/// A sample grows until it has this many lines, however long they are.
const SAMPLE_LINES: u64 = 4;

/// Whole rows.
pub struct Chunk {
    pub text: String,
    pub first_line: u64,
    pub line_ends: u64,
}

/// The text that has not been handed out yet.
pub struct Chunks {
    text: Text,
    pending: String,
    /// The line on which `pending` starts.
    line: u64,
}

impl Chunks {
    /// Reads the start of `text`, enough to detect its layout from.
    pub fn start(text: Text) -> Result<Chunks, Fault> {
        let mut chunks = Chunks { text, pending: String::new(), line: 1 };
        let mut wanted = SAMPLE_BYTES;
        chunks.fill(wanted)?;
        while wanted <= MAX_ROW_BYTES && count_line_ends(&chunks.pending) < SAMPLE_LINES {
            wanted = wanted * 2 + 1;
            chunks.fill(wanted.min(MAX_ROW_BYTES + 1))?;
        }
        Ok(chunks)
    }

    pub fn text(&self) -> &Text {
        &self.text
    }

    pub fn pending(&self) -> &str {
        &self.pending
    }

    pub fn skip_to(&mut self, cursor: Cursor) {
        self.pending.drain(..cursor.offset);
        self.line = cursor.line;
    }

    pub fn next(&mut self, dialect: Dialect) -> Result<Option<Chunk>, Fault> {
        let mut wanted = CHUNK_BYTES;
        let end = loop {
            self.fill(wanted)?;
            if self.text.is_finished() {
                break self.pending.len();
            }
            match self.end_of_rows(dialect)? {
                0 => wanted = (self.pending.len() * 2).min(MAX_ROW_BYTES + 1),
                end => break end,
            }
        };
        if end == 0 {
            return Ok(None);
        }
        let rest = self.pending.split_off(end);
        let text = std::mem::replace(&mut self.pending, rest);
        let chunk = Chunk { first_line: self.line, line_ends: count_line_ends(&text), text };
        self.line += chunk.line_ends;
        Ok(Some(chunk))
    }

    fn fill(&mut self, wanted: usize) -> Result<(), Fault> {
        while self.pending.len() < wanted && !self.text.is_finished() {
            let read = self.text.read_into(&mut self.pending);
            read.map_err(|fault| fault.at(self.line + count_line_ends(&self.pending)))?;
            if self.text.is_finished()
                && let Some(text) = self.pending.trim_end().strip_suffix(char::from(END_OF_FILE))
            {
                self.pending.truncate(text.trim_end_matches(char::from(END_OF_FILE)).len());
            }
        }
        Ok(())
    }

    /// Where the last whole row ends, or 0 if the first goes on and is still within the limit.
    fn end_of_rows(&self, dialect: Dialect) -> Result<usize, Fault> {
        // A CR at the very end may be half of a CRLF.
        let bytes = self.pending.strip_suffix('\r').unwrap_or(&self.pending).as_bytes();
        if dialect.quote.is_none_or(|quote| memchr(quote, bytes).is_none())
            && let Some(last) = memrchr2(b'\n', b'\r', bytes)
        {
            return Ok(last + 1);
        }
        let start = Cursor { offset: 0, line: self.line };
        let mut records = Records::new(&self.pending, dialect, false, start);
        let mut cells = Vec::new();
        loop {
            match records.next(&mut cells) {
                Ok(Some(_)) => {}
                Err(fault) if records.cursor.offset == 0 => return Err(fault),
                // The rows before a fault go first, since they may hold an earlier one.
                Ok(None) | Err(_) => return Ok(records.cursor.offset),
            }
        }
    }
}
