//! Many points or boxes, laid out axis by axis for the vector kernels.

use std::ops::Range;

use crate::rect::{Point, Rect, greater, lesser, point_of};

/// How many entries a kernel takes at a step.
pub const LANES: usize = 8;

/// A borrowed run of boxes, or of points (boxes whose corners coincide), axis by axis.
///
/// Coordinate `axis` of entry `i` is at `axis * stride + i`. Kernels read whole steps of
/// [`LANES`] and discard the excess, so the numbers must go on that far after the last axis.
#[derive(Clone, Copy, Debug)]
pub struct Boxes<'a> {
    numbers: &'a [f64],
    /// Where the upper corners start; 0 for points.
    upper: usize,
    stride: usize,
    dimensions: usize,
    len: usize,
}

impl<'a> Boxes<'a> {
    /// Points: one column for each axis.
    #[inline]
    pub fn points(numbers: &'a [f64], dimensions: usize, stride: usize, len: usize) -> Self {
        Boxes { numbers, upper: 0, stride, dimensions, len }.padded()
    }

    /// Boxes: the columns of the lower corners, then those of the upper corners.
    #[inline]
    pub fn corners(numbers: &'a [f64], dimensions: usize, stride: usize, len: usize) -> Self {
        Boxes { numbers, upper: dimensions * stride, stride, dimensions, len }.padded()
    }

    #[inline]
    fn padded(self) -> Self {
        // The kernels' unchecked loads rest on this.
        assert!(self.len <= self.stride && self.stride <= u32::MAX as usize);
        assert!((1..=crate::MAX_DIMENSIONS).contains(&self.dimensions));
        let last_column = self.upper + (self.dimensions - 1) * self.stride;
        assert!(last_column + self.len.next_multiple_of(LANES) <= self.numbers.len());
        self
    }

    /// Some of the entries.
    #[inline]
    pub fn part(&self, entries: Range<usize>) -> Self {
        assert!(entries.end <= self.len);
        Boxes { numbers: &self.numbers[entries.start..], len: entries.len(), ..*self }.padded()
    }

    /// The number of entries.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no entries.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of axes.
    #[inline]
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    #[inline]
    pub(crate) fn are_points(&self) -> bool {
        self.upper == 0
    }

    /// The lower ends on one axis.
    #[inline]
    pub fn lows(&self, axis: usize) -> &'a [f64] {
        &self.numbers[axis * self.stride..][..self.len]
    }

    /// The upper ends on one axis.
    #[inline]
    pub fn highs(&self, axis: usize) -> &'a [f64] {
        &self.numbers[self.upper + axis * self.stride..][..self.len]
    }

    /// The numbers, the stride, and where the upper corners start.
    #[inline(always)]
    pub(crate) fn layout(&self) -> (&'a [f64], usize, usize) {
        (self.numbers, self.stride, self.upper)
    }

    /// The coordinates of point `i`, or of the lower corner of box `i`.
    #[inline]
    pub fn coordinates(&self, i: usize) -> impl ExactSizeIterator<Item = f64> + use<'a> {
        self.across(i)
    }

    #[inline]
    fn across(&self, first: usize) -> impl ExactSizeIterator<Item = f64> + use<'a> {
        let Boxes { numbers, stride, .. } = *self;
        (0..self.dimensions).map(move |axis| numbers[first + axis * stride])
    }

    /// Point `i`.
    #[inline]
    pub fn point(&self, i: usize) -> Point {
        point_of(self.across(i))
    }

    /// Copies point `i` into `out`.
    #[inline]
    pub fn copy_point(&self, i: usize, out: &mut [f64]) {
        for (to, x) in out.iter_mut().zip(self.across(i)) {
            *to = x;
        }
    }

    /// Box `i`.
    #[inline]
    pub fn rect(&self, i: usize) -> Rect {
        Rect { min: point_of(self.across(i)), max: point_of(self.across(self.upper + i)) }
    }

    /// The lower and upper end of box `i` on each axis.
    #[inline]
    pub fn sides(&self, i: usize) -> impl Iterator<Item = (f64, f64)> + use<'a> {
        self.across(i).zip(self.across(self.upper + i))
    }

    /// The smallest box around all entries.
    pub fn bounds(&self) -> Rect {
        let lowest = |axis| extreme(self.lows(axis), f64::INFINITY, lesser);
        let highest = |axis| extreme(self.highs(axis), f64::NEG_INFINITY, greater);
        let axes = 0..self.dimensions;
        Rect { min: point_of(axes.clone().map(lowest)), max: point_of(axes.map(highest)) }
    }
}

/// A fold in four independent chains, which the processor runs side by side.
#[inline(always)]
fn extreme(numbers: &[f64], start: f64, pick: impl Fn(f64, f64) -> f64) -> f64 {
    let (fours, rest) = numbers.as_chunks::<4>();
    let [a, b, c, d] =
        fours.iter().fold([start; 4], |best, next| std::array::from_fn(|i| pick(best[i], next[i])));
    rest.iter().copied().fold(pick(pick(a, b), pick(c, d)), &pick)
}

/// Growable columns of equal length.
#[derive(Clone, Debug)]
struct Columns {
    storage: Vec<f64>,
    /// Where the first column starts: on a cache line, so that no step of a kernel spans two.
    start: usize,
    columns: usize,
    stride: usize,
    len: usize,
}

impl Columns {
    fn with_capacity(columns: usize, capacity: usize) -> Columns {
        let stride = capacity.max(1).next_multiple_of(LANES);
        let storage = vec![0.0; columns * stride + 2 * LANES];
        let start = (storage.as_ptr().addr() / size_of::<f64>()).wrapping_neg() % LANES;
        Columns { storage, start, columns, stride, len: 0 }
    }

    #[inline]
    fn numbers(&self) -> &[f64] {
        &self.storage[self.start..]
    }

    #[inline]
    fn offset(&self, column: usize, row: usize) -> usize {
        self.start + column * self.stride + row
    }

    #[inline]
    fn reserve(&mut self, more: usize) {
        if self.len + more > self.stride {
            self.grow(2 * (self.len + more));
        }
    }

    #[cold]
    fn grow(&mut self, capacity: usize) {
        let old = std::mem::replace(self, Columns::with_capacity(self.columns, capacity));
        self.append(old.len, |column| &old.storage[old.offset(column, 0)..][..old.len]);
    }

    #[inline]
    fn push(&mut self, row: impl Iterator<Item = f64>) {
        self.reserve(1);
        for (column, x) in row.enumerate() {
            let offset = self.offset(column, self.len);
            self.storage[offset] = x;
        }
        self.len += 1;
    }

    #[inline]
    fn append<'a>(&mut self, rows: usize, source: impl Fn(usize) -> &'a [f64]) {
        self.reserve(rows);
        for column in 0..self.columns {
            let offset = self.offset(column, self.len);
            self.storage[offset..][..rows].copy_from_slice(source(column));
        }
        self.len += rows;
    }

    #[inline]
    fn swap_remove(&mut self, i: usize) {
        self.len -= 1;
        for column in 0..self.columns {
            let to = self.offset(column, i);
            let from = self.offset(column, self.len);
            self.storage[to] = self.storage[from];
        }
    }
}

/// A growable list of points that kernels can run on.
#[derive(Clone, Debug)]
pub struct PointList(Columns);

impl PointList {
    /// An empty list with room for `capacity` points.
    pub fn with_capacity(dimensions: usize, capacity: usize) -> Self {
        PointList(Columns::with_capacity(dimensions, capacity))
    }

    /// The points, given one after another.
    pub fn of(points: &[f64], dimensions: usize) -> Self {
        let mut list = PointList::with_capacity(dimensions, points.len() / dimensions);
        for point in points.chunks_exact(dimensions) {
            list.push(point.iter().copied());
        }
        list
    }

    /// Adds one point.
    #[inline]
    pub fn push(&mut self, point: impl IntoIterator<Item = f64>) {
        self.0.push(point.into_iter());
    }

    /// Adds many points.
    #[inline]
    pub fn append(&mut self, points: Boxes<'_>) {
        self.0.append(points.len(), |axis| points.lows(axis));
    }

    /// Removes all points.
    pub fn clear(&mut self) {
        self.0.len = 0;
    }

    /// The points.
    #[inline]
    pub fn view(&self) -> Boxes<'_> {
        Boxes::points(self.0.numbers(), self.0.columns, self.0.stride, self.0.len)
    }
}

/// A growable list of boxes that kernels can run on.
#[derive(Clone, Debug)]
pub struct BoxList(Columns);

impl BoxList {
    /// An empty list with room for `capacity` boxes.
    pub fn with_capacity(dimensions: usize, capacity: usize) -> Self {
        BoxList(Columns::with_capacity(2 * dimensions, capacity))
    }

    /// Adds one box.
    #[inline]
    pub fn push(&mut self, rect: &Rect) {
        self.0.push(rect.min.iter().chain(&rect.max).copied());
    }

    /// Adds many boxes.
    #[inline]
    pub fn append(&mut self, boxes: Boxes<'_>) {
        self.0.append(boxes.len(), |column| match column.checked_sub(boxes.dimensions()) {
            None => boxes.lows(column),
            Some(axis) => boxes.highs(axis),
        });
    }

    /// Makes box `i` fail every test, by a NaN in each corner. The others keep their indices.
    #[inline]
    pub fn tombstone(&mut self, i: usize) {
        for offset in [0, self.0.columns / 2].map(|column| self.0.offset(column, i)) {
            self.0.storage[offset] = f64::NAN;
        }
    }

    /// Removes all boxes.
    pub fn clear(&mut self) {
        self.0.len = 0;
    }

    /// Removes box `i` and gives its index to the last one.
    #[inline]
    pub fn swap_remove(&mut self, i: usize) {
        self.0.swap_remove(i);
    }

    /// The boxes.
    #[inline]
    pub fn view(&self) -> Boxes<'_> {
        Boxes::corners(self.0.numbers(), self.0.columns / 2, self.0.stride, self.0.len)
    }
}
