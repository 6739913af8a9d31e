//! Bytes that need pages of their own: the schema, and long records. Each page names the next.
//!
//! A page also says whose it is, and how many bytes are left. So no forged chain can loop, or serve
//! two records, and reading takes no more memory than the file is long.

use bytemuck::{Pod, Zeroable};
use inverq_storage::{HEADER_BYTES, Header, PageBuffer, PageId, PageSize, Pages};

use crate::error::{Error, Result};
use crate::key::Key;
use crate::kind;

/// The most bytes in a blob, and so in the schema and in one object's id and kept values.
pub(crate) const MAX_BYTES: usize = 64 << 20;

/// The owner of the schema's blob.
pub(crate) const NO_OBJECT: Key = Key(0);

/// Where a page's share of the bytes starts.
const DATA_AT: usize = HEADER_BYTES + size_of::<Link>();

/// What follows a page's header.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Link {
    next: PageId,
    /// The bytes of this page and the later ones.
    left: u32,
    owner: Key,
}

/// Somewhere to put new pages.
pub(crate) trait PageSink {
    fn page_size(&self) -> PageSize;
    fn put(&mut self, page: &[u8]) -> Result<PageId>;
}

/// A reference to a chain of pages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Blob {
    pub(crate) first: PageId,
    len: u32,
}

impl Blob {
    /// Writes bytes to new pages. It goes from the last page to the first, so that each can name
    /// the next.
    pub(crate) fn write(sink: &mut impl PageSink, owner: Key, bytes: &[u8]) -> Result<Blob> {
        let mut link = Link { next: PageId::NONE, left: 0, owner };
        for part in bytes.chunks(sink.page_size().bytes() - DATA_AT).rev() {
            let mut page = PageBuffer::new(sink.page_size(), 1);
            Header::write(&mut page, kind::BLOB, 0, part.len());
            link.left += part.len() as u32;
            page[HEADER_BYTES..DATA_AT].copy_from_slice(bytemuck::bytes_of(&link));
            page[DATA_AT..][..part.len()].copy_from_slice(part);
            link.next = sink.put(&page)?;
        }
        Ok(Blob { first: link.next, len: link.left })
    }

    pub(crate) fn read(self, pages: &impl Pages, owner: Key) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.walk(pages, owner, |_, part| bytes.extend_from_slice(part))?;
        Ok(bytes)
    }

    /// Shows `visit` each page of the chain and its share of the bytes, after checking that page.
    pub(crate) fn walk(
        self,
        pages: &impl Pages,
        owner: Key,
        mut visit: impl FnMut(PageId, &[u8]),
    ) -> Result<()> {
        let mut id = self.first;
        let mut left = self.len as usize;
        if left > MAX_BYTES {
            return Err(Error::damaged(id, "is said to start an impossibly long text"));
        }
        while left > 0 {
            let page = pages.page(id)?;
            let header = Header::of(&page);
            let len = left.min(page.len() - DATA_AT);
            let link: Link = bytemuck::pod_read_unaligned(&page[HEADER_BYTES..DATA_AT]);
            let is_expected = header.kind == kind::BLOB
                && usize::from(header.len) == len
                && link.left as usize == left
                && link.owner == owner;
            if !is_expected {
                return Err(Error::damaged(id, "is not the expected part of a long text"));
            }
            visit(id, &page[DATA_AT..][..len]);
            id = link.next;
            left -= len;
        }
        Ok(())
    }
}
