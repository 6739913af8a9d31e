//! A real file that this process alone writes.

use std::io;

use super::Disk;
use super::file::read_exactly;
use crate::fork::PrivateFile;
use crate::os;

impl Disk for PrivateFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        read_exactly(self.get()?, buffer, offset)
    }

    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let mut written = 0;
        while written < bytes.len() {
            match os::write_at(self.get()?, &bytes[written..], offset + written as u64) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(more) => written += more,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        os::sync_data(self.get()?)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.get()?.metadata()?.len())
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.get()?.set_len(size)
    }
}
