//! A write transaction, which keeps the tree and the catalogue in step.
//!
//! Every object is in both, under the same key. A change first does all that can refuse it, and
//! only then writes. If a write fails, the two may disagree, so the writer refuses everything from
//! then on, the commit included.

use std::sync::Arc;

use inverq_geometry::Rect;
use inverq_storage::{PageId, Transaction};

use crate::catalogue::{Catalogue, CatalogueWriter, Cursor, Record};
use crate::condition::Condition;
use crate::error::{Error, Result};
use crate::id::Id;
use crate::key::Key;
use crate::require;
use crate::schema::Schema;
use crate::state::State;
use crate::tree::{Changes, Child, Layout, TreeWriter};
use crate::value::Value;

/// Changes that are committed together or not at all. Dropping it undoes them.
///
/// A change that is refused has no effect. After any other error, the transaction cannot go on.
pub struct Writer {
    pub(crate) pages: Transaction,
    pub(crate) schema: Arc<Schema>,
    layout: Layout,
    pub(crate) state: State,
    root: Option<Child>,
    /// The changes that the kNN radii do not reflect yet.
    changes: Changes,
    /// The record of the object that is being added. It is kept to save an allocation for each.
    record: Vec<u8>,
    /// False during a change, and for good if it fails half-way.
    is_consistent: bool,
}

impl Writer {
    pub(crate) fn new(pages: Transaction, schema: Arc<Schema>) -> Result<Writer> {
        let (state, layout) = State::of(pages.base(), &schema)?;
        if let Some(root) = state.tree_root() {
            pages.ensure_live(root.page)?;
        }
        Ok(Writer {
            pages,
            schema,
            layout,
            state,
            root: state.tree_root(),
            changes: Changes::default(),
            record: Vec::new(),
            is_consistent: true,
        })
    }

    /// One more than the highest integer id that the index has ever had.
    pub fn next_id(&self) -> u64 {
        self.state.next_id
    }

    /// Fails if the transaction was inherited through `fork`, or a change has failed half-way.
    fn ensure_consistent(&self) -> Result<()> {
        self.pages.ensure_not_inherited()?;
        require!(
            self.is_consistent,
            "this transaction cannot go on after an error in reading or writing"
        );
        Ok(())
    }

    /// The catalogue, with the changes so far.
    pub fn catalogue(&self) -> Result<Catalogue<'_, &Transaction>> {
        self.ensure_consistent()?;
        Ok(Catalogue { pages: &self.pages, schema: &self.schema, root: self.state.catalogue })
    }

    /// Adds an object, and returns whether it replaced one with the same id. Unless `replace` is
    /// set, such an object is an error.
    pub fn put(
        &mut self,
        id: &Id,
        position: &[f64],
        kept: &[Value],
        replace: bool,
    ) -> Result<bool> {
        Record::encode(&self.schema, id, position, kept, &mut self.record)?;
        let catalogue = self.catalogue()?;
        // An integer id above all earlier ones needs no lookup.
        let is_unused = id.as_integer().is_some_and(|integer| integer >= self.state.next_id);
        let old = if is_unused { None } else { catalogue.locate(id)? };
        let key = match &old {
            Some(_) if !replace => {
                return Err(Error::DuplicateId { id: id.clone(), ordinal: None });
            }
            Some((key, _)) => *key,
            None => catalogue.free_key(id)?,
        };
        self.is_consistent = false;
        let record = std::mem::take(&mut self.record);
        let stored = Record { page: PageId::NONE, key, bytes: &record }
            .to_stored(&self.schema, &mut self.pages)?;
        self.set_record(key, Some(&stored))?;
        self.record = record;
        if let Some((_, old_position)) = &old {
            self.remove_from_tree(key, old_position)?;
        }
        if self.schema.space.is_geographic() {
            let mut bounds =
                if self.root.is_none() { Some(Rect::empty(2)) } else { self.state.degrees() };
            if let Some(bounds) = &mut bounds {
                bounds.include(position, position);
            }
            self.state.set_degrees(bounds);
        }
        self.add_to_tree(key, position, self.schema.own_radius(kept)?)?;
        self.refresh_radii_if_due()?;
        self.state.note_id(id);
        self.is_consistent = true;
        Ok(old.is_some())
    }

    /// Removes an object.
    pub fn delete(&mut self, id: &Id) -> Result<()> {
        let (key, position) =
            self.catalogue()?.locate(id)?.ok_or_else(|| Error::UnknownId(id.clone()))?;
        self.remove(key, &position)
    }

    /// Removes the objects for which the expression of a filter is true, and returns their number.
    pub fn delete_where(&mut self, text: &str, values: &[Value]) -> Result<u64> {
        /// A cursor is stale after a change, so this many objects are found before any is removed.
        const BATCH_LEN: usize = 4096;
        let condition = Condition::new(text, values, &self.schema)?;
        let mut deleted = 0;
        let mut rest = Some(Key(0));
        while let Some(first) = rest.take() {
            self.ensure_consistent()?;
            // Once some objects are gone, stopping would leave the request half done.
            self.is_consistent = deleted == 0;
            let mut cursor = Cursor::new(first..=Key(u64::MAX));
            let mut batch = Vec::new();
            while let Some(record) = cursor.next(&self.pages, self.state.catalogue)? {
                if batch.len() == BATCH_LEN {
                    rest = Some(record.key);
                    break;
                }
                if condition.holds(record, &self.schema, &self.pages)? {
                    batch.push((record.key, record.position(&self.schema)?));
                }
            }
            for (key, position) in batch {
                self.remove(key, &position)?;
                deleted += 1;
            }
            self.is_consistent = true;
        }
        Ok(deleted)
    }

    fn remove(&mut self, key: Key, position: &[f64]) -> Result<()> {
        self.is_consistent = false;
        self.set_record(key, None)?;
        self.remove_from_tree(key, position)?;
        self.refresh_radii_if_due()?;
        self.is_consistent = true;
        Ok(())
    }

    /// Makes the changes durable.
    pub fn commit(mut self) -> Result<()> {
        self.ensure_consistent()?;
        self.refresh_radii()?;
        self.state.set_tree_root(self.root);
        Ok(self.pages.commit(self.state.to_root())?)
    }

    /// Adds an object to the tree alone. Its kNN radii are found by the next refresh.
    pub(crate) fn add_to_tree(
        &mut self,
        key: Key,
        position: &[f64],
        own_radius: Option<f64>,
    ) -> Result<()> {
        let point = self.schema.space.embed(position);
        if self.has_knn_radii() {
            self.changes.note_insert(&point);
        }
        let radii = self.schema.radii.row_with_own(own_radius);
        self.tree().insert(key, &point, radii)
    }

    fn remove_from_tree(&mut self, key: Key, position: &[f64]) -> Result<()> {
        // If the object was on the bounds of a geographic index, they are no longer known.
        let is_within = |bounds: &Rect| {
            bounds.sides().zip(position).all(|((low, high), &x)| low < x && x < high)
        };
        self.state.set_degrees(self.state.degrees().filter(is_within));
        let point = self.schema.space.embed(position);
        if self.has_knn_radii() {
            self.changes.note_delete(&point);
        }
        self.tree().delete(key, &point)
    }

    fn has_knn_radii(&self) -> bool {
        !self.schema.radii.knn().is_empty()
    }

    /// Refreshes the kNN radii if so many changes wait that they would take too much memory.
    pub(crate) fn refresh_radii_if_due(&mut self) -> Result<()> {
        if self.changes.are_many(self.layout) { self.refresh_radii() } else { Ok(()) }
    }

    fn refresh_radii(&mut self) -> Result<()> {
        let changes = std::mem::take(&mut self.changes);
        let schema = self.schema.clone();
        self.tree().refresh_radii(schema.radii.knn(), changes)
    }

    fn set_record(&mut self, key: Key, record: Option<&[u8]>) -> Result<()> {
        CatalogueWriter {
            pages: &mut self.pages,
            schema: &self.schema,
            root: &mut self.state.catalogue,
        }
        .set(key, record)
    }

    fn tree(&mut self) -> TreeWriter<'_> {
        TreeWriter {
            pages: &mut self.pages,
            layout: self.layout,
            metric: self.schema.space.metric(),
            root: &mut self.root,
        }
    }
}
