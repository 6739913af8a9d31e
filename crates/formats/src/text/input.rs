//! The bytes of a file or of standard input, decompressed.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::read::MultiGzDecoder;

use crate::error::Fault;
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
#[derive(Clone)]
pub struct Progress {
    consumed: Arc<AtomicU64>,
    total: Option<u64>,
}

impl Progress {
    pub fn get(&self) -> (u64, Option<u64>) {
        (self.consumed.load(Ordering::Relaxed), self.total)
    }
}

/// An open stream of bytes.
pub struct Input {
    bytes: Box<dyn Read + Send>,
    progress: Progress,
    gzipped: bool,
}

impl Input {
    pub fn open(path: &Path) -> Result<Input, Fault> {
        if is_standard_input(path) {
            return Input::new(io::stdin(), None);
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        Input::new(file, metadata.is_file().then_some(metadata.len()))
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
        Ok(Input { bytes, progress, gzipped })
    }

    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    pub fn is_gzipped(&self) -> bool {
        self.gzipped
    }

    /// Reads what has arrived, waiting only if nothing has. Returns 0 at the end.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        loop {
            match self.bytes.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if self.gzipped && error.raw_os_error().is_none() => {
                    return Err(Fault::new(format!(
                        "the gzip data is damaged or cut short ({error})"
                    )));
                }
                result => return Ok(result?),
            }
        }
    }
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
