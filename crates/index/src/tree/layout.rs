//! Where the parts of a node lie in its page. No other module computes an offset into a node.
//!
//! After its header, a page is an array of 64-bit words. A node is stored column after column, so
//! that a vector kernel loads one coordinate of several entries at once. Each column has room for
//! as many entries as the node can hold. In two dimensions, the columns are these:
//!
//! ```text
//! leaf:        x      y      radius…  key
//! inner node:  low x  low y  high x  high y  count  largest radius…  page
//! ```
//!
//! The coordinates come first, in the order that [`Boxes`](inverq_geometry::Boxes) expects. There is
//! a column of radii for each radius that the index stores, and usually there is none. A largest
//! radius takes two bytes and a page takes four, while all other items take a word.

use std::ops::Range;

use inverq_geometry::{CoarseRadius, LANES};
use inverq_storage::{HEADER_BYTES, PageId, PageSize};

use super::aggregate::Aggregate;
use crate::key::Key;
use crate::schema::Schema;

/// Every node but the root is at least this full. It is the share that did best in the R*-tree's
/// paper.
const MIN_FILL_PERCENT: usize = 40;

/// The shape of the nodes of one tree, which follows from its schema and its page size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    dimensions: u16,
    radii: u16,
    leaf_capacity: u16,
    inner_capacity: u16,
}

impl Layout {
    /// Returns the layout for a page size, if every node gets room for at least [`LANES`] entries. That
    /// also lets a kernel's last step run past a column without leaving the page.
    pub(crate) fn new(schema: &Schema, page_size: PageSize) -> Option<Layout> {
        let dimensions = schema.space.metric().dimensions();
        let radii = schema.radii.columns();
        let point_bytes = dimensions * size_of::<f64>();
        let leaf_entry_bytes = point_bytes + radii * size_of::<f64>() + size_of::<Key>();
        let inner_entry_bytes = 2 * point_bytes
            + Aggregate::WORDS * size_of::<u64>()
            + radii * size_of::<CoarseRadius>()
            + size_of::<PageId>();
        let layout = Layout {
            dimensions: dimensions as u16,
            radii: radii as u16,
            leaf_capacity: (page_size.body_bytes() / leaf_entry_bytes) as u16,
            inner_capacity: (page_size.body_bytes() / inner_entry_bytes) as u16,
        };
        (usize::from(layout.inner_capacity.min(layout.leaf_capacity)) >= LANES).then_some(layout)
    }

    #[inline]
    pub(crate) fn dimensions(self) -> usize {
        self.dimensions.into()
    }

    /// The number of radii that each object has.
    #[inline]
    pub(crate) fn radii(self) -> usize {
        self.radii.into()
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
        Columns {
            dimensions: self.dimensions(),
            radii: self.radii.into(),
            stride: self.capacity(level),
        }
    }
}

/// Where each column of a node starts, as an index into the page's [`words`] unless it says otherwise.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub(super) dimensions: usize,
    /// The number of columns of radii.
    pub(super) radii: usize,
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

    /// A column of a leaf's radii.
    #[inline(always)]
    pub(super) fn leaf_radii(self, column: usize) -> usize {
        (self.dimensions + column) * self.stride
    }

    /// The column of a leaf's keys.
    #[inline(always)]
    pub(super) fn keys(self) -> usize {
        (self.dimensions + self.radii) * self.stride
    }

    /// The column of an inner node's counts, which is the first column of its aggregates.
    #[inline(always)]
    pub(super) fn counts(self) -> usize {
        2 * self.dimensions * self.stride
    }

    /// A column of an inner node's largest radii, as an index into the words cut into such radii.
    #[inline(always)]
    pub(super) fn largest_radii(self, column: usize) -> usize {
        const PER_WORD: usize = size_of::<u64>() / size_of::<CoarseRadius>();
        ((2 * self.dimensions + Aggregate::WORDS) * PER_WORD + column) * self.stride
    }

    /// The column of the pages of an inner node's children, as an index into the words cut into
    /// page numbers. Where it needs two bytes of padding, the body has that many left over.
    #[inline(always)]
    pub(super) fn pages(self) -> usize {
        self.largest_radii(self.radii).div_ceil(size_of::<PageId>() / size_of::<CoarseRadius>())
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
