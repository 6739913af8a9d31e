//! The output folder, which keeps finished points so that a run can resume.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::line::Line;
use super::setting::Setting;
use crate::error::{Error, Result, require};
use crate::measure::Summary;

/// The file that records the options of the run, so that only a run with the same ones resumes it.
const SETTINGS: &str = "settings.json";
/// Where a file is written before it gets its name.
const PARTIAL: &str = ".partial";

/// The output folder of a run. It is locked against other runs where the system allows that.
pub struct Folder {
    path: PathBuf,
    _lock: Option<File>,
}

impl Folder {
    /// Starts a new or empty folder, or goes on with one that has the same settings.
    pub fn open(path: &Path, settings: &Value) -> Result<Folder> {
        let name = path.display();
        require!(!path.is_file(), "{name} is a file, but -o names a folder");
        fs::create_dir_all(path).map_err(Error::at(path))?;
        let mut entries = path.read_dir().map_err(Error::at(path))?.flatten();
        require!(
            path.join(SETTINGS).exists() || entries.all(|entry| entry.file_name() == PARTIAL),
            "{name} holds other files; give -o a new or empty folder"
        );
        // Windows opens no folder, and some file systems have no locks. That is no reason to stop.
        let lock = File::open(path).ok();
        let is_taken =
            matches!(lock.as_ref().map(File::try_lock), Some(Err(TryLockError::WouldBlock)));
        require!(!is_taken, "another run is using {name}; give -o another folder");
        let folder = Folder { path: path.into(), _lock: lock };
        folder.record_or_compare(SETTINGS, settings)?;
        Ok(folder)
    }

    /// Records some settings, or refuses them if an earlier run recorded others.
    pub fn record_or_compare(&self, name: &str, settings: &Value) -> Result<()> {
        let path = self.path.join(name);
        let earlier: Value = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return self.write(name, &format!("{settings:#}\n"));
            }
            bytes => serde_json::from_slice(&bytes.map_err(Error::at(&path))?)
                .map_err(|error| Error::Invalid(format!("{}: {error}", path.display())))?,
        };
        let show = |value: &Value| if value.is_null() { "unset".into() } else { value.to_string() };
        for (key, now) in settings.as_object().into_iter().flatten() {
            require!(
                earlier[key] == *now,
                "{} holds a run with {key} {}, not {}; give -o another folder",
                self.path.display(),
                show(&earlier[key]),
                show(now)
            );
        }
        Ok(())
    }

    /// Returns what an earlier run measured. A point that cannot be read is measured again.
    pub fn finished(&self, setting: &Setting) -> Option<Vec<Summary>> {
        let summaries: Vec<Summary> =
            serde_json::from_slice(&fs::read(self.path.join(point_file(setting))).ok()?).ok()?;
        (summaries.len() == Line::all_for(setting.predicate).len()).then_some(summaries)
    }

    pub fn keep(&self, setting: &Setting, measured: &[Summary]) -> Result<()> {
        self.write(&point_file(setting), &format!("{}\n", serde_json::json!(measured)))
    }

    /// Writes a file whole, or if interrupted not at all.
    pub fn write(&self, name: &str, content: &str) -> Result<()> {
        let partial = self.path.join(PARTIAL);
        let path = self.path.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.path))
            .and_then(|()| fs::write(&partial, content))
            .and_then(|()| fs::rename(&partial, &path))
            .map_err(Error::at(&path))
    }

    /// Returns the path of an index being measured. Its name is fixed, so that
    /// the next run clears up after an interruption.
    pub fn scratch_index(&self, has_radii: bool) -> PathBuf {
        self.path.join(if has_radii { "scratch-radii.iqdb" } else { "scratch.iqdb" })
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // There is none if nothing had to be measured.
        for has_radii in [false, true] {
            let _ = fs::remove_file(self.scratch_index(has_radii));
        }
    }
}

fn point_file(setting: &Setting) -> String {
    format!("points/{}.json", setting.key())
}
