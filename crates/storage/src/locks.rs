//! How processes share a file: by locks on bytes far beyond its end.
//!
//! Locks belong to an open file, so the system drops them when a process dies, there is no lock
//! file, and a reader needs no right to write.
//!
//! | Byte | Who holds it | What it says |
//! |---|---|---|
//! | `WRITER` | The writer, exclusively | No other transaction may start. |
//! | `READERS + n` | Each process that reads commit `n`, shared | The pages of commit `n` must not be reused. |
//! | `UNSYNCED + n` | The writer of commit `n`, exclusively | Its meta page is not durable yet, so ignore it. |
//! | `NAME` | A build or a compaction | No other file may be renamed over this one. |
//!
//! Commit numbers are below 2⁶⁰, so these ranges do not overlap.

use std::io;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::fork::PrivateFile;
use crate::interrupt::Interrupt;
use crate::meta::CommitId;
use crate::os::{self, Lock};

/// The writer holds this byte exclusively.
const WRITER: u64 = 1 << 62;
/// A reader of commit `n` shares the byte `n` bytes after this one.
const READERS: u64 = WRITER + 1;
/// While commit `n` is not yet durable, its writer holds the byte `n` bytes after this one.
const UNSYNCED: u64 = 1 << 61;
/// Whoever renames another file over this one, or may yet undo this one's rename, holds this byte.
const NAME: u64 = UNSYNCED - 1;

/// The longest wait for a lock that others hold only for an instant.
const BRIEF_WAIT: Duration = Duration::from_secs(1);
/// The longest wait for another build's rename and sync. Giving up loses a whole build.
const NAME_WAIT: Duration = Duration::from_secs(60);

/// The first pause between attempts at a lock. It is short, since most locks are held briefly.
const FIRST_PAUSE: Duration = Duration::from_micros(50);
/// The pause doubles up to this, which bounds how long a free lock goes unnoticed.
const MAX_PAUSE: Duration = Duration::from_millis(2);

/// Releases a lock when dropped. If that fails, the lock goes when the file is closed.
pub(crate) struct LockGuard<'a> {
    file: &'a PrivateFile,
    byte: u64,
}

impl Drop for LockGuard<'_> {
    fn drop(&mut self) {
        unlock(self.file, self.byte);
    }
}

fn unlock(file: &PrivateFile, byte: u64) {
    let _ = file.get().and_then(|file| os::unlock(file, byte));
}

/// Repeats an attempt until it succeeds, and fails with [`Error::Busy`] at the deadline.
fn retry(deadline: Instant, mut attempt: impl FnMut() -> Result<bool>) -> Result<()> {
    let mut pause = FIRST_PAUSE;
    while !attempt()? {
        if Instant::now() >= deadline {
            return Err(Error::Busy);
        }
        std::thread::sleep(pause);
        pause = (pause * 2).min(MAX_PAUSE);
    }
    Ok(())
}

/// Counts an attempt as a success on a file system without locks, where there can be no writer.
fn or_no_locks(attempt: io::Result<bool>) -> Result<bool> {
    match attempt {
        Err(error) if os::has_no_locks(&error) => Ok(true),
        result => Ok(result?),
    }
}

pub(crate) fn lock_writer(file: &PrivateFile, deadline: Instant) -> Result<()> {
    retry(deadline, || Ok(os::try_lock(file.get()?, WRITER, Lock::Exclusive)?))
}

/// Releases the writer's lock. Closing the file would do, unless a child that is about to call
/// `exec` still has it open.
pub(crate) fn unlock_writer(file: &PrivateFile) {
    unlock(file, WRITER);
}

/// Tells writers in all processes that a commit is being read.
pub(crate) fn lock_reader(file: &PrivateFile, commit: CommitId) -> Result<()> {
    // Nobody holds a reader's byte exclusively, but for an instant on systems that probe that way.
    let attempt = || or_no_locks(os::try_lock(file.get()?, READERS + commit.0, Lock::Shared));
    match retry(Instant::now() + BRIEF_WAIT, attempt) {
        Err(Error::Busy) => {
            let problem = "another program has locked the whole file";
            Err(io::Error::new(io::ErrorKind::WouldBlock, problem).into())
        }
        result => result,
    }
}

/// Releases a reader's lock. If that fails, the commit's pages wait for reuse until the file is
/// closed.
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
    // The system only says whether a range has a lock, so this is a binary search. Nobody reads a
    // commit before `unlocked_below`, and somebody reads one before `locked_below`.
    let mut unlocked_below = 0;
    let mut locked_below = limit.0;
    while locked_below - unlocked_below > 1 {
        let middle = unlocked_below.midpoint(locked_below);
        if is_read_before(middle)? { locked_below = middle } else { unlocked_below = middle }
    }
    Ok(CommitId(unlocked_below))
}

/// Tells readers that a commit's meta page does not count yet.
pub(crate) fn mark_unsynced(file: &PrivateFile, commit: CommitId) -> Result<LockGuard<'_>> {
    let byte = UNSYNCED + commit.0;
    retry(Instant::now() + BRIEF_WAIT, || Ok(os::try_lock(file.get()?, byte, Lock::Exclusive)?))?;
    Ok(LockGuard { file, byte })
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
