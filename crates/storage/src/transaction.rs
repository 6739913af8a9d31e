//! Copy-on-write transactions. [`Transaction::commit`] has the whole protocol.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Result};
use crate::frame::{self, Frame, Page, Pages};
use crate::free::FreeMap;
use crate::memory;
use crate::meta::{CommitId, Meta, MetaPages, Root};
use crate::page::{self, PageId, PageSize};
use crate::snapshot::Snapshot;
use crate::writer_lock::WriterLock;

/// However small the pool, a transaction keeps this many changed pages in memory.
const MIN_DIRTY_PAGES: usize = 16;
const WRITE_BYTES: usize = 1 << 20;

/// How long a page is likely to stay in use. Pages that go together should share a sector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifetime {
    /// Until one of the next commits.
    Short,
    /// Until its own content changes.
    Long,
}

/// Changes that nobody else sees before the commit. Dropping it undoes them.
///
/// It writes only to sectors that it *owns*: new ones, and free ones that no state reaches.
pub struct Transaction {
    base: Snapshot,
    /// The meta pages as they were at the start. No other writer changes them.
    meta_pages: MetaPages,
    /// The state that the commit will write.
    next: Meta,
    free: FreeMap,
    /// The owned sectors that lie within the base state's end.
    reused: FxHashSet<PageId>,
    /// Unused pages of owned sectors, for each lifetime.
    spare: [Vec<PageId>; 2],
    /// Changed pages. When there are more than the pool holds, they go to their places early.
    dirty: FxHashMap<PageId, Frame>,
    /// The file may have grown, and no meta page refers to the new part.
    may_truncate: bool,
    lock: WriterLock,
}

impl Transaction {
    pub(crate) fn begin(lock: WriterLock) -> Result<Transaction> {
        lock.ensure_named()?;
        let base = Snapshot::newest(lock.file.clone())?;
        let meta_pages = MetaPages::read(lock.disk())?;
        let meta = base.state.meta;
        if meta_pages.newest().meta != meta {
            return Err(Error::Overwritten);
        }
        lock.shared.set_writing(true);
        if meta.is_withdrawal() {
            // The device may still have the failed commit, whose sectors are about to be reused.
            meta_pages.newest().write(lock.disk())?;
            lock.disk().sync()?;
        }
        let kept = lock.shared.writer.take_free_map(&meta);
        let mut free = kept.map_or_else(|| FreeMap::load(&base.reader(), &meta), Ok)?;
        // The older meta page counts as a reader: it is what a crash or damage falls back to.
        free.forget_before(lock.oldest_reader(CommitId(meta.commit.0.saturating_sub(1)))?);
        let mut next = meta.next();
        if !meta.has_digest() {
            // Nothing says what the file holds, so what tells it from others is where it is.
            next.add_to_digest(lock.file.checksum_of_identity()?);
        }
        Ok(Transaction {
            base,
            meta_pages,
            next,
            free,
            reused: FxHashSet::default(),
            spare: [Vec::new(), Vec::new()],
            dirty: FxHashMap::default(),
            may_truncate: false,
            lock,
        })
    }

    /// Makes the changes durable, all or none. Until the meta page is written, both meta pages
    /// name states whose sectors are untouched. By then, all that the new one names is on the disk.
    /// Readers ignore the new meta page until it is on the disk too.
    pub fn commit(mut self, root: Root) -> Result<()> {
        let _span = tracing::debug_span!("commit").entered();
        self.next.root = root;
        self.log_free_pages()?;
        let written = self.write_dirty()?;
        self.lock.file.disk.refresh()?;
        self.sync()?;

        let hidden = self.lock.hide_commit(self.next.commit)?;
        self.lock.ensure_named()?;
        self.ensure_not_overwritten()?;
        self.may_truncate = false;
        self.write_meta_page().inspect_err(|_| self.withdraw_meta_page())?;

        // This handle's readers go first, so that none is behind a reader in another process.
        for page in &written {
            self.lock.shared.pool.insert(page, &[]);
        }
        self.lock.shared.announce(self.next);
        drop(hidden);
        let free = std::mem::replace(&mut self.free, FreeMap::new(self.next.page_size()));
        self.lock.shared.writer.keep_free_map(self.next, free);
        Ok(())
    }

    fn sync(&self) -> Result<()> {
        Ok(self.lock.disk().sync().inspect_err(|_| self.lock.shared.writer.poison())?)
    }

    fn write_meta_page(&self) -> Result<()> {
        let mut reused: Vec<PageId> = self.reused.iter().copied().collect();
        reused.sort_unstable();
        self.meta_pages.newest().followed_by(self.next, &reused).write(self.lock.disk())?;
        self.sync()
    }

    /// Writes the base state over a commit that failed, before any reader has seen that commit.
    /// If the disk refuses this too, there is nothing left to try.
    fn withdraw_meta_page(&self) {
        self.lock.shared.writer.poison();
        let base = self.meta_pages.newest();
        if base.followed_by(base.meta.withdrawal(), &[]).write(self.lock.disk()).is_ok() {
            let _ = self.sync();
        }
    }

    /// Fails in a child of the process that started the transaction.
    #[inline]
    pub fn ensure_not_inherited(&self) -> Result<()> {
        self.lock.process.ensure_current("transaction")
    }

    /// Fails if a program that ignores the writer's lock has put another index into the file.
    fn ensure_not_overwritten(&self) -> Result<()> {
        if self.lock.file.name.is_some() && MetaPages::read(self.lock.disk())? != self.meta_pages {
            return Err(Error::Overwritten);
        }
        Ok(())
    }

    /// The state that the transaction started from.
    pub fn base(&self) -> &Snapshot {
        &self.base
    }

    /// Whether a page is this transaction's own, and so can be changed in place.
    #[inline]
    pub fn owns(&self, id: PageId) -> bool {
        id >= self.base.end() || self.reused.contains(&self.page_size().sector_of(id))
    }

    /// Fails unless a page is one of the base state that is still in use. Any other may come to hold
    /// anything, so only a damaged page refers to it.
    pub fn ensure_live(&self, id: PageId) -> Result<()> {
        match self.owns(id) || self.free.has(id) {
            true => Err(Error::damaged(id, "is referred to, but is not in use")),
            false => Ok(()),
        }
    }

    /// How many free pages a page keeps from reuse, by lying in their sector.
    pub fn pages_pinned_by(&self, id: PageId) -> u32 {
        self.free.free_beside(id)
    }

    /// A new page, which starts as zeros and is then given to `fill`.
    pub fn create(&mut self, lifetime: Lifetime, fill: impl FnOnce(&mut [u8])) -> Result<PageId> {
        let id = self.allocate(lifetime)?;
        let mut page = frame::zeroed(id, self.page_size());
        frame::edit(&mut page, fill);
        self.keep_dirty(page)?;
        Ok(id)
    }

    /// The page itself if it is owned, or else an owned copy that replaces it.
    #[inline]
    pub fn own(&mut self, id: PageId, lifetime: Lifetime) -> Result<PageId> {
        if self.owns(id) {
            return Ok(id);
        }
        let original = self.page(id)?;
        self.release(id)?;
        self.create(lifetime, |copy| copy.copy_from_slice(&original))
    }

    /// Changes an owned page.
    #[inline]
    pub fn edit<T>(&mut self, id: PageId, change: impl FnOnce(&mut [u8]) -> T) -> Result<T> {
        match self.dirty.get_mut(&id) {
            Some(page) => Ok(frame::edit(page, change)),
            None => self.edit_written(id, change),
        }
    }

    /// The same for a page that went to its place early.
    #[cold]
    fn edit_written<T>(&mut self, id: PageId, change: impl FnOnce(&mut [u8]) -> T) -> Result<T> {
        assert!(self.owns(id), "only an owned page is changed in place");
        let mut page = self.page(id)?.frame().clone();
        let result = frame::edit(&mut page, change);
        self.keep_dirty(page)?;
        Ok(result)
    }

    /// Frees a page that the new state does not use.
    pub fn release(&mut self, id: PageId) -> Result<()> {
        if self.owns(id) {
            self.dirty.remove(&id);
            self.spare[Lifetime::Long as usize].push(id);
            return Ok(());
        }
        self.free.release(id, self.next.commit)
    }

    fn allocate(&mut self, lifetime: Lifetime) -> Result<PageId> {
        if let Some(id) = self.spare[lifetime as usize].pop() {
            return Ok(id);
        }
        let (first, pages) = (self.free.take_sector(), self.page_size().per_sector());
        self.reused.extend(first);
        let first = first.unwrap_or(self.next.end);
        self.next.end = self.next.end.max(first.plus(pages.into())?);
        self.spare[lifetime as usize].extend((1..pages).rev().map(|i| PageId(first.0 + i)));
        Ok(first)
    }

    fn keep_dirty(&mut self, page: Frame) -> Result<()> {
        if self.dirty.len() >= self.lock.shared.pool.capacity().max(MIN_DIRTY_PAGES)
            || memory::announce(self.page_size().bytes()).is_err()
        {
            self.write_dirty()?;
        }
        self.dirty.insert(frame::id_of(&page), page);
        Ok(())
    }

    /// Writes the changed pages, neighbours in one call, and hands them over.
    fn write_dirty(&mut self) -> Result<Vec<Page>> {
        self.ensure_not_inherited()?;
        self.ensure_not_overwritten()?;
        let mut pages: Vec<Page> = self.dirty.drain().map(|(_, page)| Page::from(page)).collect();
        pages.sort_unstable_by_key(Page::id);
        let disk = self.lock.disk();
        let size = self.page_size();
        let mut bytes = Vec::new();
        let mut checksums = 0u32;
        self.may_truncate = true;
        if self.next.end > self.base.end() && disk.size()? < self.next.file_bytes() {
            disk.resize(self.next.file_bytes())?;
        }
        let neighbours = pages.chunk_by(|a, b| a.id().0 + 1 == b.id().0);
        for run in neighbours.flat_map(|run| run.chunks(WRITE_BYTES / size.bytes())) {
            bytes.clear();
            for page in run {
                self.lock.shared.pool.forget(page.id());
                let start = bytes.len();
                bytes.extend_from_slice(page);
                checksums = checksums.wrapping_add(page::seal(page.id(), &mut bytes[start..]));
            }
            disk.write_at(&bytes, size.offset(run[0].id()))?;
        }
        self.next.add_to_digest(checksums);
        Ok(pages)
    }

    /// The log needs pages, and taking them changes what it has to say.
    fn log_free_pages(&mut self) -> Result<()> {
        self.free.shorten_log(self.next.commit)?;
        let mut log = Vec::new();
        while log.len() < self.free.log_pages_needed(self.spare.iter().map(Vec::len).sum()) {
            log.push(self.allocate(Lifetime::Short)?);
        }
        for id in std::mem::take(&mut self.spare).into_iter().flatten() {
            self.free.release(id, self.next.commit)?;
        }
        for id in log {
            let mut page = frame::zeroed(id, self.page_size());
            frame::edit(&mut page, |page| self.free.write_log_page(id, page));
            self.keep_dirty(page)?;
        }
        self.next.free_log = self.free.newest_log_page();
        Ok(())
    }
}

/// The pages as the transaction has left them.
impl Pages for Transaction {
    #[inline]
    fn page(&self, id: PageId) -> Result<Page> {
        match self.dirty.get(&id) {
            Some(page) => Ok(Page::from(page.clone())),
            None if id >= self.next.end => Err(Error::outside(id)),
            None if self.owns(id) => Page::read(self.lock.disk(), id, self.page_size()),
            None => self.base.reader().page(id),
        }
    }

    #[inline]
    fn page_size(&self) -> PageSize {
        self.base.page_size()
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // If this fails, the next transaction writes over the excess.
        if self.may_truncate
            && self.ensure_not_inherited().is_ok()
            && self.ensure_not_overwritten().is_ok()
        {
            let _ = self.lock.disk().resize(self.base.state.meta.file_bytes());
        }
    }
}
