//! Changing an index.

use std::path::Path;
use std::sync::Arc;

use inverq_index::{Id, Value, Writer};

use crate::error::{InFile, Result};
use crate::snapshot::Object;

/// Changes that take effect together at [`Transaction::commit`]. Dropping it undoes them.
///
/// It may be larger than memory. A change that is refused, for its id or its values, has no effect
/// and the transaction goes on. After an error in reading or writing, it can only be dropped.
///
/// ```
/// # use inverq::{Database, Schema};
/// let database = Database::in_memory(&Schema::new(2))?;
/// let mut change = database.write()?;
/// change.insert(99, &[8.54, 47.37])?;
/// assert!(database.read()?.is_empty());
/// change.commit()?;
/// assert_eq!(database.read()?.len(), 1);
/// # Ok::<(), inverq::Error>(())
/// ```
#[must_use = "a transaction that is dropped changes nothing"]
pub struct Transaction {
    writer: Writer,
    path: Arc<Path>,
}

impl Transaction {
    pub(crate) fn new(writer: Writer, path: Arc<Path>) -> Transaction {
        Transaction { writer, path }
    }

    /// Adds an object whose id is not taken.
    pub fn insert(&mut self, id: impl Into<Id>, position: &[f64]) -> Result<()> {
        self.insert_with(id, position, &[])
    }

    /// The same, with a value for each kept column.
    pub fn insert_with(
        &mut self,
        id: impl Into<Id>,
        position: &[f64],
        kept: &[Value],
    ) -> Result<()> {
        self.writer.put(&id.into(), position, kept, false).in_file(&self.path)?;
        Ok(())
    }

    /// Adds an object in place of any that has its id, and says whether there was one.
    pub fn replace(&mut self, id: impl Into<Id>, position: &[f64]) -> Result<bool> {
        self.replace_with(id, position, &[])
    }

    /// The same, with a value for each kept column.
    pub fn replace_with(
        &mut self,
        id: impl Into<Id>,
        position: &[f64],
        kept: &[Value],
    ) -> Result<bool> {
        self.writer.put(&id.into(), position, kept, true).in_file(&self.path)
    }

    /// Removes an object. An id that no object has is an error.
    pub fn delete(&mut self, id: impl Into<Id>) -> Result<()> {
        self.writer.delete(&id.into()).in_file(&self.path)
    }

    /// The object with this id, with the changes so far.
    pub fn get(&self, id: impl Into<Id>) -> Result<Option<Object>> {
        let found = self.writer.catalogue().and_then(|catalogue| catalogue.get(&id.into()));
        Ok(found.in_file(&self.path)?.map(|(_, object)| Object::of(object)))
    }

    /// One more than the highest integer id that the index has ever had.
    pub fn next_id(&self) -> u64 {
        self.writer.next_id()
    }

    /// Makes the changes durable and visible.
    ///
    /// If this fails while syncing, the commit may or may not have happened, and the
    /// [`Database`](crate::Database) refuses further writes until it is opened again.
    pub fn commit(self) -> Result<()> {
        self.writer.commit().in_file(&self.path)
    }
}

impl std::fmt::Debug for Transaction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Transaction").field("path", &self.path).finish_non_exhaustive()
    }
}
