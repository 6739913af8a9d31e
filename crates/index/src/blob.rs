//! Bytes that need pages of their own: the schema, and long records. Each page names the next.

use bytemuck::{Pod, Zeroable};
use inverq_storage::{HEADER_BYTES, Header, PageBuffer, PageId, PageSize, Pages};

use crate::error::{Error, Result};
use crate::kind;

/// The most bytes in a blob, and so in the schema and in one object's id and kept values.
pub(crate) const MAX_BYTES: usize = 64 << 20;

const DATA_AT: usize = HEADER_BYTES + size_of::<PageId>();

/// Somewhere to put new pages.
pub(crate) trait PageSink {
    fn page_size(&self) -> PageSize;
    fn put(&mut self, page: &[u8]) -> Result<PageId>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Blob {
    pub(crate) first: PageId,
    len: u32,
}

impl Blob {
    pub(crate) fn write(sink: &mut impl PageSink, bytes: &[u8]) -> Result<Blob> {
        let mut next = PageId::NONE;
        for part in bytes.chunks(sink.page_size().bytes() - DATA_AT).rev() {
            let mut page = PageBuffer::new(sink.page_size(), 1);
            Header::write(&mut page, kind::BLOB, 0, part.len());
            page[HEADER_BYTES..DATA_AT].copy_from_slice(&next.0.to_le_bytes());
            page[DATA_AT..][..part.len()].copy_from_slice(part);
            next = sink.put(&page)?;
        }
        Ok(Blob { first: next, len: bytes.len() as u32 })
    }

    pub(crate) fn read(self, pages: &impl Pages) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.walk(pages, |_, part| bytes.extend_from_slice(part))?;
        Ok(bytes)
    }

    pub(crate) fn walk(
        self,
        pages: &impl Pages,
        mut visit: impl FnMut(PageId, &[u8]),
    ) -> Result<()> {
        let (mut id, mut left) = (self.first, self.len as usize);
        if left > MAX_BYTES {
            return Err(Error::damaged(id, "is said to start an impossibly long text"));
        }
        while left > 0 {
            let page = pages.page(id)?;
            let (header, len) = (Header::of(&page), left.min(page.len() - DATA_AT));
            if (header.kind, usize::from(header.len)) != (kind::BLOB, len) {
                return Err(Error::damaged(id, "is not the expected part of a long text"));
            }
            visit(id, &page[DATA_AT..][..len]);
            id = bytemuck::pod_read_unaligned(&page[HEADER_BYTES..DATA_AT]);
            left -= len;
        }
        Ok(())
    }
}
