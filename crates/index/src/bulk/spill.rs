//! Rows in a scratch file, for when they do not fit in memory.
//!
//! Packing needs one operation on them: to move the rows that are lowest on an axis to the front of
//! a range. [`Spill::select`] does that within the file, as a quickselect whose passes read and
//! write in large chunks. Once the range around the cut fits in memory, it is finished there.

use std::ops::Range;
use std::path::Path;

use inverq_storage::ScratchFile;

use crate::error::Result;
use crate::rows::{RowSlice, Rows};

/// Pivots are picked from this many rows, if memory allows. About 3 % of a range then lie between
/// them.
const SAMPLE_ROWS: usize = 16_384;
/// How much is read or written at a time: enough to make the cost of the call negligible.
const CHUNK_BYTES: usize = 1 << 19;

/// 2⁶⁴ divided by the golden ratio. Its multiples are spread evenly, and have no short period.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// What rows are ordered by along an axis: the coordinate, and then the object's key. The key makes
/// the order total, so that rows with equal coordinates can be cut too.
type SortKey = (f64, u64);

fn sort_key(row: &[u64], axis: usize) -> SortKey {
    // Adding zero makes −0 and 0 one number for the sort too.
    (f64::from_bits(row[1 + axis]) + 0.0, row[0])
}

/// Moves all rows from memory to the end of `spill`, which is made in `folder` if there is none.
pub(super) fn move_rows(rows: &mut Rows, spill: &mut Option<Spill>, folder: &Path) -> Result<()> {
    let spill = match spill {
        Some(spill) => spill,
        None => spill.insert(Spill::new(folder, rows.width())?),
    };
    spill.append(rows.all().words)?;
    rows.clear();
    Ok(())
}

/// Rows in a scratch file. They are addressed by their number.
pub(super) struct Spill {
    file: ScratchFile,
    /// The words in a row.
    width: usize,
    len: u64,
}

impl Spill {
    fn new(folder: &Path, width: usize) -> Result<Spill> {
        Ok(Spill { file: ScratchFile::new(folder)?, width, len: 0 })
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    fn append(&mut self, words: &[u64]) -> Result<()> {
        self.write(self.len, words)?;
        self.len += (words.len() / self.width) as u64;
        Ok(())
    }

    fn offset(&self, row: u64) -> u64 {
        row * (self.width * size_of::<u64>()) as u64
    }

    /// Writes rows from `row` on. It goes in chunks, between which the host can interrupt it.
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
    pub(super) fn load<'a>(
        &mut self,
        range: Range<u64>,
        memory: &'a mut Rows,
    ) -> Result<RowSlice<'a>> {
        let part = memory.room_for((range.end - range.start) as usize);
        self.read(range.start, part.words)?;
        Ok(part)
    }

    /// Puts up to `size` rows into `memory`, one from each of as many equal parts of a range.
    pub(super) fn sample<'a>(
        &mut self,
        range: Range<u64>,
        size: usize,
        memory: &'a mut Rows,
    ) -> Result<RowSlice<'a>> {
        let size = size.min(memory.capacity());
        let part = memory.room_for(size);
        let stratum = (range.end - range.start) / size as u64;
        for (i, row) in (0u64..).zip(part.words.chunks_exact_mut(self.width)) {
            // A fixed step could fall in with a period of the data.
            let jitter = (i.wrapping_mul(GOLDEN_RATIO) >> 20) % stratum;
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
            let mut keys: Vec<SortKey> =
                sample.words.chunks_exact(self.width).map(|row| sort_key(row, axis)).collect();
            keys.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let share = (cut - range.start) as f64 / (range.end - range.start) as f64;
            let expected = (share * keys.len() as f64) as usize;
            // The cut's rank in a sample of n has a standard deviation of at most √n / 2.
            let margin = 2 * keys.len().isqrt();
            let pivots = [expected.saturating_sub(margin), expected + margin]
                .map(|i| keys[i.clamp(1, keys.len() - 1)]);
            // Go on with the part that the cut lies in.
            for boundary in self.partition(range.clone(), axis, pivots, memory)? {
                if boundary <= cut {
                    range.start = boundary;
                } else {
                    range.end = range.end.min(boundary);
                }
            }
            if cut == range.start {
                return Ok(());
            }
        }
        let mut part = self.load(range.clone(), memory)?;
        part.select(axis, (cut - range.start) as usize);
        self.write(range.start, part.words)
    }

    /// Divides a range into the rows below the first pivot, those between the pivots, and the rest.
    /// Returns the two boundaries between those parts. If the middle part outgrows `memory`, it is
    /// mixed with the last, and only the first boundary is returned.
    ///
    /// It reads from both ends inwards, and writes into the room that reading has made, so no row
    /// is overwritten before it was read.
    fn partition(
        &mut self,
        range: Range<u64>,
        axis: usize,
        pivots: [SortKey; 2],
        memory: &mut Rows,
    ) -> Result<Vec<u64>> {
        let width = self.width;
        let chunk_rows = (CHUNK_BYTES / size_of::<u64>() / width).min(memory.capacity()) as u64;
        let mut unread = range.clone();
        let mut unwritten = range;
        let mut chunk = Vec::new();
        // The rows that wait for room at the low end of the range, and at the high end.
        let mut sides = [Vec::new(), Vec::new()];
        let middle = memory.room_for(memory.capacity()).words;
        let mut middle_words = 0;
        let mut overflowed = false;
        while !unread.is_empty() {
            // Read at the end for which more rows are waiting.
            let rows = chunk_rows.min(unread.end - unread.start);
            let first_row = if sides[0].len() >= sides[1].len() {
                unread.start += rows;
                unread.start - rows
            } else {
                unread.end -= rows;
                unread.end
            };
            chunk.resize(rows as usize * width, 0);
            self.read(first_row, &mut chunk)?;

            for row in chunk.chunks_exact(width) {
                let key = sort_key(row, axis);
                let past_first = key >= pivots[0];
                let past_second = key >= pivots[1];
                overflowed |= middle_words == middle.len();
                if (past_first != past_second) & !overflowed {
                    middle[middle_words..][..width].copy_from_slice(row);
                    middle_words += width;
                } else {
                    sides[usize::from(past_first)].extend_from_slice(row);
                }
            }

            // Write as many of the waiting rows as each end has room for.
            let [low, high] = &mut sides;
            let low_rows = (unread.start - unwritten.start).min((low.len() / width) as u64);
            self.write(unwritten.start, low.drain(..low_rows as usize * width).as_slice())?;
            unwritten.start += low_rows;
            let high_rows = (unwritten.end - unread.end).min((high.len() / width) as u64);
            unwritten.end -= high_rows;
            self.write(unwritten.end, high.drain(..high_rows as usize * width).as_slice())?;
        }

        // The rows that are still in memory fill the gap exactly.
        let [low, high] = &sides;
        let middle_start = unwritten.start + (low.len() / width) as u64;
        let high_start = middle_start + (middle_words / width) as u64;
        debug_assert_eq!(high_start + (high.len() / width) as u64, unwritten.end);
        self.write(unwritten.start, low)?;
        self.write(middle_start, &middle[..middle_words])?;
        self.write(high_start, high)?;
        Ok(if overflowed { vec![middle_start] } else { vec![middle_start, high_start] })
    }
}
