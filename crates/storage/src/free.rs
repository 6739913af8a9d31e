//! Which pages are free, and from when on they may be used again.
//!
//! Pages are freed one by one, but only a sector whose pages are all free is used again, so a torn
//! write cannot harm a live page. The file has this map as a log: each commit adds the sectors that
//! it changed, and when the log has grown long, a commit writes the whole map afresh.
//!
//! A sector goes through three stages. While only some of its pages are free, it is merely listed.
//! When its last page is freed, it is *waiting*, since earlier states still reach it. Once none of
//! those states can be read any more, it is *ready*, and a transaction may take it.
//!
//! A page of the log has a header, the number of the page before it in the log, and then records.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::error::{Error, Result};
use crate::frame::Pages;
use crate::meta::{CommitId, Meta};
use crate::page::{HEADER_BYTES, Header, PageId, PageSize};

/// The kind in the header of a page of the log.
const KIND: u8 = 1;
/// Where a page of the log has the number of the one before it.
const PREVIOUS_PAGE: Range<usize> = HEADER_BYTES..HEADER_BYTES + size_of::<PageId>();
/// Where the records start: after that number, padded so that they are aligned.
const RECORDS_AT: usize = HEADER_BYTES + 8;

/// The log is written afresh when it is this many times as long as the map needs. The cost of that
/// is then in proportion to the commits that made it grow.
const MAX_LOG_GROWTH: usize = 2;
/// The log may be this many pages longer still, so that a small map is not rewritten every time.
const LOG_SLACK_PAGES: usize = 8;

/// The state of one sector.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct SectorRecord {
    first: PageId,
    /// A bit for each free page.
    free: u32,
    /// The first commit that reaches none of the sector's free pages.
    since: CommitId,
}

/// The free pages of one state, and the log in which the file records them.
pub(crate) struct FreeMap {
    page_size: PageSize,
    /// The sectors that have free pages.
    sectors: BTreeMap<PageId, SectorRecord>,
    /// Wholly free sectors that some state may still reach.
    waiting: BTreeSet<(CommitId, PageId)>,
    /// Wholly free sectors that no readable state reaches.
    ready: BTreeSet<PageId>,
    /// The sectors whose state is not in the log.
    changed: BTreeSet<PageId>,
    /// The pages of the log, oldest first.
    log: Vec<PageId>,
}

impl FreeMap {
    pub(crate) fn new(page_size: PageSize) -> FreeMap {
        FreeMap {
            page_size,
            sectors: BTreeMap::new(),
            waiting: BTreeSet::new(),
            ready: BTreeSet::new(),
            changed: BTreeSet::new(),
            log: Vec::new(),
        }
    }

    /// Reads a state's log, from its newest page to its oldest. No sector is ready at first.
    pub(crate) fn load(pages: &impl Pages, meta: &Meta) -> Result<FreeMap> {
        let mut map = FreeMap::new(meta.page_size());
        // A damaged log could lead in a circle.
        let mut seen = BTreeSet::new();
        let mut id = meta.free_log;
        while id != PageId::NONE {
            let page = pages.page(id)?;
            let header = Header::of(&page);
            let records = bytemuck::cast_slice(&page[RECORDS_AT..]).get(..header.len.into());
            let is_sound = |records: &&[SectorRecord]| {
                records.iter().all(|sector| map.is_plausible(sector, meta))
            };
            let is_new_log_page = header.kind == KIND && seen.insert(id);
            let Some(records) = records.filter(is_sound).filter(|_| is_new_log_page) else {
                return Err(Error::damaged(id, "is not a sound part of the list of free pages"));
            };
            // The newest record of a sector comes first, and stands.
            for &sector in records {
                map.sectors.entry(sector.first).or_insert(sector);
            }
            map.log.push(id);
            id = bytemuck::pod_read_unaligned(&page[PREVIOUS_PAGE]);
        }
        map.log.reverse();
        map.sectors.retain(|_, sector| sector.free != 0);
        let whole = map.sectors.values().filter(|sector| sector.free == map.all_free());
        map.waiting = whole.map(|sector| (sector.since, sector.first)).collect();
        Ok(map)
    }

    /// Whether the state `meta` could have this record in its log.
    fn is_plausible(&self, sector: &SectorRecord, meta: &Meta) -> bool {
        (self.page_size.first_page()..meta.end).contains(&sector.first)
            && self.page_size.sector_of(sector.first) == sector.first
            && sector.free <= self.all_free()
            && sector.since <= meta.commit
    }

    /// The bits of a sector whose pages are all free.
    fn all_free(&self) -> u32 {
        (1 << self.page_size.per_sector()) - 1
    }

    /// All free pages, in order.
    pub(crate) fn pages(&self) -> impl Iterator<Item = PageId> {
        self.sectors.values().flat_map(|sector| {
            let free = (0..self.page_size.per_sector()).filter(|i| sector.free >> i & 1 == 1);
            free.map(|i| PageId(sector.first.0 + i))
        })
    }

    pub(crate) fn is_free(&self, page: PageId) -> bool {
        let first = self.page_size.sector_of(page);
        self.sectors.get(&first).is_some_and(|sector| sector.free >> (page.0 - first.0) & 1 == 1)
    }

    /// How many pages are free in the sector of `page`.
    pub(crate) fn free_in_sector_of(&self, page: PageId) -> u32 {
        self.sectors
            .get(&self.page_size.sector_of(page))
            .map_or(0, |sector| sector.free.count_ones())
    }

    /// Notes that commit `since` and later ones do not reach a page.
    pub(crate) fn release(&mut self, page: PageId, since: CommitId) -> Result<()> {
        let first = self.page_size.sector_of(page);
        let all_free = self.all_free();
        let sector = self.sectors.entry(first).or_insert(SectorRecord { first, free: 0, since });
        let bit = 1 << (page.0 - first.0);
        if sector.free & bit != 0 {
            return Err(Error::damaged(page, "is both in use and free"));
        }
        sector.free |= bit;
        sector.since = since;
        if sector.free == all_free {
            self.waiting.insert((since, first));
        }
        self.changed.insert(first);
        Ok(())
    }

    /// Makes the waiting sectors ready that commit `oldest` does not reach. The caller has made
    /// sure that no earlier state can be read any more.
    pub(crate) fn allow_reuse_up_to(&mut self, oldest: CommitId) {
        while let Some(&(_, first)) = self.waiting.first().filter(|&&(since, _)| since <= oldest) {
            self.waiting.pop_first();
            self.ready.insert(first);
        }
    }

    /// Takes a ready sector out of the map, and returns its first page. It takes the lowest, which
    /// keeps the live pages near the start of the file.
    pub(crate) fn take_sector(&mut self) -> Option<PageId> {
        let first = self.ready.pop_first()?;
        self.sectors.remove(&first);
        self.changed.insert(first);
        Some(first)
    }

    fn records_per_page(&self) -> usize {
        (self.page_size.bytes() - RECORDS_AT) / size_of::<SectorRecord>()
    }

    /// If the log is much longer than the map, frees it and marks the whole map for writing.
    pub(crate) fn shorten_log(&mut self, commit: CommitId) -> Result<()> {
        let max_pages =
            LOG_SLACK_PAGES + MAX_LOG_GROWTH * self.sectors.len() / self.records_per_page();
        if self.log.len() > max_pages {
            for page in std::mem::take(&mut self.log) {
                self.release(page, commit)?;
            }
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
        let records: &mut [SectorRecord] = bytemuck::cast_slice_mut(&mut page[RECORDS_AT..]);
        let mut len = 0;
        for record in records {
            let Some(first) = self.changed.pop_first() else { break };
            // A sector that was taken gets a record without free pages, which hides its older ones.
            let taken = SectorRecord { first, ..SectorRecord::zeroed() };
            *record = self.sectors.get(&first).copied().unwrap_or(taken);
            len += 1;
        }
        Header::write(page, KIND, 0, len);
        page[PREVIOUS_PAGE].copy_from_slice(&self.newest_log_page().0.to_le_bytes());
        self.log.push(id);
    }

    /// The pages of the log, oldest first.
    pub(crate) fn log(&self) -> &[PageId] {
        &self.log
    }

    /// Changes a sound page of the log to say that no state reaches its free pages.
    pub(crate) fn mark_reusable(page: &mut [u8]) {
        for sector in bytemuck::cast_slice_mut::<u8, SectorRecord>(&mut page[RECORDS_AT..]) {
            sector.since = CommitId(0);
        }
    }

    pub(crate) fn newest_log_page(&self) -> PageId {
        self.log.last().copied().unwrap_or(PageId::NONE)
    }
}
