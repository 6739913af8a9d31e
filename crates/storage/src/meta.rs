//! The two meta pages. Each names one committed state, and the newest valid one is the file's.
//!
//! Each meta page fills a sector of its own and ends in a checksum. Commits write to the two in
//! turn, so a write that is torn ruins only the older state's page, and the newer one stays valid.
//! `transaction.rs` has the whole protocol.
//!
//! A meta page also has a *digest* of all that was written to reach its state, and a [`History`] of
//! the last commits. With those, a process that has pages in its pool can tell which of them are
//! stale, or that another index was copied over the file.

use std::fmt;
use std::io::ErrorKind;

use bytemuck::{Pod, Zeroable};

use crate::disk::Disk;
use crate::error::{Error, Result};
use crate::history::History;
use crate::page::{PageId, PageSize, SECTOR_BYTES, checksum};

/// The version of the file format that this release writes.
pub const FORMAT_VERSION: u32 = 1;

/// The first bytes of a file. As in PNG, the high bit and the newline show a transfer as text.
const MAGIC: [u8; 8] = *b"\x89inverq\n";
/// The checksum ends the meta page, and covers all that comes before it.
const CHECKSUM_AT: usize = SECTOR_BYTES - size_of::<u32>();

/// A meta page that another process is writing looks damaged for an instant, so it is read again
/// this often before the damage is believed.
const REREADS: usize = 3;

/// Commits are numbered upwards. Commit `n` is written to meta page `n % 2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct CommitId(pub u64);

impl CommitId {
    /// A number that no real commit reaches, and that is low enough to number a lock.
    const LIMIT: CommitId = CommitId(1 << 60);

    /// Which of the two meta pages the commit is written to.
    pub(crate) fn slot(self) -> usize {
        (self.0 % 2) as usize
    }
}

impl fmt::Display for CommitId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The optional parts of the format that a file uses. A reader refuses any that it does not know.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Features(u32);

impl Features {
    /// The tree stores radii.
    pub const RADII: Features = Features(1);

    const ALL_KNOWN: Features = Features::RADII;

    fn unknown_bits(self) -> u32 {
        self.0 & !Features::ALL_KNOWN.0
    }
}

/// What the layer above keeps in a meta page, to find everything else from.
pub type Root = [u8; 128];

/// One committed state, as the start of a meta page describes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Meta {
    magic: [u8; 8],
    version: u32,
    pub(crate) features: Features,
    pub(crate) commit: CommitId,
    page_size: u32,
    /// The first page beyond the state; always the start of a sector.
    pub(crate) end: PageId,
    /// The newest page of the log of free pages.
    pub(crate) free_log: PageId,
    /// The digest that the file first had. It is 0 in a file that only the first release wrote.
    file_id: u32,
    pub(crate) root: Root,
    /// A checksum of all that was written to reach this state, so that states with equal meta
    /// pages have equal content. It is 0 if the first release made the commit.
    digest: u32,
    /// 1 if this stands in for a commit whose sync failed, and that one may still be on the device.
    withdraws_commit: u32,
}

/// A whole meta page.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct MetaPage {
    pub(crate) meta: Meta,
    history: History,
    checksum: u32,
}

const _: () = assert!(size_of::<MetaPage>() == SECTOR_BYTES);

/// Both meta pages, as one read found them.
#[derive(PartialEq, Eq)]
pub(crate) struct MetaPages {
    pages: Box<[MetaPage; 2]>,
    /// The slot of the valid page with the higher commit number.
    newest: usize,
    other_is_damaged: bool,
}

/// What has happened to a file between two of its states.
pub(crate) enum Change {
    None,
    /// There were commits, which wrote over these sectors and no others.
    Reused(Vec<PageId>),
    /// There seem to have been commits, but nothing tells what they wrote.
    Unknown,
    /// The later state does not descend from the earlier one.
    Overwritten,
}

/// A committed state, as a read of both meta pages found it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileState {
    pub(crate) meta: Meta,
    /// The other meta page is unreadable, and may have held a later commit.
    pub(crate) other_is_damaged: bool,
}

impl Meta {
    /// The first state of a new file. `checksums` is the sum of those of its pages.
    pub(crate) fn first(
        page_size: PageSize,
        features: Features,
        end: PageId,
        root: Root,
        checksums: u32,
    ) -> Meta {
        let page_size = page_size.bytes() as u32;
        let mut meta = Meta {
            magic: MAGIC,
            version: FORMAT_VERSION,
            features,
            page_size,
            end,
            root,
            ..Meta::zeroed()
        };
        meta.add_to_digest(checksums);
        meta
    }

    /// Returns this state under the number of the next commit.
    pub(crate) fn next(mut self) -> Meta {
        self.commit.0 += 1;
        self.withdraws_commit = 0;
        self
    }

    /// Returns this state under the number of the next commit, to be written over that commit after
    /// it has failed.
    pub(crate) fn withdrawal(self) -> Meta {
        Meta { withdraws_commit: 1, ..self.next() }
    }

    pub(crate) fn is_withdrawal(&self) -> bool {
        self.withdraws_commit != 0
    }

    /// Makes the digest depend on one more checksum, and on all else in the meta page.
    pub(crate) fn add_to_digest(&mut self, sum: u32) {
        self.digest = checksum(sum, bytemuck::bytes_of(self)).max(1);
        if self.file_id == 0 {
            self.file_id = self.digest;
        }
    }

    pub(crate) fn has_digest(&self) -> bool {
        self.digest != 0
    }

    pub(crate) fn page_size(&self) -> PageSize {
        PageSize::new(self.page_size as usize).expect("checked when the meta page was read")
    }

    pub(crate) fn file_bytes(&self) -> u64 {
        self.page_size().offset(self.end)
    }

    /// Fails if the file is too short to hold the state.
    pub(crate) fn check_size(&self, disk: &dyn Disk) -> Result<()> {
        let size = disk.size()?;
        let needed = self.file_bytes();
        if size < needed {
            let problem = format!("the file is cut short, at {size} of {needed} bytes");
            return Err(Error::Damaged(problem.into()));
        }
        Ok(())
    }

    fn is_newer_format(&self) -> bool {
        self.magic == MAGIC && (self.version > FORMAT_VERSION || self.features.unknown_bits() != 0)
    }

    /// Whether a commit could have written this to meta page `slot`. A checksum can be forged.
    fn is_plausible(&self, slot: usize) -> bool {
        let ends_well = |size: PageSize| {
            self.end >= size.first_page() && self.end.0.is_multiple_of(size.per_sector())
        };
        self.magic == MAGIC
            && self.version == FORMAT_VERSION
            && self.commit.slot() == slot
            && self.commit < CommitId::LIMIT
            && PageSize::new(self.page_size as usize).is_some_and(ends_well)
    }
}

impl MetaPage {
    /// The page of a state whose past is not recorded.
    pub(crate) fn new(meta: Meta) -> MetaPage {
        MetaPage { meta, ..MetaPage::zeroed() }
    }

    /// The page of the commit after this one, which wrote over the sorted sectors `reused`.
    pub(crate) fn followed_by(&self, meta: Meta, reused: &[PageId]) -> MetaPage {
        MetaPage { meta, history: self.history.with_commit(self.meta.digest, reused), checksum: 0 }
    }

    /// Writes the page, with its checksum, to the slot of its commit. It does not sync.
    pub(crate) fn write(mut self, disk: &dyn Disk) -> Result<()> {
        let slot = self.meta.commit.slot();
        self.checksum = self.expected_checksum(slot);
        Ok(disk.write_at(bytemuck::bytes_of(&self), (slot * SECTOR_BYTES) as u64)?)
    }

    fn expected_checksum(&self, slot: usize) -> u32 {
        checksum(slot as u32, &bytemuck::bytes_of(self)[..CHECKSUM_AT])
    }

    /// What has happened since the file was in the state `known`.
    pub(crate) fn change_since(&self, known: &Meta) -> Change {
        let now = &self.meta;
        if now == known {
            return Change::None;
        }
        let is_other_file = known.file_id != 0 && now.file_id != known.file_id;
        if is_other_file || now.page_size != known.page_size || now.commit <= known.commit {
            return Change::Overwritten;
        }
        match self.history.since(now.commit.0 - known.commit.0) {
            Some((digest, _)) if digest != known.digest => Change::Overwritten,
            Some((_, reused)) if known.has_digest() => Change::Reused(reused),
            _ => Change::Unknown,
        }
    }
}

impl MetaPages {
    /// Reads both meta pages, and fails unless at least one of them is valid.
    pub(crate) fn read(disk: &dyn Disk) -> Result<MetaPages> {
        for _ in 0..REREADS {
            match MetaPages::read_once(disk) {
                Ok(MetaPages { other_is_damaged: true, .. }) | Err(Error::Damaged(_)) => {}
                result => return result,
            }
            std::thread::yield_now();
        }
        MetaPages::read_once(disk)
    }

    fn read_once(disk: &dyn Disk) -> Result<MetaPages> {
        let mut pages = Box::new([MetaPage::zeroed(); 2]);
        match disk.read_unmapped(bytemuck::bytes_of_mut(&mut *pages), 0) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => return too_short(disk),
            read => read?,
        }
        let metas = [0, 1].map(|slot| pages[slot].meta);
        let intact = [0, 1].map(|slot| pages[slot].checksum == pages[slot].expected_checksum(slot));
        // A later format may move its checksum, so two pages that agree are believed without it.
        let both_newer = metas.iter().all(Meta::is_newer_format);
        let newer = |&slot: &usize| both_newer || (intact[slot] && metas[slot].is_newer_format());
        if let Some(Meta { version, features, .. }) = (0..2).find(newer).map(|slot| metas[slot]) {
            return Err(Error::Newer {
                version,
                features: features.unknown_bits(),
                known: FORMAT_VERSION,
            });
        }
        let valid = || (0..2).filter(|&slot| intact[slot] && metas[slot].is_plausible(slot));
        match valid().max_by_key(|&slot| metas[slot].commit) {
            Some(newest) => Ok(MetaPages { pages, newest, other_is_damaged: valid().count() < 2 }),
            None if metas.iter().all(|meta| meta.magic != MAGIC) => Err(Error::NotAnIndex),
            None => Err(Error::Damaged("both meta pages are unreadable".into())),
        }
    }

    pub(crate) fn newest(&self) -> &MetaPage {
        &self.pages[self.newest]
    }

    pub(crate) fn state(&self) -> FileState {
        FileState { meta: self.newest().meta, other_is_damaged: self.other_is_damaged }
    }

    /// Treats the commit before the newest as the file's state, if the other page holds it.
    pub(crate) fn without_newest(self) -> Option<MetaPages> {
        let other = 1 - self.newest;
        let is_previous = !self.other_is_damaged
            && self.pages[other].meta.next().commit == self.newest().meta.commit;
        is_previous.then_some(MetaPages { newest: other, ..self })
    }
}

/// Returns the error for a file that cannot hold two meta pages: it was cut short, or is no index.
fn too_short(disk: &dyn Disk) -> Result<MetaPages> {
    let len = disk.size()?;
    let start = &mut [0; MAGIC.len()][..len.min(MAGIC.len() as u64) as usize];
    disk.read_unmapped(start, 0)?;
    if MAGIC.starts_with(start) {
        Err(Error::Damaged(format!("the file is cut short, at {len} bytes").into()))
    } else {
        Err(Error::NotAnIndex)
    }
}
