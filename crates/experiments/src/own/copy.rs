//! Temporary copies of an index with another page size.

use std::path::{Path, PathBuf};

use inverq::{Builder, Database};
use tempfile::TempDir;

use crate::error::{Error, Result};

/// An index with the page size that was asked for. It is the original, or a copy that is deleted
/// when this is dropped.
pub struct ResizedIndex {
    pub path: PathBuf,
    /// The size of a page, which is larger than asked for if the dimensions need it.
    pub page_size: usize,
    _folder: Option<TempDir>,
}

impl ResizedIndex {
    pub fn new(path: &Path, page_size: Option<usize>) -> Result<ResizedIndex> {
        let original = Database::open(path)?.read()?;
        let info = original.info();
        let Some(page_size) = page_size.filter(|&bytes| bytes != info.page_size) else {
            return Ok(ResizedIndex {
                path: path.into(),
                page_size: info.page_size,
                _folder: None,
            });
        };
        let folder = scratch_folder(path)?;
        let path = folder.path().join("copy.iqdb");
        let mut builder = Builder::create(&path, &info.schema().page_size(page_size))?;
        for object in original.objects() {
            let object = object?;
            builder.insert_with(object.id, &object.position, &object.kept)?;
        }
        let page_size = builder.finish()?.read()?.info().page_size;
        Ok(ResizedIndex { path, page_size, _folder: Some(folder) })
    }
}

/// Refuses a bad size before any time goes into the good ones.
pub fn check_page_sizes(index: &Path, sizes: &[usize]) -> Result<()> {
    let info = Database::open(index)?.read()?.info();
    for &size in sizes {
        // The builder is made only because it checks the schema.
        Builder::in_memory(&info.schema().page_size(size))?;
    }
    Ok(())
}

/// Makes a folder for a copy. It is beside the original if it can be, so that both are read from
/// the same device.
fn scratch_folder(original: &Path) -> Result<TempDir> {
    const PREFIX: &str = "inverq-bench-";
    let beside = original.parent().and_then(|folder| TempDir::with_prefix_in(PREFIX, folder).ok());
    match beside {
        Some(folder) => Ok(folder),
        None => TempDir::with_prefix(PREFIX).map_err(Error::at(&std::env::temp_dir())),
    }
}
