//! Several direct reads in flight at once, through Linux's io_uring.
//!
//! Each thread has a ring of its own, which it makes when it first needs one. Many containers forbid
//! io_uring. Nothing is read here then, and the caller reads one page after another.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;

use io_uring::{IoUring, opcode, types};

use super::MAX_READS_IN_FLIGHT;
use crate::fork::Process;
use crate::page::SECTOR_BYTES;

thread_local! {
    static THREAD_RING: RefCell<Option<ThreadRing>> = const { RefCell::new(None) };
}

struct ThreadRing {
    /// A child of `fork` would share the ring with its parent, so it makes another.
    process: Process,
    /// Absent if the system has refused one.
    ring: Option<IoUring>,
    /// Where the sectors arrive.
    buffer: Vec<u8>,
}

/// Reads the pages at `offsets` from a file that is open for direct I/O, and shows `done` the index
/// and the bytes of each that arrived whole.
pub(super) fn read_pages(
    file: &File,
    offsets: &[u64],
    page_bytes: usize,
    done: &mut dyn FnMut(usize, &[u8]),
) {
    assert!(offsets.len() <= MAX_READS_IN_FLIGHT);
    // A destructor may run a query when the thread's variables are gone.
    let _ = THREAD_RING.try_with(|slot| {
        let mut slot = slot.borrow_mut();
        slot.take_if(|own| !own.process.is_current());
        let own = slot.get_or_insert_with(ThreadRing::new);
        if own.read(file, offsets, page_bytes, done).is_err() {
            // Reads may still be in flight, so their memory must never be used again.
            std::mem::forget(std::mem::take(&mut own.buffer));
            own.ring = None;
        }
    });
}

impl ThreadRing {
    fn new() -> ThreadRing {
        let ring = IoUring::new(MAX_READS_IN_FLIGHT as u32).ok();
        ThreadRing { process: Process::current(), ring, buffer: Vec::new() }
    }

    /// Starts all reads, and waits for all of them. It fails only if the ring itself does.
    fn read(
        &mut self,
        file: &File,
        offsets: &[u64],
        page_bytes: usize,
        done: &mut dyn FnMut(usize, &[u8]),
    ) -> io::Result<()> {
        let Some(ring) = &mut self.ring else { return Ok(()) };
        // The device hands out whole sectors, into memory that is aligned like them. A page lies
        // within one sector, or consists of whole ones.
        let read_bytes = page_bytes.max(SECTOR_BYTES);
        let needed = offsets.len() * read_bytes + SECTOR_BYTES;
        self.buffer.resize(self.buffer.len().max(needed), 0);
        let aligned = self.buffer.as_ptr().addr().wrapping_neg() % SECTOR_BYTES;
        let buffer = &mut self.buffer[aligned..];
        let lead = |i: usize| (offsets[i] % SECTOR_BYTES as u64) as usize;

        for (i, target) in buffer.chunks_exact_mut(read_bytes).take(offsets.len()).enumerate() {
            let file = types::Fd(file.as_raw_fd());
            let read = opcode::Read::new(file, target.as_mut_ptr(), read_bytes as u32);
            let read = read.offset(offsets[i] - lead(i) as u64).build().user_data(i as u64);
            // SAFETY: the buffer is not touched until all reads have ended. If this function fails
            // before that, its caller leaks the buffer.
            unsafe { ring.submission().push(&read) }.map_err(io::Error::other)?;
        }
        while ring.completion().len() < offsets.len() {
            match ring.submit_and_wait(offsets.len()) {
                Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
                _ => {}
            }
        }
        for read in ring.completion().filter(|read| read.result() == read_bytes as i32) {
            let i = read.user_data() as usize;
            done(i, &buffer[i * read_bytes + lead(i)..][..page_bytes]);
        }
        Ok(())
    }
}
