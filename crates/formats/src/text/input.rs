//! The bytes of a file or of standard input, decompressed.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::read::MultiGzDecoder;
use tempfile::NamedTempFile;

use super::pipe::Pipe;
use crate::error::Fault;
use crate::limits::{GIB, MAX_SPOOL_BYTES};
use crate::printable::printable;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const COPY_BLOCK_BYTES: usize = 256 << 10;

/// What to call `path` in a message.
pub fn name_of(path: &Path) -> String {
    if is_standard_input(path) {
        return "standard input".to_owned();
    }
    printable(&path.to_string_lossy()).into_owned()
}

pub fn is_standard_input(path: &Path) -> bool {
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

    /// The progress through several files, or one inside another, of `total` bytes.
    pub fn of_size(total: u64) -> Progress {
        Progress { consumed: Arc::default(), total: Some(total) }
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
    /// The name of that file.
    path: Option<PathBuf>,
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
        let input = Input::of_file(&File::open(path)?)?;
        Ok(Input { path: (!input.gzipped).then(|| path.to_owned()), ..input })
    }

    /// Reads a file from its start. It shares its position with `file`.
    pub fn of_file(mut file: &File) -> Result<Input, Fault> {
        file.rewind()?;
        let input = Input::new(file.try_clone()?, Some(file.metadata()?.len()))?;
        let file = if input.gzipped { None } else { Some(file.try_clone()?) };
        Ok(Input { file, ..input })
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
        Ok(Input { bytes, progress, gzipped, file: None, path: None })
    }

    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// The file's name, if its bytes lie on a disk as they are.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn is_gzipped(&self) -> bool {
        self.gzipped
    }

    /// The same bytes, for a reader that takes a few at a time.
    pub fn buffered(self) -> Input {
        Input {
            bytes: Box::new(io::BufReader::with_capacity(COPY_BLOCK_BYTES, self.bytes)),
            ..self
        }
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
        let mut bytes = vec![0; length];
        let mut filled = 0;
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
        let mut copy = tempfile::tempfile().map_err(cannot_copy)?;
        self.copy_to(&mut copy)?;
        Ok(copy)
    }

    /// A copy of an unread input, for a library that opens files by name.
    pub fn into_named_copy(mut self) -> Result<NamedTempFile, Fault> {
        let mut copy = NamedTempFile::with_prefix("inverq-").map_err(cannot_copy)?;
        self.copy_to(copy.as_file_mut())?;
        Ok(copy)
    }

    fn copy_to(&mut self, copy: &mut File) -> Result<(), Fault> {
        let mut block = vec![0; COPY_BLOCK_BYTES];
        let mut copied = 0;
        while copied <= MAX_SPOOL_BYTES {
            let length = self.read(&mut block)?;
            if length == 0 {
                return Ok(());
            }
            copy.write_all(&block[..length]).map_err(cannot_copy)?;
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

fn cannot_copy(error: io::Error) -> io::Error {
    io::Error::other(format!("cannot make a temporary copy (TMPDIR says where): {error}"))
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
