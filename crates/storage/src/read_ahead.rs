//! Overlaps the reads of pages that a query is certain to need.
//!
//! A reader *announces* such pages. When it next misses the pool, they are read together with the
//! missing page. They then wait here, and enter the pool only when they are asked for. So the pool
//! evicts what it would without overlapping, and a query reads the same pages.

use crate::disk::MAX_READS_IN_FLIGHT;
use crate::frame::Page;
use crate::page::PageId;
use crate::pool::Pool;
use crate::snapshot::Snapshot;

#[derive(Default)]
pub(crate) struct ReadAhead {
    /// Pages that will be asked for, and have not been read.
    announced: Vec<PageId>,
    /// Pages that have been read, and not yet asked for.
    arrived: Vec<Page>,
}

impl ReadAhead {
    pub(crate) fn announce(&mut self, id: PageId) {
        self.announced.push(id);
    }

    /// Takes out a page that has been read.
    pub(crate) fn take(&mut self, id: PageId) -> Option<Page> {
        let index = self.arrived.iter().position(|page| page.id() == id)?;
        Some(self.arrived.swap_remove(index))
    }

    /// Reads the page `wanted` and the latest announced ones, unless there is nothing to overlap it
    /// with. Returns how many arrived. A page that fails is left for the ordinary read to report.
    pub(crate) fn read_with(&mut self, wanted: PageId, snapshot: &Snapshot, pool: &Pool) -> u64 {
        let mut ids = vec![wanted];
        self.announced.retain(|&id| id != wanted);
        while ids.len() < MAX_READS_IN_FLIGHT
            && let Some(id) = self.announced.pop()
        {
            let has_arrived = self.arrived.iter().any(|page| page.id() == id);
            if !has_arrived && !ids.contains(&id) && pool.get(id).is_none() {
                ids.push(id);
            }
        }
        ids.retain(|&id| snapshot.has_page(id));
        if ids.len() < 2 {
            return 0;
        }
        let size = snapshot.page_size();
        let offsets: Vec<u64> = ids.iter().map(|&id| size.offset(id)).collect();
        let before = self.arrived.len();
        snapshot.file.disk.read_together(&offsets, size.bytes(), &mut |i, bytes| {
            self.arrived.extend(Page::verified_copy(ids[i], bytes, size));
        });
        (self.arrived.len() - before) as u64
    }
}
