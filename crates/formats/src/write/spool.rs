//! Cells that wait, in memory at first and then in an unnamed temporary file.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use inverq::Value;
use tempfile::SpooledTempFile;

use super::Cell;

const MEMORY_BYTES: usize = 4 << 20;

const NULL: u8 = 0;
const BOOL: u8 = 1;
const INTEGER: u8 = 2;
const FLOAT: u8 = 3;
const TEXT: u8 = 4;

/// Each cell is a tag and a word. The word of a text is the length of the bytes that follow.
pub struct Spool(BufWriter<SpooledTempFile>);

impl Spool {
    pub fn new() -> Self {
        Spool(BufWriter::with_capacity(64 << 10, SpooledTempFile::new(MEMORY_BYTES)))
    }

    pub fn push(&mut self, cell: Cell<'_>) -> io::Result<()> {
        let (tag, word, text) = match cell {
            Cell::Null => (NULL, 0, ""),
            Cell::Bool(value) => (BOOL, value.into(), ""),
            Cell::Integer(value) => (INTEGER, value.cast_unsigned(), ""),
            Cell::Float(value) => (FLOAT, value.to_bits(), ""),
            Cell::Text(text) => (TEXT, text.len() as u64, text),
        };
        let parts = [&[tag][..], &word.to_le_bytes(), text.as_bytes()];
        for part in parts {
            self.0.write_all(part).map_err(failed)?;
        }
        Ok(())
    }

    /// The cells again, from the first.
    pub fn replay(&mut self) -> io::Result<Replay<'_>> {
        self.0.rewind().map_err(failed)?;
        Ok(Replay(BufReader::with_capacity(64 << 10, self.0.get_mut())))
    }
}

fn failed(error: io::Error) -> io::Error {
    io::Error::other(format!("cannot write a temporary file (TMPDIR says where): {error}"))
}

pub struct Replay<'a>(BufReader<&'a mut SpooledTempFile>);

impl Replay<'_> {
    pub fn next(&mut self) -> io::Result<Value> {
        let mut head = [0; 9];
        self.0.read_exact(&mut head)?;
        let [tag, word @ ..] = head;
        let word = u64::from_le_bytes(word);
        Ok(match tag {
            BOOL => Value::Bool(word != 0),
            INTEGER => Value::Integer(word.cast_signed()),
            FLOAT => Value::Float(f64::from_bits(word)),
            TEXT => Value::Text(io::read_to_string(self.0.by_ref().take(word))?),
            _ => Value::Null,
        })
    }
}
