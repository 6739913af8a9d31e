//! The one trait that all I/O passes through.

mod file;
mod memory;
mod private;
#[cfg(target_os = "linux")]
mod ring;

use std::io;

pub(crate) use file::ReadOnlyFile;
pub use memory::MemoryDisk;

/// The most reads that are in flight together. More gain next to nothing on one device.
pub(crate) const MAX_READS_IN_FLIGHT: usize = 32;

/// Bytes that outlive the process once they are synced. Tests put a faulty one behind this.
pub trait Disk: Send + Sync {
    /// Fills `buffer`, or fails with `UnexpectedEof`.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;
    /// Reads as `read_at` does, but never through a memory map, which may show an earlier content.
    fn read_unmapped(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.read_at(buffer, offset)
    }
    /// Whether `read_together` can be faster than one read after another.
    fn overlaps_reads(&self) -> bool {
        false
    }
    /// Reads `len` bytes at each offset, with all reads in flight at once. It shows `done` the index
    /// and the bytes of each read that succeeded, and leaves any others to `read_at`.
    fn read_together(&self, _offsets: &[u64], _len: usize, _done: &mut dyn FnMut(usize, &[u8])) {}
    /// Makes `read_at` show all that has been written so far, by any process.
    fn refresh(&self) -> io::Result<()> {
        Ok(())
    }
    /// Writes all of `bytes`, growing the disk if they reach past its end.
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;
    /// Returns once all earlier writes, and the size, would survive a loss of power.
    fn sync(&self) -> io::Result<()>;
    /// The size in bytes.
    fn size(&self) -> io::Result<u64>;
    /// Cuts the disk short, or grows it with zeros.
    fn resize(&self, size: u64) -> io::Result<()>;
}

/// How pages get from the file into the pool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Io {
    /// One positioned read for each page, through the operating system's cache.
    #[default]
    Pool,
    /// A copy from a memory map. If anything cuts the file short, the process is killed.
    Mmap,
    /// One read for each page from the device itself, for measuring. On Linux, reads that do not
    /// depend on each other are in flight together.
    Direct,
}
