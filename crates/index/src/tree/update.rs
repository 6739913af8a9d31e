//! Inserting into the tree and deleting from it. Boxes and counts are exact after every step.

use inverq_geometry::{Kernels, Metric, Rect};
use inverq_storage::{PageId, Pages, Transaction};
use smallvec::SmallVec;

use super::heuristics::{choose_subtree, evict_outermost, split};
use super::{Child, Entry, Layout, Node, NodeMut, Target};
use crate::cow::{lifetime, move_stranded_sibling};
use crate::error::{Error, Result};
use crate::key::Key;

/// The owned pages from the root down, each with the entry that leads on.
type Path = SmallVec<[(PageId, usize); 8]>;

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
    pub(crate) fn insert(&mut self, key: Key, point: &[f64]) -> Result<()> {
        self.insert_entry(Entry { rect: Rect::at(point), target: Target::Object(key) })
    }

    pub(crate) fn delete(&mut self, key: Key, point: &[f64]) -> Result<()> {
        let mut route = Vec::new();
        let root = self.root.ok_or_else(|| missing(PageId::NONE))?;
        if !self.find(root, key, point, &mut route)? {
            return Err(missing(root.page));
        }
        let (mut page, mut path) = (self.own_root(root)?, Path::new());
        for &i in route[1..].iter().rev() {
            let child = self.edit(page, |node| node.view().child(i))?;
            path.push((page, i));
            page = self.own_child(page, i, child)?;
        }
        self.edit(page, |leaf| leaf.swap_remove(route[0]))?;
        let orphans = self.condense(page, path)?;
        orphans.into_iter().rev().try_for_each(|entry| self.insert_entry(entry))?;
        self.shorten()
    }

    fn insert_entry(&mut self, entry: Entry) -> Result<()> {
        let mut evicted = None;
        self.place(entry, &mut evicted)?;
        while let Some(entry) = evicted.as_mut().and_then(Vec::pop) {
            self.place(entry, &mut evicted)?;
        }
        Ok(())
    }

    fn place(&mut self, entry: Entry, evicted: &mut Evicted) -> Result<()> {
        let Some(root) = *self.root else {
            *self.root = self.create(&[entry])?.child();
            return Ok(());
        };
        let (mut page, mut path, metric) = (self.own_root(root)?, Path::new(), self.metric);
        *self.root = Some(Child { page, count: root.count + entry.count(), ..root });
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

    /// Adds an entry to a node whose ancestors already account for it.
    fn add(
        &mut self,
        page: PageId,
        mut path: Path,
        entry: Entry,
        evicted: &mut Evicted,
    ) -> Result<()> {
        if self.edit(page, |node| (!node.is_full()).then(|| node.push(&entry)))?.is_some() {
            return Ok(());
        }
        let (level, mut entries) = (entry.level(), self.entries(page)?);
        entries.push(entry);
        if level == 0 && !path.is_empty() && evicted.is_none() {
            *evicted = Some(evict_outermost(self.metric, &mut entries));
            self.rewrite(page, &entries)?;
            return self.condense(page, path).map(drop);
        }
        let second = split(self.metric, &mut entries, self.layout.min_len(level));
        let halves = [self.rewrite(page, &entries)?, self.create(&second)?];
        let Some((parent, i)) = path.pop() else {
            *self.root = self.create(&halves)?.child();
            return Ok(());
        };
        let [first, second] = halves;
        self.edit(parent, |node| node.set(i, &first))?;
        self.add(parent, path, second, evicted)
    }

    /// Brings the ancestors of a node that lost entries up to date. Nodes that are too empty are
    /// dissolved, and their entries returned, lowest level first.
    fn condense(&mut self, mut page: PageId, mut path: Path) -> Result<Vec<Entry>> {
        let (mut orphans, layout) = (Vec::new(), self.layout);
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

    /// Drops a root that has a single child.
    fn shorten(&mut self) -> Result<()> {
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

    /// Whether the object is below `child`. If so, `route` gets the way there, from the leaf up.
    fn find(&self, child: Child, key: Key, point: &[f64], route: &mut Vec<usize>) -> Result<bool> {
        let node = self.node(child)?;
        if node.is_leaf() {
            route.extend(node.keys().iter().position(|&other| other == key));
            return Ok(!route.is_empty());
        }
        for i in Kernels::new(self.metric).containing(node.boxes(), point, point) {
            if self.find(node.child(i), key, point, route)? {
                route.push(i);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn node(&self, child: Child) -> Result<Node> {
        let node = Node::new(self.pages.page(child.page)?, self.layout, child)?;
        // Owned pages are changed unchecked, so no old node may lead to one.
        if !node.is_leaf() && !self.pages.owns(child.page) {
            (0..node.len()).try_for_each(|i| self.pages.ensure_live(node.child(i).page))?;
        }
        Ok(node)
    }

    fn entries(&mut self, page: PageId) -> Result<Vec<Entry>> {
        self.edit(page, |node| {
            let mut entries = Vec::with_capacity(node.len() + 1);
            entries.extend((0..node.len()).map(|i| Entry::within(&node.view(), i)));
            entries
        })
    }

    /// Checks a node that has not been copied yet, and copies it.
    fn own(&mut self, child: Child) -> Result<PageId> {
        if self.pages.owns(child.page) {
            return Ok(child.page);
        }
        self.node(child)?;
        Ok(self.pages.own(child.page, lifetime(child.level))?)
    }

    fn own_root(&mut self, root: Child) -> Result<PageId> {
        let page = self.own(root)?;
        *self.root = Some(Child { page, ..root });
        Ok(page)
    }

    fn own_child(&mut self, parent: PageId, i: usize, child: Child) -> Result<PageId> {
        let page = self.own(child)?;
        if page != child.page {
            let siblings: Vec<Child> = self.edit(parent, |node| {
                node.set_page(i, page);
                (0..node.len()).map(|i| node.view().child(i)).collect()
            })?;
            if let Some((i, moved)) = move_stranded_sibling(
                self.pages,
                siblings.iter().map(|child| child.page).enumerate(),
            )? {
                self.node(Child { page: moved, ..siblings[i] })?;
                self.edit(parent, |node| node.set_page(i, moved))?;
            }
        }
        Ok(page)
    }

    #[inline]
    fn edit<T>(&mut self, page: PageId, change: impl FnOnce(&mut NodeMut<'_>) -> T) -> Result<T> {
        Ok(self.pages.edit(page, |bytes| change(&mut NodeMut::open(bytes, self.layout)))?)
    }

    fn rewrite(&mut self, page: PageId, entries: &[Entry]) -> Result<Entry> {
        Ok(self.pages.edit(page, |bytes| {
            Entry::of(&NodeMut::write(bytes, self.layout, entries).view(), page)
        })?)
    }

    fn create(&mut self, entries: &[Entry]) -> Result<Entry> {
        let page = self.pages.create(lifetime(entries[0].level()), |_| ())?;
        self.rewrite(page, entries)
    }
}

fn missing(root: PageId) -> Error {
    Error::damaged(root, "starts a tree that lacks an object of the catalogue")
}
