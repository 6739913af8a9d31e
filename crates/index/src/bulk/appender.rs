//! Adds pages to a draft one after another, in large writes.

use inverq_storage::{Draft, PageId, PageSize};

use crate::blob::PageSink;
use crate::error::Result;

/// How much goes to the file at a time: enough to make the cost of the call negligible.
pub(super) const WRITE_BYTES: usize = 1 << 20;

/// Gives each new page the next number, and collects pages until they are worth a write.
pub(super) struct Appender {
    draft: Draft,
    /// The first page in `pending`.
    first: PageId,
    pending: Vec<u8>,
}

impl Appender {
    pub(super) fn new(draft: Draft) -> Appender {
        Appender { first: draft.page_size().first_page(), draft, pending: Vec::new() }
    }

    #[inline]
    pub(super) fn draft(&self) -> &Draft {
        &self.draft
    }

    fn next(&self) -> Result<PageId> {
        Ok(self.first.plus((self.pending.len() / self.page_size().bytes()) as u64)?)
    }

    fn flush(&mut self) -> Result<()> {
        self.draft.write(self.first, &mut self.pending)?;
        self.first = self.next()?;
        self.pending.clear();
        Ok(())
    }

    /// Starts again at the first page. Until the next write, the old pages can be read.
    pub(super) fn rewind(&mut self) -> Result<&Draft> {
        self.flush()?;
        self.first = self.page_size().first_page();
        Ok(&self.draft)
    }

    /// The draft, and its first unused page.
    pub(super) fn finish(mut self) -> Result<(Draft, PageId)> {
        self.flush()?;
        Ok((self.draft, self.first))
    }
}

impl PageSink for Appender {
    #[inline]
    fn page_size(&self) -> PageSize {
        self.draft.page_size()
    }

    fn put(&mut self, page: &[u8]) -> Result<PageId> {
        let id = self.next()?;
        self.pending.extend_from_slice(page);
        if self.pending.len() >= WRITE_BYTES {
            self.flush()?;
        }
        Ok(id)
    }
}
