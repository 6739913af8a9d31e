//! Pipes and terminals, which may keep a reader waiting for any time.
//!
//! On Unix, a wait is cut into short ones, and between them the reader asks whether it should stop.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// A stream whose bytes may be slow to come.
pub struct Pipe(File);

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            wait_for_bytes(&self.0)?;
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                settled => return settled,
            }
        }
    }
}

#[cfg(unix)]
impl Pipe {
    /// Standard input, without the buffer that would hide bytes from the wait.
    pub fn standard_input() -> io::Result<Pipe> {
        use std::os::fd::AsFd;
        Ok(Pipe(io::stdin().as_fd().try_clone_to_owned()?.into()))
    }

    /// Opens a named pipe or a device, without waiting for a writer.
    pub fn open(path: &Path) -> io::Result<Pipe> {
        use rustix::fs::{Mode, OFlags, open};
        let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Ok(Pipe(open(path, flags, Mode::empty())?.into()))
    }
}

#[cfg(unix)]
fn wait_for_bytes(file: &File) -> io::Result<()> {
    use inverq_storage::Interrupt;
    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    let timeout = Timespec::try_from(crate::limits::WAIT_PER_CHECK).map_err(io::Error::other)?;
    loop {
        match poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&timeout)) {
            Ok(0) | Err(rustix::io::Errno::INTR) => Interrupt::check().map_err(io::Error::other)?,
            Ok(_) => return Ok(()),
            Err(error) => return Err(error.into()),
        }
    }
}

#[cfg(windows)]
impl Pipe {
    pub fn standard_input() -> io::Result<Pipe> {
        use std::os::windows::io::AsHandle;
        Ok(Pipe(io::stdin().as_handle().try_clone_to_owned()?.into()))
    }

    pub fn open(path: &Path) -> io::Result<Pipe> {
        File::open(path).map(Pipe)
    }
}

/// Windows cannot wait on a pipe with a timeout, so the read itself waits.
#[cfg(windows)]
fn wait_for_bytes(_: &File) -> io::Result<()> {
    Ok(())
}
