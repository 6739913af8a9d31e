//! An open index.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use inverq_index::{DEFAULT_MEMORY, IndexFile};
use inverq_storage::{BackupError, Io, Options, Store};

use crate::error::{InFile, Result};

use crate::snapshot::Snapshot;
use crate::transaction::Transaction;

/// An open index. Threads can share it, and its clones share one pool of pages. A child of `fork`
/// can go on using it, and gets a pool and locks of its own.
///
/// ```no_run
/// let database = inverq::Database::open("shops.iqdb")?;
/// let answer = database.read()?.inverse(&inverq::Inverse::knn(10).ids([4, 17]))?;
/// println!("{} probes, {} page reads", answer.len(), answer.stats().page_reads);
/// # Ok::<(), inverq::Error>(())
/// ```
#[derive(Clone)]
pub struct Database {
    file: Arc<IndexFile>,
    path: Arc<Path>,
}

impl Database {
    pub(crate) fn new(file: IndexFile, path: Arc<Path>) -> Database {
        Database { file: Arc::new(file), path }
    }

    /// Opens an index, which reads a few pages whatever its size.
    ///
    /// # Errors
    ///
    /// - [`Error::Io`](crate::Error::Io) if the file cannot be opened or read.
    /// - [`Error::NotAnIndex`](crate::Error::NotAnIndex) if it is some other kind of file.
    /// - [`Error::NewerFormat`](crate::Error::NewerFormat) if it needs a later release.
    /// - [`Error::Damaged`](crate::Error::Damaged) if the pages that describe the index are not as
    ///   they were written.
    pub fn open(path: impl AsRef<Path>) -> Result<Database> {
        OpenOptions::new().open(path)
    }

    /// Starts a [`Transaction`]. There is one at a time among all threads and processes, so this
    /// waits for any other to end.
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Busy`](crate::Error::Busy) if another writer keeps the index for
    /// longer than [`OpenOptions::busy_timeout`], and with [`Error::Io`](crate::Error::Io) if the
    /// file cannot be written.
    pub fn write(&self) -> Result<Transaction> {
        Ok(Transaction::new(self.file.write().in_file(&self.path)?, self.path.clone()))
    }

    /// Packs the index as a [`Builder`](crate::Builder) would, into a new file that atomically
    /// takes its place.
    ///
    /// This counts as a writer. Snapshots go on reading the old file; new ones, in any process, get
    /// the new file.
    ///
    /// ```
    /// # use inverq::*;
    /// # let mut builder = Builder::in_memory(&Schema::new(1))?;
    /// # for x in [0, 1, 3, 7] { builder.insert(x, &[f64::from(x)])?; }
    /// # let database = builder.finish()?;
    /// // The objects lie on a line at 0, 1, 3 and 7, and their ids are those numbers.
    /// let mut change = database.write()?;
    /// change.delete(7)?;
    /// change.commit()?;
    /// let pages_before = database.read()?.info().pages;
    ///
    /// database.compact()?;
    /// assert!(database.read()?.info().pages <= pages_before);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// This fails as [`Database::write`] does, with [`Error::Damaged`](crate::Error::Damaged) if a
    /// page is not as it was written, and with [`Error::OutOfMemory`](crate::Error::OutOfMemory) or
    /// [`Error::Interrupted`](crate::Error::Interrupted) if the work cannot finish.
    pub fn compact(&self) -> Result<()> {
        self.compact_with(&CompactOptions::new())
    }

    /// Compacts the index as [`Database::compact`] does, with options such as a limit on memory.
    ///
    /// # Errors
    ///
    /// This fails as [`Database::compact`] does, and with [`Error::Invalid`](crate::Error::Invalid)
    /// if an option breaks a limit.
    pub fn compact_with(&self, options: &CompactOptions) -> Result<()> {
        self.file.compact(options.memory, options.knn_radii.as_deref()).in_file(&self.path)
    }

    /// Writes the newest committed state to a new file at `path`, where no file may exist.
    ///
    /// Readers and writers go on meanwhile, in any process. The copy appears whole or not at all,
    /// and has the index's permissions. This is also how an index in memory is saved.
    ///
    /// ```
    /// # use inverq::{Database, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("copy.iqdb");
    /// let database = Database::in_memory(&Schema::new(2))?;
    /// let mut change = database.write()?;
    /// change.insert("depot", &[8.55, 47.39])?;
    /// change.commit()?;
    ///
    /// database.backup(&path)?;
    /// assert_eq!(Database::open(&path)?.read()?.len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A page that fails its checksum is [`Error::Damaged`](crate::Error::Damaged), and a file that
    /// exists or cannot be written is [`Error::Io`](crate::Error::Io). No copy is made then.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        self.copy_to(path.as_ref(), false)
    }

    /// Writes a copy as [`Database::backup`] does, which replaces any file at `path` once it is
    /// whole.
    ///
    /// # Errors
    ///
    /// This fails as [`Database::backup`] does, except that the file may exist.
    pub fn force_backup(&self, path: impl AsRef<Path>) -> Result<()> {
        self.copy_to(path.as_ref(), true)
    }

    fn copy_to(&self, path: &Path, overwrite: bool) -> Result<()> {
        match self.file.read().in_file(&self.path)?.snapshot().backup(path, overwrite) {
            Ok(()) => Ok(()),
            Err(BackupError::Reading(error)) => Err(error).in_file(&self.path),
            Err(BackupError::Writing(error)) => Err(error).in_file(path),
        }
    }

    /// Returns the newest committed state, for any number of queries. This never waits for a
    /// writer.
    ///
    /// # Errors
    ///
    /// This fails with [`Error::Io`](crate::Error::Io) or [`Error::Damaged`](crate::Error::Damaged)
    /// if a page cannot be read.
    pub fn read(&self) -> Result<Snapshot> {
        Ok(Snapshot::new(self.file.read().in_file(&self.path)?, self.path.clone()))
    }
}

impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Database").field("path", &self.path).finish_non_exhaustive()
    }
}

/// How to compact an index: see [`Database::compact_with`].
///
/// ```
/// # use inverq::{CompactOptions, Database, Schema};
/// # let database = Database::in_memory(&Schema::new(2))?;
/// database.compact_with(&CompactOptions::new().memory(16 << 20))?;
/// assert!(database.read()?.check().is_ok());
/// # Ok::<(), inverq::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CompactOptions {
    memory: usize,
    knn_radii: Option<Vec<u64>>,
}

impl Default for CompactOptions {
    fn default() -> Self {
        CompactOptions { memory: DEFAULT_MEMORY, knn_radii: None }
    }
}

impl CompactOptions {
    /// Starts with the options that [`Database::compact`] uses.
    pub fn new() -> CompactOptions {
        CompactOptions::default()
    }

    /// Limits the memory for objects, 1 GiB by default; any more go to scratch files beside the
    /// index. Buffers take a few megabytes besides.
    pub fn memory(self, bytes: usize) -> CompactOptions {
        CompactOptions { memory: bytes, ..self }
    }

    /// Stores the radii for these values of k in place of the index's, as
    /// [`Schema::knn_radii`](crate::Schema::knn_radii) does. An empty list removes them.
    ///
    /// ```
    /// # use inverq::{CompactOptions, Database, Schema};
    /// let database = Database::in_memory(&Schema::new(2))?;
    /// database.compact_with(&CompactOptions::new().knn_radii(&[10, 3]))?;
    /// assert_eq!(database.read()?.info().knn_radii, [3, 10]);
    /// # Ok::<(), inverq::Error>(())
    /// ```
    pub fn knn_radii(self, ranks: &[u64]) -> CompactOptions {
        CompactOptions { knn_radii: Some(ranks.into()), ..self }
    }
}

/// How to open an index.
///
/// ```no_run
/// use inverq::{Io, OpenOptions};
/// let database = OpenOptions::new().pool_pages(256).io(Io::Direct).open("shops.iqdb")?;
/// # Ok::<(), inverq::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OpenOptions(Options);

impl OpenOptions {
    /// Starts with the options that [`Database::open`] uses.
    pub fn new() -> OpenOptions {
        OpenOptions::default()
    }

    /// Sets how pages get from the file into the pool.
    ///
    /// ```
    /// # use inverq::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("shops.iqdb");
    /// # Database::create(&path, &Schema::new(2))?;
    /// let database = OpenOptions::new().io(Io::Mmap).open(&path)?;
    /// assert_eq!(database.read()?.dimensions(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn io(self, io: Io) -> OpenOptions {
        OpenOptions(Options { io, ..self.0 })
    }

    /// Sets how many pages the pool holds. The default is 64 MiB of them, taken as needed.
    /// A transaction keeps as many changed pages in memory, and writes any more ahead.
    ///
    /// ```
    /// # use inverq::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("shops.iqdb");
    /// # Database::create(&path, &Schema::new(2))?;
    /// // With the default page size, this pool takes 256 KiB.
    /// let database = OpenOptions::new().pool_pages(256).open(&path)?;
    /// assert_eq!(database.read()?.info().page_size, 1024);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn pool_pages(self, pages: usize) -> OpenOptions {
        OpenOptions(Options { pool_pages: Some(pages), ..self.0 })
    }

    /// Sets how long [`Database::write`] waits for another writer. The default is five seconds.
    ///
    /// ```
    /// # use inverq::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("shops.iqdb");
    /// # Database::create(&path, &Schema::new(2))?;
    /// let database = OpenOptions::new().busy_timeout(std::time::Duration::ZERO).open(&path)?;
    /// let _first = database.write()?;
    /// assert!(matches!(database.write(), Err(Error::Busy { .. })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn busy_timeout(self, busy_timeout: Duration) -> OpenOptions {
        OpenOptions(Options { busy_timeout, ..self.0 })
    }

    /// Opens the index at `path`.
    ///
    /// # Errors
    ///
    /// This fails as [`Database::open`] does.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Database> {
        let path = path.as_ref();
        let file = IndexFile::new(Store::open(path, &self.0).in_file(path)?).in_file(path)?;
        Ok(Database::new(file, path.into()))
    }
}
