//! The bytes of a file or of standard input, decompressed.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::read::MultiGzDecoder;

use super::pipe::Pipe;
use crate::error::Fault;
use crate::limits::{GIB, MAX_SPOOL_BYTES};
use crate::printable::printable;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// What to call `path` in a message.
pub fn name_of(path: &Path) -> String {
    if is_standard_input(path) {
        return "standard input".to_owned();
    }
    printable(&path.to_string_lossy()).into_owned()
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// How much of a file has been read, by whichever thread.
#[derive(Clone, Default)]
pub struct Progress {
    consumed: Arc<AtomicU64>,
    total: Option<u64>,
}

impl Progress {
    pub fn get(&self) -> (u64, Option<u64>) {
        (self.consumed.load(Ordering::Relaxed), self.total)
    }

    /// For formats that are not read from front to back.
    pub fn reach(&self, row: u64, rows: u64) {
        let bytes = u128::from(self.total.unwrap_or(0)) * u128::from(row);
        self.consumed.fetch_max((bytes / u128::from(rows.max(1))) as u64, Ordering::Relaxed);
    }
}

/// An open stream of bytes.
pub struct Input {
    bytes: Box<dyn Read + Send>,
    progress: Progress,
    gzipped: bool,
    /// The same bytes, if they lie on a disk as they are.
    file: Option<File>,
}

impl Input {
    pub fn open(path: &Path) -> Result<Input, Fault> {
        if is_standard_input(path) {
            return Input::new(Pipe::standard_input()?, None);
        }
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Input::new(Pipe::open(path)?, None);
        }
        let file = File::open(path)?;
        let input = Input::new(file.try_clone()?, Some(metadata.len()))?;
        Ok(Input { file: (!input.gzipped).then_some(file), ..input })
    }

    pub fn new(bytes: impl Read + Send + 'static, total: Option<u64>) -> Result<Input, Fault> {
        let progress = Progress { consumed: Arc::default(), total };
        let mut counted = Counted { bytes, progress: progress.clone() };
        let mut magic = Vec::new();
        counted.by_ref().take(GZIP_MAGIC.len() as u64).read_to_end(&mut magic)?;
        let gzipped = magic == GZIP_MAGIC;
        let whole = Cursor::new(magic).chain(counted);
        let bytes: Box<dyn Read + Send> =
            if gzipped { Box::new(MultiGzDecoder::new(whole)) } else { Box::new(whole) };
        Ok(Input { bytes, progress, gzipped, file: None })
    }

    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    pub fn is_gzipped(&self) -> bool {
        self.gzipped
    }

    /// The next `length` bytes, or all that are left. They are still to be read.
    pub fn peek(&mut self, length: usize) -> Result<Vec<u8>, Fault> {
        let start = self.take(length)?;
        let rest = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
        self.bytes = Box::new(Cursor::new(start.clone()).chain(rest));
        Ok(start)
    }

    /// Reads `length` bytes, or all that are left.
    pub fn take(&mut self, length: usize) -> Result<Vec<u8>, Fault> {
        let (mut bytes, mut filled) = (vec![0; length], 0);
        while filled < length {
            match self.read(&mut bytes[filled..])? {
                0 => break,
                more => filled += more,
            }
        }
        bytes.truncate(filled);
        Ok(bytes)
    }

    /// An unread input as a file to seek in: its own, or else an unnamed copy.
    pub fn into_file(mut self) -> Result<File, Fault> {
        if let Some(file) = self.file {
            return Ok(file);
        }
        let failed = |error: io::Error| {
            io::Error::other(format!("cannot make a temporary copy (TMPDIR says where): {error}"))
        };
        let mut copy = tempfile::tempfile().map_err(failed)?;
        let (mut block, mut copied) = (vec![0; 256 << 10], 0);
        while copied <= MAX_SPOOL_BYTES {
            let length = self.read(&mut block)?;
            if length == 0 {
                return Ok(copy);
            }
            copy.write_all(&block[..length]).map_err(failed)?;
            copied += length as u64;
        }
        Err(Fault::new(format!(
            "needs a temporary copy over the limit of {} GiB; save it as a file, not gzipped",
            MAX_SPOOL_BYTES / GIB
        )))
    }

    /// Reads what has arrived, waiting only if nothing has. Returns 0 at the end.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        loop {
            Fault::check_interrupt()?;
            match self.bytes.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if self.gzipped && is_from_decoder(&error) => {
                    return Err(Fault::new(format!(
                        "the gzip data is damaged or cut short ({error})"
                    )));
                }
                result => return Ok(result?),
            }
        }
    }
}

/// Whether an error is about the bytes, and not from the system or an interruption.
fn is_from_decoder(error: &io::Error) -> bool {
    error.raw_os_error().is_none() && error.kind() != ErrorKind::Other
}

struct Counted<R> {
    bytes: R,
    progress: Progress,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        self.progress.consumed.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}
