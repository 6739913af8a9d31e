//! A committed state that is pinned, so that it can be read while writers go on.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::fork::ProcessLocal;
use crate::frame::Page;
use crate::meta::{CommitId, Features, FileState, Root};
use crate::open_file::{OpenFile, Pin};
use crate::page::{PageId, PageSize};
use crate::pool::Pool;

/// One committed state. No writer reuses its pages while it exists.
pub struct Snapshot {
    pub(crate) file: Arc<OpenFile>,
    pub(crate) state: FileState,
    page_size: PageSize,
    serial: u64,
    pin: ProcessLocal<Pin>,
}

impl Snapshot {
    /// The newest committed state of a file.
    pub(crate) fn newest(file: Arc<OpenFile>) -> Result<Snapshot> {
        let pin = ProcessLocal::new();
        let &Pin { state, serial, .. } = pin.get_or_try_init(|| file.pin_newest())?;
        Ok(Snapshot { file, state, page_size: state.meta.page_size(), serial, pin })
    }

    /// The pool, once this process has pinned the state.
    ///
    /// A child of `fork` cannot know how long its parent keeps the pin. It takes its own, which is
    /// only sure to come in time if the state is still the newest.
    #[inline]
    pub(crate) fn pool(&self) -> Result<&Pool> {
        let pin = self.pin.get_or_try_init(|| self.pin_in_child())?;
        Ok(&pin.shared.pool)
    }

    #[cold]
    fn pin_in_child(&self) -> Result<Pin> {
        let pin = self.file.pin_newest()?;
        if pin.state.meta == self.state.meta { Ok(pin) } else { Err(Error::InheritedSnapshot) }
    }

    /// Fails unless the file still has this state's pages.
    pub(crate) fn ensure_intact(&self) -> Result<()> {
        self.pool()?;
        self.file.ensure_not_overwritten()
    }

    /// What the layer above stored with the commit.
    pub fn root(&self) -> &Root {
        &self.state.meta.root
    }

    /// The optional parts of the format that the file uses.
    pub fn features(&self) -> Features {
        self.state.meta.features
    }

    /// A number that changes when another index may have replaced this one.
    pub fn file_serial(&self) -> u64 {
        self.serial
    }

    /// The number of the commit.
    pub fn commit(&self) -> CommitId {
        self.state.meta.commit
    }

    /// Whether a meta page is damaged, so that a later commit than this may have been lost.
    pub fn fell_back(&self) -> bool {
        self.state.other_is_damaged
    }

    /// The size of every page.
    #[inline]
    pub fn page_size(&self) -> PageSize {
        self.page_size
    }

    /// The first page beyond the state, which is also the number of pages.
    #[inline]
    pub fn end(&self) -> PageId {
        self.state.meta.end
    }

    /// The bytes that the pool may hold.
    pub fn pool_bytes(&self) -> usize {
        self.pool().map_or(0, |pool| pool.capacity().saturating_mul(self.page_size.bytes()))
    }

    /// Empties the pool, for all who share it.
    pub fn clear_pool(&self) {
        if let Ok(pool) = self.pool() {
            pool.clear();
        }
    }

    /// Reads a page from the file, whatever the pool holds. The caller has called `ensure_intact`.
    pub(crate) fn read_uncached(&self, id: PageId) -> Result<Page> {
        if !self.has_page(id) {
            return Err(Error::outside(id));
        }
        Page::read(&*self.file.disk, id, self.page_size())
    }

    /// Whether a page lies within the state, and after the meta pages.
    pub(crate) fn has_page(&self, id: PageId) -> bool {
        (self.page_size().first_page()..self.end()).contains(&id)
    }
}
