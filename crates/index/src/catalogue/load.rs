//! Writes a catalogue from records that come in order, with one unfinished page on each level.

use inverq_storage::{PageBuffer, PageId, PageSize};

use super::page::Items;
use crate::blob::PageSink;
use crate::error::Result;
use crate::key::Key;
use crate::state::Top;

pub(crate) struct CatalogueLoader {
    page: PageBuffer,
    unfinished: Vec<Items>,
}

impl CatalogueLoader {
    pub(crate) fn new(page_size: PageSize) -> Self {
        CatalogueLoader { page: PageBuffer::new(page_size, 1), unfinished: Vec::new() }
    }

    #[inline]
    pub(crate) fn push(&mut self, sink: &mut impl PageSink, key: Key, record: &[u8]) -> Result<()> {
        self.push_to(sink, 0, key, record)
    }

    /// Leaves the loader ready for another catalogue.
    pub(crate) fn finish(&mut self, sink: &mut impl PageSink) -> Result<Top> {
        let (mut level, mut top) = (0, Top::EMPTY);
        while level < self.unfinished.len() {
            if level + 1 == self.unfinished.len() {
                top = Top::new(self.write(sink, level)?, level as u8);
            } else {
                self.hand_up(sink, level)?;
            }
            level += 1;
        }
        self.unfinished.clear();
        Ok(top)
    }

    #[inline]
    fn push_to(
        &mut self,
        sink: &mut impl PageSink,
        level: usize,
        key: Key,
        bytes: &[u8],
    ) -> Result<()> {
        if level == self.unfinished.len() {
            self.unfinished.push(Items::new(level as u8));
        }
        let items = &self.unfinished[level];
        if items.size() + items.overhead() + bytes.len() > sink.page_size().body_bytes() {
            self.hand_up(sink, level)?;
        }
        self.unfinished[level].push(key, bytes);
        Ok(())
    }

    /// Writes a level's page, and adds it to the level above.
    fn hand_up(&mut self, sink: &mut impl PageSink, level: usize) -> Result<()> {
        let first = self.unfinished[level].keys[0];
        let page = self.write(sink, level)?;
        self.push_to(sink, level + 1, first, bytemuck::bytes_of(&page))
    }

    fn write(&mut self, sink: &mut impl PageSink, level: usize) -> Result<PageId> {
        self.unfinished[level].write(&mut self.page);
        self.unfinished[level].clear();
        sink.put(&self.page)
    }
}
