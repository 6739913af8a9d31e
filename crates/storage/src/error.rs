//! What can go wrong with a file.

use std::io;

/// A result with a storage [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The operating system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file is something else.
    #[error("not an inverq index")]
    NotAnIndex,
    /// The file needs a later release.
    #[error(
        "written by a newer inverq (format {version}, features {features:#x}); \
         this one reads format {known}, so upgrade it"
    )]
    Newer {
        /// The file's format version.
        version: u32,
        /// The file's feature flags.
        features: u32,
        /// The version that this release writes.
        known: u32,
    },
    /// The file is not as it was written.
    #[error("the index is damaged: {0}")]
    Damaged(Box<str>),
    /// The host asked for the work to stop.
    #[error("interrupted")]
    Interrupted,
    /// Another writer held the file for too long.
    #[error("another writer is using the index")]
    Busy,
    /// A commit failed at a point that leaves the file's state in doubt.
    #[error("an earlier commit failed while syncing; open the index again before writing to it")]
    Poisoned,
    /// The file lost its name during a transaction.
    #[error("the file was replaced during the transaction, which changed nothing")]
    Replaced,
    /// The file's content was replaced in place, as by `cp`.
    #[error("another index was copied over the file while this was using it")]
    Overwritten,
    /// A child of `fork` used something that only its parent may use.
    #[error("this {0} belongs to the parent process; a child of fork must start its own")]
    Inherited(&'static str),
    /// A child of `fork` used its parent's snapshot, whose pages may have been reused since.
    #[error(
        "this snapshot was taken before fork, and the index has changed since; \
         take a new one from the database"
    )]
    InheritedSnapshot,
    /// The allocator has no more to give.
    #[error("out of memory")]
    OutOfMemory,
    /// The file has as many pages as can be numbered.
    #[error("the index has reached 2^32 pages; build it with a larger page size")]
    Full,
}
