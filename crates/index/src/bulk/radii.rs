//! Fills in the kNN radii of a packed tree.
//!
//! The radii are found by searching the tree, so it must be whole first. It is therefore packed
//! beyond the end of the file, and then copied to its final pages with the radii filled in. The copy never
//! writes a page that a search reads, so threads need no locks, and memory stays bounded.
//!
//! A node's page follows the pages below it, so a subtree is one run of pages in either tree.

use inverq_storage::{Draft, Interrupt, PageBuffer, PageId, Reader, Snapshot};
use rayon::prelude::*;

use crate::error::Result;
use crate::radii::RadiusRow;
use crate::schema::Schema;
use crate::tree::{Child, Layout, Node, NodeMut, Nodes, PagedTree, knn_radii};

/// One thread copies a subtree of at most this many objects, or a single leaf, in one write.
const OBJECTS_PER_TASK: u64 = 1 << 14;

/// Copies the tree of a snapshot to earlier pages of the same file.
pub(super) struct RadiiFiller<'a> {
    pub(super) draft: &'a Draft,
    pub(super) schema: &'a Schema,
    pub(super) layout: Layout,
    /// The pages and the root of the tree without radii.
    pub(super) source: &'a Snapshot,
    pub(super) root: Child,
    /// How many pages earlier the copy lies.
    pub(super) shift: u32,
}

impl RadiiFiller<'_> {
    /// Writes the copy, and returns its root.
    pub(super) fn run(&self) -> Result<Child> {
        let _span = tracing::debug_span!("find radii").entered();
        self.copy(self.root)?;
        Ok(Child { page: self.shifted(self.root.page), ..self.root })
    }

    fn shifted(&self, page: PageId) -> PageId {
        PageId(page.0 - self.shift)
    }

    fn tree(&self) -> PagedTree<Reader<'_>> {
        PagedTree { pages: self.source.reader(), layout: self.layout, root: Some(self.root) }
    }

    /// Copies a subtree, and returns the radii that its parent has for it.
    fn copy(&self, child: Child) -> Result<RadiusRow> {
        if child.level == 0 || child.count <= OBJECTS_PER_TASK {
            return self.copy_at_once(child);
        }
        let node = self.tree().node(child)?;
        let children: Vec<Child> = (0..node.len()).map(|i| node.child(i)).collect();
        let interrupt = Interrupt::current();
        let copy_child = |child: Child| interrupt.during(|| self.copy(child));
        let below = children.into_par_iter().map(copy_child).collect::<Result<Vec<_>>>()?;

        let mut page = PageBuffer::new(self.draft.page_size(), 1);
        let largest = self.copy_inner(&node, &below, &mut page);
        self.draft.write(self.shifted(child.page), &mut page)?;
        Ok(largest)
    }

    /// Copies a small subtree on this thread.
    fn copy_at_once(&self, top: Child) -> Result<RadiusRow> {
        let tree = self.tree();
        let mut nodes = Vec::new();
        list_in_page_order(&tree, top, &mut nodes)?;
        let mut points = Vec::new();
        for leaf in nodes.iter().filter(|node| node.is_leaf()) {
            for i in 0..leaf.len() {
                points.extend(leaf.boxes().coordinates(i));
            }
        }
        let ranks = self.schema.radii.knn();
        let radii = knn_radii(&tree, self.schema.space.metric(), ranks, &points)?;

        let size = self.draft.page_size();
        let mut rows = radii.chunks_exact(ranks.len());
        let mut pages = PageBuffer::new(size, nodes.len());
        // The largest radii of the nodes whose parent is still to come.
        let mut waiting: Vec<RadiusRow> = Vec::new();
        for (node, page) in nodes.iter().zip(pages.chunks_exact_mut(size.bytes())) {
            let largest = if node.is_leaf() {
                self.copy_leaf(node, &mut rows, page)
            } else {
                let below = waiting.split_off(waiting.len() - node.len());
                self.copy_inner(node, &below, page)
            };
            waiting.push(largest);
        }
        let first = PageId(self.shifted(top.page).0 + 1 - nodes.len() as u32);
        self.draft.write(first, &mut pages)?;
        Ok(waiting[0])
    }

    /// Copies a leaf to `page`, with the next of `rows` as each object's kNN radii.
    fn copy_leaf<'r>(
        &self,
        leaf: &Node,
        rows: impl Iterator<Item = &'r [f64]>,
        page: &mut [u8],
    ) -> RadiusRow {
        page.copy_from_slice(leaf.bytes());
        let mut copy = NodeMut::open(page, self.layout);
        for (i, radii) in (0..leaf.len()).zip(rows) {
            copy.set_radii(i, radii);
        }
        copy.view().largest_radii()
    }

    /// Copies an inner node to `page`. `below` has the largest radii of each child.
    fn copy_inner(&self, node: &Node, below: &[RadiusRow], page: &mut [u8]) -> RadiusRow {
        page.copy_from_slice(node.bytes());
        let mut copy = NodeMut::open(page, self.layout);
        for (i, largest) in below.iter().enumerate() {
            copy.set_page(i, self.shifted(node.child(i).page));
            copy.set_radii(i, &largest[..self.layout.radii()]);
        }
        copy.view().largest_radii()
    }
}

/// Adds the nodes of a subtree to `nodes`, each after those below it.
fn list_in_page_order(tree: &impl Nodes, child: Child, nodes: &mut Vec<Node>) -> Result<()> {
    let node = tree.node(child)?;
    for i in (0..node.len()).filter(|_| !node.is_leaf()) {
        list_in_page_order(tree, node.child(i), nodes)?;
    }
    nodes.push(node.detached());
    Ok(())
}
