//! What all pages have in common: a number, a size, and a header with a checksum.

use std::fmt;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

use crate::error::{Error, Result};

/// The unit that a disk may tear when it loses power.
pub const SECTOR_BYTES: usize = 4096;

/// The size of a page's [`Header`].
pub const HEADER_BYTES: usize = size_of::<Header>();

/// The number of a page: its offset in the file, divided by the page size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct PageId(pub u32);

impl PageId {
    /// No page. The file starts with its meta pages, which nothing refers to.
    pub const NONE: PageId = PageId(0);

    /// The page `pages` further on.
    pub fn plus(self, pages: u64) -> Result<PageId> {
        // The last sector is left out, so that rounding up to a whole sector cannot overflow.
        let id = u32::try_from(u64::from(self.0).saturating_add(pages));
        id.ok().filter(|&id| id < u32::MAX - 8).map(PageId).ok_or(Error::Full)
    }
}

impl fmt::Display for PageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Error {
    #[cold]
    pub(crate) fn outside(page: PageId) -> Error {
        Error::damaged(page, "is referred to, but lies outside the file")
    }

    /// Damage that was found in one page.
    #[cold]
    pub fn damaged(page: PageId, problem: impl fmt::Display) -> Error {
        Error::Damaged(format!("page {page} {problem}").into())
    }
}

/// A power of two from 1 KB to 64 KB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PageSize(u32);

impl PageSize {
    /// The smallest size, and the default.
    pub const MIN: PageSize = PageSize(1024);
    /// The largest size.
    pub const MAX: PageSize = PageSize(65536);

    /// All sizes, smallest first.
    pub fn all() -> impl Iterator<Item = PageSize> {
        (Self::MIN.0.ilog2()..=Self::MAX.0.ilog2()).map(|power| PageSize(1 << power))
    }

    /// The size with that many bytes, if there is one.
    pub fn new(bytes: usize) -> Option<PageSize> {
        PageSize::all().find(|size| size.bytes() == bytes)
    }

    /// The size in bytes.
    #[inline]
    pub fn bytes(self) -> usize {
        self.0 as usize
    }

    /// The bytes that follow the header.
    #[inline]
    pub fn body_bytes(self) -> usize {
        self.bytes() - HEADER_BYTES
    }

    /// Where a page starts in the file.
    pub fn offset(self, page: PageId) -> u64 {
        u64::from(page.0) * u64::from(self.0)
    }

    /// How many pages share a sector: 1 for pages of a sector and more.
    #[inline]
    pub(crate) fn per_sector(self) -> u32 {
        (SECTOR_BYTES as u32 >> self.0.trailing_zeros()).max(1)
    }

    /// The first page of the sector that `page` lies in.
    #[inline]
    pub(crate) fn sector_of(self, page: PageId) -> PageId {
        PageId(page.0 & !(self.per_sector() - 1))
    }

    /// The first page after the two meta sectors.
    #[inline]
    pub fn first_page(self) -> PageId {
        PageId((2 * SECTOR_BYTES).div_ceil(self.bytes()) as u32)
    }
}

/// The first bytes of every page.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    checksum: u32,
    /// What the page holds. Kinds below 16 belong to this crate.
    pub kind: u8,
    /// The page's height above the leaves of whatever it belongs to.
    pub level: u8,
    /// How many items the page holds.
    pub len: u16,
}

impl Header {
    /// The header of a page.
    #[inline]
    pub fn of(page: &[u8]) -> Header {
        bytemuck::pod_read_unaligned(&page[..HEADER_BYTES])
    }

    /// Writes a header. The checksum is filled in when the page goes to the file.
    #[inline]
    pub fn write(page: &mut [u8], kind: u8, level: u8, len: usize) {
        let len = u16::try_from(len).expect("a page holds fewer items than it has bytes");
        let header = Header { checksum: 0, kind, level, len };
        page[..HEADER_BYTES].copy_from_slice(bytemuck::bytes_of(&header));
    }
}

/// The CRC-32 of `content`, seeded with `number`. With a page's number as the seed, a page that was
/// written at the wrong offset fails its check.
pub(crate) fn checksum(number: u32, content: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(number);
    hasher.update(content);
    hasher.finalize()
}

/// Fills in a page's checksum, and returns it.
pub(crate) fn seal(id: PageId, page: &mut [u8]) -> u32 {
    let (field, content) = page.split_at_mut(size_of::<u32>());
    let sum = checksum(id.0, content);
    field.copy_from_slice(&sum.to_le_bytes());
    sum
}

/// Fails unless a page has the checksum that [`seal`] would give it.
pub(crate) fn verify(id: PageId, page: &[u8]) -> Result<()> {
    if Header::of(page).checksum == checksum(id.0, &page[size_of::<u32>()..]) {
        Ok(())
    } else {
        Err(Error::damaged(id, "fails its checksum"))
    }
}

/// Zeroed bytes for one page or several, aligned for `f64`.
#[derive(Clone, Debug)]
pub struct PageBuffer(Box<[u64]>);

impl PageBuffer {
    /// Room for `pages` pages.
    pub fn new(size: PageSize, pages: usize) -> PageBuffer {
        PageBuffer(vec![0; pages * size.bytes() / size_of::<u64>()].into())
    }
}

impl Deref for PageBuffer {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        bytemuck::must_cast_slice(&self.0)
    }
}

impl DerefMut for PageBuffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        bytemuck::must_cast_slice_mut(&mut self.0)
    }
}
