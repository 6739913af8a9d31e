//! Why a call failed.

use std::io;
use std::path::{Path, PathBuf};

use inverq_index::{Error as IndexError, Id};
use inverq_storage::Error as StorageError;

/// A result with an inverq [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. The path of a database in memory is `:memory:`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument breaks a rule or a limit, which the text names.
    #[error("{0}")]
    Invalid(String),
    /// No object has this id.
    #[error("no object has the id {0:?}")]
    UnknownId(Id),
    /// An id would name two objects.
    #[error("the id {id:?} is already taken")]
    #[non_exhaustive]
    DuplicateId {
        /// The id.
        id: Id,
        /// From a [`Builder`](crate::Builder): how many objects came before its second use.
        ordinal: Option<u64>,
    },
    /// Another writer kept the index for longer than
    /// [`OpenOptions::busy_timeout`](crate::OpenOptions::busy_timeout).
    #[error("{}: another writer is using the index", path.display())]
    #[non_exhaustive]
    Busy {
        /// The index.
        path: PathBuf,
    },
    /// The work was stopped: see [`interruptible`](crate::interruptible).
    #[error("interrupted")]
    Interrupted,
    /// The allocator had no more memory to give. Nothing has changed.
    #[error("out of memory")]
    OutOfMemory,
    /// The operating system could not open, read or write a file.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The index.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The file is not an inverq index.
    #[error("{}: not an inverq index", path.display())]
    #[non_exhaustive]
    NotAnIndex {
        /// The file.
        path: PathBuf,
    },
    /// The file needs a later release.
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    NewerFormat {
        /// The index.
        path: PathBuf,
        /// Its format, and the one that this release reads.
        problem: String,
    },
    /// The file is not as it was written.
    #[error("{}: the index is damaged: {problem}", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The index.
        path: PathBuf,
        /// What is wrong, and in which page.
        problem: String,
    },
}

/// The path that errors give for an index in memory. SQLite uses the same name.
pub(crate) const IN_MEMORY: &str = ":memory:";

/// Turns the engine's errors into [`Error`]s that name the file.
pub(crate) trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T, E: Into<IndexError>> InFile<T> for std::result::Result<T, E> {
    #[inline]
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|error| convert(error.into(), path.into()))
    }
}

#[cold]
fn convert(error: IndexError, path: PathBuf) -> Error {
    match error {
        IndexError::Invalid(problem) => Error::Invalid(problem),
        IndexError::UnknownId(id) => Error::UnknownId(id),
        IndexError::DuplicateId { id, ordinal } => Error::DuplicateId { id, ordinal },
        IndexError::Storage(error) => match error {
            StorageError::Io(source) => Error::Io { path, source },
            StorageError::Damaged(problem) => Error::Damaged { path, problem: problem.into() },
            StorageError::Full | StorageError::Inherited(_) | StorageError::InheritedSnapshot => {
                Error::Invalid(error.to_string())
            }
            StorageError::OutOfMemory => Error::OutOfMemory,
            StorageError::Interrupted => Error::Interrupted,
            StorageError::Busy => Error::Busy { path },
            StorageError::Poisoned | StorageError::Replaced | StorageError::Overwritten => {
                Error::Io { path, source: io::Error::other(error) }
            }
            StorageError::NotAnIndex => Error::NotAnIndex { path },
            StorageError::Newer { .. } => Error::NewerFormat { path, problem: error.to_string() },
        },
    }
}
