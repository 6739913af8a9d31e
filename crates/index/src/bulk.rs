//! The bulk load: from objects in any order to a new file.
//!
//! The catalogue is written first, which needs the objects in order of key. As long as they come
//! in that order, as row numbers do, they go straight to the file; otherwise they are sorted. The
//! tree is then packed from the top down.

mod appender;
mod pack;
mod plan;
mod rows;
mod sorter;

use appender::Appender;
use inverq_storage::{Draft, Options, PageId, PageSize};
use rows::Rows;
use sorter::Sorter;

use crate::blob::{self, Blob};
use crate::catalogue::{CatalogueLoader, Cursor, Record};
use crate::error::{Error, Result};
use crate::id::Id;
use crate::index::IndexFile;
use crate::key::Key;
use crate::require;
use crate::schema::Schema;
use crate::state::{State, Top};
use crate::tree::Layout;
use crate::value::Value;

/// Builds a new index. Dropping it leaves nothing behind.
pub struct Loader {
    output: Output,
    /// Takes over from the first object that is out of order.
    sorter: Option<Sorter>,
    count: u64,
    next_id: u64,
    last_key: Option<Key>,
    record: Vec<u8>,
    /// No write has failed half-way.
    is_whole: bool,
}

/// Where objects go once they are in order.
struct Output {
    schema: Schema,
    file: Appender,
    catalogue: CatalogueLoader,
    rows: Rows,
}

impl Loader {
    /// The smallest page size, from `wanted` up, that suits a schema.
    pub fn page_size(schema: &Schema, wanted: PageSize) -> PageSize {
        let suits =
            |&size: &PageSize| Layout::new(schema.space.metric().dimensions(), size).is_some();
        PageSize::all().filter(|&size| size >= wanted).find(suits).unwrap_or(PageSize::MAX)
    }

    /// Starts to fill a draft whose page size came from [`Loader::page_size`].
    pub fn new(draft: Draft, schema: Schema) -> Result<Loader> {
        let names_fit =
            schema.kept.len() <= u16::MAX.into() && schema.encode().len() <= blob::MAX_BYTES;
        require!(names_fit, "an index has at most 65,535 kept columns, with 64 MiB of names");
        let rows = Rows::new(schema.space.metric().dimensions());
        let catalogue = CatalogueLoader::new(draft.page_size());
        let output = Output { schema, file: Appender::new(draft), catalogue, rows };
        let (sorter, count, next_id, last_key, record) = Default::default();
        Ok(Loader { output, sorter, count, next_id, last_key, record, is_whole: true })
    }

    /// One more than the highest integer id so far.
    pub fn next_id(&self) -> u64 {
        self.next_id
    }

    /// Adds an object. A repeated id is only found by [`Loader::finish`].
    #[inline]
    pub fn insert(&mut self, id: &Id, position: &[f64], kept: &[Value]) -> Result<()> {
        Record::encode(&self.output.schema, id, position, kept, &mut self.record)?;
        self.ensure_whole()?;
        self.is_whole = false;
        let key = *Key::candidates(id).start();
        if self.sorter.is_none() && self.last_key >= Some(key) {
            self.sorter = Some(self.output.take_back()?);
        }
        match &mut self.sorter {
            Some(sorter) => sorter.push(key, self.count, &self.record),
            None => self.output.push(key, &self.record, position)?,
        }
        self.is_whole = true;
        self.last_key = Some(key);
        self.count += 1;
        self.next_id = self.next_id.max(id.as_integer().map_or(0, |integer| integer + 1));
        Ok(())
    }

    #[inline]
    fn ensure_whole(&self) -> Result<()> {
        require!(self.is_whole, "this build cannot go on after an error in writing");
        Ok(())
    }

    /// Writes the rest of the file, makes it appear, and opens it.
    pub fn finish(self, options: &Options) -> Result<IndexFile> {
        self.ensure_whole()?;
        let Loader { mut output, sorter, count, next_id, .. } = self;
        if let Some(sorter) = sorter {
            output.push_sorted(sorter)?;
        }
        let Output { schema, mut file, mut catalogue, rows } = output;
        let mut state = State::empty(Blob::write(&mut file, &schema.encode())?);
        (state.count, state.next_id) = (count, next_id);
        state.catalogue = catalogue.finish(&mut file)?;
        let (draft, first) = file.finish()?;
        let (root, end) = pack::pack(&draft, first, schema.space.metric(), rows)?;
        state.tree = root.map_or(Top::EMPTY, |root| Top::new(root.page, root.level));
        IndexFile::new(draft.publish(end, state.to_root(), options)?)
    }
}

impl Output {
    #[inline]
    fn push(&mut self, key: Key, bytes: &[u8], position: &[f64]) -> Result<()> {
        let bytes =
            Record { page: PageId::NONE, key, bytes }.fitted(&self.schema, &mut self.file)?;
        self.catalogue.push(&mut self.file, key, &bytes)?;
        self.rows.push(key, &self.schema.space.embed(position));
        Ok(())
    }

    /// Moves all that was pushed into a sorter, and starts the file again.
    #[cold]
    fn take_back(&mut self) -> Result<Sorter> {
        let top = self.catalogue.finish(&mut self.file)?;
        let written = self.file.rewind()?;
        self.rows.clear();
        let (mut sorter, mut cursor, mut ordinal) = (Sorter::default(), Cursor::all(), 0);
        while let Some(record) = cursor.next(written, top)? {
            sorter.push(record.key, ordinal, &record.whole(&self.schema, written)?);
            ordinal += 1;
        }
        Ok(sorter)
    }

    /// Objects with the same first key are neighbours here: repeated ids, or texts of equal hash.
    fn push_sorted(&mut self, sorter: Sorter) -> Result<()> {
        let _span = tracing::debug_span!("sort ids").entered();
        let (mut group_key, mut first_of_group) = (None, Vec::new());
        let (mut ids, mut keys) = (Vec::new(), Vec::new());
        sorter.drain(|key, ordinal, bytes| {
            let record = Record { page: PageId::NONE, key, bytes };
            let position = record.position(&self.schema)?;
            if group_key.replace(key) != Some(key) {
                bytes.clone_into(&mut first_of_group);
                ids.clear();
                return self.push(key, bytes, &position);
            }
            if ids.is_empty() {
                ids.push(Record { bytes: &first_of_group, ..record }.decode(&self.schema)?.id);
                keys = vec![key];
            }
            let id = record.decode(&self.schema)?.id;
            if ids.contains(&id) {
                return Err(Error::DuplicateId { id, ordinal: Some(ordinal) });
            }
            let key = Key::first_free(Key::candidates(&id), &keys)?;
            ids.push(id);
            keys.push(key);
            self.push(key, bytes, &position)
        })
    }
}
