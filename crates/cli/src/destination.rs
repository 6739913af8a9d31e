//! Where output goes: standard output, or a file that appears whole or not at all.

use std::fs::File;
use std::io::{self, IsTerminal, Stdout, Write};
use std::path::{Path, PathBuf};

use inverq::{Database, Error};
use inverq_storage::TemporaryName;

use crate::failure::{Failure, Result};

pub enum Destination {
    Stdout(Stdout),
    File {
        file: File,
        path: PathBuf,
        /// The name that the file has until it is whole. A pipe or a device is written directly.
        temporary_name: Option<TemporaryName>,
    },
}

impl Destination {
    /// Starts a file, which will replace any that is at `path`. No path, or `-`, is standard output.
    pub fn new(path: Option<&Path>) -> Result<Destination> {
        match path.filter(|path| path.as_os_str() != "-") {
            None => Ok(Destination::Stdout(io::stdout())),
            Some(path) => Destination::file(path).map_err(|error| Failure::of_file(path, &error)),
        }
    }

    fn file(path: &Path) -> io::Result<Destination> {
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            let file = File::options().write(true).open(path)?;
            return Ok(Destination::File { file, path: path.into(), temporary_name: None });
        }
        // Through a symbolic link, it is the file that gets replaced.
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(&path);
        let (file, name) = TemporaryName::make(folder, |name| File::create_new(name))?;
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Destination::File { file, path, temporary_name: Some(name) })
    }

    pub fn is_terminal(&self) -> bool {
        match self {
            Destination::Stdout(out) => out.is_terminal(),
            Destination::File { file, .. } => file.is_terminal(),
        }
    }

    /// Gives a file its name. Without this call, it disappears.
    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        if let Destination::File { file, path, temporary_name: Some(mut name) } = self {
            drop(file);
            name.rename(&path, true).map_err(|error| Failure::of_file(&path, &error))?;
        }
        Ok(())
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Destination::Stdout(out) => out.write(bytes),
            Destination::File { file, path, .. } => file.write(bytes).map_err(|error| {
                io::Error::new(error.kind(), format!("{}: {error}", path.display()))
            }),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Destination::Stdout(out) => out.flush(),
            Destination::File { file, .. } => file.flush(),
        }
    }
}

/// Refuses a path for output that leads to an index, or to one of a command's inputs.
pub fn refuse_to_replace(path: &Path, inputs: &[Option<&Path>]) -> Result<()> {
    if !path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) {
        return Ok(());
    }
    let is_input = inputs.iter().flatten().any(|input| is_same_file(input, path));
    let is_index =
        || !matches!(Database::open(path), Err(Error::NotAnIndex { .. } | Error::Io { .. }));
    let what = if is_input {
        "an input of this command"
    } else if is_index() {
        "an index"
    } else {
        return Ok(());
    };
    Err(Failure::refused(format_args!(
        "{} is {what}, so the output must go elsewhere",
        path.display()
    )))
}

/// Says whether two paths lead to the same file, which need not exist yet.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let resolve = |path: &Path| {
        path.canonicalize().ok().or_else(|| {
            let path = std::path::absolute(path).ok()?;
            let folder = path.parent()?.canonicalize().ok()?;
            Some(folder.join(path.file_name()?))
        })
    };
    resolve(one).is_some_and(|one| Some(one) == resolve(other))
}
