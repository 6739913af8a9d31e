//! The full check of a file, which reads every page from the disk.
//!
//! It walks the tree and the catalogue, and checks each page against its parent. The two must hold
//! the same objects. That is tested by adding up a hash of each object's key and point on either
//! side, which takes no memory. The [`Audit`] then shows that every page was reached once or is
//! free.
//!
//! Stored kNN radii are found anew, and compared. Own radii are part of the hash.

use std::hash::{BuildHasher, RandomState};
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;

use inverq_storage::{Audit, PageId, Pages};

use crate::blob::NO_OBJECT;
use crate::catalogue::{CataloguePage, Record};
use crate::error::{Error, Result};
use crate::id::Id;
use crate::index::Index;
use crate::key::Key;
use crate::tree::{Child, Entry, Node, PagedTree, knn_radii};

impl Index {
    /// Checks checksums, boxes, counts, radii and fill, the catalogue against the tree, and that every
    /// page is either in use once or free.
    pub fn check(&self) -> Result<()> {
        let _span = tracing::debug_span!("check").entered();
        let check =
            Check { index: self, pages: Audit::new(&self.snapshot)?, hasher: RandomState::new() };
        // The schema is decoded already. Reading it here accounts for its pages.
        self.state.schema.read(&check.pages, NO_OBJECT)?;
        let tree = self.state.tree_root().map(|root| check.tree(root, None)).transpose()?;
        let root = self.state.catalogue;
        let catalogue =
            root.level().map(|level| check.catalogue(root.page, level, (Unbounded, Unbounded)));
        if tree != catalogue.transpose()? {
            return Err(Error::damaged(
                root.page,
                "starts a catalogue whose objects are not the tree's",
            ));
        }
        if let Some(degrees) = self.state.degrees()
            && degrees != self.bounds_of_records()?
        {
            return Err(Error::damaged(
                root.page,
                "starts a catalogue whose bounds are not the meta page's",
            ));
        }
        Ok(check.pages.finish()?)
    }
}

/// The sum of the hashes of some objects' keys and points. Comparing the tree's with the
/// catalogue's takes no memory, and the hash is keyed anew for each check.
type Fingerprint = u128;

struct Check<'a> {
    index: &'a Index,
    pages: Audit<'a>,
    hasher: RandomState,
}

impl Check<'_> {
    fn fingerprint(&self, key: Key, point: &[f64], own_radius: Option<f64>) -> Fingerprint {
        let point = bytemuck::must_cast_slice::<f64, u64>(point);
        self.hasher.hash_one((key, point, own_radius.map(f64::to_bits))).into()
    }

    /// Checks a subtree. `expected` is the entry that its parent has for it, unless it is the root.
    fn tree(&self, child: Child, expected: Option<Entry>) -> Result<Fingerprint> {
        let layout = self.index.layout;
        let node = Node::new(self.pages.page(child.page)?, layout, child)?;
        if let Some(expected) = expected {
            if node.boxes().bounds() != expected.rect {
                return Err(Error::damaged(
                    child.page,
                    "does not have the box that its parent gives",
                ));
            }
            if node.largest_radii() != expected.radii {
                return Err(Error::damaged(
                    child.page,
                    "does not have the radii that its parent gives",
                ));
            }
            if node.len() < layout.min_len(child.level) {
                return Err(Error::damaged(child.page, "is less than 40 % full"));
            }
        }
        if node.is_leaf() {
            self.knn_radii(&node, child.page)?;
        }
        let own_column = self.index.schema.radii.own_column();
        let mut sum = 0;
        for i in 0..node.len() {
            sum += if node.is_leaf() {
                let own_radius = own_column.map(|column| node.radii(column).get(i));
                self.fingerprint(node.keys()[i], &node.boxes().point(i), own_radius)
            } else {
                self.tree(node.child(i), Some(Entry::within(&node, i)))?
            };
        }
        Ok(sum)
    }

    /// Checks the kNN radii of a leaf's objects against a search of the tree.
    fn knn_radii(&self, leaf: &Node, page: PageId) -> Result<()> {
        let Index { snapshot, schema, layout, state } = self.index;
        let ranks = schema.radii.knn();
        if ranks.is_empty() {
            return Ok(());
        }
        let tree = PagedTree { pages: snapshot.reader(), layout: *layout, root: state.tree_root() };
        let points: Vec<f64> = (0..leaf.len()).flat_map(|i| leaf.boxes().coordinates(i)).collect();
        let right = knn_radii(&tree, schema.space.metric(), ranks, &points)?;
        for (i, right) in right.chunks_exact(ranks.len()).enumerate() {
            if leaf.radius_row(i)[..ranks.len()] != *right {
                return Err(Error::damaged(page, "has a wrong kNN radius"));
            }
        }
        Ok(())
    }

    /// Checks a subtree of the catalogue, whose keys must lie in `range`.
    fn catalogue(
        &self,
        id: PageId,
        level: u8,
        range: (Bound<Key>, Bound<Key>),
    ) -> Result<Fingerprint> {
        let page = CataloguePage::read(&self.pages, id, level)?;
        let keys = page.keys();
        // The first key of an inner page routes nothing.
        let routing = &keys[usize::from(level > 0)..];
        if !routing.is_sorted_by(|a, b| a < b) || !routing.iter().all(|key| range.contains(key)) {
            return Err(Error::damaged(id, "has keys out of order"));
        }
        let below = |i: usize| match level.checked_sub(1) {
            None => self.record(page.record(i)?),
            Some(level) => {
                let start = if i == 0 { range.0 } else { Included(keys[i]) };
                let end = keys.get(i + 1).map_or(range.1, |&next| Excluded(next));
                self.catalogue(page.child(i), level, (start, end))
            }
        };
        (0..keys.len()).map(below).sum()
    }

    fn record(&self, record: Record<'_>) -> Result<Fingerprint> {
        let schema = &self.index.schema;
        let object = record.object(schema, &self.pages)?;
        let is_below_next_id =
            |id: &Id| id.as_integer().is_none_or(|id| id < self.index.state.next_id);
        if !Key::candidates(&object.id).contains(&record.key) || !is_below_next_id(&object.id) {
            return Err(Error::damaged(
                record.page,
                format!("has the id {:?} out of place", object.id),
            ));
        }
        let refused =
            |problem| Error::damaged(record.page, format!("has a record in which {problem}"));
        schema.space.validate(&object.position).map_err(refused)?;
        let own_radius = schema.own_radius(&object.kept).map_err(refused)?;
        Ok(self.fingerprint(record.key, &schema.space.embed(&object.position), own_radius))
    }
}
