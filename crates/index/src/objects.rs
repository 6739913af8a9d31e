//! All objects of an index, in order of id.

use std::sync::Arc;

use inverq_storage::{Interrupt, PageId};

use crate::catalogue::{Cursor, Object, Record};
use crate::error::Result;
use crate::index::Index;
use crate::key::Key;
use crate::sorter::{Sorted, Sorter};

/// Making an object is about as much work as comparing this many points.
const STEPS_PER_OBJECT: usize = 100;

/// An iterator over all objects of an index, in order of id.
///
/// Integer ids come straight from the catalogue. Text ids lie there by hash, so they are sorted
/// first.
pub struct Objects {
    index: Arc<Index>,
    stage: Stage,
    sort_memory: usize,
}

enum Stage {
    Integers(Cursor),
    Texts(Sorted),
    Failed,
}

impl Objects {
    /// The most memory for sorting text ids.
    const MAX_SORT_MEMORY: usize = 64 << 20;

    /// Starts at the lowest id.
    pub fn new(index: Arc<Index>) -> Objects {
        Objects::within(index, usize::MAX)
    }

    /// Starts at the lowest id, and sorts text ids in at most `memory` bytes.
    pub fn within(index: Arc<Index>, memory: usize) -> Objects {
        let stage = Stage::Integers(Cursor::new(Key::INTEGERS));
        Objects { index, stage, sort_memory: memory.min(Objects::MAX_SORT_MEMORY) }
    }

    fn advance(&mut self) -> Result<Option<(Key, Object)>> {
        Interrupt::check_after(STEPS_PER_OBJECT)?;
        let schema = &self.index.schema;
        let pages = self.index.snapshot.reader();
        if let Stage::Integers(cursor) = &mut self.stage {
            if let Some(record) = cursor.next(&pages, self.index.state.catalogue)? {
                return Ok(Some((record.key, record.object(schema, &pages)?)));
            }
            self.stage = Stage::Texts(sort_texts(&self.index, self.sort_memory)?);
        }
        let Stage::Texts(sorted) = &mut self.stage else { return Ok(None) };
        let Some(item) = sorted.next()? else { return Ok(None) };
        let (key, bytes) = item.payload().split_at(size_of::<Key>());
        let record = Record { page: PageId::NONE, key: bytemuck::pod_read_unaligned(key), bytes };
        Ok(Some((record.key, record.decode(schema)?)))
    }
}

/// Sorts the objects with text ids by id. Each payload is a key and a record.
fn sort_texts(index: &Index, memory: usize) -> Result<Sorted> {
    let pages = index.snapshot.reader();
    let mut cursor = Cursor::new(Key::TEXTS);
    let mut sorter = Sorter::new(std::env::temp_dir(), memory).parallel();
    while let Some(record) = cursor.next(&pages, index.state.catalogue)? {
        let bytes = &record.to_inline(&index.schema, &pages)?;
        let id = Record { bytes, ..record }.decode(&index.schema)?.id;
        let text = id.as_text().unwrap_or_default().as_bytes();
        // The first eight bytes, as a number, decide most comparisons.
        let start = std::array::from_fn(|i| text.get(i).copied().unwrap_or(0));
        sorter.push(
            u64::from_be_bytes(start),
            text,
            &[bytemuck::bytes_of(&record.key), bytes].concat(),
        )?;
    }
    sorter.finish()
}

impl Iterator for Objects {
    type Item = Result<(Key, Object)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().inspect_err(|_| self.stage = Stage::Failed).transpose()
    }
}
