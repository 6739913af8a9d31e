//! Points in memory that are being divided at medians, to pack a tree or to put probes in order.
//!
//! Each is a *row* of 64-bit words: its key, the bits of each coordinate and of any own radius, and
//! padding. Most of the time goes into moving rows to one side of a median or the other, so the code
//! for that is compiled for each of a few widths of row.

use std::cmp::Ordering;

use inverq_geometry::{Metric, Rect};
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
            pub(crate) fn select(&mut self, axis: usize, rank: usize) {
                match self.width {
                    $($width => select::<$width>(self.words, axis, rank),)*
                    _ => unreachable!("rows have one of the listed widths"),
                }
            }

            /// The box around every `step`th row.
            fn bounds(&self, dimensions: usize, step: usize) -> Rect {
                match self.width {
                    $($width => bounds::<$width>(self.words, dimensions, step),)*
                    _ => unreachable!("rows have one of the listed widths"),
                }
            }
        }
    };
}
// Up to five dimensions, rows have no padding. Beyond that, it is under a third of a row. The last
// width holds a key, an own radius and the most dimensions that an index can have.
for_widths!(2, 3, 4, 5, 6, 9, 13, 17, 25, 33, 49, 66);

/// The longest side of many rows is judged from about this many. A sample can only mistake sides
/// that are about equally long, and then either will do.
pub(crate) const SAMPLE_ROWS: usize = 256;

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
pub(crate) struct Rows {
    words: Vec<u64>,
    width: usize,
    capacity: usize,
}

impl Rows {
    /// However little memory is allowed, there is room for the largest leaf.
    const MIN_CAPACITY: usize = 4096;

    /// Starts with no rows. Each will have a key and so many `numbers`.
    pub(crate) fn new(numbers: usize, memory: usize) -> Rows {
        let width = WIDTHS.iter().copied().find(|&width| width > numbers);
        let width = width.expect("the widest row has room for all dimensions");
        Rows {
            words: Vec::new(),
            width,
            capacity: (memory / size_of::<u64>() / width).max(Rows::MIN_CAPACITY),
        }
    }

    /// Starts with no rows, and with room for `count` of them.
    pub(crate) fn with_room_for(numbers: usize, count: usize) -> Result<Rows> {
        let mut rows = Rows::new(numbers, usize::MAX);
        memory::reserve(&mut rows.words, count * rows.width)?;
        Ok(rows)
    }

    /// How many rows memory may hold.
    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// Makes room for one more row, unless memory holds as many as it may. If the system has less
    /// to give than was allowed, the rows so far become the capacity.
    #[inline]
    pub(crate) fn make_room(&mut self) -> Result<bool> {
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
    pub(crate) fn push(&mut self, key: Key, point: &[f64], own_radius: Option<f64>) {
        let end = self.words.len() + self.width;
        self.words.push(key.0);
        self.words.extend(point.iter().map(|x| x.to_bits()));
        self.words.extend(own_radius.map(f64::to_bits));
        self.words.resize(end, 0);
    }

    pub(crate) fn all(&mut self) -> RowSlice<'_> {
        RowSlice { words: &mut self.words, width: self.width }
    }

    /// The number of words in a row.
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// Removes all rows, and keeps their memory.
    pub(crate) fn clear(&mut self) {
        self.words.clear();
    }

    /// Returns that many rows, for the caller to overwrite.
    pub(crate) fn room_for(&mut self, rows: usize) -> RowSlice<'_> {
        self.words.resize(self.words.len().max(rows * self.width), 0);
        RowSlice { words: &mut self.words[..rows * self.width], width: self.width }
    }
}

/// Consecutive rows.
pub(crate) struct RowSlice<'a> {
    pub(crate) words: &'a mut [u64],
    width: usize,
}

impl RowSlice<'_> {
    pub(crate) fn len(&self) -> usize {
        self.words.len() / self.width
    }

    /// The axis on which the box around the rows is longest, as far as a sample tells.
    pub(crate) fn longest_axis(&self, metric: &Metric) -> usize {
        metric.longest_axis(&self.bounds(metric.dimensions(), self.len().div_ceil(SAMPLE_ROWS)))
    }

    /// Divides the rows across their longest side, so that the first part has `rank` of them.
    pub(crate) fn cut(mut self, metric: &Metric, rank: usize) -> (Self, Self) {
        self.select(self.longest_axis(metric), rank);
        self.split_at(rank)
    }

    fn split_at(self, rank: usize) -> (Self, Self) {
        let (front, back) = self.words.split_at_mut(rank * self.width);
        (RowSlice { words: front, width: self.width }, RowSlice { words: back, width: self.width })
    }

    /// The key of each row, and its first `numbers` numbers.
    pub(crate) fn objects(
        &self,
        numbers: usize,
    ) -> impl ExactSizeIterator<Item = (Key, impl Iterator<Item = f64>)> {
        let rows = self.words.chunks_exact(self.width);
        rows.map(move |row| (Key(row[0]), row[1..=numbers].iter().copied().map(f64::from_bits)))
    }
}
