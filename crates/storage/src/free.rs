//! Which pages are free, and from when on they may be used again.
//!
//! Pages are freed one by one, but only a sector whose pages are all free is used again, so a torn
//! write cannot harm a live page. The file has this map as a log: each commit adds the sectors that
//! it changed, and when the log has grown long, a commit writes the whole map afresh.

use std::collections::{BTreeMap, BTreeSet};

use bytemuck::{Pod, Zeroable};

use crate::error::{Error, Result};
use crate::frame::Pages;
use crate::meta::{CommitId, Meta};
use crate::page::{HEADER_BYTES, Header, PageId, PageSize};

const KIND: u8 = 1;
const RECORDS_AT: usize = HEADER_BYTES + 8;

/// The state of one sector.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Sector {
    first: PageId,
    /// A bit for each free page.
    free: u32,
    /// The first commit that reaches none of them.
    since: CommitId,
}

pub(crate) struct FreeMap {
    page_size: PageSize,
    /// The sectors that have free pages.
    sectors: BTreeMap<PageId, Sector>,
    /// Wholly free sectors that some state may still reach.
    waiting: BTreeSet<(CommitId, PageId)>,
    /// Wholly free sectors that none can.
    ready: BTreeSet<PageId>,
    /// The sectors whose state is not in the log.
    changed: BTreeSet<PageId>,
    /// The pages of the log, oldest first.
    log: Vec<PageId>,
}

impl FreeMap {
    pub(crate) fn new(page_size: PageSize) -> FreeMap {
        let (sectors, waiting, ready, changed, log) = Default::default();
        FreeMap { page_size, sectors, waiting, ready, changed, log }
    }

    pub(crate) fn load(pages: &impl Pages, meta: &Meta) -> Result<FreeMap> {
        let (mut map, mut id, mut seen) =
            (FreeMap::new(meta.page_size()), meta.free_log, BTreeSet::new());
        while id != PageId::NONE {
            let page = pages.page(id)?;
            let header = Header::of(&page);
            let records = bytemuck::cast_slice(&page[RECORDS_AT..]).get(..header.len.into());
            let is_sound =
                |records: &&[Sector]| records.iter().all(|sector| map.could_have(sector, meta));
            let Some(records) =
                records.filter(is_sound).filter(|_| header.kind == KIND && seen.insert(id))
            else {
                return Err(Error::damaged(id, "is not a sound part of the list of free pages"));
            };
            // The newest record of a sector comes first, and stands.
            records
                .iter()
                .for_each(|&sector| _ = map.sectors.entry(sector.first).or_insert(sector));
            map.log.push(id);
            id = bytemuck::pod_read_unaligned(&page[HEADER_BYTES..][..size_of::<PageId>()]);
        }
        map.log.reverse();
        map.sectors.retain(|_, sector| sector.free != 0);
        let whole = map.sectors.values().filter(|sector| sector.free == map.all_free());
        map.waiting = whole.map(|sector| (sector.since, sector.first)).collect();
        Ok(map)
    }

    fn could_have(&self, sector: &Sector, meta: &Meta) -> bool {
        (self.page_size.first_page()..meta.end).contains(&sector.first)
            && self.page_size.sector_of(sector.first) == sector.first
            && sector.free <= self.all_free()
            && sector.since <= meta.commit
    }

    fn all_free(&self) -> u32 {
        (1 << self.page_size.per_sector()) - 1
    }

    pub(crate) fn pages(&self) -> impl Iterator<Item = PageId> {
        self.sectors.values().flat_map(|sector| {
            let free = (0..self.page_size.per_sector()).filter(|i| sector.free >> i & 1 == 1);
            free.map(|i| PageId(sector.first.0 + i))
        })
    }

    pub(crate) fn has(&self, page: PageId) -> bool {
        let first = self.page_size.sector_of(page);
        self.sectors.get(&first).is_some_and(|sector| sector.free >> (page.0 - first.0) & 1 == 1)
    }

    /// How many pages are free in the sector of `page`.
    pub(crate) fn free_beside(&self, page: PageId) -> u32 {
        self.sectors
            .get(&self.page_size.sector_of(page))
            .map_or(0, |sector| sector.free.count_ones())
    }

    /// Notes that commit `since` and later ones do not reach a page.
    pub(crate) fn release(&mut self, page: PageId, since: CommitId) -> Result<()> {
        let (first, all_free) = (self.page_size.sector_of(page), self.all_free());
        let sector = self.sectors.entry(first).or_insert(Sector { first, free: 0, since });
        let bit = 1 << (page.0 - first.0);
        if sector.free & bit != 0 {
            return Err(Error::damaged(page, "is both in use and free"));
        }
        (sector.free, sector.since) = (sector.free | bit, since);
        if sector.free == all_free {
            self.waiting.insert((since, first));
        }
        self.changed.insert(first);
        Ok(())
    }

    /// Notes that no state before `oldest` can be read any more.
    pub(crate) fn forget_before(&mut self, oldest: CommitId) {
        while let Some(&(_, first)) = self.waiting.first().filter(|&&(since, _)| since <= oldest) {
            self.waiting.pop_first();
            self.ready.insert(first);
        }
    }

    /// The first page of a sector that can be written.
    pub(crate) fn take_sector(&mut self) -> Option<PageId> {
        let first = self.ready.pop_first()?;
        self.sectors.remove(&first);
        self.changed.insert(first);
        Some(first)
    }

    fn records_per_page(&self) -> usize {
        (self.page_size.bytes() - RECORDS_AT) / size_of::<Sector>()
    }

    /// If the log is much longer than the map, frees it and marks the whole map for writing.
    pub(crate) fn shorten_log(&mut self, commit: CommitId) -> Result<()> {
        if self.log.len() > 8 + 2 * self.sectors.len() / self.records_per_page() {
            std::mem::take(&mut self.log)
                .into_iter()
                .try_for_each(|page| self.release(page, commit))?;
            self.changed = self.sectors.keys().copied().collect();
        }
        Ok(())
    }

    /// How many pages the log needs for the changes, and for `more` sectors besides.
    pub(crate) fn log_pages_needed(&self, more: usize) -> usize {
        (self.changed.len() + more).div_ceil(self.records_per_page())
    }

    /// Moves as many changes as fit into a zeroed page, which becomes the newest of the log.
    pub(crate) fn write_log_page(&mut self, id: PageId, page: &mut [u8]) {
        let changed = std::iter::from_fn(|| self.changed.pop_first());
        let state = |first| {
            self.sectors.get(&first).copied().unwrap_or(Sector { first, ..Sector::zeroed() })
        };
        let records: &mut [Sector] = bytemuck::cast_slice_mut(&mut page[RECORDS_AT..]);
        let len =
            records.iter_mut().zip(changed).map(|(record, first)| *record = state(first)).count();
        Header::write(page, KIND, 0, len);
        page[HEADER_BYTES..][..size_of::<PageId>()]
            .copy_from_slice(&self.newest_log_page().0.to_le_bytes());
        self.log.push(id);
    }

    /// The pages of the log, oldest first.
    pub(crate) fn log(&self) -> &[PageId] {
        &self.log
    }

    /// Changes a sound page of the log to say that no state reaches its free pages.
    pub(crate) fn free_at_once(page: &mut [u8]) {
        for sector in bytemuck::cast_slice_mut::<u8, Sector>(&mut page[RECORDS_AT..]) {
            sector.since = CommitId(0);
        }
    }

    pub(crate) fn newest_log_page(&self) -> PageId {
        self.log.last().copied().unwrap_or(PageId::NONE)
    }
}
