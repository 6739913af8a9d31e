//! Rows in a scratch file, for when they do not fit in memory. They are partitioned in place.

use std::ops::Range;
use std::path::Path;

use inverq_storage::ScratchFile;

use super::rows::{Part, Rows};
use crate::error::Result;

/// Pivots are picked from this many rows, if memory allows.
const SAMPLE_ROWS: usize = 16_384;
const CHUNK_BYTES: usize = 1 << 19;

/// A row's place along an axis. The key makes it unique, so that ties can be cut too.
type Place = (f64, u64);

fn place(row: &[u64], axis: usize) -> Place {
    // Adding zero makes −0 and 0 one number for the sort too.
    (f64::from_bits(row[1 + axis]) + 0.0, row[0])
}

pub(super) struct Spill {
    file: ScratchFile,
    /// The words in a row.
    width: usize,
    len: u64,
}

impl Spill {
    pub(super) fn new(folder: &Path, width: usize) -> Result<Spill> {
        Ok(Spill { file: ScratchFile::new(folder)?, width, len: 0 })
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    pub(super) fn append(&mut self, words: &[u64]) -> Result<()> {
        self.write(self.len, words)?;
        self.len += (words.len() / self.width) as u64;
        Ok(())
    }

    fn offset(&self, row: u64) -> u64 {
        row * (self.width * size_of::<u64>()) as u64
    }

    /// This goes in chunks, between which the host can interrupt it.
    fn write(&self, row: u64, words: &[u64]) -> Result<()> {
        let offsets = (self.offset(row)..).step_by(CHUNK_BYTES);
        for (chunk, offset) in bytemuck::must_cast_slice(words).chunks(CHUNK_BYTES).zip(offsets) {
            self.file.write_at(chunk, offset)?;
        }
        Ok(())
    }

    fn read(&self, row: u64, words: &mut [u64]) -> Result<()> {
        let offsets = (self.offset(row)..).step_by(CHUNK_BYTES);
        let bytes = bytemuck::must_cast_slice_mut(words);
        for (chunk, offset) in bytes.chunks_mut(CHUNK_BYTES).zip(offsets) {
            self.file.read_at(chunk, offset)?;
        }
        Ok(())
    }

    /// Puts some rows, which fit, into `memory`.
    pub(super) fn load<'a>(&mut self, range: Range<u64>, memory: &'a mut Rows) -> Result<Part<'a>> {
        let part = memory.room_for((range.end - range.start) as usize);
        self.read(range.start, part.words)?;
        Ok(part)
    }

    /// Puts rows from all over a range into `memory`.
    pub(super) fn sample<'a>(
        &mut self,
        range: Range<u64>,
        size: usize,
        memory: &'a mut Rows,
    ) -> Result<Part<'a>> {
        let size = size.min(memory.capacity());
        let (part, stratum) = (memory.room_for(size), (range.end - range.start) / size as u64);
        for (i, row) in (0u64..).zip(part.words.chunks_exact_mut(self.width)) {
            // A fixed step could fall in with a period of the data.
            let jitter = (i.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20) % stratum;
            self.read(range.start + i * (range.end - range.start) / size as u64 + jitter, row)?;
        }
        Ok(part)
    }

    /// Moves the rows of `range` that are lowest on `axis` before row `cut`.
    ///
    /// Two pivots from a sample almost surely have the cut between them, and few rows. So one pass
    /// usually leaves a range that fits in memory.
    pub(super) fn select(
        &mut self,
        mut range: Range<u64>,
        axis: usize,
        cut: u64,
        memory: &mut Rows,
    ) -> Result<()> {
        while range.end - range.start > memory.capacity() as u64 {
            let sample = self.sample(range.clone(), SAMPLE_ROWS, memory)?;
            let mut places: Vec<Place> =
                sample.words.chunks_exact(self.width).map(|row| place(row, axis)).collect();
            places.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let share = (cut - range.start) as f64 / (range.end - range.start) as f64;
            let (expected, margin) =
                ((share * places.len() as f64) as usize, 2 * places.len().isqrt());
            let pivots = [expected.saturating_sub(margin), expected + margin]
                .map(|i| places[i.clamp(1, places.len() - 1)]);
            let ends = self.partition(range.clone(), axis, pivots, memory)?;
            range = ends.iter().fold(range, |range, &end| {
                if end <= cut { end..range.end } else { range.start..end.min(range.end) }
            });
            if cut == range.start {
                return Ok(());
            }
        }
        let mut part = self.load(range.clone(), memory)?;
        part.select(axis, (cut - range.start) as usize);
        self.write(range.start, part.words)
    }

    /// Orders a range as rows below, between and from the pivots, and returns where those parts
    /// meet. If the middle outgrows memory, only its start is known.
    ///
    /// It reads from both ends inwards, and writes into the room that reading has made.
    fn partition(
        &mut self,
        range: Range<u64>,
        axis: usize,
        pivots: [Place; 2],
        memory: &mut Rows,
    ) -> Result<Vec<u64>> {
        let (width, chunk_rows) =
            (self.width, (CHUNK_BYTES / 8 / self.width).min(memory.capacity()) as u64);
        let (mut unread, mut unwritten) = (range.clone(), range);
        let (mut chunk, mut sides) = (Vec::new(), [Vec::new(), Vec::new()]);
        let (middle, mut middle_words, mut overflowed) =
            (memory.room_for(memory.capacity()).words, 0, false);
        while !unread.is_empty() {
            let rows = chunk_rows.min(unread.end - unread.start);
            let from_start = sides[0].len() >= sides[1].len();
            if from_start {
                unread.start += rows
            } else {
                unread.end -= rows
            }
            chunk.resize(rows as usize * width, 0);
            self.read(if from_start { unread.start - rows } else { unread.end }, &mut chunk)?;
            for row in chunk.chunks_exact(width) {
                let (past_first, past_second) =
                    (place(row, axis) >= pivots[0], place(row, axis) >= pivots[1]);
                overflowed |= middle_words == middle.len();
                if (past_first != past_second) & !overflowed {
                    middle[middle_words..][..width].copy_from_slice(row);
                    middle_words += width;
                } else {
                    sides[usize::from(past_first)].extend_from_slice(row);
                }
            }
            let [low, high] = &mut sides;
            let rows = (unread.start - unwritten.start).min((low.len() / width) as u64);
            self.write(unwritten.start, low.drain(..rows as usize * width).as_slice())?;
            unwritten.start += rows;
            let rows = (unwritten.end - unread.end).min((high.len() / width) as u64);
            unwritten.end -= rows;
            self.write(unwritten.end, high.drain(..rows as usize * width).as_slice())?;
        }
        let mut ends = vec![unwritten.start];
        for words in [&sides[0], &middle[..middle_words], &sides[1]] {
            let start = ends[ends.len() - 1];
            self.write(start, words)?;
            ends.push(start + (words.len() / width) as u64);
        }
        Ok(ends[1..if overflowed { 2 } else { 3 }].to_vec())
    }
}
