//! An open index, which hands out snapshots and transactions, and keeps the decoded schema for
//! them.

use std::sync::Arc;

use arc_swap::ArcSwapOption;
use inverq_storage::{Draft, Io, Options, SequentialReader, Snapshot, Store};

use crate::blob::NO_OBJECT;
use crate::bulk::{Loader, Method};
use crate::catalogue::Cursor;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::radii::StoredRadii;
use crate::schema::Schema;
use crate::state::State;
use crate::writer::Writer;

/// An open index, shared by any number of threads.
pub struct IndexFile {
    store: Store,
    /// The schema, and the serial of the file that it was read from. This is not behind a mutex,
    /// which a child of `fork` could inherit locked.
    schema: ArcSwapOption<(u64, Arc<Schema>)>,
}

impl IndexFile {
    /// The index that a store holds.
    pub fn new(store: Store) -> Result<IndexFile> {
        let file = IndexFile::just_built(store);
        // Reading the state once refuses a damaged file now, and not at its first use.
        file.read()?;
        Ok(file)
    }

    /// The index that a [`Loader`] has made. This reads nothing, so a build cannot fail here,
    /// after its file has replaced another.
    pub fn just_built(store: Store) -> IndexFile {
        IndexFile { store, schema: ArcSwapOption::empty() }
    }

    /// The newest committed state.
    pub fn read(&self) -> Result<Index> {
        let snapshot = self.store.read()?;
        let schema = self.schema(&snapshot)?;
        let (state, layout) = State::of(&snapshot, &schema)?;
        Ok(Index { snapshot, schema, layout, state })
    }

    /// Starts a transaction.
    pub fn write(&self) -> Result<Writer> {
        let pages = self.store.write()?;
        let schema = self.schema(pages.base())?;
        Writer::new(pages, schema)
    }

    /// Replaces the file by a bulk load of its objects. Other writers wait, and readers go on.
    ///
    /// With `knn_radii`, the new file stores the radii for those values of k in place of the old.
    pub fn compact(&self, memory: usize, knn_radii: Option<&[u64]>) -> Result<()> {
        let _span = tracing::info_span!("compact").entered();
        let Writer { pages, schema, state, .. } = &self.write()?;
        let knn_radii = knn_radii.unwrap_or(schema.radii.knn());
        let radii = StoredRadii::new(knn_radii, schema.radii.own_kept_column())?;
        let new_schema = Schema { radii, ..Schema::clone(schema) };
        let page_size = Loader::page_size(&new_schema, pages.base().page_size());
        let mut loader = Loader::new(Draft::replacing(pages, page_size)?, new_schema)?;
        loader.set_memory(memory);
        loader.skip_ids_below(state.next_id);
        let old = SequentialReader::new(pages.base())?;
        let mut cursor = Cursor::all();
        while let Some(record) = cursor.next(&old, state.catalogue)? {
            let object = record.object(schema, &old)?;
            loader.insert(&object.id, &object.position, &object.kept)?;
        }
        // Only an index in memory goes on with the loader's store. A file is opened by its name.
        let options = Options { io: Io::Pool, ..*self.store.options() };
        self.store.adopt(loader.finish(Method::Bulk, &options)?);
        Ok(())
    }

    fn schema(&self, snapshot: &Snapshot) -> Result<Arc<Schema>> {
        if let Some((serial, schema)) = self.schema.load().as_deref()
            && *serial == snapshot.file_serial()
        {
            return Ok(schema.clone());
        }
        let blob = State::from_root(snapshot.root()).schema;
        let schema = Schema::decode(&blob.read(&snapshot.reader(), NO_OBJECT)?);
        let schema =
            Arc::new(schema.ok_or_else(|| Error::damaged(blob.first, "has an unreadable schema"))?);
        self.schema.store(Some(Arc::new((snapshot.file_serial(), schema.clone()))));
        Ok(schema)
    }
}
