//! The aggregate R*-tree. Each entry of an inner node has the exact minimum bounding rectangle
//! (MBR) of the objects below it, which this code calls its *box*, and their number.
//!
//! One node is one page. Leaves are on level 0, and hold each object's point and key.
//!
//! If the index stores radii, a leaf also has each object's radii, and an inner entry has a bound on
//! the largest of each kind below it. That is the RdNN-tree of Yang and Lin (ICDE 2001).
//!
//! | Module | Job |
//! |---|---|
//! | `aggregate` | What an entry says about its objects, besides their box. |
//! | `layout` | Where the columns of a node lie in its page. |
//! | `node` | Reads a node, and checks it against its parent. |
//! | `nodes` | The trait through which a search reads any tree. |
//! | `group_search` | Finds the nearest objects of eight probes at a time, with `lowest`. |
//! | `knn_radii` | Finds objects' kNN radii with that search. |
//! | `edit` | Changes one node. |
//! | `heuristics` | The R*-tree's choices of a subtree, of objects to insert again, and of a split. |
//! | `update` | Inserts and deletes, by copying the path from the root. |
//! | `refresh` | Makes the kNN radii right again after inserts and deletes. |

mod aggregate;
mod edit;
mod group_search;
mod heuristics;
mod knn_radii;
mod layout;
mod lowest;
mod node;
mod nodes;
mod refresh;
mod update;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use aggregate::Aggregate;
pub(crate) use edit::{Entry, NodeMut};
pub use group_search::{GroupSearch, SeeLeaf, Tied};
use inverq_geometry::Rect;
use inverq_storage::{PageId, Pages, Reader};
pub(crate) use knn_radii::knn_radii;
pub(crate) use layout::Layout;
pub use node::Node;
pub use nodes::Nodes;
pub(crate) use nodes::PagedTree;
pub(crate) use refresh::Changes;
pub(crate) use update::TreeWriter;

use crate::error::Result;
use crate::radii::StoredRadii;

/// A level with no more nodes than this stays in the processor's caches, so prefetching from it
/// would only cost time.
const CACHED_NODES: u64 = 64;

/// A reference to a node, with what its parent says about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Child {
    /// The page that holds the node.
    pub page: PageId,
    /// The node's height above the leaves.
    pub level: u8,
    /// The number of objects below the node.
    pub count: u64,
}

impl Child {
    #[inline]
    fn new(page: PageId, level: u8, aggregate: Aggregate) -> Child {
        let Aggregate { count } = aggregate;
        Child { page, level, count }
    }

    /// What the parent says about the objects below the node.
    #[inline(always)]
    fn aggregate(self) -> Aggregate {
        Aggregate { count: self.count }
    }
}

/// Takes the objects that fail a filter out of each leaf that is read.
pub(crate) trait LeafFilter {
    fn passing_objects(&self, leaf: Node) -> Result<Node>;
}

/// The tree of a snapshot, for one query on one thread. It counts the pages that it reads.
pub struct Tree<'a> {
    reader: Reader<'a>,
    layout: Layout,
    radii: &'a StoredRadii,
    root: Option<Child>,
    /// Whether a node could not be read.
    failed: Cell<bool>,
    /// Whether nodes are handed out as they are, since the next three fields are all `None`.
    is_plain: bool,
    /// The *trail*: the leaves that were asked for since [`Tree::keep_trail`], if that was called.
    trail: Option<RefCell<BTreeSet<Child>>>,
    /// For each axis that the query sees, the stored axis, unless they are the same.
    axis_order: Option<Box<[usize]>>,
    filter: Option<Box<dyn LeafFilter + 'a>>,
}

impl<'a> Tree<'a> {
    #[inline]
    pub(crate) fn new(
        reader: Reader<'a>,
        layout: Layout,
        radii: &'a StoredRadii,
        root: Option<Child>,
    ) -> Self {
        let failed = false.into();
        Tree {
            reader,
            layout,
            radii,
            root,
            failed,
            is_plain: true,
            trail: None,
            axis_order: None,
            filter: None,
        }
    }

    #[inline]
    pub(crate) fn with_axis_order(mut self, order: Option<Box<[usize]>>) -> Self {
        self.is_plain &= order.is_none();
        self.axis_order = order;
        self
    }

    pub(crate) fn with_filter(mut self, filter: Box<dyn LeafFilter + 'a>) -> Self {
        self.is_plain = false;
        self.filter = Some(filter);
        self
    }

    /// Whether a leaf has only the objects that pass a filter. It may then be empty, and the counts,
    /// boxes and radii of the entries are those of all objects.
    #[inline]
    pub fn is_filtered(&self) -> bool {
        self.filter.is_some()
    }

    /// The radii that the nodes hold.
    #[inline]
    pub fn radii(&self) -> &'a StoredRadii {
        self.radii
    }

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
        let node = match self.reader.page(child.page) {
            Ok(page) => Node::new(page, self.layout, child),
            Err(error) => Err(error.into()),
        };
        let node = if self.is_plain { node } else { node.and_then(|node| self.adapt(child, node)) };
        node.inspect_err(|_| self.failed.set(true))
    }

    #[cold]
    fn adapt(&self, child: Child, mut node: Node) -> Result<Node> {
        if let Some(trail) = self.trail.as_ref().filter(|_| node.is_leaf()) {
            trail.borrow_mut().insert(child);
        }
        if let Some(filter) = self.filter.as_ref().filter(|_| node.is_leaf()) {
            node = filter.passing_objects(node)?;
        }
        Ok(match &self.axis_order {
            None => node,
            Some(order) => node.with_axes_in_order(order),
        })
    }

    /// Starts to bring a node that will probably be needed into the caches of the processor.
    #[inline]
    pub fn prefetch(&self, child: Child) {
        if child.count * CACHED_NODES < self.count() || child.level == 0 {
            self.reader.prefetch(child.page);
        }
    }

    /// Says that a node is certain to be read, so that its read can overlap with others.
    #[inline]
    pub fn announce(&self, child: Child) {
        if self.reader.overlaps_reads() {
            self.reader.announce(child.page);
        } else {
            self.prefetch(child);
        }
    }

    /// Makes each read from the file wait for the one before.
    pub fn read_serially(&mut self) {
        self.reader.read_serially();
    }

    /// Starts to record which leaves are asked for. [`Tree::take_trail`] returns them.
    pub fn keep_trail(&mut self) {
        self.is_plain = false;
        self.trail = Some(RefCell::default());
    }

    /// Returns the leaves that were asked for since [`Tree::keep_trail`], and stops recording them.
    /// From then on, leaves have all their objects.
    pub fn take_trail(&mut self) -> BTreeSet<Child> {
        self.filter = None;
        self.trail.take().unwrap_or_default().into_inner()
    }

    /// Whether a node could not be read.
    pub fn has_failed(&self) -> bool {
        self.failed.get()
    }

    /// A box around all objects, unless there are none.
    pub fn bounds(&self) -> Result<Option<Rect>> {
        let Some(root) = self.root else { return Ok(None) };
        let node = self.node(root)?;
        Ok((node.len() > 0).then(|| node.boxes().bounds()))
    }

    /// How many pages were asked for.
    #[inline]
    pub fn accesses(&self) -> u64 {
        self.reader.accesses()
    }

    /// How many pages had to be read from the file, because the pool lacked them.
    #[inline]
    pub fn reads(&self) -> u64 {
        self.reader.reads()
    }
}
