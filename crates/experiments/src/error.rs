//! Why generating or measuring failed.

use std::io;
use std::path::{Path, PathBuf};

/// A result with an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why generating or measuring failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A setting or the data is not valid, and the text says why.
    #[error("{0}")]
    Invalid(String),
    /// Two runs gave different ids for one query.
    #[error("{0}")]
    Disagreement(String),
    /// The database failed.
    #[error(transparent)]
    Database(#[from] inverq::Error),
    /// The database failed on a line of a batch.
    #[error("{place}: {source}")]
    Query {
        /// The file and the line.
        place: String,
        /// What the database said.
        source: inverq::Error,
    },
    /// A batch could not be read.
    #[error(transparent)]
    Read(#[from] inverq_formats::ReadError),
    /// A file or folder could not be read or written.
    #[error("{}: {source}", path.display())]
    File {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The plotting library failed.
    #[error("cannot draw a chart: {0}")]
    Chart(String),
}

impl Error {
    pub(crate) fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
        move |source| Error::File { path: path.into(), source }
    }
}

/// Returns [`Error::Invalid`] unless a condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use require;
