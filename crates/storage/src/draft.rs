//! A new file, which appears whole or not at all.
//!
//! Pages are written to a file that no path leads to yet, so they need no commit protocol.
//! [`Draft::complete`] adds the meta pages, and [`Draft::publish`] syncs the file and only then
//! gives it its name. `destination.rs` says why that last step is safe.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::destination::{Destination, Replace};
use crate::disk::{Disk, MemoryDisk};
use crate::error::Result;
use crate::fork::Process;
use crate::frame::{Page, Pages};
use crate::free::FreeMap;
use crate::interrupt::Interrupt;
use crate::meta::{Features, Meta, MetaPage, Root};
use crate::options::Options;
use crate::page::{self, PageBuffer, PageId, PageSize};
use crate::store::Store;
use crate::transaction::Transaction;

/// A file that is being written, by any number of threads. Dropping it leaves nothing behind.
pub struct Draft {
    disk: Arc<dyn Disk>,
    page_size: PageSize,
    features: Features,
    destination: Option<Destination>,
    /// The sum of the checksums of all pages written, which does not depend on their order.
    checksums: AtomicU32,
    process: Process,
}

impl Draft {
    /// Starts a file that will appear at `path`.
    pub fn create(path: &Path, page_size: PageSize, overwrite: bool) -> Result<Draft> {
        let replace = if overwrite { Replace::Anything } else { Replace::Nothing };
        Ok(Draft::to(Destination::new(path, replace, None)?, page_size))
    }

    /// Starts a file that will replace a transaction's file. Keep the transaction until it has.
    pub fn replacing(old: &Transaction, page_size: PageSize) -> Result<Draft> {
        let Some(name) = &old.base().file.name else {
            return Ok(Draft::on(Arc::new(MemoryDisk::default()), page_size));
        };
        let replace = Replace::Only(name.identity, Box::new(old.base().state.meta));
        Ok(Draft::to(Destination::new(&name.path, replace, None)?, page_size))
    }

    pub(crate) fn to(destination: Destination, page_size: PageSize) -> Draft {
        let draft = Draft::on(destination.disk(), page_size);
        Draft { destination: Some(destination), ..draft }
    }

    /// Starts a file on an empty disk.
    pub fn on(disk: Arc<dyn Disk>, page_size: PageSize) -> Draft {
        let checksums = AtomicU32::new(0);
        Draft {
            disk,
            page_size,
            features: Features::default(),
            destination: None,
            checksums,
            process: Process::current(),
        }
    }

    /// Makes the file declare some optional parts of the format.
    #[must_use]
    pub fn with_features(self, features: Features) -> Draft {
        Draft { features, ..self }
    }

    /// The size of the pages.
    pub fn page_size(&self) -> PageSize {
        self.page_size
    }

    /// Fails in a child of the process that started the file.
    #[inline]
    pub fn ensure_not_inherited(&self) -> Result<()> {
        self.process.ensure_current("builder")
    }

    /// Fills in the checksums of consecutive pages, and writes them.
    pub fn write(&self, first: PageId, pages: &mut [u8]) -> Result<()> {
        Interrupt::check()?;
        first.plus((pages.len() / self.page_size.bytes()) as u64)?;
        let mut checksums = 0u32;
        for (id, page) in (first.0..).zip(pages.chunks_exact_mut(self.page_size.bytes())) {
            checksums = checksums.wrapping_add(page::seal(PageId(id), page));
        }
        self.checksums.fetch_add(checksums, Relaxed);
        let offset = self.page_size.offset(first);
        self.disk.write_at(pages, offset)?;
        if let Some(destination) = &self.destination {
            destination.start_writeback(offset, pages.len())?;
        }
        Ok(())
    }

    /// Completes a file whose pages end before `end`. Until it is published, the store that this
    /// returns is the only way to it.
    ///
    /// Once that store is dropped, more pages may be written, and the file completed anew.
    pub fn complete(&self, end: PageId, root: Root, options: &Options) -> Result<Store> {
        let sector_end = PageId(end.plus(0)?.0.next_multiple_of(self.page_size.per_sector()));
        let mut meta = self.first_state(sector_end, root);
        if end < sector_end {
            // A state ends with a whole sector. The first unused page becomes the log that lists
            // the others as free.
            let mut free = FreeMap::new(self.page_size);
            for spare in end.0 + 1..sector_end.0 {
                free.release(PageId(spare), meta.commit)?;
            }
            let mut log = PageBuffer::new(self.page_size, 1);
            free.write_log_page(end, &mut log);
            self.write(end, &mut log)?;
            meta.free_log = end;
        }
        self.write_meta_pages(meta)?;
        Store::on(self.disk.clone(), options)
    }

    /// The state of the pages that have been written, as commit 0.
    pub(crate) fn first_state(&self, end: PageId, root: Root) -> Meta {
        Meta::first(self.page_size, self.features, end, root, self.checksums.load(Relaxed))
    }

    /// Writes the first state to both meta pages, so that damage to one of them loses nothing.
    pub(crate) fn write_meta_pages(&self, meta: Meta) -> Result<()> {
        self.disk.resize(meta.file_bytes())?;
        MetaPage::new(meta).write(&*self.disk)?;
        MetaPage::new(meta.next()).write(&*self.disk)
    }

    /// Makes a complete file durable, gives it its name, and opens it. After an error, the name
    /// leads to what it led to before.
    pub fn publish(self, options: &Options) -> Result<Store> {
        let _span = tracing::debug_span!("publish").entered();
        self.disk.sync()?;
        match self.destination {
            Some(destination) => {
                destination.take_name(|location, path| Store::open_as(location, path, options))
            }
            None => Store::on(self.disk, options),
        }
    }

    /// Where files that are only needed during the build belong: beside it, where there is room.
    pub fn scratch_folder(&self) -> PathBuf {
        self.destination.as_ref().map_or_else(std::env::temp_dir, |to| to.folder().into())
    }
}

/// The pages that were written.
impl Pages for Draft {
    fn page(&self, id: PageId) -> Result<Page> {
        Interrupt::check()?;
        Page::read(&*self.disk, id, self.page_size)
    }

    fn page_size(&self) -> PageSize {
        self.page_size
    }
}
