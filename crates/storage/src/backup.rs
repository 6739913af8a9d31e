//! Copies one committed state to a new file, page by page.
//!
//! The snapshot keeps writers away from the state's pages, but not from the free pages between
//! them. Those may hold anything, so they are written as zeros.

use std::io::{self, ErrorKind};
use std::path::Path;

use crate::destination::{Destination, Replace};
use crate::draft::Draft;
use crate::error::{Error, Result};
use crate::free::FreeMap;
use crate::meta::CommitId;
use crate::open_file::FileName;
use crate::options::Options;
use crate::os;
use crate::page::{self, PageBuffer, PageId};
use crate::reader::SequentialReader;
use crate::snapshot::Snapshot;

/// How much is read and written at a time: enough to make the cost of the calls negligible.
const CHUNK_BYTES: usize = 1 << 20;

/// Which file a backup failed on.
#[derive(Debug)]
pub enum BackupError {
    /// The index could not be read.
    Reading(Error),
    /// The copy could not be written.
    Writing(Error),
}

impl Snapshot {
    /// Writes this state to a new file at `path`, which appears whole or not at all.
    pub fn backup(&self, path: &Path, overwrite: bool) -> std::result::Result<(), BackupError> {
        use BackupError::{Reading, Writing};
        let _span = tracing::info_span!("backup").entered();
        let size = self.page_size();
        let draft = self.start_copy(path, overwrite).map_err(Writing)?;
        let free = SequentialReader::new(self)
            .and_then(|pages| FreeMap::load(&pages, &self.state.meta))
            .map_err(Reading)?;
        let mut log = free.log().to_vec();
        log.sort_unstable();

        let chunk_pages = CHUNK_BYTES / size.bytes();
        let mut buffer = PageBuffer::new(size, chunk_pages);
        for first in (size.first_page().0..self.end().0).step_by(chunk_pages) {
            let pages = chunk_pages.min((self.end().0 - first) as usize);
            let chunk = &mut buffer[..pages * size.bytes()];
            self.read_chunk(PageId(first), chunk, &free, &log).map_err(Reading)?;
            draft.write(PageId(first), chunk).map_err(Writing)?;
        }
        self.ensure_intact().map_err(Reading)?;

        let mut meta = draft.first_state(self.end(), *self.root());
        meta.free_log = self.state.meta.free_log;
        // The second meta page gets the next number, which is this state's.
        meta.commit = CommitId(self.commit().0.saturating_sub(1));
        draft.write_meta_pages(meta).map_err(Writing)?;
        draft.publish(&Options::default()).map(drop).map_err(Writing)
    }

    /// Starts the new file, with the rights of the index, unless `path` is the index itself.
    fn start_copy(&self, path: &Path, overwrite: bool) -> Result<Draft> {
        let source = self.file.name.as_ref();
        let found = os::identity_at(path).ok();
        let is_source = |name: &FileName| {
            found.is_some_and(|found| os::identity_at(&name.path).is_ok_and(|own| own == found))
        };
        if source.is_some_and(is_source) {
            let problem = "this is the index itself; a backup needs another name";
            return Err(io::Error::new(ErrorKind::InvalidInput, problem).into());
        }
        let replace = if overwrite { Replace::Anything } else { Replace::Nothing };
        let destination = Destination::new(path, replace, source.map(|name| &*name.path))?;
        Ok(Draft::to(destination, self.page_size()).with_features(self.features()))
    }

    /// Reads and verifies consecutive pages. `log` has the pages of the free log, sorted.
    fn read_chunk(
        &self,
        first: PageId,
        chunk: &mut [u8],
        free: &FreeMap,
        log: &[PageId],
    ) -> Result<()> {
        let size = self.page_size();
        match self.file.disk.read_unmapped(chunk, size.offset(first)) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                return Err(Error::Damaged("the file is cut short".into()));
            }
            read => read?,
        }
        for (id, page) in (first.0..).map(PageId).zip(chunk.chunks_exact_mut(size.bytes())) {
            if free.is_free(id) {
                page.fill(0);
                continue;
            }
            page::verify(id, page)?;
            if log.binary_search(&id).is_ok() {
                // The copy has no earlier state that could reach its free pages.
                FreeMap::mark_reusable(page);
            }
        }
        Ok(())
    }
}
