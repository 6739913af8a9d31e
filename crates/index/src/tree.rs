//! The aggregate R*-tree: every entry has an exact box and the number of objects below it.

mod edit;
mod heuristics;
mod node;
mod update;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

pub(crate) use edit::{Entry, NodeMut, Target};
use inverq_geometry::Rect;
use inverq_storage::{PageId, Pages, Reader};
pub(crate) use node::Layout;
pub use node::Node;
pub(crate) use update::TreeWriter;

use crate::error::Result;

/// A level with no more nodes than this stays in the processor's caches.
const CACHED_NODES: u64 = 64;

/// A reference to a node, with what its parent says about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Child {
    /// Where the node is.
    pub page: PageId,
    /// Its height above the leaves.
    pub level: u8,
    /// The number of objects below it.
    pub count: u64,
}

/// The tree of a snapshot, for one query on one thread. It counts the pages that it reads.
pub struct Tree<'a> {
    pub(crate) reader: Reader<'a>,
    pub(crate) layout: Layout,
    pub(crate) root: Option<Child>,
    pub(crate) failed: Cell<bool>,
    /// The leaves that were asked for, if anyone wants to know.
    pub(crate) trail: Option<RefCell<BTreeSet<Child>>>,
    /// For each axis that the query sees, the stored axis, unless they are the same.
    pub(crate) axis_order: Option<Box<[usize]>>,
}

impl Tree<'_> {
    /// The root, unless the tree is empty.
    #[inline]
    pub fn root(&self) -> Option<Child> {
        self.root
    }

    /// The number of objects.
    #[inline]
    pub fn count(&self) -> u64 {
        self.root.map_or(0, |root| root.count)
    }

    /// Reads a node through the pool.
    #[inline(always)]
    pub fn node(&self, child: Child) -> Result<Node> {
        if self.trail.is_some() {
            self.add_to_trail(child);
        }
        let node = match self.reader.page(child.page) {
            Ok(page) => Node::new(page, self.layout, child),
            Err(error) => Err(error.into()),
        };
        let node = node.inspect_err(|_| self.failed.set(true))?;
        match &self.axis_order {
            None => Ok(node),
            Some(order) => Ok(node.with_axes_in_order(order)),
        }
    }

    #[cold]
    fn add_to_trail(&self, child: Child) {
        if let Some(trail) = self.trail.as_ref().filter(|_| child.level == 0) {
            trail.borrow_mut().insert(child);
        }
    }

    /// Starts to bring a node that will probably be needed into the caches of the processor.
    #[inline]
    pub fn prefetch(&self, child: Child) {
        if child.count * CACHED_NODES < self.count() || child.level == 0 {
            self.reader.prefetch(child.page);
        }
    }

    /// Starts to note which leaves are asked for.
    pub fn keep_trail(&mut self) {
        self.trail = Some(RefCell::default());
    }

    /// Those leaves.
    pub fn take_trail(&mut self) -> BTreeSet<Child> {
        self.trail.take().unwrap_or_default().into_inner()
    }

    /// Whether a node could not be read.
    pub fn has_failed(&self) -> bool {
        self.failed.get()
    }

    /// The box around all objects, unless there are none.
    pub fn bounds(&self) -> Result<Option<Rect>> {
        self.root.map(|root| Ok(self.node(root)?.boxes().bounds())).transpose()
    }

    /// How many pages were asked for.
    #[inline]
    pub fn accesses(&self) -> u64 {
        self.reader.accesses()
    }

    /// How many of them came from the file.
    #[inline]
    pub fn reads(&self) -> u64 {
        self.reader.reads()
    }
}
