//! One open file: its pool, and the states that this process is reading.
//!
//! A reader *pins* the commit that it reads. Pins are counted here, and the first pin of a commit
//! also takes a lock in the file (see `locks.rs`), so that writers in other processes see it. A
//! writer reuses no sector that the oldest pinned commit, or any later one, reaches.
//!
//! The pool is keyed by page number alone. That is right because a page never changes while a
//! readable state reaches it. Before a reader moves on to a commit of another process,
//! [`OpenFile::catch_up`] drops the pages whose sectors were reused on the way there.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use crate::disk::{Disk, ReadOnlyFile};
use crate::error::{Error, Result};
use crate::fork::{PrivateFile, ProcessLocal};
use crate::meta::{Change, CommitId, FileState, Meta, MetaPages};
use crate::options::Options;
use crate::page::{PageId, checksum};
use crate::pool::Pool;
use crate::sync::lock;
use crate::writer_slot::WriterSlot;
use crate::{locks, os};

/// The default size of the pool. It holds the tree of about two million points in two dimensions.
pub const DEFAULT_POOL_BYTES: usize = 64 << 20;

/// How often the meta pages are read before a reader stops looking for a consistent pair. A second
/// round is only needed if a commit lands within the microseconds that the first one takes.
const MAX_META_ROUNDS: usize = 1000;

/// A file, as a child of `fork` can inherit it.
pub(crate) struct OpenFile {
    pub(crate) disk: Arc<dyn Disk>,
    /// What the disk says of itself. Each reader asks, so the answer is kept.
    pub(crate) overlaps_reads: bool,
    /// Present if other processes can open the file too.
    pub(crate) name: Option<FileName>,
    pool_pages: Option<usize>,
    shared: ProcessLocal<Arc<Shared>>,
}

/// The path of an open file, and what tells that file from another that takes the path later.
pub(crate) struct FileName {
    pub(crate) path: PathBuf,
    pub(crate) identity: os::Identity,
    file: Arc<ReadOnlyFile>,
}

impl FileName {
    /// Whether another file has taken the name.
    pub(crate) fn was_replaced(&self) -> bool {
        os::identity_at(&self.path).is_ok_and(|identity| identity != self.identity)
    }
}

/// What the threads of one process share about a file.
pub(crate) struct Shared {
    pub(crate) pool: Pool,
    pub(crate) writer: WriterSlot,
    /// The descriptor that holds the readers' locks, if the file has a name.
    lock_file: Option<PrivateFile>,
    readers: Mutex<Readers>,
}

/// What the readers in this process know about the file.
struct Readers {
    /// The state that the pool's pages agree with.
    newest: FileState,
    /// Changes whenever the file may have become another index.
    serial: u64,
    /// What the file system said about the file just before `newest` was read.
    stamp: os::ChangeStamp,
    /// Another index has been copied over the file, so nothing in the pool holds any more.
    is_overwritten: bool,
    /// A transaction of this handle is open, so `newest` is right without a look at the file.
    is_writing: bool,
    /// How many snapshots there are of each commit. Each commit here is locked in the file.
    pins: BTreeMap<CommitId, usize>,
}

/// Keeps writers from reusing the pages of one state.
pub(crate) struct Pin {
    pub(crate) shared: Arc<Shared>,
    pub(crate) state: FileState,
    pub(crate) serial: u64,
}

impl Drop for Pin {
    fn drop(&mut self) {
        self.shared.unpin(&mut lock(&self.shared.readers), self.state.meta.commit);
    }
}

fn new_serial() -> u64 {
    static SERIALS: AtomicU64 = AtomicU64::new(0);
    SERIALS.fetch_add(1, Ordering::Relaxed)
}

impl OpenFile {
    /// Opens the file at `location`, whose name is `path` or soon will be.
    pub(crate) fn open(location: &Path, path: &Path, options: &Options) -> Result<OpenFile> {
        let path = std::path::absolute(path)?;
        let file = Arc::new(ReadOnlyFile::open(location, &path, options.io)?);
        let name = FileName { path, identity: os::identity(file.file())?, file: file.clone() };
        OpenFile::new(file, Some(name), Some(location), options)
    }

    /// Opens the file on a disk that nothing else uses.
    pub(crate) fn on(disk: Arc<dyn Disk>, options: &Options) -> Result<OpenFile> {
        OpenFile::new(disk, None, None, options)
    }

    fn new(
        disk: Arc<dyn Disk>,
        name: Option<FileName>,
        location: Option<&Path>,
        options: &Options,
    ) -> Result<OpenFile> {
        let file = OpenFile {
            overlaps_reads: disk.overlaps_reads(),
            disk,
            name,
            pool_pages: options.pool_pages,
            shared: ProcessLocal::new(),
        };
        file.shared.get_or_try_init(|| file.start(location))?;
        Ok(file)
    }

    /// This process's pool and locks. A child of `fork` starts with none, and gets new ones here.
    pub(crate) fn shared(&self) -> Result<&Arc<Shared>> {
        self.shared.get_or_try_init(|| self.start(None))
    }

    /// Makes the pool and the locks of this process, for the state that the file is in now.
    fn start(&self, location: Option<&Path>) -> Result<Arc<Shared>> {
        let reopen = |name: &FileName| {
            PrivateFile::open(|| os::reopen(name.file.file(), location.unwrap_or(&name.path)))
        };
        let lock_file = self.name.as_ref().map(reopen).transpose()?;
        let stamp = self.stamp()?;
        let newest = self.read_durable(lock_file.as_ref(), None)?.state();
        newest.meta.check_size(&*self.disk)?;
        self.disk.refresh()?;
        let page_bytes = newest.meta.page_size().bytes();
        let readers = Readers {
            newest,
            serial: new_serial(),
            stamp,
            is_overwritten: false,
            is_writing: false,
            pins: BTreeMap::new(),
        };
        Ok(Arc::new(Shared {
            pool: Pool::new(self.pool_pages.unwrap_or(DEFAULT_POOL_BYTES / page_bytes)),
            writer: WriterSlot::default(),
            lock_file,
            readers: Mutex::new(readers),
        }))
    }

    fn stamp(&self) -> Result<os::ChangeStamp> {
        let stamp = self.name.as_ref().map(|name| os::change_stamp(name.file.file()));
        Ok(stamp.transpose()?.unwrap_or_default())
    }

    /// A checksum of where the file is and when it last changed.
    pub(crate) fn checksum_of_identity(&self) -> Result<u32> {
        let identity = (self.name.as_ref().map(|name| name.identity), self.stamp()?);
        Ok(checksum(0, format!("{identity:?}").as_bytes()))
    }

    /// Reads the meta pages, and ignores a commit whose writer is still waiting for its last sync.
    fn read_durable(
        &self,
        lock_file: Option<&PrivateFile>,
        known: Option<&Meta>,
    ) -> Result<MetaPages> {
        let mut pages = MetaPages::read(&*self.disk)?;
        // Without locks there is no other writer, and a state that was seen before is durable.
        let Some(lock_file) = lock_file else { return Ok(pages) };
        if known == Some(&pages.newest().meta) {
            return Ok(pages);
        }
        for _ in 0..MAX_META_ROUNDS {
            let commit = pages.newest().meta.commit;
            let is_unsynced = locks::is_unsynced(lock_file, commit)?;
            if is_unsynced && let Some(previous) = pages.without_newest() {
                return Ok(previous);
            }
            // If the sync has failed since the last read, the writer has withdrawn the page.
            pages = MetaPages::read(&*self.disk)?;
            if !is_unsynced && pages.newest().meta.commit == commit {
                break;
            }
        }
        Ok(pages)
    }

    /// Finds the newest durable state, and pins it.
    ///
    /// A writer must not reuse the pages of that state between the two steps. So the last commit
    /// known is pinned before the meta pages are read. A writer that sees this pin protects that
    /// commit and all later ones. A writer that checked the pins earlier reuses only sectors that
    /// neither meta page reaches, so the state that this reader finds is safe too.
    pub(crate) fn pin_newest(&self) -> Result<Pin> {
        let shared = self.shared()?;
        let mut readers = lock(&shared.readers);
        let known = readers.newest.meta.commit;
        shared.pin(&mut readers, known)?;
        let pinned = self.catch_up(shared, &mut readers).and_then(|()| {
            let newest = readers.newest.meta.commit;
            shared.pin(&mut readers, newest)
        });
        shared.unpin(&mut readers, known);
        pinned.map(|()| Pin {
            shared: shared.clone(),
            state: readers.newest,
            serial: readers.serial,
        })
    }

    /// Fails if another index has been copied over the file. Unless the file system says that the
    /// file has changed, this reads nothing.
    pub(crate) fn ensure_not_overwritten(&self) -> Result<()> {
        let shared = self.shared()?;
        let stamp = self.stamp()?;
        let mut readers = lock(&shared.readers);
        if readers.stamp == stamp && !readers.is_overwritten {
            return Ok(());
        }
        self.catch_up(shared, &mut readers)
    }

    /// Brings the pool into line with what other processes have done to the file.
    fn catch_up(&self, shared: &Shared, readers: &mut Readers) -> Result<()> {
        if readers.is_overwritten {
            return Err(Error::Overwritten);
        }
        if self.name.is_none() || readers.is_writing {
            return Ok(());
        }
        let known = readers.newest.meta;
        let stamp = self.stamp()?;
        let pages = self.read_durable(shared.lock_file.as_ref(), Some(&known))?;
        let change = match pages.newest().change_since(&known) {
            // Without a digest, equal meta pages do not mean equal content.
            Change::None if !known.has_digest() && stamp != readers.stamp => Change::Unknown,
            change => change,
        };
        if matches!(change, Change::Reused(_) | Change::Unknown) {
            pages.newest().meta.check_size(&*self.disk)?;
            self.disk.refresh()?;
        }
        match change {
            Change::None => {}
            Change::Reused(sectors) => {
                for first in sectors {
                    for page in 0..known.page_size().per_sector() {
                        shared.pool.remove(PageId(first.0.wrapping_add(page)));
                    }
                }
            }
            Change::Unknown => {
                shared.pool.clear();
                readers.serial = new_serial();
            }
            Change::Overwritten => {
                shared.pool.clear();
                readers.is_overwritten = true;
                return Err(Error::Overwritten);
            }
        }
        readers.newest = pages.state();
        readers.stamp = stamp;
        Ok(())
    }
}

impl Shared {
    fn pin(&self, readers: &mut Readers, commit: CommitId) -> Result<()> {
        if let Some(file) = &self.lock_file
            && !readers.pins.contains_key(&commit)
        {
            locks::lock_reader(file, commit)?;
        }
        *readers.pins.entry(commit).or_default() += 1;
        Ok(())
    }

    fn unpin(&self, readers: &mut Readers, commit: CommitId) {
        let Entry::Occupied(mut pin) = readers.pins.entry(commit) else { return };
        *pin.get_mut() -= 1;
        if *pin.get() == 0 {
            pin.remove();
            if let Some(file) = &self.lock_file {
                locks::unlock_reader(file, commit);
            }
        }
    }

    pub(crate) fn oldest_pin(&self) -> Option<CommitId> {
        lock(&self.readers).pins.keys().next().copied()
    }

    /// While this is set, readers of this handle do not look at the file for new commits.
    pub(crate) fn set_writing(&self, is_writing: bool) {
        lock(&self.readers).is_writing = is_writing;
    }

    /// Makes a commit of this handle, which is durable, the state that new snapshots get.
    pub(crate) fn set_newest(&self, meta: Meta) {
        lock(&self.readers).newest = FileState { meta, other_is_damaged: false };
    }
}
