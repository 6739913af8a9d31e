//! The records in a range of keys, in order.

use std::ops::RangeInclusive;

use inverq_storage::Pages;

use super::page::CataloguePage;
use super::record::Record;
use crate::error::{Error, Result};
use crate::key::Key;
use crate::state::RootPage;

/// Goes through records in order of key. It holds one leaf, and goes down from the root for the
/// next, since copy-on-write leaves cannot be linked to their neighbours.
pub(crate) struct Cursor {
    leaf: Option<CataloguePage>,
    next_in_leaf: usize,
    /// Where the leaf after this one starts.
    next_leaf: Option<Key>,
    last: Key,
    /// The key of the last record. Keys must rise, or the file is damaged.
    previous: Option<Key>,
}

impl Cursor {
    pub(crate) fn new(keys: RangeInclusive<Key>) -> Cursor {
        let (first, last) = keys.into_inner();
        Cursor { leaf: None, next_in_leaf: 0, next_leaf: Some(first), last, previous: None }
    }

    pub(crate) fn all() -> Cursor {
        Cursor::new(Key(0)..=Key(u64::MAX))
    }

    pub(crate) fn next(
        &mut self,
        pages: &impl Pages,
        root: RootPage,
    ) -> Result<Option<Record<'_>>> {
        while self.leaf.as_ref().is_none_or(|leaf| self.next_in_leaf == leaf.keys().len()) {
            match (self.next_leaf.take(), root.level()) {
                (Some(key), Some(level)) if key <= self.last => {
                    self.seek(pages, root, level, key)?
                }
                _ => return Ok(None),
            }
        }
        let record =
            self.leaf.as_ref().expect("the loop found a leaf").record(self.next_in_leaf)?;
        let previous = self.previous.replace(record.key);
        if previous >= Some(record.key) {
            return Err(Error::damaged(record.page, "has keys out of order"));
        }
        self.next_in_leaf += 1;
        Ok((record.key <= self.last).then_some(record))
    }

    /// Goes down to the first record from `key` on, and notes where the following leaf starts.
    fn seek(&mut self, pages: &impl Pages, root: RootPage, level: u8, key: Key) -> Result<()> {
        let mut page = CataloguePage::read(pages, root.page, level)?;
        for level in (0..level).rev() {
            let i = page.route(key);
            // Only ever moving on to a higher key ends the walk, whatever the file holds.
            if let Some(&next) = page.keys().get(i + 1)
                && next > key
            {
                self.next_leaf = Some(next);
            }
            page = CataloguePage::read(pages, page.child(i), level)?;
        }
        self.next_in_leaf = page.keys().partition_point(|&other| other < key);
        self.leaf = Some(page);
        Ok(())
    }
}
