//! The LRU pool of pages that all threads share.
//!
//! An [`LruCache`] behind a mutex holds the pages and their order of use. A hit does not touch it:
//! it finds the page in a direct-mapped table without a lock, and the reader notes the hit in a
//! log of its own. The reader hands that log over when it misses, when the log is full, and when
//! it ends. The pool replays all logs with `promote` before it evicts a page. So with one reader
//! at a time, it evicts exactly what it would if each hit were promoted at once.

use std::sync::{Mutex, OnceLock};

use arc_swap::ArcSwapAny;
use lru::LruCache;
use rustc_hash::FxBuildHasher;

use crate::frame::{Frame, Page, id_of, prefetch};
use crate::memory;
use crate::page::PageId;
use crate::sync::lock;

/// The table is allocated in pieces, so that a large pool costs nothing until it is used.
const SLOTS_PER_PIECE: usize = 1024;
/// This bounds the table at 128 MiB of pointers. More pages than slots only make hits slower.
const MAX_SLOTS: usize = 1 << 24;

/// While nothing is evicted, this many hits for each resident page wait to be replayed. The more
/// wait, the more of them are repeats that need no replay. Each takes four bytes.
const PENDING_PER_RESIDENT: usize = 8;

/// With this many slots for each page that the pool holds, few resident pages share a slot.
const SLOTS_PER_PAGE: usize = 4;

type Slot = ArcSwapAny<Option<Frame>>;

pub(crate) struct Pool {
    capacity: usize,
    /// A shortcut to resident pages. One whose slot another took is still in `residents`.
    table: Box<[OnceLock<Box<[Slot; SLOTS_PER_PIECE]>>]>,
    residents: Mutex<Residents>,
}

/// The pages in the pool, and their order of use. This has cache lines of its own, so that locking
/// it does not slow the hits of other threads.
#[repr(align(128))]
struct Residents {
    frames: LruCache<PageId, Frame, FxBuildHasher>,
    /// The uses that `frames` does not know of yet, oldest first.
    pending: Vec<PageId>,
}

impl Pool {
    pub(crate) fn new(capacity: usize) -> Pool {
        let slots = capacity
            .saturating_mul(SLOTS_PER_PAGE)
            .clamp(SLOTS_PER_PIECE, MAX_SLOTS)
            .next_power_of_two();
        let table = (0..slots / SLOTS_PER_PIECE).map(|_| OnceLock::new()).collect();
        // A bounded cache would allocate its whole hash table at once, and cannot hold zero pages.
        let frames = LruCache::unbounded_with_hasher(FxBuildHasher);
        Pool { capacity, table, residents: Mutex::new(Residents { frames, pending: Vec::new() }) }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline]
    fn slot(&self, id: PageId) -> &Slot {
        let piece = &self.table[(id.0 as usize / SLOTS_PER_PIECE) & (self.table.len() - 1)];
        let new_piece = || Box::new(std::array::from_fn(|_| Slot::default()));
        &piece.get_or_init(new_piece)[id.0 as usize % SLOTS_PER_PIECE]
    }

    /// The page, if it is resident. The caller reports the hit later.
    #[inline]
    pub(crate) fn get(&self, id: PageId) -> Option<Page> {
        let frame = self.slot(id).load();
        if frame.as_ref().is_some_and(|frame| id_of(frame) == id) {
            Some(Page(frame))
        } else {
            self.get_displaced(id)
        }
    }

    #[inline]
    pub(crate) fn prefetch(&self, id: PageId) {
        if let Some(frame) = &*self.slot(id).load() {
            prefetch(frame);
        }
    }

    /// Looks for a resident page whose slot another page has taken, and gives it the slot back.
    #[cold]
    fn get_displaced(&self, id: PageId) -> Option<Page> {
        let residents = lock(&self.residents);
        let frame = residents.frames.peek(&id)?;
        self.slot(id).store(Some(frame.clone()));
        Some(Page::from(frame.clone()))
    }

    /// Takes over a reader's hits, oldest first.
    pub(crate) fn report_hits(&self, hits: &[PageId]) {
        lock(&self.residents).note_uses(hits);
    }

    /// Adds a page that was used after `hits`, and evicts another if the pool is full.
    pub(crate) fn insert(&self, page: &Page, hits: &[PageId]) {
        let mut residents = lock(&self.residents);
        residents.note_uses(hits);
        // A pool that memory does not allow to grow is as good as full.
        let is_full =
            residents.frames.len() >= self.capacity || memory::announce(page.len()).is_err();
        if is_full {
            residents.replay();
        }
        let is_new = residents.frames.put(page.id(), page.frame().clone()).is_none();
        self.slot(page.id()).store(Some(page.frame().clone()));
        if !residents.pending.is_empty() {
            // The replay must not make the earlier hits look more recent than this page.
            residents.note_uses(&[page.id()]);
        }
        if is_full
            && is_new
            && let Some((oldest, _)) = residents.frames.pop_lru()
        {
            self.clear_slot(oldest);
        }
    }

    /// Drops a page whose sector is being reused, so that its old bytes are not served.
    pub(crate) fn remove(&self, id: PageId) {
        let mut residents = lock(&self.residents);
        if residents.frames.pop(&id).is_some() {
            self.clear_slot(id);
        }
    }

    pub(crate) fn clear(&self) {
        let mut residents = lock(&self.residents);
        residents.pending.clear();
        while let Some((id, _)) = residents.frames.pop_lru() {
            self.clear_slot(id);
        }
    }

    /// Empties the slot of a page, unless another page has taken it. Slots only change while
    /// `residents` is locked, so none changes between the test and the store.
    fn clear_slot(&self, id: PageId) {
        let slot = self.slot(id);
        if slot.load().as_ref().is_some_and(|frame| id_of(frame) == id) {
            slot.store(None);
        }
    }
}

impl Residents {
    /// Queues uses of pages for the next replay, and keeps that queue short.
    #[inline]
    fn note_uses(&mut self, pages: &[PageId]) {
        self.pending.extend_from_slice(pages);
        let limit = PENDING_PER_RESIDENT * self.frames.len();
        if self.pending.len() > limit {
            self.drop_repeats();
            if self.pending.len() > limit / 2 {
                self.replay();
            }
        }
    }

    /// Drops most uses that a later use of the same page makes irrelevant to the order.
    ///
    /// It goes from the newest use to the oldest, and notes each page in a direct-mapped table. A
    /// page that loses its slot there is merely kept twice.
    #[inline(never)]
    fn drop_repeats(&mut self) {
        let mut seen = vec![PageId::NONE; (2 * self.frames.len()).next_power_of_two()];
        let mask = seen.len() - 1;
        let pending = &mut self.pending[..];
        let mut first_kept = pending.len();
        for i in (0..pending.len()).rev() {
            let id = pending[i];
            let is_new = std::mem::replace(&mut seen[id.0 as usize & mask], id) != id;
            // Writing in either case avoids a branch that the processor could not predict.
            pending[first_kept - 1] = id;
            first_kept -= usize::from(is_new);
        }
        self.pending.drain(..first_kept);
    }

    /// Brings the order of `frames` up to date with the pending uses.
    fn replay(&mut self) {
        for id in self.pending.drain(..) {
            self.frames.promote(&id);
        }
    }
}
