//! The system calls that the standard library does not offer in a portable form.

#[cfg(unix)]
mod rights;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::fs::File;
use std::io;
use std::path::Path;

#[cfg(unix)]
pub(crate) use rights::copy_rights;
#[cfg(unix)]
pub(crate) use unix::*;
#[cfg(windows)]
pub(crate) use windows::*;

/// Opens a file for reading once more, with locks of its own. `path` is where it was last seen.
pub(crate) fn reopen(file: &File, path: &Path) -> io::Result<File> {
    let wanted = identity(file)?;
    if identity_at(path).is_ok_and(|found| found == wanted) {
        match File::open(path) {
            Ok(again) if identity(&again)? == wanted => return Ok(again),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
    }
    reopen_without_name(file)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lock {
    Shared,
    Exclusive,
}
