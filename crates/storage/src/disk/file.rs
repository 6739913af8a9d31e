//! A real file, read in one of the three ways of [`Io`].

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_swap::ArcSwap;
use memmap2::Mmap;

use super::memory::copy_from;
use super::{Disk, Io};
use crate::os;
use crate::page::SECTOR_BYTES;

/// A file that is open for reading. It is never locked and has no cursor, so a child of `fork` can
/// share it.
pub(crate) struct ReadOnlyFile {
    file: File,
    /// Where the file was, for opening it once more.
    path: PathBuf,
    reading: Reading,
}

enum Reading {
    Positioned,
    Mapped(ArcSwap<Mmap>),
    Direct,
}

impl ReadOnlyFile {
    /// Opens the file at `location`, whose name is `path` or soon will be.
    pub(crate) fn open(location: &Path, path: &Path, io: Io) -> io::Result<ReadOnlyFile> {
        // Opening a pipe would wait for its writer.
        if !location.metadata()?.is_file() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "not a regular file"));
        }
        let file =
            if io == Io::Direct { os::open_direct(location)? } else { File::open(location)? };
        let reading = match io {
            Io::Pool => Reading::Positioned,
            Io::Mmap => Reading::Mapped(ArcSwap::from_pointee(map(&file)?)),
            Io::Direct => Reading::Direct,
        };
        Ok(ReadOnlyFile { file, path: path.into(), reading })
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    fn read_mapped(&self, map: &ArcSwap<Mmap>, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        // The file may have grown since it was mapped.
        copy_from(&map.load(), buffer, offset).or_else(|_| self.read_unmapped(buffer, offset))
    }

    /// Reads past the cache of the system. The device only hands out whole sectors, into memory
    /// that is aligned like them, so this reads the sectors around the bytes and copies those out.
    fn read_direct(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let lead = (offset % SECTOR_BYTES as u64) as usize;
        let needed = lead + buffer.len();
        let len = needed.next_multiple_of(SECTOR_BYTES);
        let mut room = vec![0; len + SECTOR_BYTES];
        let aligned = room.as_ptr().addr().wrapping_neg() % SECTOR_BYTES;
        let sectors = &mut room[aligned..aligned + len];
        let mut filled = 0;
        while filled < needed {
            let position = offset - lead as u64 + filled as u64;
            let read = read_some(&self.file, &mut sectors[filled..], position)?;
            filled += read;
            // Only the end of the file cuts a sector short.
            if filled < needed && !read.is_multiple_of(SECTOR_BYTES) {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        buffer.copy_from_slice(&sectors[lead..needed]);
        Ok(())
    }
}

#[allow(unsafe_code)]
fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: bytes are copied out before they are checked or used, so a change under the map is
    // at worst a failed checksum. That nothing cuts the file short is the promise of `Io::Mmap`.
    unsafe { Mmap::map(file) }
}

/// Reads at least one byte, or fails.
fn read_some(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    loop {
        match os::read_at(file, buffer, offset) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            other => return other,
        }
    }
}

/// Fills `buffer`, or fails with `UnexpectedEof`.
pub(super) fn read_exactly(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    let mut filled = 0;
    while filled < buffer.len() {
        filled += read_some(file, &mut buffer[filled..], offset + filled as u64)?;
    }
    Ok(())
}

impl Disk for ReadOnlyFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        match &self.reading {
            Reading::Mapped(map) => self.read_mapped(map, buffer, offset),
            Reading::Direct | Reading::Positioned => self.read_unmapped(buffer, offset),
        }
    }

    fn read_unmapped(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        match self.reading {
            Reading::Direct => self.read_direct(buffer, offset),
            Reading::Mapped(_) | Reading::Positioned => read_exactly(&self.file, buffer, offset),
        }
    }

    /// A read from the system's cache is over before another could be started.
    #[cfg(target_os = "linux")]
    fn overlaps_reads(&self) -> bool {
        matches!(self.reading, Reading::Direct)
    }

    #[cfg(target_os = "linux")]
    fn read_together(&self, offsets: &[u64], len: usize, done: &mut dyn FnMut(usize, &[u8])) {
        super::ring::read_pages(&self.file, offsets, len, done);
    }

    /// An overlay file system copies a file to its upper layer when it is first written. A map
    /// goes on showing the lower layer, and so does any new map of a descriptor from before.
    fn refresh(&self) -> io::Result<()> {
        if let Reading::Mapped(current) = &self.reading {
            current.store(Arc::new(map(&os::reopen(&self.file, &self.path)?)?));
        }
        Ok(())
    }

    fn write_at(&self, _: &[u8], _: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn sync(&self) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn resize(&self, _: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
