//! Windows. Its locks belong to a handle, and may lie beyond the end of a file.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::windows::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::Path;

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_INVALID_FUNCTION, ERROR_LOCK_VIOLATION, ERROR_NOT_SUPPORTED,
};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_NO_BUFFERING,
    GetFileInformationByHandle, LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY, LockFileEx,
    UnlockFileEx,
};
use windows_sys::Win32::System::IO::OVERLAPPED;

use super::Lock;

fn succeeded(status: i32) -> io::Result<()> {
    if status == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn is_one_of(error: &io::Error, codes: &[u32]) -> bool {
    error.raw_os_error().is_some_and(|code| codes.contains(&code.cast_unsigned()))
}

/// This moves the file's cursor, which nothing uses.
pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.seek_read(buffer, offset)
}

pub(crate) fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<usize> {
    file.seek_write(bytes, offset)
}

/// Opens a file for reads that bypass the operating system's cache.
pub(crate) fn open_direct(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(FILE_FLAG_NO_BUFFERING).open(path)
}

/// Every file has a name here.
pub(crate) fn create_unnamed(_: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn give_name(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn start_writeback(_: &File, _: u64, _: usize) {}

pub(crate) fn sync_data(file: &File) -> io::Result<()> {
    file.sync_data()
}

pub(crate) fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Opens a folder for [`sync_folder`], unless the user's rights forbid that.
pub(crate) fn open_folder(folder: &Path) -> io::Result<Option<File>> {
    match File::options().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(folder) {
        Err(error) if is_one_of(&error, &[ERROR_ACCESS_DENIED]) => Ok(None),
        opened => opened.map(Some),
    }
}

/// Makes the names in a folder durable, where the file system can do that.
pub(crate) fn sync_folder(folder: &File) -> io::Result<()> {
    match folder.sync_all() {
        Err(error) if is_one_of(&error, &[ERROR_ACCESS_DENIED, ERROR_INVALID_FUNCTION]) => Ok(()),
        other => other,
    }
}

pub(super) fn reopen_without_name(_: &File) -> io::Result<File> {
    Err(io::ErrorKind::NotFound.into())
}

/// What differs after a file was written, unless the clock has not ticked since the write before.
pub(crate) type ChangeStamp = [u64; 2];

pub(crate) fn change_stamp(file: &File) -> io::Result<ChangeStamp> {
    file.metadata().map(|file| [file.last_write_time(), file.file_size()])
}

/// What tells a file from one that has taken its name.
pub(crate) type Identity = (u32, u32, u32);

pub(crate) fn identity(file: &File) -> io::Result<Identity> {
    let mut about = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and the structure outlives the call.
    succeeded(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &raw mut about) })?;
    Ok((about.dwVolumeSerialNumber, about.nFileIndexHigh, about.nFileIndexLow))
}

pub(crate) fn identity_at(path: &Path) -> io::Result<Identity> {
    identity(&File::options().access_mode(0).open(path)?)
}

/// A new file takes its rights from its folder.
pub(crate) fn copy_rights(_: &Path, _: &File) -> io::Result<()> {
    Ok(())
}

fn starting_at(byte: u64) -> OVERLAPPED {
    let mut overlapped = OVERLAPPED::default();
    overlapped.Anonymous.Anonymous.Offset = byte as u32;
    overlapped.Anonymous.Anonymous.OffsetHigh = (byte >> 32) as u32;
    overlapped
}

fn try_lock_range(file: &File, start: u64, len: u64, lock: Lock) -> io::Result<bool> {
    let flags = LOCKFILE_FAIL_IMMEDIATELY
        | if lock == Lock::Exclusive { LOCKFILE_EXCLUSIVE_LOCK } else { 0 };
    // SAFETY: the handle is open and not for overlapped I/O, so the call ends before its arguments.
    let status = unsafe {
        LockFileEx(
            file.as_raw_handle(),
            flags,
            0,
            len as u32,
            (len >> 32) as u32,
            &mut starting_at(start),
        )
    };
    match succeeded(status) {
        Err(error) if is_one_of(&error, &[ERROR_LOCK_VIOLATION]) => Ok(false),
        result => result.map(|()| true),
    }
}

fn unlock_range(file: &File, start: u64, len: u64) -> io::Result<()> {
    // SAFETY: as for locking.
    succeeded(unsafe {
        UnlockFileEx(
            file.as_raw_handle(),
            0,
            len as u32,
            (len >> 32) as u32,
            &mut starting_at(start),
        )
    })
}

pub(crate) fn try_lock(file: &File, byte: u64, lock: Lock) -> io::Result<bool> {
    try_lock_range(file, byte, 1, lock)
}

/// Takes a lock that no other handle has. That needs no right to write.
pub(crate) fn try_lock_alone(file: &File, byte: u64) -> io::Result<bool> {
    try_lock(file, byte, Lock::Exclusive)
}

pub(crate) fn unlock(file: &File, byte: u64) -> io::Result<()> {
    unlock_range(file, byte, 1)
}

/// Whether another handle has a lock on any of these bytes. The only way to ask is to try.
pub(crate) fn is_locked(file: &File, start: u64, len: u64) -> io::Result<bool> {
    if !try_lock_range(file, start, len, Lock::Exclusive)? {
        return Ok(true);
    }
    unlock_range(file, start, len)?;
    Ok(false)
}

pub(crate) fn has_no_locks(error: &io::Error) -> bool {
    is_one_of(error, &[ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED])
}
