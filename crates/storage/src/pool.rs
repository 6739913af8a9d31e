//! The LRU pool of pages that all threads share.
//!
//! A hit takes no lock and touches no list: it finds the page in a direct-mapped table, and notes
//! the time on it. The order of use is only worked out when a page has to go, from a queue whose
//! stale items are put back with their new time. That evicts exactly what an LRU list would.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::ErrorKind;
use std::ops::Deref;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use arc_swap::{ArcSwapAny, Guard};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use triomphe::{Arc, ThinArc};

use crate::disk::Disk;
use crate::error::{Error, Result};
use crate::page::{self, PageId, PageSize};

/// The table is allocated in pieces, so that a large pool costs nothing until it is used.
const SLOTS_PER_PIECE: usize = 1024;
const MAX_SLOTS: usize = 1 << 24;

struct Label {
    id: PageId,
    last_used: AtomicU64,
}

type Frame = ThinArc<Label, u64>;
type Slot = ArcSwapAny<Option<Frame>>;

/// The bytes of a page, aligned for `f64`. They stay valid after the pool has let go of them.
pub struct Page(Guard<Option<Frame>>);

impl Page {
    /// Reads a page from a disk, with one call, and checks it.
    pub(crate) fn read(disk: &dyn Disk, id: PageId, size: PageSize) -> Result<Page> {
        Page::filled(id, size, |bytes| match disk.read_at(bytes, size.offset(id)) {
            Ok(()) => page::verify(id, bytes),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                Err(Error::damaged(id, "is missing: the file is cut short"))
            }
            Err(error) => Err(error.into()),
        })
    }

    /// A page whose bytes `fill` provides.
    pub(crate) fn filled(
        id: PageId,
        size: PageSize,
        fill: impl FnOnce(&mut [u8]) -> Result<()>,
    ) -> Result<Page> {
        let zeros = std::iter::repeat_n(0, size.bytes() / size_of::<u64>());
        let mut frame = Frame::from_header_and_iter(Label { id, last_used: 0.into() }, zeros);
        frame.with_arc_mut(|frame| {
            let words = Arc::get_mut(frame).expect("a new frame is not shared").slice_mut();
            fill(bytemuck::must_cast_slice_mut(words))
        })?;
        Ok(Page::from(frame))
    }

    fn from(frame: Frame) -> Page {
        Page(Guard::from_inner(Some(frame)))
    }

    #[inline]
    fn frame(&self) -> &Frame {
        self.0.as_ref().expect("a page has a frame")
    }

    /// The number of the page.
    #[inline]
    pub fn id(&self) -> PageId {
        self.frame().header.header.id
    }

    #[inline]
    pub(crate) fn mark_used(&self, time: u64) {
        self.frame().header.header.last_used.store(time, Relaxed);
    }
}

impl Deref for Page {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        bytemuck::must_cast_slice(&self.frame().slice)
    }
}

pub(crate) struct Pool {
    capacity: usize,
    /// A shortcut to resident pages. One whose slot another took is still in `residents`.
    table: Box<[OnceLock<Box<[Slot; SLOTS_PER_PIECE]>>]>,
    residents: Mutex<Residents>,
    /// Readers count time on their own, and catch up with this when they start, miss and end.
    clock: AtomicU64,
}

#[derive(Default)]
struct Residents {
    frames: FxHashMap<PageId, Frame>,
    /// Every resident, under a time no later than its last use. Pages that left may linger.
    queue: BinaryHeap<Reverse<(u64, PageId)>>,
}

impl Pool {
    pub(crate) fn new(capacity: usize) -> Pool {
        let slots =
            capacity.saturating_mul(4).clamp(SLOTS_PER_PIECE, MAX_SLOTS).next_power_of_two();
        let table = (0..slots / SLOTS_PER_PIECE).map(|_| OnceLock::new()).collect();
        Pool { capacity, table, residents: Mutex::default(), clock: 0.into() }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(crate) fn now(&self) -> u64 {
        self.clock.load(Relaxed)
    }

    /// Moves the clock to at least `time`, and returns what it shows.
    pub(crate) fn advance(&self, time: u64) -> u64 {
        self.clock.fetch_max(time, Relaxed).max(time)
    }

    #[inline]
    fn slot(&self, id: PageId) -> &Slot {
        let piece = &self.table[(id.0 as usize / SLOTS_PER_PIECE) & (self.table.len() - 1)];
        let new_piece = || Box::new(std::array::from_fn(|_| Slot::default()));
        &piece.get_or_init(new_piece)[id.0 as usize % SLOTS_PER_PIECE]
    }

    #[inline]
    pub(crate) fn get(&self, id: PageId) -> Option<Page> {
        let frame = self.slot(id).load();
        if frame.as_ref().is_some_and(|frame| frame.header.header.id == id) {
            Some(Page(frame))
        } else {
            self.get_displaced(id)
        }
    }

    #[cold]
    fn get_displaced(&self, id: PageId) -> Option<Page> {
        let residents = self.residents.lock();
        let frame = residents.frames.get(&id)?;
        self.slot(id).store(Some(frame.clone()));
        Some(Page::from(frame.clone()))
    }

    pub(crate) fn insert(&self, page: &Page, time: u64) {
        let mut residents = self.residents.lock();
        page.mark_used(time);
        residents.frames.insert(page.id(), page.frame().clone());
        residents.queue.push(Reverse((time, page.id())));
        self.slot(page.id()).store(Some(page.frame().clone()));
        while residents.frames.len() > self.capacity {
            let oldest = residents.pop_least_recently_used();
            self.remove(&mut residents, oldest);
        }
        if residents.queue.len() > 2 * residents.frames.len() + 64 {
            let queued = |frame: &Frame| Reverse((last_used(frame), frame.header.header.id));
            residents.queue = residents.frames.values().map(queued).collect();
        }
    }

    pub(crate) fn clear(&self) {
        let mut residents = self.residents.lock();
        while let Some(Reverse((_, id))) = residents.queue.pop() {
            self.remove(&mut residents, id);
        }
    }

    fn remove(&self, residents: &mut Residents, id: PageId) {
        let slot = self.slot(id);
        let holds_it = || slot.load().as_ref().is_some_and(|frame| frame.header.header.id == id);
        if residents.frames.remove(&id).is_some() && holds_it() {
            slot.store(None);
        }
    }
}

fn last_used(frame: &Frame) -> u64 {
    frame.header.header.last_used.load(Relaxed)
}

impl Residents {
    fn pop_least_recently_used(&mut self) -> PageId {
        loop {
            let Reverse((queued, id)) = self.queue.pop().expect("every resident is queued");
            match self.frames.get(&id).map(last_used) {
                Some(used) if used > queued => self.queue.push(Reverse((used, id))),
                Some(_) => return id,
                None => {}
            }
        }
    }
}
