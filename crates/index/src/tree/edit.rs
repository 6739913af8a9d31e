//! Changes a node in its page.
//!
//! An [`Entry`] is one row of a node, copied out of its columns. [`NodeMut`] writes such rows. It
//! checks nothing, so it is only for pages that are new or were checked when they were copied.

use inverq_geometry::{CoarseRadius, Rect};
use inverq_storage::{Header, PageId};

use super::Child;
use super::aggregate::Aggregate;
use super::layout::{self, Columns, Layout};
use super::node::Node;
use crate::key::Key;
use crate::kind;
use crate::radii::RadiusRow;

/// An entry of any node: a box, and what is in it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    pub(crate) rect: Rect,
    pub(crate) target: Target,
    /// An object's radii, or bounds on those of the objects below a child.
    pub(crate) radii: RadiusRow,
}

/// What an entry stands for: an object in a leaf, and a child in an inner node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    Object(Key),
    Node(Child),
}

impl Entry {
    /// The entry that describes a node, which lies in `page`.
    pub(crate) fn of(node: &Node<&[u8]>, page: PageId) -> Entry {
        Entry {
            rect: node.boxes().bounds(),
            target: Target::Node(node.as_child(page)),
            radii: node.largest_radii(),
        }
    }

    /// Entry `i` of a node.
    pub(crate) fn within<P: std::ops::Deref<Target = [u8]>>(node: &Node<P>, i: usize) -> Entry {
        let target = if node.is_leaf() {
            Target::Object(node.keys()[i])
        } else {
            Target::Node(node.child(i))
        };
        Entry { rect: node.boxes().rect(i), target, radii: node.radius_row(i) }
    }

    pub(crate) fn child(&self) -> Option<Child> {
        match self.target {
            Target::Object(_) => None,
            Target::Node(child) => Some(child),
        }
    }

    /// The level of the node that the entry belongs in.
    pub(crate) fn level(&self) -> u8 {
        self.child().map_or(0, |child| child.level + 1)
    }

    /// The aggregate of the objects that the entry stands for.
    pub(super) fn aggregate(&self) -> Aggregate {
        self.child().map_or(Aggregate::of_objects(1), Child::aggregate)
    }
}

/// A node that is being changed in its page.
pub(crate) struct NodeMut<'a> {
    page: &'a mut [u8],
    layout: Layout,
    level: u8,
    len: usize,
}

impl<'a> NodeMut<'a> {
    /// The node that a page holds.
    #[inline]
    pub(crate) fn open(page: &'a mut [u8], layout: Layout) -> Self {
        let Header { level, len, .. } = Header::of(page);
        NodeMut { page, layout, level, len: len.into() }
    }

    /// A node of these entries, which are of one level, in place of whatever the page held.
    pub(crate) fn write(page: &'a mut [u8], layout: Layout, entries: &[Entry]) -> Self {
        page.fill(0);
        let mut node = NodeMut { page, layout, level: entries[0].level(), len: 0 };
        for entry in entries {
            node.push(entry);
        }
        node
    }

    /// A leaf of objects, in a zeroed page. Each is a key and its coordinates, which are followed by
    /// its own radius if the index stores those. All kNN radii are left at 0.
    #[inline]
    pub(crate) fn write_leaf<C: Iterator<Item = f64>>(
        page: &'a mut [u8],
        layout: Layout,
        objects: impl ExactSizeIterator<Item = (Key, C)>,
    ) -> Self {
        let mut node = NodeMut { page, layout, level: 0, len: 0 };
        node.set_len(objects.len());
        let columns = node.columns();
        let words = layout::words_mut(node.page);
        for (i, (key, mut numbers)) in objects.enumerate() {
            for (axis, x) in (0..columns.dimensions).zip(&mut numbers) {
                words[columns.lows(axis) + i] = x.to_bits();
            }
            if let Some(own_radius) = numbers.next() {
                words[columns.leaf_radii(columns.radii - 1) + i] = own_radius.to_bits();
            }
            words[columns.keys() + i] = key.0;
        }
        node
    }

    #[inline]
    pub(crate) fn view(&self) -> Node<&[u8]> {
        Node::trusted(self.page, self.layout)
    }

    #[inline]
    fn columns(&self) -> Columns {
        self.layout.columns(self.level)
    }

    #[inline]
    fn set_len(&mut self, len: usize) {
        debug_assert!(len <= self.layout.capacity(self.level));
        self.len = len;
        Header::write(self.page, kind::TREE, self.level, len);
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.len == self.layout.capacity(self.level)
    }

    #[inline]
    pub(crate) fn push(&mut self, entry: &Entry) {
        self.set(self.len, entry);
        self.set_len(self.len + 1);
    }

    /// Overwrites entry `i`.
    #[inline]
    pub(crate) fn set(&mut self, i: usize, entry: &Entry) {
        let columns = self.columns();
        let words = layout::words_mut(self.page);
        for (axis, low) in entry.rect.min.iter().enumerate() {
            words[columns.lows(axis) + i] = low.to_bits();
        }
        match entry.target {
            Target::Object(key) => words[columns.keys() + i] = key.0,
            Target::Node(child) => {
                for (axis, high) in entry.rect.max.iter().enumerate() {
                    words[columns.highs(axis) + i] = high.to_bits();
                }
                write_aggregate(words, columns, i, child.aggregate());
                self.set_page(i, child.page);
            }
        }
        self.set_radii(i, &entry.radii[..columns.radii]);
    }

    /// Overwrites the first radii of entry `i`. An inner node rounds them up.
    #[inline]
    pub(crate) fn set_radii(&mut self, i: usize, radii: &[f64]) {
        let columns = self.columns();
        let words = layout::words_mut(self.page);
        for (column, &radius) in radii.iter().enumerate() {
            if self.level == 0 {
                words[columns.leaf_radii(column) + i] = radius.to_bits();
            } else {
                let bounds: &mut [CoarseRadius] = bytemuck::must_cast_slice_mut(words);
                bounds[columns.largest_radii(column) + i] = CoarseRadius::above(radius);
            }
        }
    }

    /// Makes entry `i` of an inner node refer to another page, to which its child has moved.
    #[inline]
    pub(crate) fn set_page(&mut self, i: usize, page: PageId) {
        let column = self.columns().pages();
        let pages: &mut [PageId] = bytemuck::must_cast_slice_mut(layout::words_mut(self.page));
        pages[column + i] = page;
    }

    /// Grows the box, the aggregate and the radii of entry `i` of an inner node to include `entry`.
    #[inline]
    pub(crate) fn extend(&mut self, i: usize, entry: &Entry) {
        let columns = self.columns();
        let words = layout::words_mut(self.page);
        let aggregate = read_aggregate(words, columns, i).merged_with(entry.aggregate());
        write_aggregate(words, columns, i, aggregate);
        let bounds: &mut [CoarseRadius] = bytemuck::must_cast_slice_mut(words);
        for (column, &radius) in entry.radii[..columns.radii].iter().enumerate() {
            let bound = &mut bounds[columns.largest_radii(column) + i];
            *bound = CoarseRadius::above(radius).max(*bound);
        }
        let numbers: &mut [f64] = bytemuck::must_cast_slice_mut(words);
        for (axis, (low, high)) in entry.rect.sides().enumerate() {
            let min = columns.lows(axis) + i;
            let max = columns.highs(axis) + i;
            // Mostly nothing changes, and a store would hold up the next search of this page.
            if low < numbers[min] || high > numbers[max] {
                numbers[min] = numbers[min].min(low);
                numbers[max] = numbers[max].max(high);
            }
        }
    }

    /// Removes entry `i`, and moves the last one to index `i`.
    pub(crate) fn swap_remove(&mut self, i: usize) {
        let last = Entry::within(&self.view(), self.len - 1);
        self.set(i, &last);
        self.set_len(self.len - 1);
    }
}

/// Reads the aggregate of entry `i` of an inner node.
#[inline]
fn read_aggregate(words: &[u64], columns: Columns, i: usize) -> Aggregate {
    Aggregate { count: words[columns.counts() + i] }
}

/// Writes the aggregate of entry `i` of an inner node.
#[inline]
fn write_aggregate(words: &mut [u64], columns: Columns, i: usize, aggregate: Aggregate) {
    let Aggregate { count } = aggregate;
    words[columns.counts() + i] = count;
}
