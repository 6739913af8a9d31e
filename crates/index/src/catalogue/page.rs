//! A page of the catalogue. Both sorts start with their keys, in order.
//!
//! A leaf goes on with where each record ends, then the records. An inner page goes on with its
//! children; child `i` holds the keys from key `i` up to key `i + 1`, and the first child also
//! holds any that are lower.

use std::ops::Deref;

use inverq_storage::{HEADER_BYTES, Header, Page, PageId, PageSize, Pages};

use super::Record;
use crate::error::{Error, Result};
use crate::key::Key;
use crate::kind;

/// What a leaf spends on a record besides its bytes: the key and the end.
pub(super) const RECORD_OVERHEAD: usize = size_of::<Key>() + size_of::<u16>();
const CHILD_BYTES: usize = size_of::<Key>() + size_of::<PageId>();

pub(super) fn inner_capacity(page_size: PageSize) -> usize {
    page_size.body_bytes() / CHILD_BYTES
}

pub(crate) struct CataloguePage<P = Page> {
    page: P,
    id: PageId,
    len: usize,
}

impl CataloguePage {
    #[inline]
    pub(crate) fn read(pages: &impl Pages, id: PageId, level: u8) -> Result<Self> {
        CataloguePage::new(pages.page(id)?, id, level)
    }
}

impl<P: Deref<Target = [u8]>> CataloguePage<P> {
    #[inline]
    pub(crate) fn new(page: P, id: PageId, level: u8) -> Result<Self> {
        let header = Header::of(&page);
        let len = usize::from(header.len);
        let item_bytes = if level == 0 { RECORD_OVERHEAD } else { CHILD_BYTES };
        let fits = len > 0 && HEADER_BYTES + len * item_bytes <= page.len();
        if (header.kind, header.level) == (kind::CATALOGUE, level) && fits {
            Ok(CataloguePage { page, id, len })
        } else {
            Err(Error::damaged(id, "is not the expected page of the catalogue"))
        }
    }

    #[inline]
    pub(crate) fn keys(&self) -> &[Key] {
        bytemuck::cast_slice(&self.page[HEADER_BYTES..][..self.len * size_of::<Key>()])
    }

    #[inline]
    fn after_keys(&self) -> &[u8] {
        &self.page[HEADER_BYTES + self.len * size_of::<Key>()..]
    }

    /// The last item whose key is at most `key`, or else the first.
    #[inline]
    pub(crate) fn route(&self, key: Key) -> usize {
        let keys = self.keys();
        // Row numbers are evenly spaced, so a guess usually saves the search and its cache misses.
        if let [first, second, ..] = keys
            && let Some(guess) =
                key.0.wrapping_sub(first.0).checked_div(second.0.wrapping_sub(first.0))
            && guess < keys.len() as u64
            && keys[guess as usize] <= key
            && keys.get(guess as usize + 1).is_none_or(|&next| key < next)
        {
            return guess as usize;
        }
        keys.partition_point(|&other| other <= key).saturating_sub(1)
    }

    #[inline]
    pub(crate) fn child(&self, i: usize) -> PageId {
        bytemuck::pod_read_unaligned(
            &self.after_keys()[i * size_of::<PageId>()..][..size_of::<PageId>()],
        )
    }

    #[inline]
    pub(crate) fn record(&self, i: usize) -> Result<Record<'_>> {
        let (ends, bytes) = self.after_keys().split_at(self.len * size_of::<u16>());
        let end = |i: usize| usize::from(u16::from_le_bytes([ends[2 * i], ends[2 * i + 1]]));
        match bytes.get(i.checked_sub(1).map_or(0, end)..end(i)) {
            Some(bytes) => Ok(Record { page: self.id, key: self.keys()[i], bytes }),
            None => Err(Error::damaged(self.id, "has a record that leaves the page")),
        }
    }
}

/// The records of a leaf that is being put together.
#[derive(Default)]
pub(super) struct LeafDraft {
    pub(super) keys: Vec<Key>,
    ends: Vec<u16>,
    bytes: Vec<u8>,
}

impl LeafDraft {
    #[inline]
    pub(super) fn has_room(&self, record: &[u8], page_size: PageSize) -> bool {
        let size = (self.keys.len() + 1) * RECORD_OVERHEAD + self.bytes.len() + record.len();
        size <= page_size.body_bytes()
    }

    #[inline]
    pub(super) fn push(&mut self, key: Key, record: &[u8]) {
        self.keys.push(key);
        self.bytes.extend_from_slice(record);
        self.ends.push(self.bytes.len() as u16);
    }

    /// Moves the records into `page`.
    pub(super) fn drain_into(&mut self, page: &mut [u8]) {
        write(page, 0, &self.keys, [bytemuck::must_cast_slice(&self.ends), &self.bytes]);
        self.keys.clear();
        self.ends.clear();
        self.bytes.clear();
    }
}

pub(super) fn write_inner(page: &mut [u8], level: u8, children: &[(Key, PageId)]) {
    let (keys, pages): (Vec<Key>, Vec<PageId>) = children.iter().copied().unzip();
    write(page, level, &keys, [bytemuck::must_cast_slice(&pages), &[]]);
}

fn write(page: &mut [u8], level: u8, keys: &[Key], rest: [&[u8]; 2]) {
    Header::write(page, kind::CATALOGUE, level, keys.len());
    let mut end = HEADER_BYTES;
    for part in [bytemuck::must_cast_slice(keys), rest[0], rest[1]] {
        page[end..][..part.len()].copy_from_slice(part);
        end += part.len();
    }
    page[end..].fill(0);
}
