//! Files for what does not fit in memory.

use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::disk::Disk;
use crate::error::Result;
use crate::fork::PrivateFile;
use crate::interrupt::Interrupt;

/// A file without a name, which goes when it is dropped. A child of `fork` cannot use it.
///
/// Work on such a file is long, so each read and write asks whether it should stop.
pub struct ScratchFile(PrivateFile);

impl ScratchFile {
    /// Makes an empty file in `folder`.
    pub fn new(folder: &Path) -> Result<ScratchFile> {
        let explain = |error: io::Error| {
            let message = format!("cannot make a scratch file in {}: {error}", folder.display());
            io::Error::new(error.kind(), message)
        };
        Ok(ScratchFile(PrivateFile::open(|| tempfile::tempfile_in(folder)).map_err(explain)?))
    }

    /// The file as a disk, for a temporary index.
    pub fn into_disk(self) -> Arc<dyn Disk> {
        Arc::new(self.0)
    }

    /// Fills `buffer` from `offset` on.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<()> {
        Interrupt::check()?;
        Ok(self.0.read_at(buffer, offset)?)
    }

    /// Writes all of `bytes` from `offset` on.
    pub fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        Interrupt::check()?;
        Ok(self.0.write_at(bytes, offset)?)
    }
}
