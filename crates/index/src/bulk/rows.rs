//! The objects that the tree is packed from, while they are in memory.
//!
//! Each object is a *row* of 64-bit words: its key, the bits of each coordinate, and padding.
//! Packing spends most of its time moving rows to one side of a median or the other, so the code
//! for that is compiled for each of a few widths of row.

use std::cmp::Ordering;

use inverq_geometry::Rect;
use inverq_storage::memory;

use crate::error::Result;
use crate::key::Key;

/// Writes the functions that need the width of a row at compile time. Rows are padded to the next
/// of these widths, so that they move as arrays.
macro_rules! for_widths {
    ($($width:literal),*) => {
        const WIDTHS: &[usize] = &[$($width),*];

        impl RowSlice<'_> {
            /// Moves the `rank` rows that are lowest on `axis` to the front.
            pub(super) fn select(&mut self, axis: usize, rank: usize) {
                match self.width {
                    $($width => select::<$width>(self.words, axis, rank),)*
                    _ => unreachable!("rows have one of the listed widths"),
                }
            }

            /// The box around every `step`th row.
            pub(super) fn bounds(&self, dimensions: usize, step: usize) -> Rect {
                match self.width {
                    $($width => bounds::<$width>(self.words, dimensions, step),)*
                    _ => unreachable!("rows have one of the listed widths"),
                }
            }
        }
    };
}
// Up to five dimensions, rows have no padding. Beyond that, it is under a third of a row. The last
// width holds a key and the most dimensions that an index can have.
for_widths!(2, 3, 4, 5, 6, 9, 13, 17, 25, 33, 49, 65);

/// Below this many rows, a sample says too little to be worth taking.
const MIN_SAMPLED: usize = 192;

/// Moves the `rank` rows that are lowest on `axis` to the front.
///
/// As Floyd and Rivest do, it takes pivots from a sample, just past the rank. Two or three passes
/// over ever fewer rows then leave few enough for the general method.
fn select<const WIDTH: usize>(words: &mut [u64], axis: usize, mut rank: usize) {
    // The `min` changes nothing, but lets the compiler drop the bounds checks.
    let column = (1 + axis).min(WIDTH - 1);
    let x = |row: &[u64; WIDTH]| f64::from_bits(row[column]);
    let (mut rows, _) = words.as_chunks_mut::<WIDTH>();
    let mut sample = Vec::new();
    while rows.len() >= MIN_SAMPLED {
        let len = rows.len();
        sample.clear();
        sample.extend(rows.iter().step_by(len.isqrt()).map(x));
        let expected = rank * sample.len() / len;
        let margin = sample.len().isqrt() / 2;
        // Erring towards the middle makes it likely that the rank falls in the smaller part.
        let pivot_rank =
            if rank < len / 2 { expected + margin } else { expected.saturating_sub(margin) };
        let pivot = *sample.select_nth_unstable_by(pivot_rank, f64::total_cmp).1;
        let mut below = 0;
        // Swapping in either case avoids a branch that the processor could not predict.
        for i in 0..len {
            let is_below = x(&rows[i]) < pivot;
            rows.swap(i, below);
            below += usize::from(is_below);
        }
        if rank < below {
            rows = &mut rows[..below];
        } else {
            rows = &mut rows[below..];
            rank -= below;
        }
        // A pass that removed under an eighth of the rows met ties or a misleading sample. The
        // general method is safe from both.
        if rows.len() > len - len / 8 {
            break;
        }
    }
    rows.select_nth_unstable_by(rank, |a, b| x(a).partial_cmp(&x(b)).unwrap_or(Ordering::Equal));
}

/// The box around every `step`th row.
fn bounds<const WIDTH: usize>(words: &[u64], dimensions: usize, step: usize) -> Rect {
    let mut min = [f64::INFINITY; WIDTH];
    let mut max = [f64::NEG_INFINITY; WIDTH];
    for row in words.as_chunks::<WIDTH>().0.iter().step_by(step) {
        for column in 1..WIDTH {
            let x = f64::from_bits(row[column]);
            min[column] = if x < min[column] { x } else { min[column] };
            max[column] = if x > max[column] { x } else { max[column] };
        }
    }
    Rect::new(&min[1..=dimensions], &max[1..=dimensions])
}

/// The rows that are in memory.
pub(super) struct Rows {
    words: Vec<u64>,
    width: usize,
    capacity: usize,
}

impl Rows {
    /// However little memory is allowed, there is room for the largest leaf.
    const MIN_CAPACITY: usize = 4096;

    pub(super) fn new(dimensions: usize, memory: usize) -> Rows {
        let width = WIDTHS.iter().copied().find(|&width| width > dimensions);
        let width = width.expect("the widest row has room for all dimensions");
        Rows {
            words: Vec::new(),
            width,
            capacity: (memory / size_of::<u64>() / width).max(Rows::MIN_CAPACITY),
        }
    }

    /// How many rows memory may hold.
    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    /// Makes room for one more row, unless memory holds as many as it may. If the system has less
    /// to give than was allowed, the rows so far become the capacity.
    #[inline]
    pub(super) fn make_room(&mut self) -> Result<bool> {
        let limit = self.capacity * self.width;
        if self.words.len() >= limit {
            return Ok(false);
        }
        match memory::reserve_within(&mut self.words, self.width, limit) {
            Err(_) if self.words.len() / self.width >= Rows::MIN_CAPACITY => {
                self.capacity = self.words.len() / self.width;
                Ok(false)
            }
            reserved => Ok(reserved.map(|()| true)?),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, key: Key, point: &[f64]) {
        let end = self.words.len() + self.width;
        self.words.push(key.0);
        self.words.extend(point.iter().map(|x| x.to_bits()));
        self.words.resize(end, 0);
    }

    pub(super) fn all(&mut self) -> RowSlice<'_> {
        RowSlice { words: &mut self.words, width: self.width }
    }

    /// The number of words in a row.
    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// Removes all rows, and keeps their memory.
    pub(super) fn clear(&mut self) {
        self.words.clear();
    }

    /// Returns that many rows, for the caller to overwrite.
    pub(super) fn room_for(&mut self, rows: usize) -> RowSlice<'_> {
        self.words.resize(self.words.len().max(rows * self.width), 0);
        RowSlice { words: &mut self.words[..rows * self.width], width: self.width }
    }
}

/// Consecutive rows.
pub(super) struct RowSlice<'a> {
    pub(super) words: &'a mut [u64],
    width: usize,
}

impl RowSlice<'_> {
    pub(super) fn len(&self) -> usize {
        self.words.len() / self.width
    }

    pub(super) fn split_at(self, rank: usize) -> (Self, Self) {
        let (front, back) = self.words.split_at_mut(rank * self.width);
        (RowSlice { words: front, width: self.width }, RowSlice { words: back, width: self.width })
    }

    /// The key and the coordinates of each row.
    pub(super) fn objects(
        &self,
        dimensions: usize,
    ) -> impl ExactSizeIterator<Item = (Key, impl Iterator<Item = f64>)> {
        let rows = self.words.chunks_exact(self.width);
        rows.map(move |row| (Key(row[0]), row[1..=dimensions].iter().copied().map(f64::from_bits)))
    }
}
