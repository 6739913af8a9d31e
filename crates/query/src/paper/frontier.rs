//! The paper's priority queue. Unlike the traversals of `auto`, it holds single objects too, and
//! remembers all that it ever held.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::{BoxList, Rect};
use inverq_index::{Child, Interrupt, Key, Node, Result, memory};

use crate::dataset::Dataset;
use crate::inverse::Query;

/// The filter of a typical query queues about this many items.
const USUAL_ITEMS: usize = 1024;

#[derive(Clone, Copy)]
pub(crate) enum Content {
    Object(Key),
    Entry(Child),
}

/// An object or an entry, as it leaves the queue.
pub(crate) struct Item {
    /// Its index in the frontier's lists, which never changes.
    pub(crate) index: usize,
    pub(crate) content: Content,
    pub(crate) rect: Rect,
}

/// The items of one tree, in the order of their MINDIST to the farthest member.
pub(crate) struct Frontier<'a> {
    query: Query<'a>,
    dataset: Dataset<'a>,
    /// The box and the content of every item that was ever queued.
    pub(crate) boxes: BoxList,
    pub(crate) contents: Vec<Content>,
    /// The bits of a distance, which sort as the distance does, and the index of its item.
    heap: BinaryHeap<Reverse<(u64, usize)>>,
    /// Room for the distances of one node.
    distances: Vec<f64>,
}

impl<'a> Frontier<'a> {
    /// Starts with the root's entries.
    pub(crate) fn new(query: Query<'a>, dataset: Dataset<'a>) -> Result<Self> {
        let mut frontier = Frontier {
            query,
            dataset,
            boxes: BoxList::with_capacity(query.metric.dimensions(), USUAL_ITEMS),
            contents: Vec::new(),
            heap: BinaryHeap::new(),
            distances: Vec::new(),
        };
        if let Some(root) = dataset.root() {
            frontier.read(root)?;
        }
        Ok(frontier)
    }

    /// Reads a node, queues its entries, and returns it.
    pub(crate) fn read(&mut self, child: Child) -> Result<Node> {
        let Query { kernels, members, .. } = self.query;
        let node = self.dataset.node(child)?;
        members.decisive_distances(kernels, node.boxes(), &mut self.distances)?;
        self.announce_growth(node.len())?;
        self.boxes.append(node.boxes());
        for (i, distance) in self.distances.iter().enumerate() {
            self.heap.push(Reverse((distance.to_bits(), self.contents.len())));
            self.contents.push(if node.is_leaf() {
                Content::Object(node.keys()[i])
            } else {
                Content::Entry(node.child(i))
            });
        }
        Ok(node)
    }

    /// All lists that have an element for each item double when they are full. So before the items
    /// pass a power of two, there must be memory for four times as many.
    fn announce_growth(&self, more: usize) -> Result<()> {
        /// An item's share of the queue, and of the lists that the algorithms keep beside it.
        const BOOKKEEPING_BYTES: usize = 64;
        let len = self.contents.len();
        if (len + more).next_power_of_two() > len.next_power_of_two() {
            let box_bytes = 2 * self.query.metric.dimensions() * size_of::<f64>();
            memory::announce(4 * (len + more) * (box_bytes + BOOKKEEPING_BYTES))?;
        }
        Ok(())
    }

    /// Takes the nearest item out of the queue.
    pub(crate) fn pop(&mut self) -> Result<Option<Item>> {
        Interrupt::check()?;
        let Some(Reverse((_, index))) = self.heap.pop() else { return Ok(None) };
        Ok(Some(Item { index, content: self.contents[index], rect: self.boxes.view().rect(index) }))
    }
}
