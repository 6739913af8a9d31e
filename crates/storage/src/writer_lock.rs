//! The right to write, among the threads of a handle and among processes.
//!
//! A writer takes the handle's [`WriterSlot`](crate::writer_slot::WriterSlot) first, and then the
//! writer's lock in the file. The file is open for writing only while that lock is held.

use std::fs::File;
use std::sync::Arc;
use std::time::Instant;

use crate::disk::Disk;
use crate::error::{Error, Result};
use crate::fork::{PrivateFile, Process};
use crate::locks::{self, LockGuard};
use crate::meta::CommitId;
use crate::open_file::{OpenFile, Shared};
use crate::os;

/// The right to write to one file, which is given up when this is dropped.
pub(crate) struct WriterLock {
    pub(crate) file: Arc<OpenFile>,
    pub(crate) shared: Arc<Shared>,
    pub(crate) process: Process,
    /// The file, opened for writing, with the lock that other processes see.
    writable: Option<PrivateFile>,
}

impl WriterLock {
    pub(crate) fn acquire(file: &Arc<OpenFile>, deadline: Instant) -> Result<WriterLock> {
        let shared = file.shared()?.clone();
        shared.writer.take(deadline)?;
        // If a step below fails, dropping this gives the slot back.
        let mut lock =
            WriterLock { file: file.clone(), shared, process: Process::current(), writable: None };
        if let Some(name) = &file.name {
            let writable =
                PrivateFile::open(|| File::options().read(true).write(true).open(&name.path))?;
            locks::lock_writer(&writable, deadline)?;
            lock.writable = Some(writable);
        }
        Ok(lock)
    }

    /// The disk to write to.
    pub(crate) fn disk(&self) -> &dyn Disk {
        self.writable.as_ref().map_or(&*self.file.disk, |writable| writable)
    }

    /// Fails if another file has taken this one's path, so that a commit would be lost with the old
    /// file.
    pub(crate) fn ensure_named(&self) -> Result<()> {
        let (Some(name), Some(writable)) = (&self.file.name, &self.writable) else { return Ok(()) };
        let identities = [os::identity(writable.get()?)?, os::identity_at(&name.path)?];
        if identities == [name.identity; 2] { Ok(()) } else { Err(Error::Replaced) }
    }

    /// Keeps readers in other processes from using a commit until the result is dropped.
    pub(crate) fn hide_commit(&self, commit: CommitId) -> Result<Option<LockGuard<'_>>> {
        self.writable.as_ref().map(|file| locks::mark_unsynced(file, commit)).transpose()
    }

    /// The oldest commit that anyone is reading, or `limit` if that is older.
    pub(crate) fn oldest_reader(&self, limit: CommitId) -> Result<CommitId> {
        let limit = self.shared.oldest_pin().map_or(limit, |oldest| oldest.min(limit));
        match &self.writable {
            Some(writable) => Ok(locks::oldest_reader(writable, limit)?),
            None => Ok(limit),
        }
    }
}

impl Drop for WriterLock {
    fn drop(&mut self) {
        if !self.process.is_current() {
            return;
        }
        self.shared.set_writing(false);
        if let Some(writable) = &self.writable {
            locks::unlock_writer(writable);
        }
        self.shared.writer.vacate();
    }
}
