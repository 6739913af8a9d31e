//! What can go wrong with an index or a request to it.

use crate::id::Id;

/// A result with an index [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why a request failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The file could not be read or written.
    #[error(transparent)]
    Storage(#[from] inverq_storage::Error),
    /// No object has this id.
    #[error("no object has the id {0:?}")]
    UnknownId(Id),
    /// Two objects have this id.
    #[error("the id {id:?} is used twice")]
    DuplicateId {
        /// The id.
        id: Id,
        /// In a bulk load, how many objects came before the second use.
        ordinal: Option<u64>,
    },
    /// An argument breaks a limit.
    #[error("{0}")]
    Invalid(String),
}

impl Error {
    /// The error for work that needs more memory than it can have.
    pub const OUT_OF_MEMORY: Error = Error::Storage(inverq_storage::Error::OutOfMemory);

    /// Whether this is [`Error::OUT_OF_MEMORY`].
    pub fn is_out_of_memory(&self) -> bool {
        matches!(self, Error::Storage(inverq_storage::Error::OutOfMemory))
    }

    #[cold]
    pub(crate) fn damaged(page: inverq_storage::PageId, problem: impl std::fmt::Display) -> Error {
        inverq_storage::Error::damaged(page, problem).into()
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Error::Storage(error.into())
    }
}

/// Returns [`Error::Invalid`] with a formatted message unless a condition holds.
#[macro_export]
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)*)).into());
        }
    };
}
