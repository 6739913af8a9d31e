//! A disk that lasts as long as the process.

use std::io;
use std::sync::{PoisonError, RwLock};

use super::Disk;
use crate::fork::without_fork;
use crate::memory;

/// A disk in memory.
#[derive(Debug, Default)]
pub struct MemoryDisk(RwLock<Vec<u8>>);

impl From<Vec<u8>> for MemoryDisk {
    fn from(bytes: Vec<u8>) -> Self {
        MemoryDisk(RwLock::new(bytes))
    }
}

/// A child of `fork` goes on with its copy of the bytes, so it must not inherit them locked.
impl MemoryDisk {
    fn read<T>(&self, work: impl FnOnce(&[u8]) -> T) -> T {
        without_fork(|| work(&self.0.read().unwrap_or_else(PoisonError::into_inner)))
    }

    fn write<T>(&self, work: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        without_fork(|| work(&mut self.0.write().unwrap_or_else(PoisonError::into_inner)))
    }
}

pub(super) fn copy_from(bytes: &[u8], buffer: &mut [u8], offset: u64) -> io::Result<()> {
    let rest = usize::try_from(offset).ok().and_then(|offset| bytes.get(offset..));
    let wanted = rest.and_then(|rest| rest.get(..buffer.len()));
    buffer.copy_from_slice(wanted.ok_or(io::ErrorKind::UnexpectedEof)?);
    Ok(())
}

fn resize(bytes: &mut Vec<u8>, size: u64) -> io::Result<()> {
    let size = usize::try_from(size).map_err(|_| io::ErrorKind::OutOfMemory)?;
    memory::reserve(bytes, size.saturating_sub(bytes.len()))
        .map_err(|_| io::ErrorKind::OutOfMemory)?;
    bytes.resize(size, 0);
    Ok(())
}

impl Disk for MemoryDisk {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.read(|bytes| copy_from(bytes, buffer, offset))
    }

    fn write_at(&self, new: &[u8], offset: u64) -> io::Result<()> {
        self.write(|bytes| {
            let size = (offset + new.len() as u64).max(bytes.len() as u64);
            resize(bytes, size)?;
            bytes[offset as usize..][..new.len()].copy_from_slice(new);
            Ok(())
        })
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.read(|bytes| bytes.len() as u64))
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.write(|bytes| resize(bytes, size))
    }
}
