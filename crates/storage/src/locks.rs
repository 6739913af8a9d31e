//! How processes share a file: by locks on bytes far beyond its end.
//!
//! The writer holds one byte exclusively. A reader of commit `n` shares the byte `n` places after
//! it. Locks belong to an open file, so the system drops them when a process dies, there is no
//! lock file, and a reader needs no right to write.

use std::fs::File;
use std::io;
use std::time::{Duration, Instant};

use crate::meta::CommitId;
use crate::os::{self, Lock};

const WRITER: u64 = 1 << 62;
const READERS: u64 = WRITER + 1;

/// Whether the writer's lock was had before `deadline`.
pub(crate) fn lock_writer(file: &File, deadline: Option<Instant>) -> io::Result<bool> {
    let mut pause = Duration::from_micros(50);
    while !os::try_lock(file, WRITER, Lock::Exclusive)? {
        if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Ok(false);
        }
        std::thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(2));
    }
    Ok(true)
}

/// Closing the file would do, unless a forked child shares it.
pub(crate) fn unlock_writer(file: &File) {
    let _ = os::unlock(file, WRITER);
}

pub(crate) fn lock_reader(file: &File, commit: CommitId) -> io::Result<()> {
    // Nobody holds a reader's byte exclusively, but for an instant on systems that probe that way.
    for _ in 0..1000 {
        match os::try_lock(file, READERS + commit.0, Lock::Shared) {
            Ok(false) => std::thread::sleep(Duration::from_millis(1)),
            // Where there are no locks there is no writer either.
            Err(error) if os::has_no_locks(&error) => return Ok(()),
            settled => return settled.map(drop),
        }
    }
    Err(io::Error::new(io::ErrorKind::WouldBlock, "another program has locked the whole file"))
}

/// If this fails, pages wait for reuse until the file is closed.
pub(crate) fn unlock_reader(file: &File, commit: CommitId) {
    let _ = os::unlock(file, READERS + commit.0);
}

/// The oldest commit that some reader holds, or `limit` if none holds an older one.
pub(crate) fn oldest_reader(file: &File, limit: CommitId) -> io::Result<CommitId> {
    let is_read_before =
        |commit: u64| Ok::<_, io::Error>(commit > 0 && os::is_locked(file, READERS, commit)?);
    if !is_read_before(limit.0)? {
        return Ok(limit);
    }
    let (mut clear, mut held) = (0, limit.0);
    while held - clear > 1 {
        let middle = clear.midpoint(held);
        if is_read_before(middle)? { held = middle } else { clear = middle }
    }
    Ok(CommitId(clear))
}
