//! Why a command failed, and its exit status.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::process::ExitCode;

use inverq::{Error, Snapshot};
use inverq_formats::{LoadError, ReadError, is_a_bad_path};

use crate::messages::say;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Bad usage or bad input: exit status 2.
    Refused(String),
    /// Anything else: exit status 1.
    Other(String),
    /// The reader of the output closed the pipe, as `head` does: exit status 0.
    PipeClosed,
}

impl Failure {
    pub fn refused(message: impl Display) -> Failure {
        Failure::Refused(message.to_string())
    }

    pub fn other(message: impl Display) -> Failure {
        Failure::Other(message.to_string())
    }

    pub fn of_file(path: &std::path::Path, error: &io::Error) -> Failure {
        let failure =
            if is_a_bad_path(error) { Failure::refused(error) } else { Failure::other(error) };
        failure.at(path.display())
    }

    /// The failure of a call that names objects of `index`. An unknown id comes with those that are like it.
    pub fn with_similar_ids(error: Error, index: &Snapshot) -> Failure {
        let Error::UnknownId(id) = &error else { return error.into() };
        match inverq_hints::similar_ids(index, id) {
            Some(question) => Failure::refused(format_args!("{error}; {question}")),
            None => error.into(),
        }
    }

    /// Says where the failure happened.
    pub fn at(self, location: impl Display) -> Failure {
        match self {
            Failure::Refused(message) => Failure::Refused(format!("{location}: {message}")),
            Failure::Other(message) => Failure::Other(format!("{location}: {message}")),
            Failure::PipeClosed => self,
        }
    }

    pub fn report(self) -> ExitCode {
        let (message, status) = match self {
            Failure::Refused(message) => (message, 2),
            Failure::Other(message) => (message, 1),
            Failure::PipeClosed => return ExitCode::SUCCESS,
        };
        say(format_args!("error: {message}"));
        status.into()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match &error {
            Error::Io { path, source, .. } if source.kind() == ErrorKind::AlreadyExists => {
                Failure::refused(format_args!("{} exists; --force overwrites it", path.display()))
            }
            Error::Io { source, .. } if is_a_bad_path(source) => Failure::refused(error),
            Error::Busy { .. } => {
                Failure::other(format_args!("{error}; --busy-timeout waits longer"))
            }
            Error::OutOfMemory => {
                Failure::other(format_args!("{error}; a smaller --memory may help"))
            }
            Error::Invalid(_)
            | Error::UnknownId(_)
            | Error::DuplicateId { .. }
            | Error::NotAnIndex { .. }
            | Error::NewerFormat { .. } => Failure::refused(error),
            _ => Failure::other(error),
        }
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Failure {
        if error.is_bad_input() { Failure::refused(error) } else { Failure::other(error) }
    }
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Failure {
        match error {
            LoadError::Read(error) => error.into(),
            LoadError::Object { place, error } => Failure::from(error).at(place),
            LoadError::Index(error) => error.into(),
        }
    }
}

impl From<inverq_experiments::Error> for Failure {
    fn from(error: inverq_experiments::Error) -> Failure {
        use inverq_experiments::Error::*;
        match error {
            Database(error) => error.into(),
            Query { place, source } => Failure::from(source).at(place),
            Read(error) => error.into(),
            Invalid(_) => Failure::refused(error),
            File { ref source, .. } if is_a_bad_path(source) => Failure::refused(error),
            File { .. } | Disagreement(_) | Chart(_) => Failure::other(error),
        }
    }
}

/// An error of standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            ErrorKind::BrokenPipe => Failure::PipeClosed,
            _ => Failure::other(format_args!("cannot write the output: {error}")),
        }
    }
}
