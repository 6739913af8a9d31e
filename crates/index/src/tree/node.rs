//! A node as it lies in its page: column after column, each as long as the node's capacity.
//!
//! A leaf has a column for each axis, then the keys. An inner node has the lower corners, the
//! upper corners, the counts, then the children.

use std::ops::Deref;

use inverq_geometry::{Boxes, LANES, MAX_COORDINATE};
use inverq_storage::{HEADER_BYTES, Header, Page, PageId, PageSize};

use super::Child;
use crate::error::{Error, Result};
use crate::key::Key;
use crate::kind;

/// How many entries fit in a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    dimensions: u16,
    leaf_capacity: u16,
    inner_capacity: u16,
}

impl Layout {
    /// The layout for that page size, if an inner node gets at least eight entries. That also
    /// lets a kernel's last step run past a column without leaving the page.
    pub(crate) fn new(dimensions: usize, page_size: PageSize) -> Option<Layout> {
        let leaf_capacity = (page_size.body_bytes() / (8 * dimensions + 8)) as u16;
        let inner_capacity = (page_size.body_bytes() / (16 * dimensions + 12)) as u16;
        let layout = Layout { dimensions: dimensions as u16, leaf_capacity, inner_capacity };
        (usize::from(inner_capacity) >= LANES).then_some(layout)
    }

    #[inline]
    pub(crate) fn dimensions(self) -> usize {
        self.dimensions.into()
    }

    #[inline]
    pub(crate) fn capacity(self, level: u8) -> usize {
        if level == 0 { self.leaf_capacity.into() } else { self.inner_capacity.into() }
    }

    /// The fewest entries in a node other than the root: the R*-tree's 40 %.
    pub(crate) fn min_len(self, level: u8) -> usize {
        self.capacity(level) * 2 / 5
    }
}

/// A node of the tree. The entries of a leaf are objects.
pub struct Node<P = Page> {
    page: P,
    dimensions: usize,
    stride: usize,
    len: usize,
    level: u8,
}

impl Node {
    /// Levels fall and counts add up, so no traversal can loop or outgrow the root's count.
    #[inline(always)]
    pub(crate) fn new(page: Page, layout: Layout, expected: Child) -> Result<Self> {
        let header = Header::of(&page);
        let node = Node::trusted(page, layout);
        let is_expected = (header.kind, header.level) == (kind::TREE, expected.level)
            && (1..=node.stride).contains(&node.len)
            && node.total() == Some(expected.count)
            && node.page.validate_once(|| node.has_sound_boxes());
        if is_expected { Ok(node) } else { Err(unexpected(expected.page)) }
    }

    /// A copy of the node in which axis `i` is the stored axis `order[i]`.
    #[cold]
    pub(crate) fn with_axes_in_order(self, order: &[usize]) -> Node {
        let column_bytes = self.stride * size_of::<f64>();
        let bytes_of = |column: usize| {
            let start = HEADER_BYTES + column * column_bytes;
            start..start + column_bytes
        };
        let corners = if self.is_leaf() { 1 } else { 2 };
        let page = self.page.edited_copy(|copy| {
            for first_column in (0..corners).map(|corner| corner * self.dimensions) {
                for (axis, &stored_axis) in order.iter().enumerate() {
                    let stored = &self.page[bytes_of(first_column + stored_axis)];
                    copy[bytes_of(first_column + axis)].copy_from_slice(stored);
                }
            }
        });
        Node { page, ..self }
    }

    /// The rules of geometry hold for numbers within the limit, and boxes that are not empty.
    #[cold]
    fn has_sound_boxes(&self) -> bool {
        let boxes = self.boxes();
        let sides =
            (0..self.dimensions).flat_map(|axis| boxes.lows(axis).iter().zip(boxes.highs(axis)));
        sides.fold(true, |all, (&low, &high)| {
            all & (-MAX_COORDINATE <= low) & (low <= high) & (high <= MAX_COORDINATE)
        })
    }
}

impl<P: Deref<Target = [u8]>> Node<P> {
    /// A node that this process wrote.
    #[inline]
    pub(crate) fn trusted(page: P, layout: Layout) -> Self {
        let Header { level, len, .. } = Header::of(&page);
        let (dimensions, stride) = (layout.dimensions(), layout.capacity(level));
        Node { page, dimensions, stride, len: len.into(), level }
    }

    /// The number of objects below the node, unless a count is zero or absurd.
    #[inline]
    fn total(&self) -> Option<u64> {
        if self.is_leaf() {
            return Some(self.len as u64);
        }
        let add = |(sum, bits): (u64, u64), &count: &u64| {
            (sum.wrapping_add(count), bits | count.wrapping_sub(1))
        };
        let (sum, bits) = self.counts().iter().fold((0, 0), add);
        (bits < 1 << 48).then_some(sum)
    }

    /// The reference to this node, if it lies in `page`.
    pub(crate) fn as_child(&self, page: PageId) -> Child {
        Child { page, level: self.level, count: self.total().unwrap_or_default() }
    }

    pub(crate) fn level(&self) -> u8 {
        self.level
    }

    #[inline]
    fn words(&self) -> &[u64] {
        bytemuck::cast_slice(&self.page[HEADER_BYTES..])
    }

    /// The number of entries, which is never zero.
    #[inline]
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the entries are objects.
    #[inline]
    pub fn is_leaf(&self) -> bool {
        self.level == 0
    }

    /// The objects of a leaf, or the boxes of an inner node, ready for the kernels.
    #[inline(always)]
    pub fn boxes(&self) -> Boxes<'_> {
        let numbers = bytemuck::must_cast_slice(self.words());
        if self.is_leaf() {
            Boxes::points(numbers, self.dimensions, self.stride, self.len)
        } else {
            Boxes::corners(numbers, self.dimensions, self.stride, self.len)
        }
    }

    /// The keys of a leaf's objects.
    #[inline]
    pub fn keys(&self) -> &[Key] {
        debug_assert!(self.is_leaf());
        bytemuck::must_cast_slice(&self.words()[self.dimensions * self.stride..][..self.len])
    }

    /// The number of objects below each entry of an inner node.
    #[inline]
    pub fn counts(&self) -> &[u64] {
        debug_assert!(!self.is_leaf());
        &self.words()[2 * self.dimensions * self.stride..][..self.len]
    }

    /// The number of objects that entry `i` stands for.
    #[inline]
    pub fn count(&self, i: usize) -> u64 {
        if self.is_leaf() { 1 } else { self.counts()[i] }
    }

    /// The node that entry `i` of an inner node refers to.
    #[inline(always)]
    pub fn child(&self, i: usize) -> Child {
        let pages: &[PageId] =
            bytemuck::must_cast_slice(&self.words()[(2 * self.dimensions + 1) * self.stride..]);
        Child { page: pages[i], level: self.level - 1, count: self.counts()[i] }
    }
}

#[cold]
fn unexpected(page: PageId) -> Error {
    Error::damaged(page, "is not the node that its parent describes")
}
