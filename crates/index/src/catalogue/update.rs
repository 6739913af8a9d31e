//! Puts records into the catalogue and takes them out.
//!
//! A change goes down to its leaf by recursion. On the way back, each page tells its parent what
//! has become of it, as an [`Outcome`]: it was copied, split or emptied. The parent then changes in
//! turn. A page that the transaction owns keeps its number, so the changes usually stop there.
//!
//! Pages have no least fill. After a removal, a sparse page is merged with a neighbour if the two
//! fit in one page.

use inverq_storage::{PageId, Pages, Transaction};

use super::page::{CataloguePage, Items, append};
use crate::cow::{lifetime, move_stranded_sibling};
use crate::error::Result;
use crate::key::Key;
use crate::schema::Schema;
use crate::state::RootPage;

/// How many siblings, from the changed page on, are searched for one that is stranded. An inner
/// page has many children, and each costs a lookup in the free map.
const SIBLINGS_IN_VIEW: usize = 16;

/// A page is sparse if it is less than one part in this many full. That is well below the half that
/// a split leaves, so that splits and merges do not alternate.
const SPARSE_DIVISOR: usize = 3;

/// Changes the catalogue of a transaction, and keeps `root` up to date.
pub(crate) struct CatalogueWriter<'a> {
    pub(crate) pages: &'a mut Transaction,
    pub(crate) schema: &'a Schema,
    pub(crate) root: &'a mut RootPage,
}

/// What has become of a page.
enum Outcome {
    /// Its content is in `page` now. If it is sparse, it is worth merging with a neighbour.
    Kept { page: PageId, is_sparse: bool },
    /// The keys from `at` on have moved to a second page.
    Split { first: PageId, at: Key, second: PageId },
    /// It has no items left, and was freed.
    Gone,
}

impl CatalogueWriter<'_> {
    /// Sets the record of a key, which must fit a leaf, or with `None` removes it.
    pub(crate) fn set(&mut self, key: Key, record: Option<&[u8]>) -> Result<()> {
        let Some(level) = self.root.level() else {
            let mut leaf = Items::new(0);
            if let Some(record) = record {
                leaf.push(key, record);
            }
            let outcome = self.store(None, &leaf, true)?;
            return self.set_root(outcome, 0);
        };
        let outcome = self.set_below(self.root.page, level, true, key, record)?;
        self.set_root(outcome, level)
    }

    /// Takes over what has become of the root page, which was on `level`. A split adds a level, and
    /// a root with a single child is dropped.
    fn set_root(&mut self, outcome: Outcome, level: u8) -> Result<()> {
        *self.root = match outcome {
            Outcome::Gone => RootPage::EMPTY,
            Outcome::Kept { page, .. } => RootPage::new(page, level),
            Outcome::Split { first, at, second } => {
                let mut root = Items::new(level + 1);
                root.push_child(Key(0), first);
                root.push_child(at, second);
                RootPage::new(self.write(None, &root)?, level + 1)
            }
        };
        while let Some(level @ 1..) = self.root.level() {
            let root = CataloguePage::read(self.pages, self.root.page, level)?;
            if root.keys().len() > 1 {
                break;
            }
            self.pages.release(self.root.page)?;
            *self.root = RootPage::new(root.child(0), level - 1);
        }
        Ok(())
    }

    /// Sets or removes a record in the subtree of page `id`. `is_last` says that no page of this
    /// level has higher keys.
    fn set_below(
        &mut self,
        id: PageId,
        level: u8,
        is_last: bool,
        key: Key,
        record: Option<&[u8]>,
    ) -> Result<Outcome> {
        let page = CataloguePage::read(self.pages, id, level)?;
        let i = page.route(key);
        let at_end = is_last && i + 1 == page.keys().len();
        if level == 0 {
            let is_append = at_end && key > page.keys()[i];
            // Rising ids are the usual case, and need not take the page apart.
            if let Some(record) = record.filter(|_| is_append && self.pages.owns(id))
                && let Some(end) = page.end_if_room_for(record.len())
            {
                drop(page);
                self.pages.edit(id, |page| append(page, end, key, record))?;
                return Ok(Outcome::Kept { page: id, is_sparse: false });
            }
            let items = self.set_in_leaf(page, i, key, record)?;
            return self.store(Some(id), &items, is_append);
        }
        let child = page.child(i);
        let outcome = self.set_below(child, level - 1, at_end, key, record)?;
        if matches!(outcome, Outcome::Kept { page, is_sparse: false } if page == child) {
            return Ok(Outcome::Kept { page: id, is_sparse: false });
        }
        let mut items = page.into_items()?;
        match outcome {
            Outcome::Gone => items.remove(i),
            Outcome::Split { first, at, second } => {
                items.set_child(i, first);
                items.insert(i + 1, at, bytemuck::bytes_of(&second));
            }
            Outcome::Kept { page, is_sparse } => {
                items.set_child(i, page);
                if page != child {
                    let siblings =
                        (0..items.len()).cycle().skip(i).take(SIBLINGS_IN_VIEW.min(items.len()));
                    let moved =
                        move_stranded_sibling(self.pages, siblings.map(|i| (i, items.child(i))))?;
                    if let Some((sibling, page)) = moved {
                        items.set_child(sibling, page);
                    }
                }
                if is_sparse && record.is_none() && items.len() > 1 {
                    self.merge(&mut items, i.saturating_sub(1))?;
                }
            }
        }
        self.store(Some(id), &items, at_end)
    }

    /// Returns the items of a leaf with the record of `key` set or removed, and frees the blob of
    /// any old record. `i` is where the search for the key ended.
    fn set_in_leaf(
        &mut self,
        page: CataloguePage,
        i: usize,
        key: Key,
        record: Option<&[u8]>,
    ) -> Result<Items> {
        let found = page.keys()[i];
        let mut old_blob_pages = Vec::new();
        if found == key
            && let Some(blob) = page.record(i)?.blob(self.schema)?
        {
            blob.walk(self.pages, key, |id, _| old_blob_pages.push(id))?;
        }
        for id in old_blob_pages {
            self.pages.release(id)?;
        }
        let mut items = page.into_items()?;
        if found == key {
            items.remove(i);
        }
        if let Some(record) = record {
            let index = if found < key { i + 1 } else { i };
            items.insert(index, key, record);
        }
        Ok(items)
    }

    /// Joins children `i` and `i + 1` if they fit in one page.
    fn merge(&mut self, parent: &mut Items, i: usize) -> Result<()> {
        let read =
            |i| CataloguePage::read(self.pages, parent.child(i), parent.level - 1)?.into_items();
        let mut first = read(i)?;
        let second = read(i + 1)?;
        if first.size() + second.size() <= self.pages.page_size().body_bytes() {
            for j in 0..second.len() {
                // An inner page's first key may be stale; its parent has the true one.
                let key =
                    if j == 0 && second.level > 0 { parent.keys[i + 1] } else { second.keys[j] };
                first.push(key, second.bytes(j));
            }
            self.pages.release(parent.child(i + 1))?;
            let page = self.write(Some(parent.child(i)), &first)?;
            parent.set_child(i, page);
            parent.remove(i + 1);
        }
        Ok(())
    }

    /// Replaces the page `old` by as many pages as the items need: none, one or two. Ids mostly
    /// rise, so a split after an append leaves the first page full.
    fn store(&mut self, old: Option<PageId>, items: &Items, is_append: bool) -> Result<Outcome> {
        let room = self.pages.page_size().body_bytes();
        if items.len() == 0 {
            if let Some(old) = old {
                self.pages.release(old)?;
            }
            Ok(Outcome::Gone)
        } else if items.size() <= room {
            Ok(Outcome::Kept {
                page: self.write(old, items)?,
                is_sparse: items.size() < room / SPARSE_DIVISOR,
            })
        } else {
            let Some((first, second)) = items.split(room, is_append) else {
                return Err(crate::Error::damaged(
                    old.unwrap_or(PageId::NONE),
                    "has an oversized record",
                ));
            };
            Ok(Outcome::Split {
                first: self.write(old, &first)?,
                at: second.keys[0],
                second: self.write(None, &second)?,
            })
        }
    }

    /// Writes items that fit in one page: over `old` if that is owned, or else to a new page.
    fn write(&mut self, old: Option<PageId>, items: &Items) -> Result<PageId> {
        if let Some(old) = old {
            if self.pages.owns(old) {
                self.pages.edit(old, |page| items.write(page))?;
                return Ok(old);
            }
            self.pages.release(old)?;
        }
        Ok(self.pages.create(lifetime(items.level), |page| items.write(page))?)
    }
}
