//! Building a new index in bulk.

use std::path::Path;
use std::sync::Arc;

use inverq_index::{Id, IndexFile, Loader, Method, Value};
use inverq_storage::{Draft, MemoryDisk, Options, PageSize};

use crate::database::Database;
use crate::error::{IN_MEMORY, InFile, Result};
use crate::schema::Schema;

/// Builds a new index from many objects at once, on all cores.
///
/// The file appears, whole, in [`Builder::finish`]. A builder that is dropped leaves nothing.
///
/// ```
/// # use inverq::{Builder, Schema};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("shops.iqdb");
/// let mut builder = Builder::create(&path, &Schema::new(2))?;
/// builder.insert(4, &[8.54, 47.37])?;
/// builder.insert("depot", &[8.55, 47.39])?;
/// assert_eq!(builder.finish()?.read()?.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Builder {
    loader: Loader,
    method: Method,
    normalize: bool,
    path: Arc<Path>,
}

impl Builder {
    /// Starts an index at `path`, where no file may exist.
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`](crate::Error::Invalid) if the schema breaks a limit or
    /// contradicts itself, and with [`Error::Io`](crate::Error::Io) if the file exists or cannot be
    /// made.
    pub fn create(path: impl AsRef<Path>, schema: &Schema) -> Result<Builder> {
        Builder::new(path.as_ref(), schema, |size| Draft::create(path.as_ref(), size, false))
    }

    /// Starts an index that, once finished, replaces any file at `path`.
    ///
    /// ```
    /// # use inverq::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("shops.iqdb");
    /// # Database::create(&path, &Schema::new(2))?;
    /// assert!(Builder::create(&path, &Schema::new(3)).is_err()); // The file exists.
    /// let database = Builder::force_create(&path, &Schema::new(3))?.finish()?;
    /// assert_eq!(database.read()?.dimensions(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`](crate::Error::Invalid) if the schema breaks a limit or
    /// contradicts itself, and with [`Error::Io`](crate::Error::Io) if the file cannot be made.
    pub fn force_create(path: impl AsRef<Path>, schema: &Schema) -> Result<Builder> {
        Builder::new(path.as_ref(), schema, |size| Draft::create(path.as_ref(), size, true))
    }

    /// Starts an index that lives in memory alone.
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`](crate::Error::Invalid) if the schema breaks a limit or
    /// contradicts itself.
    pub fn in_memory(schema: &Schema) -> Result<Builder> {
        Builder::new(IN_MEMORY.as_ref(), schema, |size| {
            Ok(Draft::on(Arc::new(MemoryDisk::default()), size))
        })
    }

    fn new(
        path: &Path,
        schema: &Schema,
        draft: impl FnOnce(PageSize) -> inverq_storage::Result<Draft>,
    ) -> Result<Builder> {
        let normalize = schema.normalize;
        let (schema, page_size) = schema.resolve().in_file(path)?;
        let loader = Loader::new(draft(page_size).in_file(path)?, schema).in_file(path)?;
        Ok(Builder { loader, method: Method::default(), normalize, path: path.into() })
    }

    /// Sets how the tree is made, which changes the cost of the build and of queries, but no
    /// answer.
    ///
    /// ```
    /// # use inverq::*;
    /// let mut builder = Builder::in_memory(&Schema::new(1))?.method(Method::Insert);
    /// builder.insert(1, &[0.5])?;
    /// assert_eq!(builder.finish()?.read()?.len(), 1);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn method(self, method: Method) -> Builder {
        Builder { method, ..self }
    }

    /// Limits the memory for objects, 1 GiB by default; any more go to scratch files beside the
    /// index. Buffers take a few megabytes besides. Call this before the first object.
    ///
    /// ```
    /// # use inverq::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("shops.iqdb");
    /// let mut builder = Builder::create(&path, &Schema::new(1))?.memory(16 << 20);
    /// builder.insert(1, &[0.5])?;
    /// assert_eq!(builder.finish()?.read()?.len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn memory(mut self, bytes: usize) -> Builder {
        self.loader.set_memory(bytes);
        self
    }

    /// Adds an object. An id that is used twice is reported by [`Builder::finish`].
    ///
    /// # Errors
    ///
    /// - [`Error::Invalid`](crate::Error::Invalid) if the position has the wrong number of
    ///   coordinates or one that is out of range, or if the id or the kept values do not fit the
    ///   index.
    /// - [`Error::Io`](crate::Error::Io) if a scratch file cannot be written, and
    ///   [`Error::OutOfMemory`](crate::Error::OutOfMemory) or
    ///   [`Error::Interrupted`](crate::Error::Interrupted) if the work cannot finish.
    #[inline]
    pub fn insert(&mut self, id: impl Into<Id>, position: &[f64]) -> Result<()> {
        self.insert_with(id, position, &[])
    }

    /// Adds an object with a value for each kept column. [`Schema::keep`] has an example.
    ///
    /// # Errors
    ///
    /// This fails as [`Builder::insert`] does.
    #[inline]
    pub fn insert_with(
        &mut self,
        id: impl Into<Id>,
        position: &[f64],
        kept: &[Value],
    ) -> Result<()> {
        self.loader.insert(&id.into(), position, kept).in_file(&self.path)
    }

    /// Replaces the text of [`Schema::note`], for facts that only the whole input could show.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::Invalid`](crate::Error::Invalid) if the note is longer than 64 MiB.
    pub fn set_note(&mut self, text: impl Into<String>) -> Result<()> {
        self.loader.set_note(text.into()).in_file(&self.path)
    }

    /// Writes the index, makes it durable, and opens it.
    ///
    /// # Errors
    ///
    /// - [`Error::DuplicateId`](crate::Error::DuplicateId) if two objects have the same id.
    /// - [`Error::Invalid`](crate::Error::Invalid) if the schema is normalized and an axis is too
    ///   short for that.
    /// - [`Error::Io`](crate::Error::Io) if the file cannot be written, and
    ///   [`Error::OutOfMemory`](crate::Error::OutOfMemory) or
    ///   [`Error::Interrupted`](crate::Error::Interrupted) if the work cannot finish.
    ///
    /// After an error, any old file is as it was.
    pub fn finish(mut self) -> Result<Database> {
        let _span = tracing::info_span!("build").entered();
        if self.normalize {
            self.loader.normalise().in_file(&self.path)?;
        }
        let store = self.loader.finish(self.method, &Options::default()).in_file(&self.path)?;
        Ok(Database::new(IndexFile::just_built(store), self.path))
    }
}

impl Database {
    /// Makes an empty index at `path`, where no file may exist.
    ///
    /// ```
    /// # use inverq::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("shops.iqdb");
    /// Database::create(&path, &Schema::new(2))?;
    /// assert!(Database::open(&path)?.read()?.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`](crate::Error::Invalid) if the schema breaks a limit or
    /// contradicts itself, and with [`Error::Io`](crate::Error::Io) if the file exists or cannot be
    /// written.
    pub fn create(path: impl AsRef<Path>, schema: &Schema) -> Result<Database> {
        Builder::create(path, schema)?.finish()
    }

    /// Makes an empty index that lives in memory alone.
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Invalid`](crate::Error::Invalid) if the schema breaks a limit or
    /// contradicts itself.
    pub fn in_memory(schema: &Schema) -> Result<Database> {
        Builder::in_memory(schema)?.finish()
    }
}

impl std::fmt::Debug for Builder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Builder").field("path", &self.path).finish_non_exhaustive()
    }
}
