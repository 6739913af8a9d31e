//! The general ways through a tree, which all predicates share.
//!
//! A few algorithms have walks of their own, because they carry state from a node to its children or
//! queue single objects. `ARCHITECTURE.md` lists them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::{BoxList, Boxes, Rect};
use inverq_index::{Child, Node, Result};
use smallvec::SmallVec;

use crate::dataset::Dataset;
use crate::ordered::ordered_bits;

/// The entries that wait in a depth-first walk. Most walks need no allocation for them.
type Stack<T> = SmallVec<[T; 32]>;

/// Walks a tree depth first. `visit` sees each node, and calls its last argument with each entry of
/// an inner node that it wants to see too.
#[inline]
pub(crate) fn descend(
    dataset: Dataset<'_>,
    mut visit: impl FnMut(&Node, &mut dyn FnMut(usize)) -> Result<()>,
) -> Result<()> {
    descend_from(dataset, dataset.root(), |node, _, enter| visit(node, enter))
}

/// Walks the subtree below `top` depth first. `visit` sees each node and the entry that led to it,
/// and calls its last argument with each entry of an inner node that it wants to see too.
#[inline]
fn descend_from(
    dataset: Dataset<'_>,
    top: Option<Child>,
    mut visit: impl FnMut(&Node, Child, &mut dyn FnMut(usize)) -> Result<()>,
) -> Result<()> {
    let mut pending = Stack::new();
    pending.extend(top);
    while let Some(child) = pending.pop() {
        let node = dataset.node(child)?;
        visit(&node, child, &mut |i| {
            let child = node.child(i);
            dataset.announce(child);
            pending.push(child);
        })?;
    }
    Ok(())
}

/// Visits every leaf of a tree.
pub(crate) fn leaves(
    dataset: Dataset<'_>,
    visit: impl FnMut(&Node, Child) -> Result<()>,
) -> Result<()> {
    leaves_below(dataset, dataset.root(), visit)
}

/// Visits every leaf of the subtree below `top`.
pub(crate) fn leaves_below(
    dataset: Dataset<'_>,
    top: Option<Child>,
    mut visit: impl FnMut(&Node, Child) -> Result<()>,
) -> Result<()> {
    descend_from(dataset, top, |node, child, enter| {
        if node.is_leaf() {
            return visit(node, child);
        }
        for i in 0..node.len() {
            enter(i);
        }
        Ok(())
    })
}

/// Walks a tree depth first until `is_goal` accepts a leaf, and returns that leaf.
///
/// `choose` sees each inner node, and adds the children that it wants to see, each with a priority.
/// Among siblings, the lowest priority goes first.
#[inline]
pub(crate) fn find_leaf(
    dataset: Dataset<'_>,
    mut choose: impl FnMut(&Node, &mut Stack<(f64, Child)>),
    mut is_goal: impl FnMut(&Node) -> bool,
) -> Result<Option<Node>> {
    let mut pending = Stack::from_iter(dataset.root().map(|root| (0.0, root)));
    while let Some((_, child)) = pending.pop() {
        let node = dataset.node(child)?;
        if !node.is_leaf() {
            let first = pending.len();
            choose(&node, &mut pending);
            pending[first..].sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        } else if is_goal(&node) {
            return Ok(Some(node));
        }
    }
    Ok(None)
}

/// Cuts a tree into subtrees of at most `max_count` objects, or single leaves.
pub(crate) fn subtrees(dataset: Dataset<'_>, max_count: u64) -> Result<Vec<Child>> {
    let mut pending = Vec::from_iter(dataset.root());
    let mut subtrees = Vec::new();
    while let Some(child) = pending.pop() {
        if child.level == 0 || dataset.count_below(child).max <= max_count {
            subtrees.push(child);
        } else {
            let node = dataset.node(child)?;
            pending.extend((0..node.len()).map(|i| node.child(i)));
        }
    }
    Ok(subtrees)
}

/// What an algorithm brings to [`best_first`].
pub(crate) trait BestFirstSearch {
    /// What [`decide`](Self::decide) finds out about an entry, and [`visit`](Self::visit) needs to
    /// know. The root has no entry, and gets the default.
    type Note: Default;

    /// Sets `out` to a priority for each entry. The lowest is taken first.
    fn prioritise(&self, entries: Boxes<'_>, out: &mut Vec<f64>) -> Result<()>;

    /// Whether entry `i` of the node that was just visited is worth a place in the queue.
    #[inline]
    fn is_worth_queueing(&self, _node: &Node, _i: usize) -> bool {
        true
    }

    /// Decides whether anything below an entry can matter, given all that is known by now.
    fn decide(&mut self, rect: &Rect, child: Child) -> Result<Decision<Self::Note>>;

    /// After an entry was pruned, has the chance to prune many others at once. `queued` has the boxes
    /// of all entries that were ever queued, and `discard` takes the index of any that need no visit.
    #[inline]
    fn prune_in_bulk(&mut self, _queued: Boxes<'_>, _discard: &mut dyn FnMut(usize)) -> Result<()> {
        Ok(())
    }

    /// Is told how many waiting entries [`prune_in_bulk`](Self::prune_in_bulk) has removed.
    #[inline]
    fn note_bulk_pruned(&self, _entries: usize) {}

    /// Sees a node that was not pruned.
    fn visit(&mut self, node: &Node, note: Self::Note) -> Result<()>;
}

pub(crate) enum Decision<Note> {
    Prune,
    Read(Note),
}

impl<Note> Decision<Note> {
    #[inline]
    pub(crate) fn read_unless(is_pruned: bool, note: Note) -> Self {
        if is_pruned { Decision::Prune } else { Decision::Read(note) }
    }
}

/// Past this many entries a search goes on depth first, so that its memory stays bounded. It is a
/// power of two, since an entry's index fills the low bits of its key in the heap.
const MAX_QUEUED: usize = 1 << 15;

/// A typical query queues the entries of about eight nodes, so this many need no second allocation.
const USUAL_QUEUED: usize = 160;
const USUAL_NODE_LEN: usize = 32;

/// Visits the nodes that are not pruned, the most promising first.
///
/// An entry is tested when it leaves the queue, and not when it enters, since more is known by then.
pub(crate) fn best_first(
    dataset: Dataset<'_>,
    dimensions: usize,
    search: &mut impl BestFirstSearch,
) -> Result<()> {
    let mut queue = Queue {
        dataset,
        heap: BinaryHeap::with_capacity(USUAL_QUEUED),
        rects: BoxList::with_capacity(dimensions, USUAL_QUEUED),
        children: Vec::with_capacity(USUAL_QUEUED),
        priorities: Vec::with_capacity(USUAL_NODE_LEN),
    };
    if let Some(root) = dataset.root() {
        queue.read(root, Default::default(), search)?;
    }
    while let Some(Reverse(key)) = queue.heap.pop() {
        let i = key as usize % MAX_QUEUED;
        if let Decision::Read(note) =
            search.decide(&queue.rects.view().rect(i), queue.children[i])?
        {
            if let Some(&Reverse(next)) = queue.heap.peek() {
                dataset.prefetch(queue.children[next as usize % MAX_QUEUED]);
            }
            queue.read(queue.children[i], note, search)?;
        } else {
            queue.prune_in_bulk(search)?;
        }
    }
    Ok(())
}

struct Queue<'a> {
    dataset: Dataset<'a>,
    /// A key is the leading bits of a priority, and then the entry's index in the two lists below.
    heap: BinaryHeap<Reverse<u64>>,
    rects: BoxList,
    /// An entry that was pruned in bulk has the count 0, which no real one has.
    children: Vec<Child>,
    /// Room for the priorities of one node.
    priorities: Vec<f64>,
}

impl Queue<'_> {
    #[inline]
    fn prune_in_bulk(&mut self, search: &mut impl BestFirstSearch) -> Result<()> {
        let mut any_is_discarded = false;
        search.prune_in_bulk(self.rects.view(), &mut |i| {
            self.children[i].count = 0;
            any_is_discarded = true;
        })?;
        if any_is_discarded {
            let before = self.heap.len();
            self.heap.retain(|&Reverse(key)| self.children[key as usize % MAX_QUEUED].count > 0);
            search.note_bulk_pruned(before - self.heap.len());
        }
        Ok(())
    }

    /// Reads a node, shows it to the search, and queues its entries.
    fn read<S: BestFirstSearch>(
        &mut self,
        child: Child,
        note: S::Note,
        search: &mut S,
    ) -> Result<()> {
        let node = self.dataset.node(child)?;
        search.visit(&node, note)?;
        if node.is_leaf() {
            return Ok(());
        }
        if self.children.len() + node.len() > MAX_QUEUED {
            for i in 0..node.len() {
                if let Decision::Read(note) = search.decide(&node.boxes().rect(i), node.child(i))? {
                    self.read(node.child(i), note, search)?;
                }
            }
            return Ok(());
        }
        search.prioritise(node.boxes(), &mut self.priorities)?;
        debug_assert_eq!(self.priorities.len(), node.len());
        self.rects.append(node.boxes());
        for (i, &priority) in self.priorities.iter().enumerate() {
            let leading_bits = ordered_bits(priority) & !(MAX_QUEUED as u64 - 1);
            if search.is_worth_queueing(&node, i) {
                self.heap.push(Reverse(leading_bits | self.children.len() as u64));
            }
            self.children.push(node.child(i));
        }
        Ok(())
    }
}
