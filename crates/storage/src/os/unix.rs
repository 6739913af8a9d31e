//! Linux and macOS.
#![allow(unsafe_code)]

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

use super::Lock;

fn succeeded(status: libc::c_int) -> io::Result<()> {
    if status == -1 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

pub(crate) fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<usize> {
    file.write_at(bytes, offset)
}

/// Opens a file for reads that bypass the operating system's cache.
#[cfg(target_os = "linux")]
pub(crate) fn open_direct(path: &Path) -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let opened = File::options().read(true).custom_flags(libc::O_DIRECT).open(path);
    opened.map_err(|error| match error.raw_os_error() {
        Some(libc::EINVAL) => io::Error::new(error.kind(), "its file system has no direct I/O"),
        _ => error,
    })
}

/// Opens a file for reads that bypass the operating system's cache.
#[cfg(target_os = "macos")]
pub(crate) fn open_direct(path: &Path) -> io::Result<File> {
    let file = File::open(path)?;
    // SAFETY: the descriptor is open, and F_NOCACHE takes an integer.
    succeeded(unsafe { libc::fcntl(file.as_raw_fd(), libc::F_NOCACHE, 1) })?;
    Ok(file)
}

/// A file in `folder` that has no name until [`give_name`], where the system can make one.
pub(crate) fn create_unnamed(folder: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    if Path::new("/proc/self/fd").is_dir() {
        use std::os::unix::fs::OpenOptionsExt;
        return File::options().read(true).write(true).custom_flags(libc::O_TMPFILE).open(folder);
    }
    let _ = folder;
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn give_name(unnamed: &File, path: &Path) -> io::Result<()> {
    let from = CString::new(format!("/proc/self/fd/{}", unnamed.as_raw_fd()))?;
    let to = CString::new(path.as_os_str().as_bytes())?;
    let here = libc::AT_FDCWD;
    let follow = libc::AT_SYMLINK_FOLLOW;
    // SAFETY: both strings end in a zero and outlive the call.
    succeeded(unsafe { libc::linkat(here, from.as_ptr(), here, to.as_ptr(), follow) })
}

/// Asks for a part of a file to go to the device now, so that a later sync has less to wait for.
pub(crate) fn start_writeback(file: &File, offset: u64, len: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open. An error shows again in the sync.
    let _ = unsafe {
        libc::sync_file_range(file.as_raw_fd(), offset as _, len as _, libc::SYNC_FILE_RANGE_WRITE)
    };
    let _ = (file, offset, len);
}

/// Makes a file's content and size durable.
pub(crate) fn sync_data(file: &File) -> io::Result<()> {
    file.sync_data().or_else(|error| sync_without_flush(file, error))
}

/// Makes a file's content and size durable, and also its rights and its links.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| sync_without_flush(file, error))
}

/// On macOS a sync also flushes the drive's cache, which a network file system refuses to do.
fn sync_without_flush(file: &File, refusal: io::Error) -> io::Result<()> {
    if cfg!(target_os = "macos") && refusal.raw_os_error() == Some(libc::ENOTSUP) {
        // SAFETY: the descriptor is open.
        return succeeded(unsafe { libc::fsync(file.as_raw_fd()) });
    }
    Err(refusal)
}

/// Opens a folder for [`sync_folder`], unless the user's rights forbid that.
pub(crate) fn open_folder(folder: &Path) -> io::Result<Option<File>> {
    match File::open(folder) {
        Err(error) if error.raw_os_error() == Some(libc::EACCES) => Ok(None),
        opened => opened.map(Some),
    }
}

/// Makes the names in a folder durable, where the file system can do that.
pub(crate) fn sync_folder(folder: &File) -> io::Result<()> {
    match sync(folder) {
        Err(error) if error.raw_os_error() == Some(libc::EINVAL) => Ok(()),
        other => other,
    }
}

/// Opens a file that was renamed or deleted once more, where the system can do that.
pub(super) fn reopen_without_name(file: &File) -> io::Result<File> {
    if cfg!(target_os = "linux") {
        return File::open(format!("/proc/self/fd/{}", file.as_raw_fd()));
    }
    Err(io::ErrorKind::NotFound.into())
}

/// What differs after a file was written, unless the clock has not ticked since the write before.
pub(crate) type ChangeStamp = [i64; 3];

pub(crate) fn change_stamp(file: &File) -> io::Result<ChangeStamp> {
    file.metadata().map(|file| [file.ctime(), file.ctime_nsec(), file.size().cast_signed()])
}

/// What tells a file from one that has taken its name.
pub(crate) type Identity = (u64, u64);

pub(crate) fn identity(file: &File) -> io::Result<Identity> {
    file.metadata().map(|file| (file.dev(), file.ino()))
}

pub(crate) fn identity_at(path: &Path) -> io::Result<Identity> {
    path.metadata().map(|file| (file.dev(), file.ino()))
}

/// Locks of the open file description: unlike a process's own, they tell two handles in one
/// process apart, and survive the closing of another descriptor.
fn lock_call(
    file: &File,
    command: libc::c_int,
    kind: libc::c_short,
    start: u64,
    len: u64,
) -> io::Result<libc::flock> {
    // SAFETY: `flock` is plain integers, and zero is what the fields that are not set must be.
    let mut lock: libc::flock = unsafe { std::mem::zeroed() };
    lock.l_type = kind;
    lock.l_whence = libc::SEEK_SET as _;
    lock.l_start = start.cast_signed();
    lock.l_len = len.cast_signed();
    loop {
        // SAFETY: the descriptor is open, and both commands take a pointer to a `flock`.
        match succeeded(unsafe { libc::fcntl(file.as_raw_fd(), command, &raw mut lock) }) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map(|()| lock),
        }
    }
}

pub(crate) fn try_lock(file: &File, byte: u64, lock: Lock) -> io::Result<bool> {
    let kind = if lock == Lock::Shared { libc::F_RDLCK } else { libc::F_WRLCK };
    match lock_call(file, libc::F_OFD_SETLK, kind as _, byte, 1) {
        Err(error) if matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::EACCES)) => {
            Ok(false)
        }
        result => result.map(|_| true),
    }
}

/// Takes a lock that no other open file has, without the right to write that an exclusive one
/// needs. Two that try at once may both fail.
pub(crate) fn try_lock_alone(file: &File, byte: u64) -> io::Result<bool> {
    if !try_lock(file, byte, Lock::Shared)? {
        return Ok(false);
    }
    if is_locked(file, byte, 1)? {
        unlock(file, byte)?;
        return Ok(false);
    }
    Ok(true)
}

pub(crate) fn unlock(file: &File, byte: u64) -> io::Result<()> {
    lock_call(file, libc::F_OFD_SETLK, libc::F_UNLCK as _, byte, 1).map(drop)
}

/// Whether another open file has a lock on any of these bytes. `len` is not 0.
pub(crate) fn is_locked(file: &File, start: u64, len: u64) -> io::Result<bool> {
    let found = lock_call(file, libc::F_OFD_GETLK, libc::F_WRLCK as _, start, len)?;
    Ok(found.l_type != libc::F_UNLCK as libc::c_short)
}

pub(crate) fn has_no_locks(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENOLCK | libc::ENOSYS | libc::ENOTSUP | libc::EINVAL))
}
