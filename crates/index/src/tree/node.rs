//! A node that is read in its page, without being copied or decoded. `layout.rs` says what lies
//! where.
//!
//! A page with a good checksum may still be forged, so [`Node::new`] checks each node against what
//! its parent says. The level must be the parent's less one, so no path can loop. The counts must
//! be positive and add up to the parent's, so a traversal meets no more objects than the root
//! claims.

use std::ops::Deref;

use inverq_geometry::{Boxes, CoarseRadius, MAX_COORDINATE, Radii};
use inverq_storage::{Header, Page, PageId};

use super::Child;
use super::aggregate::Aggregate;
use super::layout::{self, Columns, Layout};
use crate::error::{Error, Result};
use crate::key::Key;
use crate::kind;
use crate::radii::RadiusRow;

/// A node of the tree. The entries of a leaf are objects.
pub struct Node<P = Page> {
    page: P,
    columns: Columns,
    len: usize,
    level: u8,
}

impl Node {
    /// Reads the node in a page, and fails unless it is the one that `expected` describes.
    #[inline(always)]
    pub(crate) fn new(page: Page, layout: Layout, expected: Child) -> Result<Self> {
        let header = Header::of(&page);
        let node = Node::trusted(page, layout);
        let is_expected = header.kind == kind::TREE
            && header.level == expected.level
            && (1..=node.columns.stride).contains(&node.len)
            && node.aggregate() == Some(expected.aggregate())
            && node.page.validate_once(|| node.has_sound_boxes() && node.has_sound_radii());
        if is_expected { Ok(node) } else { Err(unexpected(expected.page)) }
    }

    /// The same node, for keeping a long time. A thread can borrow only a few pages from the pool
    /// cheaply, and this gives one of those back.
    pub(crate) fn detached(self) -> Node {
        Node { page: self.page.clone(), ..self }
    }

    /// A copy of the node in which axis `i` is the stored axis `order[i]`.
    #[cold]
    pub(crate) fn with_axes_in_order(self, order: &[usize]) -> Node {
        let columns = self.columns;
        let page = self.page.edited_copy(|copy| {
            let mut copy_column = |from: usize, to: usize| {
                copy[columns.bytes_of(to)].copy_from_slice(&self.page[columns.bytes_of(from)]);
            };
            for (axis, &stored_axis) in order.iter().enumerate() {
                copy_column(columns.lows(stored_axis), columns.lows(axis));
                if !self.is_leaf() {
                    copy_column(columns.highs(stored_axis), columns.highs(axis));
                }
            }
        });
        Node { page, ..self }
    }

    /// A copy of a leaf with only the objects for which `keeps` is true. It may be empty.
    pub(crate) fn with_only(self, keeps: &[bool]) -> Node {
        let columns = self.columns;
        let kept = || (0..self.len).filter(|&i| keeps[i]);
        let page = self.page.edited_copy(|copy| {
            // All columns of a leaf have words, and the keys are the last.
            let leaf = &mut layout::words_mut(copy)[..columns.keys() + columns.stride];
            for column in leaf.chunks_exact_mut(columns.stride) {
                for (to, from) in kept().enumerate() {
                    column[to] = column[from];
                }
            }
        });
        Node { page, len: kept().count(), ..self }
    }

    /// Whether all coordinates are within the limit, and no box is empty. The rules of geometry
    /// hold only then. NaN fails every comparison, so it is refused too.
    #[cold]
    fn has_sound_boxes(&self) -> bool {
        let boxes = self.boxes();
        let mut is_sound = true;
        for axis in 0..self.columns.dimensions {
            for (&low, &high) in boxes.lows(axis).iter().zip(boxes.highs(axis)) {
                // Without short circuits, the compiler can use vector instructions.
                is_sound &= (-MAX_COORDINATE <= low) & (low <= high) & (high <= MAX_COORDINATE);
            }
        }
        is_sound
    }

    /// Whether no radius is negative or NaN.
    #[cold]
    fn has_sound_radii(&self) -> bool {
        let mut columns = (0..self.columns.radii).map(|column| self.radii(column));
        columns.all(|radii| (0..self.len).all(|i| radii.get(i) >= 0.0))
    }
}

impl<P: Deref<Target = [u8]>> Node<P> {
    /// Reads a node without checking it, which is for nodes that this process wrote.
    #[inline]
    pub(crate) fn trusted(page: P, layout: Layout) -> Self {
        let Header { level, len, .. } = Header::of(&page);
        Node { page, columns: layout.columns(level), len: len.into(), level }
    }

    /// The aggregate of all objects below the node, unless one of its counts is impossible.
    #[inline]
    fn aggregate(&self) -> Option<Aggregate> {
        if self.is_leaf() {
            Some(Aggregate::of_objects(self.len))
        } else {
            Aggregate::of_entries(self.counts())
        }
    }

    /// The reference to this node, if it lies in `page`.
    pub(crate) fn as_child(&self, page: PageId) -> Child {
        Child::new(page, self.level, self.aggregate().unwrap_or_default())
    }

    /// The bytes of the node's page.
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.page
    }

    pub(crate) fn level(&self) -> u8 {
        self.level
    }

    #[inline]
    fn words(&self) -> &[u64] {
        layout::words(&self.page)
    }

    /// The number of entries. It is zero only in a leaf whose objects all fail a filter.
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
        let Columns { dimensions, stride, .. } = self.columns;
        if self.is_leaf() {
            Boxes::points(numbers, dimensions, stride, self.len)
        } else {
            Boxes::corners(numbers, dimensions, stride, self.len)
        }
    }

    /// The keys of a leaf's objects.
    #[inline]
    pub fn keys(&self) -> &[Key] {
        debug_assert!(self.is_leaf());
        bytemuck::must_cast_slice(&self.words()[self.columns.keys()..][..self.len])
    }

    /// One column of radii. An inner node has a bound on the largest radius below each entry.
    #[inline(always)]
    pub fn radii(&self, column: usize) -> Radii<'_> {
        debug_assert!(column < self.columns.radii);
        let words = self.words();
        if self.is_leaf() {
            Radii::Exact(&bytemuck::must_cast_slice(words)[self.columns.leaf_radii(column)..])
        } else {
            Radii::Coarse(&bytemuck::must_cast_slice(words)[self.columns.largest_radii(column)..])
        }
    }

    /// All radii of entry `i`.
    #[inline]
    pub(crate) fn radius_row(&self, i: usize) -> RadiusRow {
        let mut row = RadiusRow::default();
        for (column, radius) in row.iter_mut().enumerate().take(self.columns.radii) {
            *radius = self.radii(column).get(i);
        }
        row
    }

    /// The radii that the node's parent has for it.
    #[inline]
    pub(crate) fn largest_radii(&self) -> RadiusRow {
        let mut row = RadiusRow::default();
        for (column, bound) in row.iter_mut().enumerate().take(self.columns.radii) {
            let radii = self.radii(column);
            let largest = (0..self.len).map(|i| radii.get(i)).fold(0.0, f64::max);
            *bound = CoarseRadius::above(largest).to_f64();
        }
        row
    }

    /// The number of objects below each entry of an inner node.
    #[inline]
    pub fn counts(&self) -> &[u64] {
        debug_assert!(!self.is_leaf());
        &self.words()[self.columns.counts()..][..self.len]
    }

    /// The number of objects that entry `i` stands for.
    #[inline]
    pub fn count(&self, i: usize) -> u64 {
        if self.is_leaf() { 1 } else { self.counts()[i] }
    }

    /// The node that entry `i` of an inner node refers to.
    #[inline(always)]
    pub fn child(&self, i: usize) -> Child {
        let pages: &[PageId] = bytemuck::must_cast_slice(self.words());
        Child {
            page: pages[self.columns.pages() + i],
            level: self.level - 1,
            count: self.counts()[i],
        }
    }
}

#[cold]
fn unexpected(page: PageId) -> Error {
    Error::damaged(page, "is not the node that its parent describes")
}
