//! Writes a catalogue from records that come in order, with one unfinished page on each level.

use inverq_storage::{PageBuffer, PageId, PageSize};

use super::page::Items;
use crate::blob::PageSink;
use crate::error::Result;
use crate::key::Key;
use crate::state::RootPage;

pub(crate) struct CatalogueLoader {
    page: PageBuffer,
    /// The page that is being filled on each level, from the leaves up.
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

    /// Writes the unfinished pages, returns the root, and leaves the loader ready for another
    /// catalogue.
    pub(crate) fn finish(&mut self, sink: &mut impl PageSink) -> Result<RootPage> {
        let mut level = 0;
        let mut root = RootPage::EMPTY;
        // Writing a page can add a level, so the length is read each time.
        while level < self.unfinished.len() {
            if level + 1 == self.unfinished.len() {
                root = RootPage::new(self.write(sink, level)?, level as u8);
            } else {
                self.flush_level(sink, level)?;
            }
            level += 1;
        }
        self.unfinished.clear();
        Ok(root)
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
            self.flush_level(sink, level)?;
        }
        self.unfinished[level].push(key, bytes);
        Ok(())
    }

    /// Writes a level's page, and adds it to the level above.
    fn flush_level(&mut self, sink: &mut impl PageSink, level: usize) -> Result<()> {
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
