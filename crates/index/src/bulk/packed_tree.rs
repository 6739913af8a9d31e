//! A temporary tree of the objects that pass a filter.
//!
//! It has the keys of the index that it comes from, and so needs no catalogue of its own. It keeps
//! the objects' own radii. Their kNN radii do not hold among fewer objects, and are left out.

use std::io;
use std::sync::Arc;

use inverq_geometry::Rect;
use inverq_storage::{
    Disk, Draft, Interrupt, MemoryDisk, Options, ScratchFile, SequentialReader, Snapshot,
};

use super::pack;
use super::spill::{Spill, move_rows};
use crate::catalogue::{Cursor, Record};
use crate::condition::Condition;
use crate::error::Result;
use crate::index::Index;
use crate::radii::StoredRadii;
use crate::rows::Rows;
use crate::schema::Schema;
use crate::state::State;
use crate::tree::{Child, Layout, Tree};

/// Packing and the tree's pool get as much memory as the index's pool, and at least this much.
const MIN_MEMORY: usize = 1 << 20;
/// A tree of more bytes goes to a scratch file. In memory it would be held twice, with its pool.
const MAX_BYTES_IN_MEMORY: u64 = 1 << 20;

pub(crate) struct PackedTree {
    snapshot: Snapshot,
    schema: Schema,
    layout: Layout,
    root: Option<Child>,
    /// The box around the user's positions.
    bounds: Rect,
}

impl PackedTree {
    /// Packs the objects of an index for which a condition holds. It also returns the pages read.
    pub(crate) fn of_passing(index: &Index, condition: &Condition) -> Result<(PackedTree, u64)> {
        let _span = tracing::debug_span!("pack filtered objects").entered();
        let radii = StoredRadii::new(&[], index.schema.radii.own_kept_column())?;
        let schema = Schema { radii, ..Schema::clone(&index.schema) };
        let memory = index.snapshot.pool_bytes().max(MIN_MEMORY);
        let mut rows = Rows::new(pack::numbers_per_row(&schema), memory);
        let mut spill = None;
        let mut bounds = Rect::empty(schema.space.dimensions());
        let mut count = 0;

        let pages = SequentialReader::new(&index.snapshot)?;
        let mut cursor = Cursor::all();
        while let Some(record) = cursor.next(&pages, index.state.catalogue)? {
            let record = Record { bytes: &record.to_inline(&schema, &pages)?, ..record };
            if !condition.holds(record, &schema, &pages)? {
                continue;
            }
            if !rows.make_room()? {
                move_rows(&mut rows, &mut spill, &std::env::temp_dir())?;
            }
            let position = record.position(&schema)?;
            rows.push(record.key, &schema.space.embed(&position), record.own_radius(&schema)?);
            bounds.include(&position, &position);
            count += 1;
        }

        let page_size = index.snapshot.page_size();
        let layout = Layout::new(&schema, page_size).expect("fewer radii need no larger pages");
        let end = page_size.first_page().plus(pack::pages_for(layout, count))?;
        let disk: Arc<dyn Disk> = if page_size.offset(end) <= MAX_BYTES_IN_MEMORY {
            Arc::new(MemoryDisk::default())
        } else {
            ScratchFile::new(&std::env::temp_dir())?.into_disk()
        };
        let draft = Draft::on(disk, page_size);
        let root = pack_on_own_threads(&draft, &schema, layout, rows, spill)?;
        let options =
            Options { pool_pages: Some(memory / page_size.bytes()), ..Options::default() };
        let snapshot = draft.complete(end, State::empty().to_root(), &options)?.read()?;
        Ok((PackedTree { snapshot, schema, layout, root, bounds }, pages.reads()))
    }

    #[inline]
    pub(crate) fn tree(&self) -> Tree<'_> {
        Tree::new(self.snapshot.reader(), self.layout, &self.schema.radii, self.root)
    }

    /// The box around the user's positions, unless there are none.
    pub(crate) fn bounds(&self) -> Option<Rect> {
        self.root.map(|_| self.bounds.clone())
    }
}

/// Packs on threads that do nothing else, while this one only waits.
///
/// The caller holds a lock that other queries of its batch wait for. A thread of the batch's pool
/// that waited for a part of the work would take up one of those queries, and so wait for itself.
fn pack_on_own_threads(
    draft: &Draft,
    schema: &Schema,
    layout: Layout,
    rows: Rows,
    spill: Option<Spill>,
) -> Result<Option<Child>> {
    let interrupt = Interrupt::current();
    // Asking the global pool for its size would start it.
    let threads = rayon::current_thread_index().map_or(0, |_| rayon::current_num_threads());
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(io::Error::other)?;
    let first = draft.page_size().first_page();
    let pack = || interrupt.during(|| pack::pack(draft, first, schema, layout, rows, spill));
    std::thread::scope(|scope| {
        let waiter = std::thread::Builder::new().spawn_scoped(scope, || pool.install(pack))?;
        waiter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
