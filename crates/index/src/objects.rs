//! The objects of an index, in order of id.

use std::sync::Arc;

use inverq_storage::{Interrupt, PageId, Reader};

use crate::catalogue::{Cursor, Object, Record};
use crate::condition::Condition;
use crate::error::Result;
use crate::index::Index;
use crate::key::Key;
use crate::sorter::{Sorted, Sorter};
use crate::subset::Subset;

/// Making an object is about as much work as comparing this many points.
const STEPS_PER_OBJECT: usize = 100;

/// An iterator over the objects of an index, or of a subset, in order of id.
///
/// Integer ids come straight from the catalogue. Text ids lie there by hash, so they are sorted
/// first.
pub struct Objects {
    index: Arc<Index>,
    subset: Subset,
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

    /// Starts at the lowest id, and sorts text ids in at most `memory` bytes.
    pub fn new(index: Arc<Index>, subset: Subset, memory: usize) -> Objects {
        let stage = Stage::Integers(Cursor::new(Key::INTEGERS));
        Objects { index, subset, stage, sort_memory: memory.min(Objects::MAX_SORT_MEMORY) }
    }

    /// Shows `take` the next objects in turn, each with its key, until that returns false or there are
    /// no more. `also` is another condition, and `take` is told whether that holds. Returns the number
    /// of pages that were read.
    pub fn each_while(
        &mut self,
        also: Option<&Condition>,
        mut take: impl FnMut(Key, Object, bool) -> Result<bool>,
    ) -> Result<u64> {
        let Objects { index, subset, stage, sort_memory } = self;
        let schema = &index.schema;
        let pages = index.snapshot.reader();
        let mut show = |record: Record<'_>| {
            Interrupt::check_after(STEPS_PER_OBJECT)?;
            let holds = also.map_or(Ok(true), |also| also.holds(record, schema, &pages))?;
            take(record.key, record.object(schema, &pages)?, holds)
        };
        if let Stage::Integers(cursor) = stage {
            while let Some(record) = cursor.next(&pages, index.state.catalogue)? {
                if passes(subset, record, index, &pages)? && !show(record)? {
                    return Ok(pages.reads());
                }
            }
            *stage = Stage::Texts(sort_texts(index, subset, &pages, *sort_memory)?);
        }
        while let Stage::Texts(sorted) = stage
            && let Some(item) = sorted.next()?
        {
            let (key, bytes) = item.payload().split_at(size_of::<Key>());
            let key = bytemuck::pod_read_unaligned(key);
            if !show(Record { page: PageId::NONE, key, bytes })? {
                break;
            }
        }
        Ok(pages.reads())
    }
}

#[inline]
fn passes(subset: &Subset, record: Record<'_>, index: &Index, pages: &Reader<'_>) -> Result<bool> {
    subset.condition().map_or(Ok(true), |condition| condition.holds(record, &index.schema, pages))
}

/// Sorts the objects with text ids by id. Each payload is a key and a record.
fn sort_texts(index: &Index, subset: &Subset, pages: &Reader<'_>, memory: usize) -> Result<Sorted> {
    let mut cursor = Cursor::new(Key::TEXTS);
    let mut sorter = Sorter::new(std::env::temp_dir(), memory).parallel();
    while let Some(record) = cursor.next(pages, index.state.catalogue)? {
        if !passes(subset, record, index, pages)? {
            continue;
        }
        let bytes = &record.to_inline(&index.schema, pages)?;
        let id = Record { bytes, ..record }.decode(&index.schema)?.id;
        let text = id.as_text().unwrap_or_default().as_bytes();
        // The first eight bytes, as a number, decide most comparisons.
        let start = std::array::from_fn(|i| text.get(i).copied().unwrap_or(0));
        let payload = [bytemuck::bytes_of(&record.key), bytes].concat();
        sorter.push(u64::from_be_bytes(start), text, &payload)?;
    }
    sorter.finish()
}

impl Iterator for Objects {
    type Item = Result<(Key, Object)>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut next = None;
        let outcome = self.each_while(None, |key, object, _| {
            next = Some((key, object));
            Ok(false)
        });
        outcome.inspect_err(|_| self.stage = Stage::Failed).map(|_| next).transpose()
    }
}
