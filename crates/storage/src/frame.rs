//! A page in memory, and where to get one.
//!
//! A [`Frame`] is the reference-counted allocation that holds a page's bytes. A [`Page`] is a
//! handle on a frame for reading. A frame that is shared never changes: [`edit`] copies it first.

use std::io::ErrorKind;
use std::ops::Deref;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use arc_swap::Guard;
use triomphe::{Arc, ThinArc};

use crate::disk::Disk;
use crate::error::{Error, Result};
use crate::page::{self, PageId, PageSize};

/// What a frame holds besides the bytes of its page. It is never written to the file.
pub(crate) struct FrameHeader {
    id: PageId,
    /// Whether the bytes have passed the test of [`Page::validate_once`].
    validated: AtomicBool,
}

impl FrameHeader {
    fn new(id: PageId) -> FrameHeader {
        FrameHeader { id, validated: false.into() }
    }
}

/// A header and a page's bytes in one allocation, behind one pointer.
pub(crate) type Frame = ThinArc<FrameHeader, u64>;

#[inline]
pub(crate) fn id_of(frame: &Frame) -> PageId {
    frame.header.header.id
}

pub(crate) fn zeroed(id: PageId, size: PageSize) -> Frame {
    let zeros = std::iter::repeat_n(0, size.bytes() / size_of::<u64>());
    Frame::from_header_and_iter(FrameHeader::new(id), zeros)
}

#[inline]
pub(crate) fn bytes(frame: &Frame) -> &[u8] {
    bytemuck::must_cast_slice(&frame.slice)
}

/// Changes the bytes. Any clone of the frame keeps the old ones.
#[inline]
pub(crate) fn edit<T>(frame: &mut Frame, change: impl FnOnce(&mut [u8]) -> T) -> T {
    if ThinArc::strong_count(frame) > 1 {
        *frame = Frame::from_header_and_slice(FrameHeader::new(id_of(frame)), &frame.slice);
    }
    frame.with_arc_mut(|frame| {
        let words = Arc::get_mut(frame).expect("the frame is not shared").slice_mut();
        change(bytemuck::must_cast_slice_mut(words))
    })
}

/// Asks the processor to fetch the start of a frame into its caches, and does not wait.
#[inline]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch(frame: &Frame) {
    #[cfg(target_arch = "x86_64")]
    // This covers a page of the default size, in steps of a cache line.
    for offset in (0..=PageSize::MIN.bytes()).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 has the instruction, and it is only a hint, at any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(frame.heap_ptr().cast::<i8>().wrapping_add(offset)) }
    }
}

/// The bytes of a page, aligned for `f64`. They stay valid after the pool has let go of them.
pub struct Page(pub(crate) Guard<Option<Frame>>);

impl Page {
    /// Reads a page from a disk, with one call, and checks it.
    pub(crate) fn read(disk: &dyn Disk, id: PageId, size: PageSize) -> Result<Page> {
        let mut frame = zeroed(id, size);
        match edit(&mut frame, |bytes| disk.read_at(bytes, size.offset(id))) {
            Ok(()) => page::verify(id, bytes(&frame)).map(|()| Page::from(frame)),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                Err(Error::damaged(id, "is missing: the file is cut short"))
            }
            Err(error) => Err(error.into()),
        }
    }

    /// The page that some bytes from the file hold, unless they fail its checksum.
    pub(crate) fn verified_copy(id: PageId, bytes: &[u8], size: PageSize) -> Option<Page> {
        page::verify(id, bytes).ok()?;
        let mut frame = zeroed(id, size);
        edit(&mut frame, |copy| copy.copy_from_slice(bytes));
        Some(Page::from(frame))
    }

    #[inline]
    pub(crate) fn from(frame: Frame) -> Page {
        Page(Guard::from_inner(Some(frame)))
    }

    #[inline]
    pub(crate) fn frame(&self) -> &Frame {
        self.0.as_ref().expect("a page has a frame")
    }

    /// The number of the page.
    #[inline]
    pub fn id(&self) -> PageId {
        id_of(self.frame())
    }

    /// A private copy of the page with a change made to it. The pool's page stays as it is.
    pub fn edited_copy(&self, change: impl FnOnce(&mut [u8])) -> Page {
        let mut frame = self.frame().clone();
        edit(&mut frame, change);
        Page::from(frame)
    }

    /// Returns whether the bytes pass a test that is too slow for each access. Once they have
    /// passed, the test is skipped for as long as the page stays in memory.
    #[inline]
    pub fn validate_once(&self, test: impl FnOnce() -> bool) -> bool {
        let validated = &self.frame().header.header.validated;
        if validated.load(Relaxed) {
            return true;
        }
        let is_valid = test();
        if is_valid {
            validated.store(true, Relaxed);
        }
        is_valid
    }
}

impl Clone for Page {
    #[inline]
    fn clone(&self) -> Page {
        Page::from(self.frame().clone())
    }
}

impl Deref for Page {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        bytes(self.frame())
    }
}

/// A source of pages: a snapshot, a transaction or a new file.
pub trait Pages {
    /// The page with that number, checked against its checksum.
    fn page(&self, id: PageId) -> Result<Page>;
    /// The size of every page.
    fn page_size(&self) -> PageSize;
}

impl<P: Pages> Pages for &P {
    #[inline]
    fn page(&self, id: PageId) -> Result<Page> {
        P::page(self, id)
    }

    #[inline]
    fn page_size(&self) -> PageSize {
        P::page_size(self)
    }
}
