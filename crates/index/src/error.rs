//! What can go wrong with an index or a request to it.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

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
    pub(crate) fn damaged(page: inverq_storage::PageId, problem: impl fmt::Display) -> Error {
        inverq_storage::Error::damaged(page, problem).into()
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Error::Storage(error.into())
    }
}

/// An option that an error message names, because it caused the error or would avoid it.
///
/// A message formats one of these instead of spelling the name, since the spelling depends on who
/// reads it: `at_least` in a library, and `--at-least` on the command line. The public error is a
/// plain string, so the spelling must be known before the message is made. It is therefore chosen
/// once for the process, by [`OptionName::spell_as_flags`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OptionName(&'static str);

static SPELLS_AS_FLAGS: AtomicBool = AtomicBool::new(false);

impl OptionName {
    /// The number of members that suffice.
    pub const AT_LEAST: Self = Self::new("at_least");
    /// The radius of a range.
    pub const EPS: Self = Self::new("eps");
    /// Whether an index is geographic.
    pub const GEO: Self = Self::new("geo");
    /// The second index, which holds the probes.
    pub const PROBES: Self = Self::new("probes");
    /// The column that gives each object a radius of its own.
    pub const RADIUS: Self = Self::new("radius");
    /// The column of the probes that is added up.
    pub const SUM: Self = Self::new("sum");
    /// The objects that must not be in a probe's result.
    pub const WITHOUT: Self = Self::new("without");

    /// The option that a library calls `name`.
    pub const fn new(name: &'static str) -> Self {
        OptionName(name)
    }

    /// Makes all later messages of this process name the command line's flags.
    pub fn spell_as_flags() {
        SPELLS_AS_FLAGS.store(true, Ordering::Relaxed);
    }
}

impl fmt::Display for OptionName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let OptionName(name) = self;
        if SPELLS_AS_FLAGS.load(Ordering::Relaxed) {
            write!(f, "--{}", name.replace('_', "-"))
        } else {
            write!(f, "`{name}`")
        }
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
