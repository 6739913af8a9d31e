//! Where the parts of a node lie in its page. No other module computes an offset into a node.
//!
//! After its header, a page is an array of 64-bit words. A node is stored column after column, so
//! that a vector kernel loads one coordinate of several entries at once. Each column has room for
//! as many entries as the node can hold. In two dimensions, the columns are these:
//!
//! ```text
//! leaf:        x      y      key
//! inner node:  low x  low y  high x  high y  count  page
//! ```
//!
//! The coordinates come first, in the order that [`Boxes`](inverq_geometry::Boxes) expects. The
//! pages come last, because they are the only column whose items are smaller than a word.

use std::ops::Range;

use inverq_geometry::LANES;
use inverq_storage::{HEADER_BYTES, PageId, PageSize};

use super::aggregate::Aggregate;
use crate::key::Key;

/// Every node but the root is at least this full. It is the share that did best in the R*-tree's
/// paper.
const MIN_FILL_PERCENT: usize = 40;

/// The shape of the nodes of one tree, which follows from its dimensions and its page size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    dimensions: u16,
    leaf_capacity: u16,
    inner_capacity: u16,
}

impl Layout {
    /// Returns the layout for a page size, if an inner node gets at least [`LANES`] entries. That
    /// also lets a kernel's last step run past a column without leaving the page.
    pub(crate) fn new(dimensions: usize, page_size: PageSize) -> Option<Layout> {
        let point_bytes = dimensions * size_of::<f64>();
        let leaf_entry_bytes = point_bytes + size_of::<Key>();
        let inner_entry_bytes =
            2 * point_bytes + Aggregate::WORDS * size_of::<u64>() + size_of::<PageId>();
        let layout = Layout {
            dimensions: dimensions as u16,
            leaf_capacity: (page_size.body_bytes() / leaf_entry_bytes) as u16,
            inner_capacity: (page_size.body_bytes() / inner_entry_bytes) as u16,
        };
        (usize::from(layout.inner_capacity) >= LANES).then_some(layout)
    }

    #[inline]
    pub(crate) fn dimensions(self) -> usize {
        self.dimensions.into()
    }

    /// The most entries in a node on `level`. Leaves are on level 0.
    #[inline]
    pub(crate) fn capacity(self, level: u8) -> usize {
        if level == 0 { self.leaf_capacity.into() } else { self.inner_capacity.into() }
    }

    /// The fewest entries in a node on `level`, unless it is the root.
    pub(crate) fn min_len(self, level: u8) -> usize {
        self.capacity(level) * MIN_FILL_PERCENT / 100
    }

    /// The columns of a node on `level`.
    #[inline(always)]
    pub(super) fn columns(self, level: u8) -> Columns {
        Columns { dimensions: self.dimensions(), stride: self.capacity(level) }
    }
}

/// Where each column of a node starts, as an index into the page's [`words`].
#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub(super) dimensions: usize,
    /// The number of words from one column to the next, which is the node's capacity.
    pub(super) stride: usize,
}

impl Columns {
    /// The column of a leaf's coordinates on `axis`, or of an inner node's lower bounds on it.
    #[inline(always)]
    pub(super) fn lows(self, axis: usize) -> usize {
        axis * self.stride
    }

    /// The column of an inner node's upper bounds on `axis`.
    #[inline(always)]
    pub(super) fn highs(self, axis: usize) -> usize {
        (self.dimensions + axis) * self.stride
    }

    /// The column of a leaf's keys.
    #[inline(always)]
    pub(super) fn keys(self) -> usize {
        self.dimensions * self.stride
    }

    /// The column of an inner node's counts, which is the first column of its aggregates.
    #[inline(always)]
    pub(super) fn counts(self) -> usize {
        2 * self.dimensions * self.stride
    }

    /// The column of the pages of an inner node's children. It has two pages in each word.
    #[inline(always)]
    pub(super) fn pages(self) -> usize {
        (2 * self.dimensions + Aggregate::WORDS) * self.stride
    }

    /// The bytes of the page that the column of words starting at `column` takes.
    pub(super) fn bytes_of(self, column: usize) -> Range<usize> {
        let start = HEADER_BYTES + column * size_of::<u64>();
        start..start + self.stride * size_of::<u64>()
    }
}

/// The words of a page that follow its header.
#[inline(always)]
pub(super) fn words(page: &[u8]) -> &[u64] {
    bytemuck::cast_slice(&page[HEADER_BYTES..])
}

/// The words of a page that follow its header, for changing them.
#[inline(always)]
pub(super) fn words_mut(page: &mut [u8]) -> &mut [u64] {
    bytemuck::cast_slice_mut(&mut page[HEADER_BYTES..])
}
