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
use inverq_geometry::{Point, point_of};
use inverq_storage::{PageId, Pages, Reader, memory};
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
use crate::sum::{Summand, Term};

/// The catalogue of one state, for one thread.
pub struct Catalogue<'a, P = Reader<'a>> {
    pub(crate) pages: P,
    pub(crate) schema: &'a Schema,
    pub(crate) root: RootPage,
}

/// An object as its page holds it, of which only the parts that are asked for are decoded.
pub struct Stored<'a> {
    record: Record<'a>,
    catalogue: &'a Catalogue<'a>,
}

impl Stored<'_> {
    /// Copies the position into `out`, which has room for exactly that.
    #[inline]
    pub fn copy_position(&self, out: &mut [f64]) -> Result<()> {
        self.record.copy_position(self.catalogue.schema, out)
    }

    /// The record, with its schema and the pages that have its blob.
    #[inline]
    pub(crate) fn parts(&self) -> (Record<'_>, &Schema, &impl Pages) {
        (self.record, self.catalogue.schema, &self.catalogue.pages)
    }

    /// The object's value in a column that is added up.
    #[inline]
    pub fn term(&self, summand: &Summand) -> Result<Term> {
        let Catalogue { schema, pages, .. } = self.catalogue;
        let record = Record { bytes: &self.record.to_inline(schema, pages)?, ..self.record };
        summand.term(record.value(schema, summand.column)?)
    }

    /// All of the object.
    #[inline]
    pub fn object(&self) -> Result<Object> {
        self.record.object(self.catalogue.schema, &self.catalogue.pages)
    }
}

impl Catalogue<'_> {
    /// How many pages came from the file.
    #[inline]
    pub fn reads(&self) -> u64 {
        self.pages.reads()
    }

    /// Makes each read from the file wait for the one before.
    pub fn read_serially(&mut self) {
        self.pages.read_serially();
    }

    /// Shows `found` the key and position for each id, in order.
    #[inline]
    pub fn locate_each(&self, ids: &[Id], mut found: impl FnMut(Key, &[f64])) -> Result<()> {
        let first_key = |id: &Id| *Key::candidates(id).start();
        let mut position = point_of(std::iter::repeat_n(0.0, self.schema.space.dimensions()));
        self.each_leaf(ids, first_key, |id, leaf| {
            let unknown = || Error::UnknownId(id.clone());
            match id.as_integer().map(Key) {
                Some(key) if leaf != PageId::NONE => {
                    let copy =
                        |record: Record<'_>| record.copy_position(self.schema, &mut position);
                    self.in_leaf(leaf, key, copy)?.ok_or_else(unknown)?;
                    found(key, &position);
                }
                _ => {
                    let (key, position) = self.locate(id)?.ok_or_else(unknown)?;
                    found(key, &position);
                }
            }
            Ok(())
        })
    }

    /// Shows `found` each item with the record of the object that the tree knows by the item's key.
    /// Items that are sorted by key share the most pages.
    #[inline]
    pub fn each_stored<T>(
        &self,
        items: &[T],
        key_of: impl Fn(&T) -> Key + Copy,
        mut found: impl FnMut(&T, Stored<'_>) -> Result<()>,
    ) -> Result<()> {
        self.each_leaf(items, key_of, |item, leaf| {
            let show = |record: Record<'_>| found(item, Stored { record, catalogue: self });
            self.in_leaf(leaf, key_of(item), show)?.ok_or_else(|| self.no_record())
        })
    }

    /// Shows `visit` each item with the leaf that its key belongs in. The lookups go down side by
    /// side, so that their waits for memory or for the disk overlap.
    #[inline]
    fn each_leaf<T>(
        &self,
        items: &[T],
        key_of: impl Fn(&T) -> Key + Copy,
        mut visit: impl FnMut(&T, PageId) -> Result<()>,
    ) -> Result<()> {
        /// A processor can wait for about this many loads from memory at once.
        const SIDE_BY_SIDE: usize = 16;
        for items in items.chunks(SIDE_BY_SIDE) {
            let mut pages = [self.root.page; SIDE_BY_SIDE];
            let pages = &mut pages[..items.len()];
            for level in (1..=self.root.level().unwrap_or(0)).rev() {
                self.step_down(items.iter().map(key_of), pages, level)?;
            }
            for (item, &leaf) in items.iter().zip(&*pages) {
                visit(item, leaf)?;
            }
        }
        Ok(())
    }

    /// Moves the lookup of each key down from its page on `level` to the child that has it.
    #[inline]
    fn step_down(
        &self,
        keys: impl Iterator<Item = Key>,
        pages: &mut [PageId],
        level: u8,
    ) -> Result<()> {
        let mut page_id = pages[0];
        let mut page = CataloguePage::read(&self.pages, page_id, level)?;
        for (key, next) in keys.zip(pages) {
            if page_id != *next {
                page_id = *next;
                page = CataloguePage::read(&self.pages, page_id, level)?;
            }
            *next = page.child(page.route(key));
            // The two levels at the top stay in the processor's caches.
            if level == 1 || Some(level) < self.root.level() || self.pages.overlaps_reads() {
                self.pages.announce(*next);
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

    /// The id of the object that the tree knows by this key. Only a text id needs a lookup.
    #[inline]
    pub fn id(&self, key: Key) -> Result<Id> {
        match key.as_integer() {
            Some(integer) => Ok(integer.into()),
            None => {
                let id = self.object(key)?.id;
                memory::announce(id.as_text().map_or(0, str::len))?;
                Ok(id)
            }
        }
    }

    /// The object that the tree knows by this key.
    pub fn object(&self, key: Key) -> Result<Object> {
        let object = self.with_record(key, |record| record.object(self.schema, &self.pages))?;
        object.ok_or_else(|| self.no_record())
    }

    #[cold]
    fn no_record(&self) -> Error {
        Error::damaged(self.root.page, "leads to no record for an object of the tree")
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
