//! What a search needs of a tree, whether that belongs to a snapshot, a transaction or a new file.

use inverq_storage::Pages;

use super::Child;
use super::layout::Layout;
use super::node::Node;
use crate::error::Result;

/// A tree whose nodes can be read.
pub trait Nodes {
    /// The root, unless the tree is empty.
    fn root(&self) -> Option<Child>;
    /// Reads a node, and checks it against what its parent says.
    fn node(&self, child: Child) -> Result<Node>;
}

/// The tree that some pages hold.
pub(crate) struct PagedTree<P> {
    pub(crate) pages: P,
    pub(crate) layout: Layout,
    pub(crate) root: Option<Child>,
}

impl<P: Pages> Nodes for PagedTree<P> {
    #[inline]
    fn root(&self) -> Option<Child> {
        self.root
    }

    #[inline]
    fn node(&self, child: Child) -> Result<Node> {
        Node::new(self.pages.page(child.page)?, self.layout, child)
    }
}
