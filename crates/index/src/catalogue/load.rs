//! Writes a catalogue from records that come in order, with one unfinished page on each level.

use inverq_storage::{PageBuffer, PageId, PageSize};

use super::page::{LeafDraft, inner_capacity, write_inner};
use crate::blob::PageSink;
use crate::error::Result;
use crate::key::Key;
use crate::state::Top;

pub(crate) struct CatalogueLoader {
    page: PageBuffer,
    leaf: LeafDraft,
    /// The finished pages of each level that have no parent yet, with their first keys.
    orphans: Vec<Vec<(Key, PageId)>>,
}

impl CatalogueLoader {
    pub(crate) fn new(page_size: PageSize) -> Self {
        let page = PageBuffer::new(page_size, 1);
        CatalogueLoader { page, leaf: LeafDraft::default(), orphans: Vec::new() }
    }

    #[inline]
    pub(crate) fn push(&mut self, sink: &mut impl PageSink, key: Key, record: &[u8]) -> Result<()> {
        if !self.leaf.has_room(record, sink.page_size()) {
            self.finish_leaf(sink)?;
        }
        self.leaf.push(key, record);
        Ok(())
    }

    pub(crate) fn finish(&mut self, sink: &mut impl PageSink) -> Result<Top> {
        if self.leaf.keys.is_empty() {
            return Ok(Top::EMPTY);
        }
        self.finish_leaf(sink)?;
        let mut level = 0;
        while level + 1 < self.orphans.len() || self.orphans[level].len() > 1 {
            self.adopt(sink, level)?;
            level += 1;
        }
        Ok(Top::new(std::mem::take(&mut self.orphans)[level][0].1, level as u8))
    }

    fn finish_leaf(&mut self, sink: &mut impl PageSink) -> Result<()> {
        let first = self.leaf.keys[0];
        self.leaf.drain_into(&mut self.page);
        self.put_page(sink, 0, first)
    }

    /// Gives the orphans of a level their parent.
    fn adopt(&mut self, sink: &mut impl PageSink, level: usize) -> Result<()> {
        let children = std::mem::take(&mut self.orphans[level]);
        write_inner(&mut self.page, level as u8 + 1, &children);
        self.put_page(sink, level + 1, children[0].0)
    }

    fn put_page(&mut self, sink: &mut impl PageSink, level: usize, first: Key) -> Result<()> {
        let id = sink.put(&self.page)?;
        if level == self.orphans.len() {
            self.orphans.push(Vec::new());
        }
        if self.orphans[level].len() == inner_capacity(sink.page_size()) {
            self.adopt(sink, level)?;
        }
        self.orphans[level].push((first, id));
        Ok(())
    }
}
