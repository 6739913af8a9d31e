//! An open file.

use std::path::Path;
use std::sync::Arc;

use crate::disk::{Disk, FileDisk, Io};
use crate::error::{Error, Result};
use crate::meta::Newest;
use crate::page::PageSize;
use crate::pool::Pool;
use crate::snapshot::Snapshot;

const DEFAULT_POOL_BYTES: usize = 64 << 20;

/// How a file is opened.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// How pages get into the pool.
    pub io: Io,
    /// How many pages the pool holds; by default 64 MiB of them.
    pub pool_pages: Option<usize>,
}

/// A file of pages, shared by any number of threads.
pub struct Store {
    file: Arc<OpenFile>,
    state: Newest,
}

pub(crate) struct OpenFile {
    pub(crate) disk: Arc<dyn Disk>,
    pub(crate) page_size: PageSize,
    pub(crate) pool: Pool,
}

impl Store {
    /// Opens the file at `path`.
    pub fn open(path: &Path, options: &Options) -> Result<Store> {
        Store::on(Arc::new(FileDisk::open(path, options.io)?), options)
    }

    /// Opens the file on a disk that nothing else uses.
    pub fn on(disk: Arc<dyn Disk>, options: &Options) -> Result<Store> {
        let state = Newest::read(&*disk)?;
        let (size, needed) = (disk.size()?, state.meta.file_bytes());
        if size < needed {
            let problem = format!("the file is cut short, at {size} of {needed} bytes");
            return Err(Error::Damaged(problem.into()));
        }
        let page_size = state.meta.page_size();
        let pool = Pool::new(options.pool_pages.unwrap_or(DEFAULT_POOL_BYTES / page_size.bytes()));
        Ok(Store { file: Arc::new(OpenFile { disk, page_size, pool }), state })
    }

    /// The newest committed state.
    pub fn read(&self) -> Result<Snapshot> {
        Ok(Snapshot { file: self.file.clone(), state: self.state })
    }
}
