//! All objects of an index, in order of id.

use std::sync::Arc;

use inverq_storage::PageId;

use crate::catalogue::{Cursor, Object, Record};
use crate::error::Result;
use crate::index::Index;
use crate::key::Key;
use crate::sorter::{Sorted, Sorter};

const SORT_MEMORY: usize = 64 << 20;

/// Integer ids come straight from the catalogue. Text ids lie there by hash, so they are sorted.
pub struct Objects {
    index: Arc<Index>,
    stage: Stage,
}

enum Stage {
    Integers(Cursor),
    Texts(Sorted),
    Failed,
}

impl Objects {
    /// Starts at the lowest id.
    pub fn new(index: Arc<Index>) -> Objects {
        Objects { index, stage: Stage::Integers(Cursor::new(Key::INTEGERS)) }
    }

    fn advance(&mut self) -> Result<Option<(Key, Object)>> {
        let (schema, pages) = (&self.index.schema, self.index.snapshot.reader());
        if let Stage::Integers(cursor) = &mut self.stage {
            if let Some(record) = cursor.next(&pages, self.index.state.catalogue)? {
                return Ok(Some((record.key, record.object(schema, &pages)?)));
            }
            self.stage = Stage::Texts(sort_texts(&self.index)?);
        }
        let Stage::Texts(sorted) = &mut self.stage else { return Ok(None) };
        let Some(item) = sorted.next()? else { return Ok(None) };
        let (key, bytes) = item.payload().split_at(size_of::<Key>());
        let record = Record { page: PageId::NONE, key: bytemuck::pod_read_unaligned(key), bytes };
        Ok(Some((record.key, record.decode(schema)?)))
    }
}

fn sort_texts(index: &Index) -> Result<Sorted> {
    let (pages, mut cursor) = (index.snapshot.reader(), Cursor::new(Key::TEXTS));
    let mut sorter = Sorter::new(std::env::temp_dir(), SORT_MEMORY);
    while let Some(record) = cursor.next(&pages, index.state.catalogue)? {
        let bytes = &record.whole(&index.schema, &pages)?;
        let id = Record { bytes, ..record }.decode(&index.schema)?.id;
        let text = id.as_text().unwrap_or_default().as_bytes();
        let start = std::array::from_fn(|i| text.get(i).copied().unwrap_or(0));
        sorter.push(
            u64::from_be_bytes(start),
            text,
            &[bytemuck::bytes_of(&record.key), bytes].concat(),
        )?;
    }
    Ok(sorter.finish()?)
}

impl Iterator for Objects {
    type Item = Result<(Key, Object)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().inspect_err(|_| self.stage = Stage::Failed).transpose()
    }
}
