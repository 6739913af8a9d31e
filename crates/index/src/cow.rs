//! What the tree and the catalogue share in changing pages by copying them.

use inverq_storage::{Lifetime, PageId, PageSize, Pages, Transaction};

use crate::blob::PageSink;
use crate::error::Result;

/// A page is *stranded* if it keeps at least this many free pages of its sector from reuse. Moving
/// it costs the write of one page, so that should gain more than one.
const MIN_BLOCKED_PAGES: u32 = 2;

/// How long a page on `level` is likely to last. Nearly every commit replaces the upper pages, and
/// few replace any given leaf.
pub(crate) fn lifetime(level: u8) -> Lifetime {
    if level == 0 { Lifetime::Long } else { Lifetime::Short }
}

/// Moves the sibling that keeps the most free pages from reuse, if it is stranded. Returns its
/// index and its new page, which the caller must put into the parent.
///
/// A page that outlives its neighbours keeps their whole sector from reuse. The cheapest time to
/// move it is when one of its siblings is copied, since their parent changes then anyway.
pub(crate) fn move_stranded_sibling(
    pages: &mut Transaction,
    siblings: impl Iterator<Item = (usize, PageId)>,
) -> Result<Option<(usize, PageId)>> {
    let blocking = siblings
        .filter(|&(_, id)| !pages.owns(id))
        .map(|(i, id)| (pages.free_pages_in_sector_of(id), i, id));
    match blocking.max() {
        Some((MIN_BLOCKED_PAGES.., i, id)) => Ok(Some((i, pages.own(id, Lifetime::Long)?))),
        _ => Ok(None),
    }
}

impl PageSink for Transaction {
    fn page_size(&self) -> PageSize {
        Pages::page_size(self)
    }

    fn put(&mut self, page: &[u8]) -> Result<PageId> {
        Ok(self.create(Lifetime::Long, |new| new.copy_from_slice(page))?)
    }
}
