//! Cuts a stream of JSON into values, by brackets and quotes alone.
//!
//! A parser that streams would neither bound the size of a value nor say on which line it starts.

use crate::error::Fault;
use crate::limits::{MAX_GAP_BYTES, MAX_NESTING, MAX_ROW_BYTES, MIB};
use crate::text::{END_OF_FILE, Text, count_line_ends};

/// What RFC 8142 puts before each feature.
pub const RECORD_SEPARATOR: u8 = 0x1e;

pub struct Scanner {
    text: Text,
    buffer: String,
    /// Where the unread text starts in `buffer`, and its line.
    start: usize,
    line: u64,
    /// Damage at the end of `buffer`, to report once the values before it are out.
    damage: Option<Fault>,
}

/// A piece of JSON, and the line on which it starts.
pub struct Piece {
    pub text: String,
    pub line: u64,
}

/// How much of an object to take.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Whole,
    /// Up to the `[` of a member `"features": [{`, if it has one.
    UpToFeatures,
    /// What follows those features.
    Rest,
}

impl Scanner {
    pub fn new(text: Text) -> Self {
        Scanner { text, buffer: String::new(), start: 0, line: 1, damage: None }
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// Skips white space and the ASCII characters `also`, and returns the byte after them.
    pub fn peek(&mut self, also: &[u8]) -> Result<Option<u8>, Fault> {
        let mut previous = 0;
        for _ in 0..=MAX_GAP_BYTES {
            let Some(byte) = self.byte_at(0)? else { return Ok(None) };
            if !byte.is_ascii_whitespace() && !also.contains(&byte) {
                return Ok(Some(byte));
            }
            self.line += u64::from(byte == b'\r' || byte == b'\n' && previous != b'\r');
            self.start += 1;
            previous = byte;
        }
        let message = format!("more than {} MiB of text without a row", MAX_GAP_BYTES / MIB);
        Err(Fault::new(message).at(self.line))
    }

    /// Skips the bracket that [`Scanner::peek`] returned.
    pub fn skip_bracket(&mut self) {
        self.start += 1;
    }

    /// The unread text, at least as far as the limit of a row. It is still to be read.
    pub fn lookahead(&mut self) -> &str {
        // Damage is reported when reading reaches it.
        if let Err(damage) = self.byte_at(MAX_ROW_BYTES) {
            self.damage = Some(damage);
        }
        &self.buffer[self.start..]
    }

    /// The length of the object that starts here. It is still to be read.
    pub fn measure_object(&mut self, extent: Extent) -> Result<usize, Fault> {
        let mut depth = usize::from(extent == Extent::Rest);
        let mut length = 0;
        loop {
            let byte = self.byte_in_object(length)?;
            length += 1;
            match byte {
                b'"' => length = self.end_of_string(length)?,
                b'[' if extent == Extent::UpToFeatures
                    && depth == 1
                    && self.at_features(length)? =>
                {
                    return Ok(length);
                }
                b'{' | b'[' if depth == MAX_NESTING => {
                    let message = format!("the JSON is nested deeper than {MAX_NESTING} levels");
                    return Err(Fault::new(message).at(self.line_at(length)));
                }
                b'{' | b'[' => depth += 1,
                b'}' | b']' if depth <= 1 => return Ok(length),
                b'}' | b']' => depth -= 1,
                _ => {}
            }
        }
    }

    /// The text of the next `length` bytes, which have been measured.
    pub fn upcoming_bytes(&self, length: usize) -> &str {
        &self.buffer[self.start..][..length]
    }

    /// Whether only white space follows the next `length` bytes.
    pub fn ends_after(&mut self, length: usize) -> bool {
        for offset in length..length + MAX_ROW_BYTES {
            match self.byte_at(offset) {
                Ok(Some(byte)) if byte.is_ascii_whitespace() || byte == END_OF_FILE => {}
                Ok(next) => return next.is_none(),
                Err(damage) => {
                    self.damage = Some(damage);
                    break;
                }
            }
        }
        false
    }

    /// Takes the string that starts here, with its quotes.
    pub fn take_string(&mut self) -> Result<Piece, Fault> {
        let length = self.end_of_string(1)?;
        Ok(self.take(length))
    }

    /// The rest of the line, as far as it has arrived, for a message.
    pub fn upcoming(&self) -> &str {
        self.buffer[self.start..].split(['\n', '\r']).next().unwrap_or_default()
    }

    pub fn take_object(&mut self, extent: Extent) -> Result<Piece, Fault> {
        let length = self.measure_object(extent)?;
        Ok(self.take(length))
    }

    /// Takes a string, a number or a word that stands where an object should.
    pub fn take_scalar(&mut self) -> Result<Piece, Fault> {
        let mut length = 1;
        if self.byte_at(0)? == Some(b'"') {
            length = self.end_of_string(length)?;
        }
        while !b",]}[{\n\r".contains(&self.byte_in_object(length)?) {
            length += 1;
        }
        Ok(self.take(length))
    }

    fn end_of_string(&mut self, mut length: usize) -> Result<usize, Fault> {
        loop {
            match self.byte_in_object(length)? {
                b'"' => return Ok(length + 1),
                b'\\' => length += 2,
                b'\n' | b'\r' => {
                    let message = "the JSON has a quote that is not closed on its line";
                    return Err(Fault::new(message).at(self.line_at(length)));
                }
                _ => length += 1,
            }
        }
    }

    /// Whether the `[` that ends at `length` opens an array of objects named `features`.
    fn at_features(&mut self, mut length: usize) -> Result<bool, Fault> {
        let before = self.buffer[self.start..][..length - 1].trim_end().strip_suffix(':');
        let before = before.and_then(|key| key.trim_end().strip_suffix("\"features\""));
        if !before.is_some_and(|before| before.trim_end().ends_with(['{', ','])) {
            return Ok(false);
        }
        while self.byte_in_object(length)?.is_ascii_whitespace() {
            length += 1;
        }
        Ok(self.byte_in_object(length)? == b'{')
    }

    pub fn take(&mut self, length: usize) -> Piece {
        let piece = Piece { text: self.buffer[self.start..][..length].to_owned(), line: self.line };
        self.line = self.line_at(length);
        self.start += length;
        piece
    }

    fn line_at(&self, length: usize) -> u64 {
        self.line + count_line_ends(&self.buffer[self.start..][..length])
    }

    #[inline]
    fn byte_in_object(&mut self, offset: usize) -> Result<u8, Fault> {
        match self.byte_at(offset)? {
            Some(byte) if offset < MAX_ROW_BYTES => Ok(byte),
            next => Err(self.unclosed(next.is_none())),
        }
    }

    #[cold]
    fn unclosed(&self, at_end: bool) -> Fault {
        let why = if at_end {
            "is not closed; the file is cut short, or a bracket is missing".to_owned()
        } else {
            format!("is not closed within the limit of {} MiB for a row", MAX_ROW_BYTES / MIB)
        };
        Fault::new(format!("the JSON that starts here {why}")).at(self.line)
    }

    #[inline]
    fn byte_at(&mut self, offset: usize) -> Result<Option<u8>, Fault> {
        match self.buffer.as_bytes().get(self.start + offset) {
            Some(&byte) => Ok(Some(byte)),
            None => self.read_up_to(offset),
        }
    }

    #[cold]
    fn read_up_to(&mut self, offset: usize) -> Result<Option<u8>, Fault> {
        self.buffer.drain(..self.start);
        self.start = 0;
        while self.buffer.len() <= offset {
            if let Some(fault) = self.damage.take() {
                return Err(fault.at(self.line_at(self.buffer.len())));
            }
            if self.text.is_finished() {
                break;
            }
            self.damage = self.text.read_into(&mut self.buffer).err();
        }
        Ok(self.buffer.as_bytes().get(offset).copied())
    }
}
