//! An open index, and one committed state of it.

use std::sync::Arc;

use inverq_storage::{Snapshot, Store};

use crate::catalogue::Catalogue;
use crate::error::{Error, Result};
use crate::schema::Schema;
use crate::state::State;
use crate::tree::{Layout, Tree};

/// An open index, shared by any number of threads.
pub struct IndexFile {
    store: Store,
    schema: Arc<Schema>,
}

impl IndexFile {
    /// The index that a store holds.
    pub fn new(store: Store) -> Result<IndexFile> {
        let schema = read_schema(&store.read()?)?;
        Ok(IndexFile { store, schema })
    }

    /// The newest committed state.
    pub fn read(&self) -> Result<Index> {
        Index::new(self.store.read()?, self.schema.clone())
    }
}

fn read_schema(snapshot: &Snapshot) -> Result<Arc<Schema>> {
    let blob = State::from_root(snapshot.root()).schema;
    let schema = Schema::decode(&blob.read(&snapshot.reader())?);
    schema.map(Arc::new).ok_or_else(|| Error::damaged(blob.first, "has an unreadable schema"))
}

/// One committed state of an index.
pub struct Index {
    pub(crate) snapshot: Snapshot,
    pub(crate) schema: Arc<Schema>,
    pub(crate) layout: Layout,
    pub(crate) state: State,
}

impl Index {
    fn new(snapshot: Snapshot, schema: Arc<Schema>) -> Result<Index> {
        let (state, page_size) = (State::from_root(snapshot.root()), snapshot.page_size());
        match Layout::new(schema.space.metric().dimensions(), page_size) {
            Some(layout) if state.is_plausible(page_size.offset(snapshot.end())) => {
                Ok(Index { snapshot, schema, layout, state })
            }
            _ => Err(inverq_storage::Error::Damaged("its meta page is impossible".into()).into()),
        }
    }

    /// The pages under the index.
    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// The space and the columns.
    #[inline]
    pub fn schema(&self) -> &Arc<Schema> {
        &self.schema
    }

    /// The number of objects.
    pub fn count(&self) -> u64 {
        self.state.count
    }

    /// The number of levels in the tree.
    pub fn height(&self) -> u32 {
        self.state.tree.height
    }

    /// The tree, with counters that start at zero.
    #[inline]
    pub fn tree(&self) -> Tree<'_> {
        let (reader, root) = (self.snapshot.reader(), self.state.tree_root());
        Tree { reader, layout: self.layout, root, failed: false.into() }
    }

    /// The catalogue, with a counter that starts at zero.
    #[inline]
    pub fn catalogue(&self) -> Catalogue<'_> {
        Catalogue { pages: self.snapshot.reader(), schema: &self.schema, top: self.state.catalogue }
    }
}
