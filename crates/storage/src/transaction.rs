//! Copy-on-write transactions, and the protocol that makes their commits atomic and durable.
//!
//! A file starts with two meta pages. Each describes one committed *state*: the pages that can be
//! reached from it. The valid meta page with the higher commit number is the file's state. There is
//! no write-ahead log and no recovery step. A transaction writes changed pages elsewhere in the
//! file, and then switches to them by overwriting the older meta page.
//!
//! # What is assumed of the disk
//!
//! Writes that were not synced may reach the device in any order, in part or not at all. A write
//! that is cut off may ruin the 4 KB sectors that it touches, but no others. Once a sync has
//! succeeded, all earlier writes survive a loss of power.
//!
//! # Where a transaction writes
//!
//! A transaction writes pages only to sectors that it *owns*. It owns the sectors beyond the end of
//! its base state, and the free sectors that it has taken from the [`FreeMap`]. A free sector can
//! be taken only if neither meta page reaches it and no reader in any process does. Ownership goes
//! by sectors, not pages, so that a torn write cannot harm a live page beside the one written.
//!
//! # Why a commit is safe
//!
//! Suppose that the file is at commit 7, so that the other meta page holds commit 6.
//! [`Transaction::commit`] makes commit 8 in these steps.
//!
//! | Step | What is found after a crash during it |
//! |---|---|
//! | 1. Write the changed pages and the log of free pages. | Commit 7. No sector of 6 or 7 was written. |
//! | 2. Sync. | Commit 7, for the same reason. |
//! | 3. Write the meta page of 8 over that of 6. | Commit 8 if the whole page arrived, and step 2 has made its pages durable. Otherwise commit 7, since a torn meta page fails its checksum. |
//! | 4. Sync. | Commit 7 or 8, as in step 3. |
//! | 5. Show commit 8 to readers, and return. | Commit 8. |
//!
//! Between steps 3 and 5, other processes can read the new meta page from the system's cache,
//! though a loss of power could still undo it. The writer holds a lock that tells them to go on
//! using commit 7. So no reader sees a commit that is not durable, unless the writer is killed
//! between steps 3 and 4, which releases the lock.
//!
//! # When a step fails
//!
//! A failure before step 3 leaves the file in its base state. If step 3 or 4 fails, nobody knows
//! whether the new meta page is on the device. The writer then *withdraws* the commit: it writes
//! the base state under the number 8, so that a commit that was reported as failed does not take
//! effect later. If the disk refuses that write too, the file may be in either state, and both are
//! whole.
//!
//! After any failed sync, the system may have dropped the writes and forgotten that it did, so a
//! later sync would prove nothing. The *handle*, which is the [`Store`](crate::Store) that began the
//! transaction, is therefore *poisoned*, and refuses to write again.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Result};
use crate::frame::{self, Frame, Page, Pages};
use crate::free::FreeMap;
use crate::memory;
use crate::meta::{CommitId, Meta, MetaPages, Root};
use crate::page::{self, PageId, PageSize};
use crate::snapshot::Snapshot;
use crate::writer_lock::WriterLock;

/// However small the pool, a transaction keeps this many changed pages in memory, so that the path
/// from a root to a leaf is not written and read back for each change.
const MIN_DIRTY_PAGES: usize = 16;
/// The most bytes in one write. This makes the cost of the call negligible, and bounds the buffer.
const WRITE_BYTES: usize = 1 << 20;

/// How long a page is likely to stay in use.
///
/// A sector is reused only when all its pages are free, so pages that are freed at about the same
/// time should share one. A wrong guess costs space, never correctness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifetime {
    /// The page will be replaced by one of the next commits.
    Short,
    /// The page will stay until its own content changes.
    Long,
}

/// Changes that nobody else sees before the commit. Dropping the transaction undoes them.
///
/// It writes only to sectors that it *owns*: new ones, and free ones that no state reaches.
pub struct Transaction {
    /// The state that the transaction started from.
    base: Snapshot,
    /// The meta pages as they were at the start. No other writer changes them.
    meta_pages: MetaPages,
    /// The state that the commit will write.
    next: Meta,
    /// The free pages of the state that the commit will write.
    free: FreeMap,
    /// The owned sectors that lie within the base state's end.
    reused: FxHashSet<PageId>,
    /// Unused pages of owned sectors, for each lifetime.
    spare: [Vec<PageId>; 2],
    /// Changed pages. When there are more than the pool holds, they are written before the commit.
    /// That is safe, since they lie in owned sectors.
    dirty: FxHashMap<PageId, Frame>,
    /// The file may have grown, and no meta page refers to the new part.
    may_truncate: bool,
    lock: WriterLock,
}

impl Transaction {
    /// Starts a transaction on the newest state, and works out which free sectors it may reuse.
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
        let mut free = match lock.shared.writer.take_free_map(&meta) {
            Some(cached) => cached,
            None => FreeMap::load(&base.reader(), &meta)?,
        };
        // The older meta page counts as a reader: it is what a crash or damage falls back to.
        let fallback = CommitId(meta.commit.0.saturating_sub(1));
        free.allow_reuse_up_to(lock.oldest_reader(fallback)?);
        let mut next = meta.next();
        if !meta.has_digest() {
            // The first release wrote no digest. The new one starts from the file's identity, so that
            // two such files get different digests.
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

    /// Makes all of the changes durable, or none of them. `root` is stored in the meta page.
    ///
    /// Until the new meta page is written, both meta pages name states whose sectors are untouched.
    /// By then, all that the new one names is on the disk. Readers ignore the new meta page until
    /// it is on the disk too.
    pub fn commit(mut self, root: Root) -> Result<()> {
        let _span = tracing::debug_span!("commit").entered();
        self.next.root = root;

        // Steps 1 and 2: make the new pages durable while no meta page refers to them.
        self.log_free_pages()?;
        let written = self.write_dirty()?;
        // Renewing a memory map can fail, so it is done while the commit can still be given up.
        self.lock.file.disk.refresh()?;
        self.sync()?;

        // Steps 3 and 4: switch to the new state, unseen by readers until that is durable.
        let hidden = self.lock.hide_commit(self.next.commit)?;
        self.lock.ensure_named()?;
        self.ensure_not_overwritten()?;
        // From here on, a meta page on the device may refer to the part that the file has grown by.
        self.may_truncate = false;
        if let Err(error) = self.write_meta_page() {
            self.withdraw_meta_page();
            return Err(error);
        }

        // Step 5: the commit is durable, and nothing below can fail. This handle's readers see it
        // first, so that none of them is behind a reader in another process.
        for page in &written {
            self.lock.shared.pool.insert(page, &[]);
        }
        self.lock.shared.set_newest(self.next);
        drop(hidden);

        let free = std::mem::replace(&mut self.free, FreeMap::new(self.next.page_size()));
        self.lock.shared.writer.keep_free_map(self.next, free);
        Ok(())
    }

    /// Syncs the file, and poisons the handle if that fails.
    fn sync(&self) -> Result<()> {
        if let Err(error) = self.lock.disk().sync() {
            self.lock.shared.writer.poison();
            return Err(error.into());
        }
        Ok(())
    }

    /// Writes the new state over the older meta page, and syncs it.
    fn write_meta_page(&self) -> Result<()> {
        debug_assert!(self.dirty.is_empty(), "a meta page names only pages that were written");
        debug_assert_ne!(
            self.next.commit.slot(),
            self.base.commit().slot(),
            "the base state's meta page stays"
        );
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
        if self.owns(id) || self.free.is_free(id) {
            return Err(Error::damaged(id, "is referred to, but is not in use"));
        }
        Ok(())
    }

    /// Returns how many pages are free in the sector of `id`. They cannot be reused while `id` is
    /// live.
    pub fn free_pages_in_sector_of(&self, id: PageId) -> u32 {
        self.free.free_in_sector_of(id)
    }

    /// Makes a new page, which starts as zeros and is then given to `fill`.
    pub fn create(&mut self, lifetime: Lifetime, fill: impl FnOnce(&mut [u8])) -> Result<PageId> {
        let id = self.allocate(lifetime)?;
        let mut page = frame::zeroed(id, self.page_size());
        frame::edit(&mut page, fill);
        self.keep_dirty(page)?;
        Ok(id)
    }

    /// Returns `id` if the page is owned. Otherwise it copies the page to an owned one, frees the
    /// original, and returns the copy, which the caller must refer to from now on.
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

    /// Changes an owned page that was written before the commit, by reading it back.
    #[cold]
    fn edit_written<T>(&mut self, id: PageId, change: impl FnOnce(&mut [u8]) -> T) -> Result<T> {
        assert!(self.owns(id), "only an owned page is changed in place");
        let mut page = self.page(id)?.frame().clone();
        let result = frame::edit(&mut page, change);
        self.keep_dirty(page)?;
        Ok(result)
    }

    /// Frees a page that the new state does not use.
    ///
    /// An owned page can be reused at once, since no committed state reaches it. Any other page
    /// waits in the free map until no state that reaches it can be read.
    pub fn release(&mut self, id: PageId) -> Result<()> {
        if self.owns(id) {
            self.dirty.remove(&id);
            self.spare[Lifetime::Long as usize].push(id);
            return Ok(());
        }
        self.free.release(id, self.next.commit)
    }

    /// Returns an unused page of an owned sector. If there is none, it takes a free sector, or else
    /// adds one to the end of the file.
    fn allocate(&mut self, lifetime: Lifetime) -> Result<PageId> {
        if let Some(id) = self.spare[lifetime as usize].pop() {
            return Ok(id);
        }
        let first = match self.free.take_sector() {
            Some(free_sector) => {
                self.reused.insert(free_sector);
                free_sector
            }
            None => self.next.end,
        };
        debug_assert!(self.owns(first));
        let pages = self.page_size().per_sector();
        self.next.end = self.next.end.max(first.plus(pages.into())?);
        self.spare[lifetime as usize].extend((1..pages).rev().map(|i| PageId(first.0 + i)));
        Ok(first)
    }

    /// Adds a page to the changed ones. If those fill the memory allowed, they are written first.
    fn keep_dirty(&mut self, page: Frame) -> Result<()> {
        if self.dirty.len() >= self.lock.shared.pool.capacity().max(MIN_DIRTY_PAGES)
            || memory::announce(self.page_size().bytes()).is_err()
        {
            self.write_dirty()?;
        }
        self.dirty.insert(frame::id_of(&page), page);
        Ok(())
    }

    /// Writes the changed pages, neighbours in one call, and returns them. It does not sync.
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
                debug_assert!(self.owns(page.id()), "no committed state is written over");
                // The pool may still have what this page held before it was freed.
                self.lock.shared.pool.remove(page.id());
                let start = bytes.len();
                bytes.extend_from_slice(page);
                checksums = checksums.wrapping_add(page::seal(page.id(), &mut bytes[start..]));
            }
            disk.write_at(&bytes, size.offset(run[0].id()))?;
        }
        self.next.add_to_digest(checksums);
        Ok(pages)
    }

    /// Adds this transaction's changes to the log of free pages, as changed pages.
    fn log_free_pages(&mut self) -> Result<()> {
        self.free.shorten_log(self.next.commit)?;
        let mut log = Vec::new();
        // The log needs pages, and taking them changes what it has to record. So pages are taken
        // until they suffice, even if each spare page should need a record of its own.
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

/// Reads the pages with the changes that the transaction has made so far.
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
        // Undoing needs no write, since no meta page refers to what was written. This only gives
        // back the space that the file grew by. If it fails, the next transaction writes over the
        // excess.
        if self.may_truncate
            && self.ensure_not_inherited().is_ok()
            && self.ensure_not_overwritten().is_ok()
        {
            let _ = self.lock.disk().resize(self.base.state.meta.file_bytes());
        }
    }
}
