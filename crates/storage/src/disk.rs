//! The one trait that all I/O passes through.

mod file;
mod memory;
mod private;

use std::io;

pub(crate) use file::ReadOnlyFile;
pub use memory::MemoryDisk;

/// Bytes that outlive the process once they are synced. Tests put a faulty one behind this.
pub trait Disk: Send + Sync {
    /// Fills `buffer`, or fails with `UnexpectedEof`.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;
    /// Reads as `read_at` does, but never through a memory map, which may show an earlier content.
    fn read_unmapped(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.read_at(buffer, offset)
    }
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
    /// One read for each page from the device itself, for measuring.
    Direct,
}
