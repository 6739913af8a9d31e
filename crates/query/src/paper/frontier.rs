//! The paper's priority queue. Unlike the traversals of `auto`, it holds single objects too, and
//! remembers all that it ever held.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use inverq_geometry::{BoxList, Rect};
use inverq_index::{Child, Interrupt, Key, Node, Result, Tree, memory};

use crate::inverse::Inverse;

#[derive(Clone, Copy)]
pub(crate) enum Item {
    Object(Key),
    Entry(Child),
}

/// Items by their least distance to the farthest member. Each has a place that never changes.
pub(crate) struct Frontier<'a> {
    query: Inverse<'a>,
    tree: &'a Tree<'a>,
    pub(crate) boxes: BoxList,
    pub(crate) items: Vec<Item>,
    heap: BinaryHeap<Reverse<(u64, usize)>>,
    distances: Vec<f64>,
}

impl<'a> Frontier<'a> {
    /// Starts with the root's entries.
    pub(crate) fn new(query: Inverse<'a>, tree: &'a Tree<'a>) -> Result<Self> {
        let boxes = BoxList::with_capacity(query.metric.dimensions(), 1024);
        let (items, heap, distances) = Default::default();
        let mut frontier = Frontier { query, tree, boxes, items, heap, distances };
        tree.root().map(|root| frontier.open(root)).transpose()?;
        Ok(frontier)
    }

    /// Reads a node and queues its entries. Returns it, and their places.
    pub(crate) fn open(&mut self, child: Child) -> Result<(Node, Range<usize>)> {
        let (node, first) = (self.tree.node(child)?, self.items.len());
        self.query.members.decisive_distances(
            self.query.metric,
            node.boxes(),
            &mut self.distances,
        )?;
        self.announce_growth(node.len())?;
        self.boxes.append(node.boxes());
        for (i, distance) in self.distances.iter().enumerate() {
            self.heap.push(Reverse((distance.to_bits(), first + i)));
            self.items.push(if node.is_leaf() {
                Item::Object(node.keys()[i])
            } else {
                Item::Entry(node.child(i))
            });
        }
        Ok((node, first..self.items.len()))
    }

    /// All lists that have an element for each item double when they are full. So before the items
    /// pass a power of two, there must be memory for four times as many.
    fn announce_growth(&self, more: usize) -> Result<()> {
        /// An item's share of the queue, and of the lists that the algorithms keep beside it.
        const BOOKKEEPING_BYTES: usize = 64;
        let len = self.items.len();
        if (len + more).next_power_of_two() > len.next_power_of_two() {
            let box_bytes = 2 * self.query.metric.dimensions() * size_of::<f64>();
            memory::announce(4 * (len + more) * (box_bytes + BOOKKEEPING_BYTES))?;
        }
        Ok(())
    }

    /// The nearest item, with its place and its box.
    pub(crate) fn pop(&mut self) -> Result<Option<(usize, Item, Rect)>> {
        Interrupt::check()?;
        let Some(Reverse((_, place))) = self.heap.pop() else { return Ok(None) };
        Ok(Some((place, self.items[place], self.boxes.view().rect(place))))
    }
}
