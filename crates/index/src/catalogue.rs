//! The catalogue: a B+-tree from each object's key to its position, id and kept values.

mod cursor;
mod load;
mod page;
mod record;
mod update;

pub(crate) use cursor::Cursor;
use inverq_geometry::Point;
use inverq_storage::{Pages, Reader};
pub(crate) use load::CatalogueLoader;
pub(crate) use page::CataloguePage;
pub use record::Object;
pub(crate) use record::Record;
pub(crate) use update::CatalogueWriter;

use crate::error::{Error, Result};
use crate::id::Id;
use crate::key::Key;
use crate::schema::Schema;
use crate::state::Top;

/// The catalogue of one state, for one thread.
pub struct Catalogue<'a, P = Reader<'a>> {
    pub(crate) pages: P,
    pub(crate) schema: &'a Schema,
    pub(crate) top: Top,
}

impl Catalogue<'_> {
    /// How many pages came from the file.
    #[inline]
    pub fn reads(&self) -> u64 {
        self.pages.reads()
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
        Ok(self.namesakes(id)?.into_iter().find(|(_, object)| object.id == *id))
    }

    /// The key for a new object with this id.
    pub(crate) fn free_key(&self, id: &Id) -> Result<Key> {
        let namesakes = if id.as_integer().is_some() { Vec::new() } else { self.namesakes(id)? };
        let taken: Vec<Key> = namesakes.into_iter().map(|(key, _)| key).collect();
        Key::first_free(Key::candidates(id), &taken)
    }

    /// The objects whose keys this id could have: at most one, unless hashes collide.
    fn namesakes(&self, id: &Id) -> Result<Vec<(Key, Object)>> {
        let (mut cursor, mut found) = (Cursor::new(Key::candidates(id)), Vec::new());
        while let Some(record) = cursor.next(&self.pages, self.top)? {
            found.push((record.key, record.object(self.schema, &self.pages)?));
        }
        Ok(found)
    }

    /// The object that the tree knows by this key.
    pub fn object(&self, key: Key) -> Result<Object> {
        let object = self.with_record(key, |record| record.object(self.schema, &self.pages))?;
        object.ok_or_else(|| {
            Error::damaged(self.top.page, "leads to no record for an object of the tree")
        })
    }

    #[inline]
    fn with_record<T>(
        &self,
        key: Key,
        read: impl FnOnce(Record<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(level) = self.top.level() else { return Ok(None) };
        let mut page = CataloguePage::read(&self.pages, self.top.page, level)?;
        for level in (0..level).rev() {
            page = CataloguePage::read(&self.pages, page.child(page.route(key)), level)?;
        }
        let i = page.route(key);
        (page.keys()[i] == key).then(|| read(page.record(i)?)).transpose()
    }
}
