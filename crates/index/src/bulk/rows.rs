//! The objects that the tree is packed from: rows of a key and the bits of each coordinate.

use std::cmp::Ordering;
use std::path::Path;

use inverq_geometry::Rect;
use inverq_storage::memory;

use super::spill::Spill;
use crate::error::Result;
use crate::key::Key;

/// Writes the functions that need the width of a row at compile time. Rows are padded to the next
/// of these widths, so that they move as arrays.
macro_rules! for_widths {
    ($($width:literal),*) => {
        const WIDTHS: &[usize] = &[$($width),*];

        impl Part<'_> {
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
for_widths!(2, 3, 4, 5, 6, 9, 13, 17, 25, 33, 49, 65);

/// Below this many rows, a sample says too little to be worth taking.
const MIN_SAMPLED: usize = 192;

/// As Floyd and Rivest do, takes pivots from a sample, just past the rank: two or three passes
/// over ever fewer rows leave few enough for the general method.
fn select<const WIDTH: usize>(words: &mut [u64], axis: usize, mut rank: usize) {
    let column = (1 + axis).min(WIDTH - 1);
    let x = |row: &[u64; WIDTH]| f64::from_bits(row[column]);
    let (mut rows, _) = words.as_chunks_mut::<WIDTH>();
    let mut sample = Vec::new();
    while rows.len() >= MIN_SAMPLED {
        let len = rows.len();
        sample.clear();
        sample.extend(rows.iter().step_by(len.isqrt()).map(x));
        let (expected, margin) = (rank * sample.len() / len, sample.len().isqrt() / 2);
        let place =
            if rank < len / 2 { expected + margin } else { expected.saturating_sub(margin) };
        let pivot = *sample.select_nth_unstable_by(place, f64::total_cmp).1;
        let mut below = 0;
        for i in 0..len {
            let is_below = x(&rows[i]) < pivot;
            rows.swap(i, below);
            below += usize::from(is_below);
        }
        (rows, rank) = if rank < below {
            (&mut rows[..below], rank)
        } else {
            (&mut rows[below..], rank - below)
        };
        // Ties, or a misleading sample.
        if rows.len() > len - len / 8 {
            break;
        }
    }
    rows.select_nth_unstable_by(rank, |a, b| x(a).partial_cmp(&x(b)).unwrap_or(Ordering::Equal));
}

fn bounds<const WIDTH: usize>(words: &[u64], dimensions: usize, step: usize) -> Rect {
    let (mut min, mut max) = ([f64::INFINITY; WIDTH], [f64::NEG_INFINITY; WIDTH]);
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

    pub(super) fn all(&mut self) -> Part<'_> {
        Part { words: &mut self.words, width: self.width }
    }

    /// Moves the rows to the end of a scratch file, which is made in `folder` if there is none.
    pub(super) fn move_to(&mut self, spill: &mut Option<Spill>, folder: &Path) -> Result<()> {
        let spill = match spill {
            Some(spill) => spill,
            none => none.insert(Spill::new(folder, self.width)?),
        };
        spill.append(&self.words).map(|()| self.words.clear())
    }

    /// That many rows, to be overwritten.
    pub(super) fn room_for(&mut self, rows: usize) -> Part<'_> {
        self.words.resize(self.words.len().max(rows * self.width), 0);
        Part { words: &mut self.words[..rows * self.width], width: self.width }
    }
}

/// Consecutive rows.
pub(super) struct Part<'a> {
    pub(super) words: &'a mut [u64],
    width: usize,
}

impl Part<'_> {
    pub(super) fn len(&self) -> usize {
        self.words.len() / self.width
    }

    pub(super) fn split_at(self, rank: usize) -> (Self, Self) {
        let (front, back) = self.words.split_at_mut(rank * self.width);
        (Part { words: front, width: self.width }, Part { words: back, width: self.width })
    }

    pub(super) fn objects(
        &self,
        dimensions: usize,
    ) -> impl ExactSizeIterator<Item = (Key, impl Iterator<Item = f64>)> {
        let rows = self.words.chunks_exact(self.width);
        rows.map(move |row| (Key(row[0]), row[1..=dimensions].iter().copied().map(f64::from_bits)))
    }
}
