//! A disk that lasts as long as the process.

use std::io;

use parking_lot::RwLock;

use super::Disk;

/// A disk in memory.
#[derive(Debug, Default)]
pub struct MemoryDisk(RwLock<Vec<u8>>);

impl From<Vec<u8>> for MemoryDisk {
    fn from(bytes: Vec<u8>) -> Self {
        MemoryDisk(RwLock::new(bytes))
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
    bytes.try_reserve(size.saturating_sub(bytes.len()))?;
    bytes.resize(size, 0);
    Ok(())
}

impl Disk for MemoryDisk {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        copy_from(&self.0.read(), buffer, offset)
    }

    fn write_at(&self, new: &[u8], offset: u64) -> io::Result<()> {
        let mut bytes = self.0.write();
        let size = (offset + new.len() as u64).max(bytes.len() as u64);
        resize(&mut bytes, size)?;
        bytes[offset as usize..][..new.len()].copy_from_slice(new);
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.0.read().len() as u64)
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        resize(&mut self.0.write(), size)
    }
}
