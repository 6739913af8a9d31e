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

    fn advance(&mut self) -> Result<Option<Object>> {
        let (schema, pages) = (&self.index.schema, self.index.snapshot.reader());
        if let Stage::Integers(cursor) = &mut self.stage {
            if let Some(record) = cursor.next(&pages, self.index.state.catalogue)? {
                return record.object(schema, &pages).map(Some);
            }
            self.stage = Stage::Texts(sort_texts(&self.index)?);
        }
        let Stage::Texts(sorted) = &mut self.stage else { return Ok(None) };
        let decode =
            |bytes| Record { page: PageId::NONE, key: *Key::TEXTS.start(), bytes }.decode(schema);
        sorted.next()?.map(|item| decode(item.payload())).transpose()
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
        sorter.push(u64::from_be_bytes(start), text, bytes)?;
    }
    Ok(sorter.finish()?)
}

impl Iterator for Objects {
    type Item = Result<Object>;

    fn next(&mut self) -> Option<Result<Object>> {
        self.advance().inspect_err(|_| self.stage = Stage::Failed).transpose()
    }
}
