//! Inserts into the tree and deletes from it, as the R*-tree does. After each insert or delete, all
//! boxes and aggregates are exact, and so are the bounds on the radii that the leaves hold.
//!
//! An insert goes down from the root, and grows each entry that it follows to include the new
//! object. If the leaf is full, its outermost objects are taken out and inserted again (*forced
//! reinsertion*). That happens once for each insert. Any other full node is split, which may split
//! its ancestors in turn.
//!
//! A delete finds the object's leaf, removes the object, and goes back up (*condensing* the tree).
//! A node that has become too empty is dissolved, and its entries are inserted again on their
//! level.
//!
//! Committed pages never change, so each node on the way down is first *owned*: it is checked and
//! copied, and its parent, which is owned already, is made to refer to the copy.

use inverq_geometry::{Kernels, Metric, Rect};
use inverq_storage::{PageId, Pages, Transaction};
use smallvec::SmallVec;

use super::Child;
use super::edit::{Entry, NodeMut, Target};
use super::heuristics::{choose_subtree, evict_outermost, split};
use super::layout::Layout;
use super::node::Node;
use super::nodes::PagedTree;
use crate::cow::{lifetime, move_stranded_sibling};
use crate::error::{Error, Result};
use crate::key::Key;
use crate::radii::RadiusRow;

/// The owned pages from the root down, each with the index of the entry that leads on. Few trees
/// have more than eight levels, so this rarely allocates.
type Path = SmallVec<[(PageId, usize); 8]>;

/// Changes the tree of a transaction, and keeps `root` up to date.
pub(crate) struct TreeWriter<'a> {
    pub(crate) pages: &'a mut Transaction,
    pub(crate) layout: Layout,
    pub(crate) metric: &'a Metric,
    pub(crate) root: &'a mut Option<Child>,
}

/// The objects that one insertion has evicted from a full leaf, once it has. Doing the same on
/// higher levels doubles the time, and makes the tree no better.
type Evicted = Option<Vec<Entry>>;

impl TreeWriter<'_> {
    /// Adds an object.
    pub(crate) fn insert(&mut self, key: Key, point: &[f64], radii: RadiusRow) -> Result<()> {
        self.insert_entry(Entry { rect: Rect::at(point), target: Target::Object(key), radii })
    }

    /// Removes an object. The catalogue says that it is at `point`, so not finding it is damage.
    pub(crate) fn delete(&mut self, key: Key, point: &[f64]) -> Result<()> {
        let mut route = Vec::new();
        let root = self.root.ok_or_else(|| missing(PageId::NONE))?;
        if !self.find(root, key, point, &mut route)? {
            return Err(missing(root.page));
        }
        let (page, path) = self.own_route(root, route[1..].iter().rev().copied())?;
        self.edit(page, |leaf| leaf.swap_remove(route[0]))?;
        let orphans = self.condense(page, path)?;
        for entry in orphans.into_iter().rev() {
            self.insert_entry(entry)?;
        }
        self.collapse_root()
    }

    /// Has `change` set radii in a leaf, and brings the bounds of its ancestors up to date. `route`
    /// has the index of the entry to follow in each node, from the root down.
    pub(super) fn change_radii(
        &mut self,
        route: impl Iterator<Item = usize>,
        change: impl FnOnce(&mut NodeMut<'_>),
    ) -> Result<()> {
        let root = self.root.ok_or_else(|| missing(PageId::NONE))?;
        let (mut page, mut path) = self.own_route(root, route)?;
        self.edit(page, change)?;
        let columns = self.layout.radii();
        while let Some((parent, i)) = path.pop() {
            let largest = self.edit(page, |node| node.view().largest_radii())?;
            let was_right = self.edit(parent, |node| {
                let before = node.view().radius_row(i);
                node.set_radii(i, &largest[..columns]);
                before == largest
            })?;
            if was_right {
                break;
            }
            page = parent;
        }
        Ok(())
    }

    /// The tree as it is now, for searches.
    pub(super) fn nodes(&self) -> PagedTree<&Transaction> {
        PagedTree { pages: self.pages, layout: self.layout, root: *self.root }
    }

    /// Owns the nodes on a route from the root down. Returns the last, and the path to it.
    fn own_route(
        &mut self,
        root: Child,
        route: impl Iterator<Item = usize>,
    ) -> Result<(PageId, Path)> {
        let mut page = self.own_root(root)?;
        let mut path = Path::new();
        for i in route {
            let child = self.edit(page, |node| node.view().child(i))?;
            path.push((page, i));
            page = self.own_child(page, i, child)?;
        }
        Ok((page, path))
    }

    /// Inserts an entry on its level, and then any objects that this evicts from a full leaf.
    fn insert_entry(&mut self, entry: Entry) -> Result<()> {
        let mut evicted = None;
        self.descend_and_add(entry, &mut evicted)?;
        while let Some(entry) = evicted.as_mut().and_then(Vec::pop) {
            self.descend_and_add(entry, &mut evicted)?;
        }
        Ok(())
    }

    /// Goes down to the level of an entry, growing the entries on the way, and adds it there.
    fn descend_and_add(&mut self, entry: Entry, evicted: &mut Evicted) -> Result<()> {
        let Some(root) = *self.root else {
            *self.root = self.create(&[entry])?.child();
            return Ok(());
        };
        let mut page = self.own_root(root)?;
        let mut path = Path::new();
        let metric = self.metric;
        let aggregate = root.aggregate().merged_with(entry.aggregate());
        *self.root = Some(Child::new(page, root.level, aggregate));
        for _ in entry.level()..root.level {
            let (i, child) = self.edit(page, |node| {
                let i = choose_subtree(metric, node.view().boxes(), &entry.rect);
                let child = node.view().child(i);
                node.extend(i, &entry);
                (i, child)
            })?;
            path.push((page, i));
            page = self.own_child(page, i, child)?;
        }
        self.add(page, path, entry, evicted)
    }

    /// Adds an entry to a node whose ancestors already account for it. A full node evicts or
    /// splits.
    fn add(
        &mut self,
        page: PageId,
        mut path: Path,
        entry: Entry,
        evicted: &mut Evicted,
    ) -> Result<()> {
        let had_room = self.edit(page, |node| {
            let has_room = !node.is_full();
            if has_room {
                node.push(&entry);
            }
            has_room
        })?;
        if had_room {
            return Ok(());
        }
        let level = entry.level();
        let mut entries = self.entries(page)?;
        entries.push(entry);
        let is_root = path.is_empty();
        if level == 0 && !is_root && evicted.is_none() {
            *evicted = Some(evict_outermost(self.metric, &mut entries));
            self.rewrite(page, &entries)?;
            // The ancestors shrink to what is left, until the evicted objects come back.
            self.condense(page, path)?;
            return Ok(());
        }
        let second = split(self.metric, &mut entries, self.layout.min_len(level));
        let first = self.rewrite(page, &entries)?;
        let second = self.create(&second)?;
        let Some((parent, i)) = path.pop() else {
            // The root was split, so the tree grows by a level.
            *self.root = self.create(&[first, second])?.child();
            return Ok(());
        };

        self.edit(parent, |node| node.set(i, &first))?;
        self.add(parent, path, second, evicted)
    }

    /// Brings the ancestors of a node that lost entries up to date. Nodes that are too empty are
    /// dissolved, and their entries returned, lowest level first.
    fn condense(&mut self, mut page: PageId, mut path: Path) -> Result<Vec<Entry>> {
        let mut orphans = Vec::new();
        let layout = self.layout;
        while let Some((parent, i)) = path.pop() {
            let summary = self.edit(page, |node| {
                (node.len() >= layout.min_len(node.view().level()))
                    .then(|| Entry::of(&node.view(), page))
            })?;
            if let Some(summary) = summary {
                self.edit(parent, |node| node.set(i, &summary))?;
            } else {
                orphans.extend(self.entries(page)?);
                self.pages.release(page)?;
                self.edit(parent, |node| node.swap_remove(i))?;
            }
            page = parent;
        }
        *self.root =
            self.edit(page, |root| (root.len() > 0).then(|| root.view().as_child(page)))?;
        match self.root {
            None if orphans.is_empty() => self.pages.release(page)?,
            None => return Err(Error::damaged(page, "is a root with a single child")),
            Some(_) => {}
        }
        Ok(orphans)
    }

    /// Replaces a root that has a single child by that child, as often as that applies.
    fn collapse_root(&mut self) -> Result<()> {
        while let Some(root) = self.root.filter(|root| root.level > 0) {
            let node = self.node(root)?;
            if node.len() > 1 {
                break;
            }
            *self.root = Some(node.child(0));
            self.pages.release(root.page)?;
        }
        Ok(())
    }

    /// Returns whether the object is below `child`. If so, `route` gets the index of the entry to
    /// follow in each node, from the leaf up.
    fn find(&self, child: Child, key: Key, point: &[f64], route: &mut Vec<usize>) -> Result<bool> {
        let node = self.node(child)?;
        if node.is_leaf() {
            let Some(i) = node.keys().iter().position(|&other| other == key) else {
                return Ok(false);
            };
            route.push(i);
            return Ok(true);
        }
        for i in Kernels::new(self.metric).containing(node.boxes(), point, point) {
            if self.find(node.child(i), key, point, route)? {
                route.push(i);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads a node and checks it.
    fn node(&self, child: Child) -> Result<Node> {
        let node = Node::new(self.pages.page(child.page)?, self.layout, child)?;
        // Owned pages are changed unchecked, so no old node may lead to one.
        if !node.is_leaf() && !self.pages.owns(child.page) {
            for i in 0..node.len() {
                self.pages.ensure_live(node.child(i).page)?;
            }
        }
        Ok(node)
    }

    /// Copies the entries out of an owned node, with room for one more.
    fn entries(&mut self, page: PageId) -> Result<Vec<Entry>> {
        self.edit(page, |node| {
            let mut entries = Vec::with_capacity(node.len() + 1);
            entries.extend((0..node.len()).map(|i| Entry::within(&node.view(), i)));
            entries
        })
    }

    /// Fails unless a node is what its parent says, and leads only to pages that are in use.
    fn validate(&self, child: Child) -> Result<()> {
        self.node(child).map(drop)
    }

    /// Returns the page in which a node can be changed. One that is not owned is checked and copied.
    fn own(&mut self, child: Child) -> Result<PageId> {
        if self.pages.owns(child.page) {
            return Ok(child.page);
        }
        self.validate(child)?;
        Ok(self.pages.own(child.page, lifetime(child.level))?)
    }

    fn own_root(&mut self, root: Child) -> Result<PageId> {
        let page = self.own(root)?;
        *self.root = Some(Child { page, ..root });
        Ok(page)
    }

    /// Owns the child of entry `i` of an owned parent, and makes the parent refer to the copy.
    fn own_child(&mut self, parent: PageId, i: usize, child: Child) -> Result<PageId> {
        let page = self.own(child)?;
        if page == child.page {
            return Ok(page);
        }
        let siblings: Vec<Child> = self.edit(parent, |node| {
            node.set_page(i, page);
            (0..node.len()).map(|i| node.view().child(i)).collect()
        })?;
        let sibling_pages = siblings.iter().map(|sibling| sibling.page).enumerate();
        if let Some((sibling, moved)) = move_stranded_sibling(self.pages, sibling_pages)? {
            // The sibling is owned now, so this is the last chance to check it.
            self.validate(Child { page: moved, ..siblings[sibling] })?;
            self.edit(parent, |node| node.set_page(sibling, moved))?;
        }
        Ok(page)
    }

    #[inline]
    fn edit<T>(&mut self, page: PageId, change: impl FnOnce(&mut NodeMut<'_>) -> T) -> Result<T> {
        Ok(self.pages.edit(page, |bytes| change(&mut NodeMut::open(bytes, self.layout)))?)
    }

    /// Replaces the entries of an owned node, and returns the entry that describes it.
    fn rewrite(&mut self, page: PageId, entries: &[Entry]) -> Result<Entry> {
        Ok(self.pages.edit(page, |bytes| {
            Entry::of(&NodeMut::write(bytes, self.layout, entries).view(), page)
        })?)
    }

    /// Makes a node of some entries, and returns the entry that describes it.
    fn create(&mut self, entries: &[Entry]) -> Result<Entry> {
        let page = self.pages.create(lifetime(entries[0].level()), |_| ())?;
        self.rewrite(page, entries)
    }
}

fn missing(root: PageId) -> Error {
    Error::damaged(root, "starts a tree that lacks an object of the catalogue")
}
