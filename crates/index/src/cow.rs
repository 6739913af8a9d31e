//! What the tree and the catalogue share in changing pages by copying them.

use inverq_storage::{Lifetime, PageId, PageSize, Pages, Transaction};

use crate::blob::PageSink;
use crate::error::Result;

/// Nearly every commit replaces the upper pages, and few replace any given leaf.
pub(crate) fn lifetime(level: u8) -> Lifetime {
    if level == 0 { Lifetime::Long } else { Lifetime::Short }
}

/// A page that outlives its neighbours keeps their sector from reuse. So when a page is copied,
/// the sibling that pins the most is moved too: their parent changes anyway.
///
/// Returns which sibling was moved, and where.
pub(crate) fn move_stranded_sibling(
    pages: &mut Transaction,
    siblings: impl Iterator<Item = (usize, PageId)>,
) -> Result<Option<(usize, PageId)>> {
    let pinning = siblings
        .filter(|&(_, id)| !pages.owns(id))
        .map(|(i, id)| (pages.free_pages_in_sector_of(id), i, id));
    match pinning.max() {
        Some((2.., i, id)) => Ok(Some((i, pages.own(id, Lifetime::Long)?))),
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
