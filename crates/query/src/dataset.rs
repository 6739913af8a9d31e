//! What the algorithms see of a tree.
//!
//! No algorithm reads a [`Tree`] itself. A [`Dataset`] answers the three questions that depend on which
//! objects take part in a query: which points a leaf has, how many objects lie below an entry, and
//! whether a probe is one of the objects. Usually all objects of a tree take part, and the first
//! two answers are the stored ones. Under a filter, a leaf may be empty, and a count is only a maximum.

use inverq_geometry::Rect;
use inverq_index::{Child, Node, Nodes, Result, StoredRadii, Tree};

/// The objects or the probes of one query.
#[derive(Clone, Copy)]
pub(crate) struct Dataset<'a> {
    tree: &'a Tree<'a>,
    /// Whether its points are among the objects of the query.
    is_among_objects: bool,
}

/// Bounds on the number of objects below an entry.
///
/// A proof that enough objects lie somewhere may use `min`, and a proof that few do must use `max`.
#[derive(Clone, Copy)]
pub(crate) struct CountBounds {
    pub(crate) min: u64,
    pub(crate) max: u64,
}

impl<'a> Dataset<'a> {
    /// The objects of a query. In a monochromatic query they are its probes as well.
    #[inline]
    pub(crate) fn objects(tree: &'a Tree<'a>) -> Self {
        Dataset { tree, is_among_objects: true }
    }

    /// The probes of a bichromatic query.
    #[inline]
    pub(crate) fn other_probes(tree: &'a Tree<'a>) -> Self {
        Dataset { tree, is_among_objects: false }
    }

    /// Whether these probes are among the objects, as in a monochromatic query.
    #[inline]
    pub(crate) fn is_among_objects(self) -> bool {
        self.is_among_objects
    }

    /// How often one of these probes finds itself in a search of the objects: once, or never.
    ///
    /// A probe is no rival in its own result. The algorithms do not leave it out when they count
    /// objects, since an entry's count could not. They ask for this many objects more instead.
    #[inline]
    pub(crate) fn self_count(self) -> u64 {
        self.is_among_objects.into()
    }

    /// Whether some objects of the tree may not take part.
    #[inline]
    pub(crate) fn is_filtered(self) -> bool {
        self.tree.is_filtered()
    }

    /// The root, unless the tree is empty.
    #[inline]
    pub(crate) fn root(self) -> Option<Child> {
        self.tree.root()
    }

    /// Reads a node. A leaf has the points that take part in the query.
    #[inline(always)]
    pub(crate) fn node(self, child: Child) -> Result<Node> {
        self.tree.node(child)
    }

    /// Starts to fetch a node that will probably be read.
    #[inline]
    pub(crate) fn prefetch(self, child: Child) {
        self.tree.prefetch(child);
    }

    /// Says that a node is certain to be read, so that its read can overlap with others.
    #[inline]
    pub(crate) fn announce(self, child: Child) {
        self.tree.announce(child);
    }

    /// The radii that the nodes hold.
    #[inline]
    pub(crate) fn radii(self) -> &'a StoredRadii {
        self.tree.radii()
    }

    /// Bounds on how many of the objects below an entry take part in the query.
    #[inline]
    pub(crate) fn count_below(self, child: Child) -> CountBounds {
        CountBounds { min: if self.is_filtered() { 0 } else { child.count }, max: child.count }
    }

    /// The exact number of objects below an entry, if that is known without reading it.
    #[inline]
    pub(crate) fn exact_count_below(self, child: Child) -> Option<u64> {
        let CountBounds { min, max } = self.count_below(child);
        (min == max).then_some(min)
    }

    /// The most objects that take part.
    #[inline]
    pub(crate) fn max_count(self) -> u64 {
        self.root().map_or(0, |root| self.count_below(root).max)
    }

    /// A box around all points, unless there are none.
    pub(crate) fn bounds(self) -> Result<Option<Rect>> {
        self.tree.bounds()
    }

    /// How many pages were asked for so far.
    #[inline]
    pub(crate) fn page_accesses(self) -> u64 {
        self.tree.accesses()
    }

    /// How many pages came from the file so far.
    #[inline]
    pub(crate) fn page_reads(self) -> u64 {
        self.tree.reads()
    }
}

impl Nodes for Dataset<'_> {
    #[inline]
    fn root(&self) -> Option<Child> {
        Dataset::root(*self)
    }

    #[inline]
    fn node(&self, child: Child) -> Result<Node> {
        Dataset::node(*self, child)
    }
}
