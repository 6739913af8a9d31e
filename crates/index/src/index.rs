//! An index as one commit left it: the way to its tree, its catalogue and its schema.

use std::sync::Arc;

use inverq_geometry::Rect;
use inverq_storage::Snapshot;

use crate::catalogue::{Catalogue, Cursor};
use crate::error::Result;
use crate::key::Key;
use crate::schema::Schema;
use crate::state::State;
use crate::tree::{Layout, Tree};

/// One committed state of an index.
pub struct Index {
    pub(crate) snapshot: Snapshot,
    pub(crate) schema: Arc<Schema>,
    pub(crate) layout: Layout,
    pub(crate) state: State,
}

impl Index {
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

    /// The box around the user's positions, unless there are none.
    pub fn bounds(&self) -> Result<Option<Rect>> {
        if !self.schema.space.is_geographic() || self.count() == 0 {
            return self.tree().bounds();
        }
        match self.state.degrees() {
            Some(known) => Ok(Some(known)),
            None => self.bounds_of_records().map(Some),
        }
    }

    /// Finds the box around the user's positions by reading the whole catalogue.
    pub(crate) fn bounds_of_records(&self) -> Result<Rect> {
        let pages = self.snapshot.reader();
        let mut cursor = Cursor::all();
        let mut bounds = Rect::empty(self.schema.space.dimensions());
        while let Some(record) = cursor.next(&pages, self.state.catalogue)? {
            let position = record.position(&self.schema)?;
            bounds.include(&position, &position);
        }
        Ok(bounds)
    }

    /// Whether any object has a text id.
    pub fn has_text_ids(&self) -> Result<bool> {
        Ok(Cursor::new(Key::TEXTS).next(&self.snapshot.reader(), self.state.catalogue)?.is_some())
    }

    /// The tree, with counters that start at zero.
    #[inline]
    pub fn tree(&self) -> Tree<'_> {
        Tree::new(self.snapshot.reader(), self.layout, &self.schema.radii, self.state.tree_root())
    }

    /// The catalogue, with a counter that starts at zero.
    #[inline]
    pub fn catalogue(&self) -> Catalogue<'_> {
        Catalogue {
            pages: self.snapshot.reader(),
            schema: &self.schema,
            root: self.state.catalogue,
        }
    }
}
