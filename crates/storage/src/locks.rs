//! How processes share a file: by locks on bytes far beyond its end.
//!
//! Locks belong to an open file, so the system drops them when a process dies, there is no lock
//! file, and a reader needs no right to write.

use std::io;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::fork::PrivateFile;
use crate::interrupt::Interrupt;
use crate::meta::CommitId;
use crate::os::{self, Lock};

/// The writer holds this byte exclusively.
const WRITER: u64 = 1 << 62;
/// A reader of commit `n` shares the byte `n` places after this one.
const READERS: u64 = WRITER + 1;
/// While commit `n` is not yet durable, its writer holds the byte `n` places after this one.
const UNSYNCED: u64 = 1 << 61;
/// Whoever renames another file over this one, or may yet undo this one's rename, holds this byte.
const NAME: u64 = UNSYNCED - 1;

/// The longest wait for a lock that others hold only for an instant.
const BRIEF_WAIT: Duration = Duration::from_secs(1);
/// The longest wait for another build's rename and sync. Giving up loses a whole build.
const NAME_WAIT: Duration = Duration::from_secs(60);

/// Releases a lock when dropped. If that fails, the lock goes when the file is closed.
pub(crate) struct Held<'a> {
    file: &'a PrivateFile,
    byte: u64,
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        unlock(self.file, self.byte);
    }
}

fn unlock(file: &PrivateFile, byte: u64) {
    let _ = file.get().and_then(|file| os::unlock(file, byte));
}

/// Repeats an attempt until it succeeds, and fails with [`Error::Busy`] at the deadline.
fn retry(deadline: Instant, mut attempt: impl FnMut() -> Result<bool>) -> Result<()> {
    let mut pause = Duration::from_micros(50);
    while !attempt()? {
        if Instant::now() >= deadline {
            return Err(Error::Busy);
        }
        std::thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(2));
    }
    Ok(())
}

/// On a file system without locks there is no writer, so every other lock counts as taken.
fn or_no_locks(attempt: io::Result<bool>) -> Result<bool> {
    match attempt {
        Err(error) if os::has_no_locks(&error) => Ok(true),
        settled => Ok(settled?),
    }
}

pub(crate) fn lock_writer(file: &PrivateFile, deadline: Instant) -> Result<()> {
    retry(deadline, || Ok(os::try_lock(file.get()?, WRITER, Lock::Exclusive)?))
}

/// Closing the file would do, unless a child that is about to call `exec` still has it open.
pub(crate) fn unlock_writer(file: &PrivateFile) {
    unlock(file, WRITER);
}

pub(crate) fn lock_reader(file: &PrivateFile, commit: CommitId) -> Result<()> {
    // Nobody holds a reader's byte exclusively, but for an instant on systems that probe that way.
    let attempt = || or_no_locks(os::try_lock(file.get()?, READERS + commit.0, Lock::Shared));
    match retry(Instant::now() + BRIEF_WAIT, attempt) {
        Err(Error::Busy) => {
            let problem = "another program has locked the whole file";
            Err(io::Error::new(io::ErrorKind::WouldBlock, problem).into())
        }
        settled => settled,
    }
}

/// If this fails, pages wait for reuse until the file is closed.
pub(crate) fn unlock_reader(file: &PrivateFile, commit: CommitId) {
    unlock(file, READERS + commit.0);
}

/// The oldest commit that some reader holds, or `limit` if none holds an older one.
pub(crate) fn oldest_reader(file: &PrivateFile, limit: CommitId) -> io::Result<CommitId> {
    let is_read_before = |commit: u64| {
        Ok::<_, io::Error>(commit > 0 && os::is_locked(file.get()?, READERS, commit)?)
    };
    if !is_read_before(limit.0)? {
        return Ok(limit);
    }
    let mut clear = 0;
    let mut held = limit.0;
    while held - clear > 1 {
        let middle = clear.midpoint(held);
        if is_read_before(middle)? { held = middle } else { clear = middle }
    }
    Ok(CommitId(clear))
}

/// Tells readers that a commit's meta page does not count yet.
pub(crate) fn mark_unsynced(file: &PrivateFile, commit: CommitId) -> Result<Held<'_>> {
    let byte = UNSYNCED + commit.0;
    retry(Instant::now() + BRIEF_WAIT, || Ok(os::try_lock(file.get()?, byte, Lock::Exclusive)?))?;
    Ok(Held { file, byte })
}

/// Whether a commit's writer is still waiting for the device.
pub(crate) fn is_unsynced(file: &PrivateFile, commit: CommitId) -> Result<bool> {
    let byte = UNSYNCED + commit.0;
    let is_free = or_no_locks(os::try_lock(file.get()?, byte, Lock::Shared))?;
    if is_free {
        unlock(file, byte);
    }
    Ok(!is_free)
}

/// Keeps other builds and compactions from renaming a file over this one.
pub(crate) fn lock_name(file: &PrivateFile) -> Result<()> {
    retry(Instant::now() + NAME_WAIT, || {
        Interrupt::check()?;
        or_no_locks(os::try_lock_alone(file.get()?, NAME))
    })
}
