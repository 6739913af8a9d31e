//! Changing an index.

use std::path::Path;
use std::sync::Arc;

use inverq_index::{Id, Value, Writer};

use crate::error::{InFile, Result};
use crate::filter::Filter;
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
    ///
    /// # Errors
    ///
    /// - [`Error::DuplicateId`](crate::Error::DuplicateId) if an object has this id.
    /// - [`Error::Invalid`](crate::Error::Invalid) if the position has the wrong number of
    ///   coordinates or one that is out of range, or if the id or the kept values do not fit the
    ///   index.
    /// - [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged) if a page
    ///   cannot be read or written.
    pub fn insert(&mut self, id: impl Into<Id>, position: &[f64]) -> Result<()> {
        self.insert_with(id, position, &[])
    }

    /// Adds an object whose id is not taken, with a value for each kept column.
    ///
    /// ```
    /// # use inverq::*;
    /// let database = Database::in_memory(&Schema::new(1).keep(["open"]))?;
    /// let mut change = database.write()?;
    /// change.insert_with("depot", &[4.0], &[true.into()])?;
    /// assert_eq!(change.get("depot")?.unwrap().kept, [Value::Bool(true)]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails as [`Transaction::insert`] does.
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
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let database = builder.finish()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let mut change = database.write()?;
    /// assert!(change.replace(7, &[8.0])?);
    /// assert!(!change.replace(9, &[9.0])?);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::Invalid`](crate::Error::Invalid) if the position has the wrong number of
    ///   coordinates or one that is out of range, or if the id or the kept values do not fit the
    ///   index.
    /// - [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged) if a page
    ///   cannot be read or written.
    pub fn replace(&mut self, id: impl Into<Id>, position: &[f64]) -> Result<bool> {
        self.replace_with(id, position, &[])
    }

    /// Adds an object with a value for each kept column, in place of any that has its id, and says
    /// whether there was one.
    ///
    /// # Errors
    ///
    /// This fails as [`Transaction::replace`] does.
    pub fn replace_with(
        &mut self,
        id: impl Into<Id>,
        position: &[f64],
        kept: &[Value],
    ) -> Result<bool> {
        self.writer.put(&id.into(), position, kept, true).in_file(&self.path)
    }

    /// Removes the object with this id.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let database = builder.finish()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let mut change = database.write()?;
    /// change.delete(7)?;
    /// assert!(matches!(change.delete(7), Err(Error::UnknownId(_))));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::UnknownId`](crate::Error::UnknownId) if no object has this id.
    /// - [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged) if a page
    ///   cannot be read or written.
    pub fn delete(&mut self, id: impl Into<Id>) -> Result<()> {
        self.writer.delete(&id.into()).in_file(&self.path)
    }

    /// Removes the objects that pass a filter, and returns how many they were.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let database = builder.finish()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let mut change = database.write()?;
    /// assert_eq!(change.delete_where(&Filter::new("x > 2"))?, 2);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::Invalid`](crate::Error::Invalid) if the filter is wrong.
    /// - [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged) if a page
    ///   cannot be read or written.
    pub fn delete_where(&mut self, filter: &Filter) -> Result<u64> {
        self.writer.delete_where(filter.0.text(), filter.0.values()).in_file(&self.path)
    }

    /// Returns the object with this id as it is after the transaction's changes so far, or `None`
    /// if there is none.
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged)
    /// if a page cannot be read.
    pub fn get(&self, id: impl Into<Id>) -> Result<Option<Object>> {
        let found = self.writer.catalogue().and_then(|catalogue| catalogue.get(&id.into()));
        Ok(found.in_file(&self.path)?.map(|(_, object)| Object::of(object)))
    }

    /// Returns one more than the highest integer id that the index has ever had.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let database = builder.finish()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// assert_eq!(database.write()?.next_id(), 8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn next_id(&self) -> u64 {
        self.writer.next_id()
    }

    /// Makes the changes durable and visible.
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Io`](crate::Error::Io) if the file cannot be written or synced.
    /// If it fails while syncing, the commit may or may not have happened, and the
    /// [`Database`](crate::Database) refuses further writes until it is opened again.
    ///
    /// If the index stores [kNN radii](crate::Schema::knn_radii), they are updated first. That can
    /// fail as a query does, and then nothing has changed.
    pub fn commit(self) -> Result<()> {
        self.writer.commit().in_file(&self.path)
    }
}

impl std::fmt::Debug for Transaction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Transaction").field("path", &self.path).finish_non_exhaustive()
    }
}
