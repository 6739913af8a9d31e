//! How a new file gets its name, in place of any file that had it.
//!
//! Three rules make that safe.
//!
//! - All that can fail comes before the rename, except the sync of the folder. If that fails, a
//!   second name of the old file is renamed back.
//! - Whoever renames over a file holds a lock on it, and checks under that lock that the name
//!   still leads to it. So a compaction cannot undo a build that finished while it worked.
//! - The new file is locked against writers and other renames until its name is durable.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use crate::disk::Disk;
use crate::error::{Error, Result};
use crate::fork::PrivateFile;
use crate::interrupt::Interrupt;
use crate::meta::{Meta, MetaPages};
use crate::temporary::TemporaryName;
use crate::{locks, os};

/// Which file a new one may take the name from.
pub(crate) enum Replace {
    Nothing,
    Anything,
    /// The file that the new one is a compacted copy of, while it is in this state.
    Only(os::Identity, Box<Meta>),
}

/// A file that is waiting for its name.
pub(crate) struct Destination {
    path: PathBuf,
    replace: Replace,
    file: Arc<PrivateFile>,
    /// Absent where the system has files without a name, which not even a kill leaves behind.
    temporary_name: Option<TemporaryName>,
}

/// What the name led to before the rename.
enum Previous {
    Nothing,
    File {
        /// Keeps the lock, unless the file may not be read.
        _locked: Option<PrivateFile>,
        /// Absent if the file system has no hard links, or does not let this user make one.
        second_name: Option<TemporaryName>,
    },
}

impl Destination {
    /// Makes an empty file. It gets the rights of the file at `path`, or else those of `model`.
    pub(crate) fn new(path: &Path, replace: Replace, model: Option<&Path>) -> Result<Destination> {
        // Through a symbolic link, it is the file that gets replaced.
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let exists = is_regular_file(&path)?;
        if exists && matches!(replace, Replace::Nothing) {
            return Err(io::Error::from(ErrorKind::AlreadyExists).into());
        }
        let folder = folder_of(&path);
        let (file, temporary_name) = match PrivateFile::open(|| os::create_unnamed(folder)) {
            Ok(file) => (file, None),
            Err(_) => {
                let create = |name: &Path| PrivateFile::open(|| File::create_new(name));
                let (file, name) = TemporaryName::make(folder, create)?;
                (file, Some(name))
            }
        };
        if let Some(model) = if exists { Some(&*path) } else { model } {
            match os::copy_rights(model, file.get()?) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                copied => copied?,
            }
        }
        Ok(Destination { path, replace, file: Arc::new(file), temporary_name })
    }

    pub(crate) fn disk(&self) -> Arc<dyn Disk> {
        self.file.clone()
    }

    pub(crate) fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    pub(crate) fn start_writeback(&self, offset: u64, len: usize) -> Result<()> {
        os::start_writeback(self.file.get()?, offset, len);
        Ok(())
    }

    /// Gives the synced file its name. Before that, `open` gets its temporary path and its final one.
    pub(crate) fn take_name<T>(
        mut self,
        open: impl FnOnce(&Path, &Path) -> Result<T>,
    ) -> Result<T> {
        // Nobody else has the file yet, so this only fails where there are no locks, and no writers.
        let _ = locks::lock_writer(&self.file, Instant::now());
        locks::lock_name(&self.file)?;
        let folder = os::open_folder(self.folder())?;
        let mut name = self.temporary_name.take().map_or_else(|| self.link(), Ok)?;
        let opened = open(name.path(), &self.path)?;

        let previous = self.rename(&mut name)?;
        if let Some(folder) = &folder
            && let Err(error) = os::sync_folder(folder)
        {
            let error = self.undo_rename(previous, error);
            let _ = os::sync_folder(folder);
            return Err(error.into());
        }
        locks::unlock_writer(&self.file);
        Ok(opened)
    }

    /// Gives a file without a name a temporary one.
    fn link(&self) -> Result<TemporaryName> {
        let file = self.file.get()?;
        let ((), name) = TemporaryName::make(self.folder(), |name| os::give_name(file, name))?;
        // Btrfs need not have made a file without a name durable, whatever its sync said.
        os::sync(file)?;
        Ok(name)
    }

    /// Renames the new file to its path. It tries again only if another file has just taken the
    /// path.
    fn rename(&self, name: &mut TemporaryName) -> Result<Previous> {
        loop {
            Interrupt::check()?;
            let may_replace = !matches!(self.replace, Replace::Nothing);
            if may_replace && is_regular_file(&self.path)? {
                if let Some(previous) = self.rename_over_file(name)? {
                    return Ok(previous);
                }
            } else if matches!(self.replace, Replace::Only(..)) {
                return Err(Error::Replaced);
            } else {
                match name.rename(&self.path, false) {
                    Err(error) if may_replace && error.kind() == ErrorKind::AlreadyExists => {}
                    renamed => return Ok(renamed.map(|()| Previous::Nothing)?),
                }
            }
        }
    }

    /// Locks the file at the path, and renames the new one over it. Returns `None` if the old file
    /// lost its name before it was locked.
    fn rename_over_file(&self, name: &mut TemporaryName) -> Result<Option<Previous>> {
        let is_forced = matches!(self.replace, Replace::Anything);
        let old = match PrivateFile::open(|| File::open(&self.path)) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) if error.kind() == ErrorKind::PermissionDenied && is_forced => None,
            opened => Some(opened?),
        };
        if let Some(old) = &old {
            locks::lock_name(old)?;
            let identity = os::identity(old.get()?)?;
            if os::identity_at(&self.path).ok() != Some(identity) {
                return Ok(None);
            }
            if let Replace::Only(original, state) = &self.replace
                && (identity != *original || MetaPages::read(old)?.newest().meta != **state)
            {
                return Err(Error::Replaced);
            }
        }
        // The rights may have changed while the new file was written.
        os::copy_rights(&self.path, self.file.get()?)?;
        let link = |second: &Path| std::fs::hard_link(&self.path, second);
        let second_name = TemporaryName::make(self.folder(), link).ok().map(|((), name)| name);
        name.rename(&self.path, true)?;
        Ok(Some(Previous::File { _locked: old, second_name }))
    }

    /// Tries to give the path back to what had it, after the sync of the folder failed with
    /// `cause`. Returns the error to report.
    fn undo_rename(&self, previous: Previous, cause: io::Error) -> io::Error {
        let is_undone = match previous {
            Previous::Nothing => std::fs::remove_file(&self.path).is_ok(),
            Previous::File { _locked, second_name } => {
                second_name.is_some_and(|mut name| name.rename(&self.path, true).is_ok())
            }
        };
        if is_undone {
            return cause;
        }
        let outcome = "the new index has taken the name, but a loss of power could undo that";
        io::Error::new(cause.kind(), format!("{cause}; {outcome}"))
    }
}

/// Whether a file is there. Anything else that is there is an error.
fn is_regular_file(path: &Path) -> io::Result<bool> {
    match path.symlink_metadata() {
        Ok(found) if found.is_file() => Ok(true),
        Ok(_) => Err(io::Error::new(ErrorKind::InvalidInput, "not a regular file")),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}
