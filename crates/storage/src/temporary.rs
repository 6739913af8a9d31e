//! Temporary names, for systems and moments in which a file cannot go without one.

use std::convert::Infallible;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use tempfile::TempPath;

use crate::fork::{Process, ProcessLocal};
use crate::sync::lock;

/// The temporary names that this process has made.
fn in_use() -> MutexGuard<'static, Vec<PathBuf>> {
    static IN_USE: ProcessLocal<Mutex<Vec<PathBuf>>> = ProcessLocal::new();
    let Ok(names) = IN_USE.get_or_try_init(|| Ok::<_, Infallible>(Mutex::default()));
    lock(names)
}

/// Removes the temporary files of all builds that are under way, for a program that is about to
/// exit without unwinding, as after Ctrl-C. Those builds cannot finish afterwards.
///
/// On Linux's usual file systems, such files have no name and need no removing.
pub fn remove_unfinished_files() {
    for path in in_use().drain(..) {
        let _ = std::fs::remove_file(path);
    }
}

/// Removes its file when the process that made it drops it.
pub struct TemporaryName {
    path: PathBuf,
    process: Process,
    is_renamed: bool,
}

impl TemporaryName {
    /// Has `make` create a file under a new name in `folder`.
    pub fn make<T>(
        folder: &Path,
        make: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let mut in_use = in_use();
        let mut builder = tempfile::Builder::new();
        builder.prefix(".inverq-").suffix(".tmp").disable_cleanup(true);
        let (made, path) = builder.make_in(folder, make)?.into_parts();
        let path = path.to_path_buf();
        in_use.push(path.clone());
        Ok((made, TemporaryName { path, process: Process::current(), is_renamed: false }))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Gives the file its final name, after which it stays.
    pub fn rename(&mut self, to: &Path, overwrite: bool) -> io::Result<()> {
        if overwrite {
            // On Windows, this can replace a file that readers have open, and `persist` cannot.
            std::fs::rename(&self.path, to)?;
        } else {
            let mut path = TempPath::try_from_path(&self.path)?;
            path.disable_cleanup(true);
            path.persist_noclobber(to)?;
        }
        self.is_renamed = true;
        Ok(())
    }
}

impl Drop for TemporaryName {
    fn drop(&mut self) {
        if !self.process.is_current() {
            return;
        }
        if !self.is_renamed {
            let _ = std::fs::remove_file(&self.path);
        }
        in_use().retain(|path| *path != self.path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_goes_when_dropped_or_swept_and_stays_when_renamed() {
        let folder = tempfile::tempdir().unwrap();
        let make = || {
            TemporaryName::make(folder.path(), |name| std::fs::File::create_new(name)).unwrap().1
        };
        drop(make());
        make().rename(&folder.path().join("kept"), false).unwrap();
        assert!(make().rename(&folder.path().join("kept"), false).is_err());
        let _abandoned = make();
        remove_unfinished_files();
        assert!(
            folder.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name()).eq(["kept"])
        );
    }
}
