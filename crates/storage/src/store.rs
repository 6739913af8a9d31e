//! The handle on an index, which follows its path from one file to the next.
//!
//! A compaction or a new build renames another file over the path. Each new snapshot and
//! transaction first checks for that, and opens the new file. Older snapshots go on reading the old
//! one.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;

use crate::disk::Disk;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::open_file::{FileName, OpenFile};
use crate::options::Options;
use crate::snapshot::Snapshot;
use crate::transaction::Transaction;
use crate::writer_lock::WriterLock;

/// How often a waiting writer asks whether it should stop: too soon for a person to notice the
/// delay.
const WAIT_PER_CHECK: Duration = Duration::from_millis(50);

/// How often a writer follows its path to another file before it gives up. Each restart needs
/// another replacement, so this only ends a loop that would have no end.
const MAX_RESTARTS: usize = 1000;

/// A file of pages, for one writer and any number of readers, in threads and in processes.
pub struct Store {
    file: ArcSwap<OpenFile>,
    options: Options,
}

impl Store {
    /// Opens the file at `path`. That needs no right to write.
    pub fn open(path: &Path, options: &Options) -> Result<Store> {
        Store::open_as(path, path, options)
    }

    /// Opens the file at `location`, which is about to be renamed to `path`.
    pub(crate) fn open_as(location: &Path, path: &Path, options: &Options) -> Result<Store> {
        Ok(Store::of(OpenFile::open(location, path, options)?, options))
    }

    /// Opens the file on a disk that nothing else uses.
    pub fn on(disk: Arc<dyn Disk>, options: &Options) -> Result<Store> {
        Ok(Store::of(OpenFile::on(disk, options)?, options))
    }

    fn of(file: OpenFile, options: &Options) -> Store {
        Store { file: ArcSwap::from_pointee(file), options: options.clone() }
    }

    /// The options that the store was opened with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The newest committed state.
    pub fn read(&self) -> Result<Snapshot> {
        let file = self.current()?;
        match Snapshot::newest(file.clone()) {
            Err(Error::Overwritten) => Snapshot::newest(self.reopen(&file)?),
            result => result,
        }
    }

    /// Starts the one transaction, after waiting for any other for a bounded time.
    pub fn write(&self) -> Result<Transaction> {
        let deadline = Instant::now().checked_add(self.options.busy_timeout);
        let mut restarts = 0;
        loop {
            let file = self.current()?;
            let pause = Instant::now() + WAIT_PER_CHECK;
            let lock = WriterLock::acquire(&file, deadline.map_or(pause, |end| end.min(pause)));
            match lock.and_then(Transaction::begin) {
                Err(Error::Busy) if deadline.is_none_or(|deadline| Instant::now() < deadline) => {}
                // The file was replaced during the wait, perhaps by the writer before.
                Err(Error::Replaced | Error::Overwritten) if restarts < MAX_RESTARTS => {
                    restarts += 1;
                    self.reopen(&file)?;
                }
                result => return result,
            }
            Interrupt::check()?;
        }
    }

    /// Goes on with the file of another store, which was made to replace this one's.
    pub fn adopt(&self, replacement: Store) {
        if self.file.load().name.is_none() {
            self.file.store(replacement.file.into_inner());
        } else {
            // This lets go of the old file now. If it fails, the next snapshot tries again.
            drop(replacement);
            let _ = self.current();
        }
    }

    /// The file that the path leads to now.
    fn current(&self) -> Result<Arc<OpenFile>> {
        let file = self.file.load_full();
        if file.name.as_ref().is_some_and(FileName::was_replaced) {
            return self.reopen(&file);
        }
        Ok(file)
    }

    /// Opens what the name of `stale` leads to now.
    fn reopen(&self, stale: &Arc<OpenFile>) -> Result<Arc<OpenFile>> {
        let path = &stale.name.as_ref().ok_or(Error::Replaced)?.path;
        let fresh = Arc::new(OpenFile::open(path, path, &self.options)?);
        let found = self.file.compare_and_swap(stale, fresh.clone());
        // Another thread may have been faster, but what it opened may be stale already.
        let identity = |file: &OpenFile| file.name.as_ref().map(|name| name.identity);
        if !Arc::ptr_eq(&found, stale) && identity(&found) == identity(&fresh) {
            return Ok(found.clone());
        }
        Ok(fresh)
    }
}
