//! Reads the pages of a snapshot: through the pool for queries, and past it for one pass over a
//! tree.

use std::cell::{Cell, RefCell};

use crate::error::{Error, Result};
use crate::frame::{Page, Pages};
use crate::interrupt::Interrupt;
use crate::page::{Header, PageId, PageSize};
use crate::pool::Pool;
use crate::read_ahead::ReadAhead;
use crate::snapshot::Snapshot;

/// A reader asks whether it should stop after this many pages, since asking costs more than a hit.
const ACCESSES_PER_CHECK: u64 = 16;

/// The hits that a reader notes before it locks the pool: all those of a small query.
const LOG_CAPACITY: usize = 32;

/// Reads the pages of a snapshot through the pool, and counts.
pub struct Reader<'a> {
    snapshot: &'a Snapshot,
    /// Absent if this process may not use the snapshot.
    pool: Option<&'a Pool>,
    /// If the whole file fits in the pool, nothing is evicted, and hits need not be noted.
    may_evict: bool,
    /// The hits that the pool has not been told of. The first `logged` of them count.
    hits: RefCell<[PageId; LOG_CAPACITY]>,
    logged: Cell<usize>,
    accesses: Cell<u64>,
    reads: Cell<u64>,
    /// Present if reads are to overlap.
    ahead: Option<Box<RefCell<ReadAhead>>>,
}

impl Snapshot {
    /// Returns a reader of pages for one thread, with counters that start at zero.
    #[inline]
    pub fn reader(&self) -> Reader<'_> {
        let pool = self.pool().ok();
        Reader {
            snapshot: self,
            pool,
            may_evict: pool.is_some_and(|pool| pool.capacity() < self.end().0 as usize),
            hits: RefCell::new([PageId::NONE; LOG_CAPACITY]),
            logged: Cell::new(0),
            accesses: Cell::new(0),
            reads: Cell::new(0),
            ahead: self.file.overlaps_reads.then(Box::default),
        }
    }
}

impl Reader<'_> {
    /// How many pages this reader has asked the pool for.
    #[inline]
    pub fn accesses(&self) -> u64 {
        self.accesses.get()
    }

    /// How many pages this reader has had to read from the file, because the pool lacked them.
    #[inline]
    pub fn reads(&self) -> u64 {
        self.reads.get()
    }

    /// Says that a page will be asked for soon, so that waits for memory overlap. It reads nothing
    /// from the file, and does not count.
    #[inline]
    pub fn prefetch(&self, id: PageId) {
        if let Some(pool) = self.pool {
            pool.prefetch(id);
        }
    }

    /// Says that a page is certain to be asked for, so that its read can overlap with others. It
    /// also does what [`Reader::prefetch`] does.
    #[inline]
    pub fn announce(&self, id: PageId) {
        match &self.ahead {
            None => self.prefetch(id),
            Some(_) if self.pool.is_some_and(|pool| pool.get(id).is_some()) => {}
            Some(ahead) => ahead.borrow_mut().announce(id),
        }
    }

    /// Whether announced pages are read together.
    #[inline]
    pub fn overlaps_reads(&self) -> bool {
        self.ahead.is_some()
    }

    /// Makes each read from the file wait for the one before.
    pub fn read_serially(&mut self) {
        self.ahead = None;
    }

    #[inline]
    fn log_hit(&self, id: PageId) {
        if self.logged.get() >= LOG_CAPACITY {
            self.report_hits();
        }
        self.hits.borrow_mut()[self.logged.get()] = id;
        self.logged.update(|logged| logged + 1);
    }

    /// Empties the log, and shows `take` what it held.
    fn drain_log(&self, take: impl FnOnce(&[PageId])) {
        take(&self.hits.borrow()[..self.logged.take()]);
    }

    #[inline(never)]
    fn report_hits(&self) {
        if let Some(pool) = self.pool {
            self.drain_log(|hits| pool.report_hits(hits));
        }
    }

    /// Reads a page that the pool lacks from the file, and adds it to the pool.
    #[cold]
    fn fetch(&self, id: PageId) -> Result<Page> {
        if self.reads() == 0 {
            self.snapshot.ensure_intact()?;
        }
        let pool = self.pool.ok_or(Error::InheritedSnapshot)?;
        let page = match self.read_with_announced(id, pool) {
            Some(page) => page,
            None => {
                let page = self.snapshot.read_uncached(id)?;
                self.reads.update(|reads| reads + 1);
                page
            }
        };
        self.drain_log(|hits| pool.insert(&page, hits));
        Ok(page)
    }

    /// Returns a page that was read ahead, or else reads it together with the announced ones.
    fn read_with_announced(&self, id: PageId, pool: &Pool) -> Option<Page> {
        let mut ahead = self.ahead.as_ref()?.borrow_mut();
        if let Some(page) = ahead.take(id) {
            return Some(page);
        }
        let arrived = ahead.read_with(id, self.snapshot, pool);
        self.reads.update(|reads| reads + arrived);
        ahead.take(id)
    }
}

impl Pages for Reader<'_> {
    #[inline]
    fn page(&self, id: PageId) -> Result<Page> {
        self.accesses.update(|accesses| accesses + 1);
        if self.accesses().is_multiple_of(ACCESSES_PER_CHECK) {
            Interrupt::check()?;
        }
        let Some(page) = self.pool.and_then(|pool| pool.get(id)) else { return self.fetch(id) };
        if self.may_evict {
            self.log_hit(id);
        }
        Ok(page)
    }

    #[inline]
    fn page_size(&self) -> PageSize {
        self.snapshot.page_size()
    }
}

impl Drop for Reader<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.logged.get() > 0 {
            self.report_hits();
        }
    }
}

/// Reads a tree from left to right without the pool, which one pass would fill for nothing. It
/// keeps the last inner page of each level, so those are read once.
pub struct SequentialReader<'a> {
    snapshot: &'a Snapshot,
    inner_pages: RefCell<Vec<Page>>,
    reads: Cell<u64>,
}

impl<'a> SequentialReader<'a> {
    /// Starts with no page in memory.
    pub fn new(snapshot: &'a Snapshot) -> Result<Self> {
        snapshot.ensure_intact()?;
        Ok(SequentialReader { snapshot, inner_pages: RefCell::default(), reads: Cell::new(0) })
    }

    /// How many pages this reader has read from the file.
    pub fn reads(&self) -> u64 {
        self.reads.get()
    }
}

impl Pages for SequentialReader<'_> {
    fn page(&self, id: PageId) -> Result<Page> {
        if let Some(kept) = self.inner_pages.borrow().iter().find(|kept| kept.id() == id) {
            return Ok(kept.clone());
        }
        Interrupt::check()?;
        let page = self.snapshot.read_uncached(id)?;
        self.reads.update(|reads| reads + 1);
        let level = Header::of(&page).level;
        if level > 0 {
            let mut inner_pages = self.inner_pages.borrow_mut();
            inner_pages.retain(|kept| Header::of(kept).level != level);
            inner_pages.push(page.clone());
        }
        Ok(page)
    }

    fn page_size(&self) -> PageSize {
        self.snapshot.page_size()
    }
}
