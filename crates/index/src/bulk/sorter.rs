//! Sorts records by key.

use std::ops::Range;

use rayon::slice::ParallelSliceMut;

use crate::error::Result;
use crate::key::Key;

#[derive(Default)]
pub(super) struct Sorter {
    items: Vec<(Key, u64, Range<usize>)>,
    bytes: Vec<u8>,
}

impl Sorter {
    pub(super) fn push(&mut self, key: Key, ordinal: u64, record: &[u8]) {
        self.items.push((key, ordinal, self.bytes.len()..self.bytes.len() + record.len()));
        self.bytes.extend_from_slice(record);
    }

    /// Visits the records by key, then ordinal.
    pub(super) fn drain(
        mut self,
        mut visit: impl FnMut(Key, u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        self.items.par_sort_unstable_by_key(|&(key, ordinal, _)| (key, ordinal));
        self.items
            .into_iter()
            .try_for_each(|(key, ordinal, at)| visit(key, ordinal, &self.bytes[at]))
    }
}
