//! Groups of rows that wait in an unnamed temporary file, column by column.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use super::Cell;

const NULL: u8 = 0;
const BOOL: u8 = 1;
const INTEGER: u8 = 2;
const FLOAT: u8 = 3;
const TEXT: u8 = 4;

/// The cells of one column in a group of rows. Each is a tag and a word.
#[derive(Clone, Default)]
pub struct Cells {
    tags: Vec<u8>,
    /// The word of a text is its length.
    words: Vec<u64>,
    texts: String,
}

impl Cells {
    /// Adds a cell, and returns the bytes that it takes.
    #[inline]
    pub fn push(&mut self, cell: Cell<'_>) -> usize {
        let mut bytes = size_of::<u8>() + size_of::<u64>();
        let (tag, word) = match cell {
            Cell::Null => (NULL, 0),
            Cell::Bool(value) => (BOOL, value.into()),
            Cell::Integer(value) => (INTEGER, value.cast_unsigned()),
            Cell::Float(value) => (FLOAT, value.to_bits()),
            Cell::Text(text) => {
                self.texts.push_str(text);
                bytes += text.len();
                (TEXT, text.len() as u64)
            }
        };
        self.tags.push(tag);
        self.words.push(word);
        bytes
    }

    pub fn clear(&mut self) {
        self.tags.clear();
        self.words.clear();
        self.texts.clear();
    }

    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cell<'_>> {
        let mut texts = &self.texts[..];
        self.tags.iter().zip(&self.words).map(move |(&tag, &word)| match tag {
            BOOL => Cell::Bool(word != 0),
            INTEGER => Cell::Integer(word.cast_signed()),
            FLOAT => Cell::Float(f64::from_bits(word)),
            TEXT => {
                let (text, rest) = texts.split_at(word as usize);
                texts = rest;
                Cell::Text(text)
            }
            _ => Cell::Null,
        })
    }
}

/// Columns that are written one after another, and then read back in that order.
pub struct Spool(BufWriter<File>);

impl Spool {
    pub fn new() -> io::Result<Spool> {
        Ok(Spool(BufWriter::new(tempfile::tempfile().map_err(failed)?)))
    }

    /// Moves a column's cells to the file.
    pub fn take(&mut self, cells: &mut Cells) -> io::Result<()> {
        let lengths = [cells.tags.len(), cells.texts.len()];
        let words = bytemuck::cast_slice(&cells.words);
        for part in [bytemuck::cast_slice(&lengths), &cells.tags[..], words, cells.texts.as_bytes()]
        {
            self.0.write_all(part).map_err(failed)?;
        }
        cells.clear();
        Ok(())
    }

    /// Starts to read the columns again, from the first.
    pub fn replay(mut self) -> io::Result<Replay> {
        self.0.rewind().map_err(failed)?;
        Ok(Replay(BufReader::new(self.0.into_parts().0)))
    }
}

fn failed(error: io::Error) -> io::Error {
    io::Error::other(format!("cannot write a temporary file (TMPDIR says where): {error}"))
}

pub struct Replay(BufReader<File>);

impl Replay {
    /// Replaces some cells with those of the next column.
    pub fn read_into(&mut self, cells: &mut Cells) -> io::Result<()> {
        let mut lengths = [0usize; 2];
        self.0.read_exact(bytemuck::cast_slice_mut(&mut lengths))?;
        let [rows, text_bytes] = lengths;
        cells.tags.resize(rows, 0);
        self.0.read_exact(&mut cells.tags)?;
        cells.words.resize(rows, 0);
        self.0.read_exact(bytemuck::cast_slice_mut(&mut cells.words))?;
        cells.texts.clear();
        self.0.by_ref().take(text_bytes as u64).read_to_string(&mut cells.texts)?;
        Ok(())
    }
}
