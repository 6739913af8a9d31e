//! A page of the catalogue. Leaves and inner pages both start with their keys, in order.
//!
//! A leaf goes on with where each record ends, then the records. An inner page goes on with its
//! children; child `i` holds the keys from key `i` up to key `i + 1`, and the first child also
//! holds any that are lower.

use std::ops::{Deref, Range};

use inverq_storage::{HEADER_BYTES, Header, Page, PageId, Pages};

use super::record::{RECORD_OVERHEAD, Record};
use crate::error::{Error, Result};
use crate::key::Key;
use crate::kind;

/// What an inner page spends on a child: the key and the page.
const CHILD_BYTES: usize = size_of::<Key>() + size_of::<PageId>();

/// A page of the catalogue that is read where it lies. It has at least one item.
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
        if header.kind == kind::CATALOGUE && header.level == level && fits {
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
            && let Some(guess) = steps(key.0.wrapping_sub(first.0), second.0.wrapping_sub(first.0))
            && guess < keys.len() as u64
            && keys[guess as usize] <= key
            && keys.get(guess as usize + 1).is_none_or(|&next| key < next)
        {
            return guess as usize;
        }
        keys[1..].partition_point(|&other| other <= key)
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
            None => Err(self.stray_record()),
        }
    }

    /// Copies the items out of the page, with room for one more, so that they can be changed.
    pub(super) fn into_items(self) -> Result<Items> {
        let level = Header::of(&self.page).level;
        let len = self.len;
        let mut keys = Vec::with_capacity(len + 1);
        let mut ends = Vec::with_capacity(len + 1);
        keys.extend_from_slice(self.keys());
        let rest = if level == 0 {
            let (stored_ends, records) = self.after_keys().split_at(len * size_of::<u16>());
            let stored_ends = stored_ends.as_chunks().0.iter();
            ends.extend(stored_ends.map(|&end| usize::from(u16::from_le_bytes(end))));
            records
        } else {
            ends.extend((1..=len).map(|children| children * size_of::<PageId>()));
            self.after_keys()
        };
        let used = rest.get(..ends[len - 1]).filter(|_| ends.is_sorted());
        let mut bytes = Vec::with_capacity(self.page.len());
        bytes.extend_from_slice(used.ok_or_else(|| self.stray_record())?);
        Ok(Items { level, keys, ends, bytes })
    }

    /// Where the records end, if one of `bytes` more fits after them.
    pub(super) fn end_if_room_for(&self, bytes: usize) -> Option<usize> {
        let last = self.after_keys()[size_of::<u16>() * (self.len - 1)..].first_chunk()?;
        let end = usize::from(u16::from_le_bytes(*last));
        (HEADER_BYTES + (self.len + 1) * RECORD_OVERHEAD + end + bytes <= self.page.len())
            .then_some(end)
    }

    fn stray_record(&self) -> Error {
        Error::damaged(self.id, "has a record that leaves the page")
    }
}

/// Adds a record with the highest key to a leaf that has room, and whose records end at `end`.
pub(super) fn append(page: &mut [u8], end: usize, key: Key, record: &[u8]) {
    let len = usize::from(Header::of(page).len);
    let ends = HEADER_BYTES + len * size_of::<Key>();
    let records = HEADER_BYTES + len * RECORD_OVERHEAD;
    // The records move up to make room for a key and an end, and the ends to make room for a key.
    page.copy_within(records..records + end, records + RECORD_OVERHEAD);
    page.copy_within(ends..records, ends + size_of::<Key>());
    page[ends..][..size_of::<Key>()].copy_from_slice(bytemuck::bytes_of(&key));
    page[records + size_of::<Key>()..][..size_of::<u16>()]
        .copy_from_slice(&((end + record.len()) as u16).to_le_bytes());
    page[records + RECORD_OVERHEAD + end..][..record.len()].copy_from_slice(record);
    Header::write(page, kind::CATALOGUE, 0, len + 1);
}

/// Divides `distance` by `step`, unless that is zero. Division is slow, and in a leaf the step is
/// mostly 1.
#[inline]
fn steps(distance: u64, step: u64) -> Option<u64> {
    if step == 1 { Some(distance) } else { distance.checked_div(step) }
}

/// The content of a page that is being put together: keys, each with a record or a child.
pub(super) struct Items {
    pub(super) level: u8,
    pub(super) keys: Vec<Key>,
    /// Where each item ends in `bytes`.
    ends: Vec<usize>,
    bytes: Vec<u8>,
}

impl Items {
    pub(super) fn new(level: u8) -> Items {
        Items { level, keys: Vec::new(), ends: Vec::new(), bytes: Vec::new() }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    /// What an item takes in a page besides its bytes.
    #[inline]
    pub(super) fn overhead(&self) -> usize {
        if self.level == 0 { RECORD_OVERHEAD } else { size_of::<Key>() }
    }

    #[inline]
    fn start(&self, i: usize) -> usize {
        i.checked_sub(1).map_or(0, |previous| self.ends[previous])
    }

    /// What the items take in a page.
    #[inline]
    pub(super) fn size(&self) -> usize {
        self.len() * self.overhead() + self.bytes.len()
    }

    pub(super) fn bytes(&self, i: usize) -> &[u8] {
        &self.bytes[self.start(i)..self.ends[i]]
    }

    pub(super) fn child(&self, i: usize) -> PageId {
        bytemuck::pod_read_unaligned(self.bytes(i))
    }

    pub(super) fn set_child(&mut self, i: usize, page: PageId) {
        let range = self.start(i)..self.ends[i];
        self.bytes[range].copy_from_slice(bytemuck::bytes_of(&page));
    }

    #[inline]
    pub(super) fn push(&mut self, key: Key, bytes: &[u8]) {
        self.keys.push(key);
        self.bytes.extend_from_slice(bytes);
        self.ends.push(self.bytes.len());
    }

    pub(super) fn push_child(&mut self, key: Key, page: PageId) {
        self.push(key, bytemuck::bytes_of(&page));
    }

    pub(super) fn insert(&mut self, i: usize, key: Key, bytes: &[u8]) {
        let start = self.start(i);
        self.keys.insert(i, key);
        self.bytes.extend_from_slice(bytes);
        self.bytes[start..].rotate_right(bytes.len());
        self.ends.insert(i, start);
        for end in &mut self.ends[i..] {
            *end += bytes.len();
        }
    }

    pub(super) fn remove(&mut self, i: usize) {
        let removed = self.bytes.drain(self.start(i)..self.ends[i]).len();
        self.keys.remove(i);
        self.ends.remove(i);
        for end in &mut self.ends[i..] {
            *end -= removed;
        }
    }

    pub(super) fn clear(&mut self) {
        self.keys.clear();
        self.ends.clear();
        self.bytes.clear();
    }

    /// Divides the items into two parts that each fit in `room`, if that can be done. The parts are
    /// as even as can be, or with `fill_first`, the first is as full as can be.
    pub(super) fn split(&self, room: usize, fill_first: bool) -> Option<(Items, Items)> {
        let sizes = (1..self.len()).map(|cut| (cut * self.overhead() + self.start(cut), cut));
        let mut fitting = sizes.filter(|&(first, _)| first.max(self.size() - first) <= room);
        let unevenness = |&(first, _): &(usize, usize)| (2 * first).abs_diff(self.size());
        let (_, cut) =
            if fill_first { fitting.next_back() } else { fitting.min_by_key(unevenness) }?;
        let part = |indices: Range<usize>| {
            let mut part = Items::new(self.level);
            for i in indices {
                part.push(self.keys[i], self.bytes(i));
            }
            part
        };
        Some((part(0..cut), part(cut..self.len())))
    }

    /// Writes the items, which must fit, over all that a page held.
    pub(super) fn write(&self, page: &mut [u8]) {
        Header::write(page, kind::CATALOGUE, self.level, self.len());
        let (keys, rest) = page[HEADER_BYTES..].split_at_mut(size_of_val(&self.keys[..]));
        keys.copy_from_slice(bytemuck::must_cast_slice(&self.keys));
        let (ends, rest) = rest.split_at_mut(self.len() * (self.overhead() - size_of::<Key>()));
        for (bytes, &end) in ends.as_chunks_mut().0.iter_mut().zip(&self.ends) {
            *bytes = (end as u16).to_le_bytes();
        }
        let (bytes, unused) = rest.split_at_mut(self.bytes.len());
        bytes.copy_from_slice(&self.bytes);
        unused.fill(0);
    }
}
