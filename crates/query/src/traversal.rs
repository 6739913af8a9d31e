//! The two ways through a tree, shared by all predicates.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::{BoxList, Boxes, Rect};
use inverq_index::{Child, Node, Result, Tree};

use crate::ordered::ordered_bits;

/// A depth-first walk. `visit` sees each node, and calls its last argument with each entry of an
/// inner node that it wants to see too.
#[inline]
pub(crate) fn descend(
    tree: &Tree<'_>,
    mut visit: impl FnMut(&Node, &mut dyn FnMut(usize)) -> Result<()>,
) -> Result<()> {
    descend_from(tree, tree.root(), |node, _, enter| visit(node, enter))
}

#[inline]
pub(crate) fn descend_from(
    tree: &Tree<'_>,
    top: Option<Child>,
    mut visit: impl FnMut(&Node, Child, &mut dyn FnMut(usize)) -> Result<()>,
) -> Result<()> {
    let mut pending = smallvec::SmallVec::<[Child; 32]>::new();
    pending.extend(top);
    while let Some(child) = pending.pop() {
        let node = tree.node(child)?;
        visit(&node, child, &mut |i| {
            let child = node.child(i);
            tree.prefetch(child);
            pending.push(child);
        })?;
    }
    Ok(())
}

/// Visits every leaf.
pub(crate) fn leaves(
    tree: &Tree<'_>,
    mut visit: impl FnMut(&Node, Child) -> Result<()>,
) -> Result<()> {
    descend_from(tree, tree.root(), |node, child, enter| {
        if node.is_leaf() {
            return visit(node, child);
        }
        (0..node.len()).for_each(enter);
        Ok(())
    })
}

/// What an algorithm brings to [`best_first`].
pub(crate) trait Search {
    /// Sets `out` to a priority for each entry. The lowest is taken first.
    fn prioritise(&self, entries: Boxes<'_>, out: &mut Vec<f64>) -> Result<()>;
    /// Whether nothing below an entry can matter, given all that is known by now.
    fn prunes(&mut self, rect: &Rect, child: Child) -> Result<bool>;
    /// Sees a node that was not pruned.
    fn visit(&mut self, node: &Node, child: Child) -> Result<()>;
}

/// Past this many entries a search goes on depth first, so that its memory stays bounded.
const MAX_QUEUED: usize = 1 << 15;

/// Visits the nodes that are not pruned, the most promising first.
pub(crate) fn best_first(
    tree: &Tree<'_>,
    dimensions: usize,
    search: &mut impl Search,
) -> Result<()> {
    let mut queue = Queue {
        heap: BinaryHeap::with_capacity(160),
        rects: BoxList::with_capacity(dimensions, 160),
        children: Vec::with_capacity(160),
        priorities: Vec::with_capacity(32),
    };
    if let Some(root) = tree.root() {
        queue.open(tree, root, search)?;
    }
    while let Some(Reverse(item)) = queue.heap.pop() {
        let i = item as usize % MAX_QUEUED;
        if !search.prunes(&queue.rects.view().rect(i), queue.children[i])? {
            if let Some(&Reverse(next)) = queue.heap.peek() {
                tree.prefetch(queue.children[next as usize % MAX_QUEUED]);
            }
            queue.open(tree, queue.children[i], search)?;
        }
    }
    Ok(())
}

struct Queue {
    /// The leading bits of a priority, then the entry's place in the lists below.
    heap: BinaryHeap<Reverse<u64>>,
    rects: BoxList,
    children: Vec<Child>,
    priorities: Vec<f64>,
}

impl Queue {
    fn open(&mut self, tree: &Tree<'_>, child: Child, search: &mut impl Search) -> Result<()> {
        let node = tree.node(child)?;
        search.visit(&node, child)?;
        if node.is_leaf() {
            return Ok(());
        }
        if self.children.len() + node.len() > MAX_QUEUED {
            for i in 0..node.len() {
                if !search.prunes(&node.boxes().rect(i), node.child(i))? {
                    self.open(tree, node.child(i), search)?;
                }
            }
            return Ok(());
        }
        search.prioritise(node.boxes(), &mut self.priorities)?;
        self.rects.append(node.boxes());
        for (i, &priority) in self.priorities.iter().enumerate() {
            let leading_bits = ordered_bits(priority) & !(MAX_QUEUED as u64 - 1);
            self.heap.push(Reverse(leading_bits | self.children.len() as u64));
            self.children.push(node.child(i));
        }
        Ok(())
    }
}
