//! The catalogue: a B+-tree from each object's key to its position, id and kept values.
//!
//! An integer id is its own key, so finding it is one descent. A text id has a small range of
//! possible keys (see [`Key`]), and the records in that range are compared with it. Every page is
//! checked to be one level below its parent, so no descent can loop, whatever the file holds.

mod cursor;
mod load;
mod page;
mod record;
mod update;

pub(crate) use cursor::Cursor;
use inverq_geometry::Point;
use inverq_storage::{PageId, Pages, Reader};
pub(crate) use load::CatalogueLoader;
pub(crate) use page::CataloguePage;
pub use record::Object;
pub(crate) use record::Record;
pub(crate) use update::CatalogueWriter;

use crate::error::{Error, Result};
use crate::id::Id;
use crate::key::Key;
use crate::schema::Schema;
use crate::state::RootPage;

/// The catalogue of one state, for one thread.
pub struct Catalogue<'a, P = Reader<'a>> {
    pub(crate) pages: P,
    pub(crate) schema: &'a Schema,
    pub(crate) root: RootPage,
}

impl Catalogue<'_> {
    /// How many pages came from the file.
    #[inline]
    pub fn reads(&self) -> u64 {
        self.pages.reads()
    }

    /// Shows `found` the key and position for each id, in order. The lookups go down side by side,
    /// so that their waits for memory overlap.
    #[inline]
    pub fn locate_each(&self, ids: &[Id], mut found: impl FnMut(Key, Point)) -> Result<()> {
        /// A processor can wait for about this many loads from memory at once.
        const SIDE_BY_SIDE: usize = 16;
        for ids in ids.chunks(SIDE_BY_SIDE) {
            let mut pages = [self.root.page; SIDE_BY_SIDE];
            for level in (1..=self.root.level().unwrap_or(0)).rev() {
                self.step_down(ids, &mut pages, level)?;
            }
            for (id, leaf) in ids.iter().zip(pages) {
                let located = match id.as_integer().map(Key) {
                    Some(key) if leaf != PageId::NONE => {
                        self.in_leaf(leaf, key, |record| Ok((key, record.position(self.schema)?)))?
                    }
                    _ => self.locate(id)?,
                };
                let (key, position) = located.ok_or_else(|| Error::UnknownId(id.clone()))?;
                found(key, position);
            }
        }
        Ok(())
    }

    /// Moves the lookup of each id down from its page on `level` to the child that has its key.
    #[inline]
    fn step_down(&self, ids: &[Id], pages: &mut [PageId], level: u8) -> Result<()> {
        let mut page_id = pages[0];
        let mut page = CataloguePage::read(&self.pages, page_id, level)?;
        for (id, next) in ids.iter().zip(pages) {
            if page_id != *next {
                page_id = *next;
                page = CataloguePage::read(&self.pages, page_id, level)?;
            }
            *next = page.child(page.route(*Key::candidates(id).start()));
            // The two levels at the top stay in the processor's caches.
            if level == 1 || Some(level) < self.root.level() {
                self.pages.prefetch(*next);
            }
        }
        Ok(())
    }
}

impl<P: Pages> Catalogue<'_, P> {
    /// The key and position of the object with this id.
    #[inline]
    pub fn locate(&self, id: &Id) -> Result<Option<(Key, Point)>> {
        match id.as_integer().map(Key) {
            Some(key) => self.with_record(key, |record| Ok((key, record.position(self.schema)?))),
            None => Ok(self.get(id)?.map(|(key, object)| (key, object.position))),
        }
    }

    /// The object with this id, and its key.
    pub fn get(&self, id: &Id) -> Result<Option<(Key, Object)>> {
        Ok(self.objects_with_hash_of(id)?.into_iter().find(|(_, object)| object.id == *id))
    }

    /// The key for a new object with this id.
    pub(crate) fn free_key(&self, id: &Id) -> Result<Key> {
        if let Some(integer) = id.as_integer() {
            return Ok(Key(integer));
        }
        let taken: Vec<Key> =
            self.objects_with_hash_of(id)?.into_iter().map(|(key, _)| key).collect();
        Key::first_free(Key::candidates(id), &taken)
    }

    /// The objects whose keys this id could have: at most one, unless hashes collide.
    fn objects_with_hash_of(&self, id: &Id) -> Result<Vec<(Key, Object)>> {
        let mut cursor = Cursor::new(Key::candidates(id));
        let mut found = Vec::new();
        while let Some(record) = cursor.next(&self.pages, self.root)? {
            found.push((record.key, record.object(self.schema, &self.pages)?));
        }
        Ok(found)
    }

    /// The object that the tree knows by this key.
    pub fn object(&self, key: Key) -> Result<Object> {
        let object = self.with_record(key, |record| record.object(self.schema, &self.pages))?;
        object.ok_or_else(|| {
            Error::damaged(self.root.page, "leads to no record for an object of the tree")
        })
    }

    /// Returns what `read` makes of the record of a key, if there is one.
    #[inline]
    fn with_record<T>(
        &self,
        key: Key,
        read: impl FnOnce(Record<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(level) = self.root.level() else { return Ok(None) };
        let mut id = self.root.page;
        for level in (1..=level).rev() {
            let page = CataloguePage::read(&self.pages, id, level)?;
            id = page.child(page.route(key));
        }
        self.in_leaf(id, key, read)
    }

    /// Returns what `read` makes of the record of a key, if `leaf` has one.
    #[inline]
    fn in_leaf<T>(
        &self,
        leaf: PageId,
        key: Key,
        read: impl FnOnce(Record<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let page = CataloguePage::read(&self.pages, leaf, 0)?;
        let i = page.route(key);
        if page.keys()[i] != key {
            return Ok(None);
        }
        read(page.record(i)?).map(Some)
    }
}
