//! The paper's priority queue. Unlike the traversals of `auto`, it holds single objects too, and
//! remembers all that it ever held.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use inverq_geometry::{BoxList, Rect};
use inverq_index::{Child, Key, Node, Result, Tree};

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
        self.query.members.decisive_distances(self.query.metric, node.boxes(), &mut self.distances);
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

    /// The nearest item, with its place and its box.
    pub(crate) fn pop(&mut self) -> Option<(usize, Item, Rect)> {
        self.heap
            .pop()
            .map(|Reverse((_, place))| (place, self.items[place], self.boxes.view().rect(place)))
    }
}
