//! Sorts objects by a number and then by id, in bounded memory.

use std::sync::Arc;

use inverq_storage::PageId;

use crate::catalogue::{Object, Record};
use crate::error::Result;
use crate::id::Id;
use crate::key::Key;
use crate::schema::Schema;
use crate::sorter::{Sorted, Sorter};

/// The first byte of an integer id's sort key. It is the lower, since integers come before text.
const INTEGER: u8 = 0;
/// The first byte of a text id's sort key.
const TEXT: u8 = 1;

/// Takes objects in any order. What does not fit in memory goes to a scratch file in `TMPDIR`.
pub struct ObjectSorter {
    sorter: Sorter,
    schema: Arc<Schema>,
    id: Vec<u8>,
    record: Vec<u8>,
}

impl ObjectSorter {
    /// A sorter for the objects of one schema, which uses about `memory` bytes.
    pub fn new(schema: Arc<Schema>, memory: usize) -> ObjectSorter {
        let sorter = Sorter::new(std::env::temp_dir(), memory);
        ObjectSorter { sorter, schema, id: Vec::new(), record: Vec::new() }
    }

    /// Adds an object, which is sorted by `number` first.
    pub fn push(&mut self, number: u64, object: &Object) -> Result<()> {
        let Object { id, position, kept } = object;
        Record::encode(&self.schema, id, position, kept, &mut self.record)?;
        write_sort_key(id, &mut self.id);
        self.sorter.push(number, &self.id, &self.record)
    }

    /// The objects in order.
    pub fn finish(self) -> Result<SortedObjects> {
        Ok(SortedObjects { sorted: self.sorter.finish()?, schema: self.schema })
    }
}

/// Sets `out` to bytes that sort as the id does.
fn write_sort_key(id: &Id, out: &mut Vec<u8>) {
    out.clear();
    if let Some(integer) = id.as_integer() {
        out.push(INTEGER);
        out.extend_from_slice(&integer.to_be_bytes());
    } else {
        out.push(TEXT);
        out.extend_from_slice(id.as_text().unwrap_or_default().as_bytes());
    }
}

/// What an [`ObjectSorter`] was given, in order.
pub struct SortedObjects {
    sorted: Sorted,
    schema: Arc<Schema>,
}

impl SortedObjects {
    /// The next object and its number.
    pub fn next_object(&mut self) -> Result<Option<(u64, Object)>> {
        let Some(item) = self.sorted.next()? else { return Ok(None) };
        // A record has a text id in it, so any key of a text will do.
        let key = match item.tie_break().split_first_chunk::<9>() {
            Some(([INTEGER, integer @ ..], _)) => Key(u64::from_be_bytes(*integer)),
            _ => *Key::TEXTS.start(),
        };
        let record = Record { page: PageId::NONE, key, bytes: item.payload() };
        Ok(Some((item.number(), record.decode(&self.schema)?)))
    }
}
