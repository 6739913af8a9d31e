//! Accounts for every page of a file, as part of a full check.
//!
//! The caller reads all that the state reaches through an [`Audit`], which marks each page. At the
//! end, the free pages are marked too. In a sound file, that marks every page exactly once.

use std::cell::RefCell;

use crate::error::{Error, Result};
use crate::frame::{Page, Pages};
use crate::free::FreeMap;
use crate::interrupt::Interrupt;
use crate::page::{PageId, PageSize};
use crate::snapshot::Snapshot;

/// Reads pages from the disk, and insists that each is read at most once.
pub struct Audit<'a> {
    snapshot: &'a Snapshot,
    /// A bit for each page.
    claimed: RefCell<Vec<u64>>,
}

impl<'a> Audit<'a> {
    /// Starts with no page accounted for.
    pub fn new(snapshot: &'a Snapshot) -> Result<Self> {
        snapshot.ensure_intact()?;
        Ok(Audit { snapshot, claimed: vec![0; (snapshot.end().0 as usize).div_ceil(64)].into() })
    }

    /// Marks a page, and returns whether it was unmarked until now.
    fn claim(&self, id: PageId) -> bool {
        let word = &mut self.claimed.borrow_mut()[id.0 as usize / 64];
        let bit = 1 << (id.0 % 64);
        let was_unclaimed = *word & bit == 0;
        *word |= bit;
        was_unclaimed
    }

    /// Checks that the free pages are just those which were not read, and that both meta pages
    /// are whole.
    pub fn finish(self) -> Result<()> {
        let meta = &self.snapshot.state.meta;
        for id in FreeMap::load(&self, meta)?.pages() {
            if !self.claim(id) {
                return Err(Error::damaged(id, "is both in use and free"));
            }
        }
        for id in (self.page_size().first_page().0..meta.end.0).map(PageId) {
            if self.claim(id) {
                return Err(Error::damaged(id, "is neither in use nor free"));
            }
        }
        if self.snapshot.fell_back() {
            let slot = meta.next().commit.slot();
            let commit = meta.commit;
            let problem = format!(
                "meta page {slot} is unreadable, so the file fell back to commit {commit}, which is whole. \
                 If that page held a later commit, this is an older state. Any commit repairs the page"
            );
            return Err(Error::Damaged(problem.into()));
        }
        Ok(())
    }
}

impl Pages for Audit<'_> {
    fn page(&self, id: PageId) -> Result<Page> {
        Interrupt::check()?;
        let page = self.snapshot.read_uncached(id)?;
        if self.claim(id) { Ok(page) } else { Err(Error::damaged(id, "is referred to twice")) }
    }

    fn page_size(&self) -> PageSize {
        self.snapshot.page_size()
    }
}
