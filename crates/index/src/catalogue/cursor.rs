//! The records in a range of keys, in order.

use std::ops::RangeInclusive;

use inverq_storage::Pages;

use super::{CataloguePage, Record};
use crate::error::{Error, Result};
use crate::key::Key;
use crate::state::Top;

/// Holds one leaf, and goes down from the root for the next.
pub(crate) struct Cursor {
    leaf: Option<CataloguePage>,
    next_in_leaf: usize,
    /// Where the leaf after this one starts.
    next_leaf: Option<Key>,
    last: Key,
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

    pub(crate) fn next(&mut self, pages: &impl Pages, top: Top) -> Result<Option<Record<'_>>> {
        while self.leaf.as_ref().is_none_or(|leaf| self.next_in_leaf == leaf.keys().len()) {
            match (self.next_leaf.take(), top.level()) {
                (Some(key), Some(level)) if key <= self.last => {
                    self.seek(pages, top, level, key)?
                }
                _ => return Ok(None),
            }
        }
        let record =
            self.leaf.as_ref().expect("the loop found a leaf").record(self.next_in_leaf)?;
        if self.previous.replace(record.key) >= Some(record.key) {
            return Err(Error::damaged(record.page, "has keys out of order"));
        }
        self.next_in_leaf += 1;
        Ok((record.key <= self.last).then_some(record))
    }

    fn seek(&mut self, pages: &impl Pages, top: Top, level: u8, key: Key) -> Result<()> {
        let mut page = CataloguePage::read(pages, top.page, level)?;
        for level in (0..level).rev() {
            let i = page.route(key);
            // Only ever moving on to a higher key ends the walk, whatever the file holds.
            self.next_leaf =
                page.keys().get(i + 1).copied().filter(|&next| next > key).or(self.next_leaf);
            page = CataloguePage::read(pages, page.child(i), level)?;
        }
        self.next_in_leaf = page.keys().partition_point(|&other| other < key);
        self.leaf = Some(page);
        Ok(())
    }
}
