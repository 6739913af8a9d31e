//! Why a file could not be read.

use std::fmt::Display;
use std::io::{self, ErrorKind};

use crate::printable::printable;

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
    /// The file inside a folder or an archive, if the input is one.
    inner_file: Option<Box<str>>,
    line: Option<u64>,
    /// What `line` counts, if that is known here.
    unit: Option<&'static str>,
    cause: Cause,
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Fault { inner_file: None, line: None, unit: None, cause: Cause::Input(message.into()) }
    }

    /// Fails if the host has asked for the work to stop.
    pub fn check_interrupt() -> Result<(), Fault> {
        Ok(inverq_storage::Interrupt::check().map_err(io::Error::other)?)
    }

    pub fn at(self, line: u64) -> Self {
        Fault { line: Some(line), ..self }
    }

    /// Says what the place counts, such as "record".
    pub fn counted_in(self, unit: &'static str) -> Self {
        Fault { unit: Some(unit), ..self }
    }

    /// Names the file inside a folder or an archive that the fault is in.
    pub fn within(self, inner_file: &str) -> Self {
        Fault { inner_file: Some(printable(inner_file).into()), ..self }
    }

    /// Reports what another library said about a damaged file, shortened and safe to print.
    pub fn damaged(what: &str, detail: impl Display) -> Self {
        let detail: String = detail.to_string().chars().take(200).collect();
        Fault::new(format!("cannot read the {what}: {}; write it again", printable(&detail)))
    }

    /// `unit` is what the file's format counts, such as "line".
    pub fn in_file(self, name: &str, unit: &str) -> ReadError {
        let mut place = name.to_owned();
        if let Some(inner_file) = &self.inner_file {
            place += &format!(", {inner_file}");
        }
        if let Some(line) = self.line {
            place += &format!(", {} {line}", self.unit.unwrap_or(unit));
        }
        ReadError { place, cause: self.cause }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.downcast::<Wrapped>() {
            Ok(Wrapped(fault)) => fault,
            Err(error) => {
                Fault { inner_file: None, line: None, unit: None, cause: Cause::Io(error) }
            }
        }
    }
}

/// A fault on its way through code that knows only `io::Error`.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.cause)]
struct Wrapped(Fault);

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        io::Error::other(Wrapped(fault))
    }
}
