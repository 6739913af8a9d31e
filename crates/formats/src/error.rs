//! Why a file could not be read.

use std::io::{self, ErrorKind};

/// A failure to read input. Its message names the file, the place, the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct ReadError {
    place: String,
    cause: Cause,
}

impl ReadError {
    /// What the operating system said, if it was that which refused.
    pub fn io_error(&self) -> Option<&io::Error> {
        match &self.cause {
            Cause::Io(error) => Some(error),
            Cause::Input(_) => None,
        }
    }

    /// Whether the user can mend this, with another file or other flags. A failing device is not
    /// bad input.
    pub fn is_bad_input(&self) -> bool {
        match &self.cause {
            Cause::Input(_) => true,
            Cause::Io(error) => is_a_bad_path(error) || error.kind() == ErrorKind::InvalidData,
        }
    }
}

/// Whether the system refused a file for its name or its rights, which the user can mend.
pub fn is_a_bad_path(error: &io::Error) -> bool {
    use ErrorKind::*;
    matches!(
        error.kind(),
        NotFound
            | PermissionDenied
            | IsADirectory
            | NotADirectory
            | InvalidFilename
            | InvalidInput
            | AlreadyExists
    )
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    Io(io::Error),
}

/// A [`ReadError`] that does not know its file yet.
#[derive(Debug)]
pub struct Fault {
    line: Option<u64>,
    cause: Cause,
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Fault { line: None, cause: Cause::Input(message.into()) }
    }

    /// Fails if the host has asked for the work to stop.
    pub fn check_interrupt() -> Result<(), Fault> {
        Ok(inverq_storage::Interrupt::check().map_err(io::Error::other)?)
    }

    pub fn at(self, line: u64) -> Self {
        Fault { line: Some(line), ..self }
    }

    /// `unit` is what the file's format counts, such as "line".
    pub fn in_file(self, name: &str, unit: &str) -> ReadError {
        let place = match self.line {
            Some(line) => format!("{name}, {unit} {line}"),
            None => name.to_owned(),
        };
        ReadError { place, cause: self.cause }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Fault { line: None, cause: Cause::Io(error) }
    }
}
