//! The bulk load: from objects in any order to a new file.
//!
//! The catalogue is written first, which needs the objects in order of key. As long as they come
//! in that order, as row numbers do, they go straight to the file; otherwise they are sorted. The
//! tree is then packed from the top down.
//!
//! | Module | Job |
//! |---|---|
//! | `appender` | Writes the pages of the catalogue and of blobs, one after another. |
//! | `spill` | Holds and divides the points in a scratch file, if memory is too small for their [`Rows`]. |
//! | `plan` | Works out the shape of the tree from the number of objects. |
//! | `pack` | Cuts the points as the plan says, and writes the nodes. |
//! | `radii` | Fills in the kNN radii, if the index stores any. |
//! | `packed_tree` | Packs a temporary tree of the objects that pass a filter. |

mod appender;
mod pack;
mod packed_tree;
mod plan;
mod radii;
mod spill;

use appender::Appender;
use inverq_geometry::Rect;
use inverq_storage::{Draft, Interrupt, Options, PageId, PageSize, Store};
pub(crate) use packed_tree::PackedTree;
use radii::RadiiFiller;
use spill::Spill;

use crate::blob::{self, Blob};
use crate::catalogue::{CatalogueLoader, Cursor, Record};
use crate::error::{Error, Result};
use crate::id::Id;
use crate::key::Key;
use crate::parallel::on_threads;
use crate::require;
use crate::rows::Rows;
use crate::schema::Schema;
use crate::sorter::Sorter;
use crate::space::Space;
use crate::state::State;
use crate::tree::{Child, Layout};
use crate::value::Value;
use crate::writer::Writer;

/// The memory that a build may use, unless it is told otherwise.
pub const DEFAULT_MEMORY: usize = 1 << 30;

/// How the tree of a new index is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Packed from the top down: the fastest to build and to query.
    #[default]
    Bulk,
    /// By the R*-tree's insertion, one object at a time in order of id (text ids by their hash).
    Insert,
}

/// Builds a new index. Dropping it leaves nothing behind.
pub struct Loader {
    output: OrderedOutput,
    /// Takes over from the first object that is out of order.
    sorter: Option<Sorter>,
    state: State,
    memory: usize,
    /// The box around the user's positions.
    bounds: Rect,
    last_key: Option<Key>,
    /// The record of the object that is being added. It is kept to save an allocation for each.
    record: Vec<u8>,
    /// False once a write has failed half-way, after which the build cannot go on.
    is_consistent: bool,
}

/// Moving a record takes about as long as this many comparisons of two points.
const STEPS_PER_RECORD: usize = 100;

/// Where objects go once they are in order.
struct OrderedOutput {
    schema: Schema,
    file: Appender,
    catalogue: CatalogueLoader,
    rows: Rows,
    /// The earlier rows, once there are too many for memory.
    spill: Option<Spill>,
}

impl Loader {
    /// The smallest page size, from `wanted` up, that suits a schema.
    pub fn page_size(schema: &Schema, wanted: PageSize) -> PageSize {
        let suits = |&size: &PageSize| Layout::new(schema, size).is_some();
        PageSize::all().filter(|&size| size >= wanted).find(suits).unwrap_or(PageSize::MAX)
    }

    /// Starts to fill a draft whose page size came from [`Loader::page_size`].
    pub fn new(draft: Draft, schema: Schema) -> Result<Loader> {
        let names_fit =
            schema.kept.len() <= u16::MAX.into() && schema.encode().len() <= blob::MAX_BYTES;
        require!(names_fit, "an index has at most 65,535 kept columns, with 64 MiB of names");
        let draft = draft.with_features(schema.radii.features());
        let rows = Rows::new(pack::numbers_per_row(&schema), DEFAULT_MEMORY);
        let bounds = Rect::empty(schema.space.dimensions());
        let catalogue = CatalogueLoader::new(draft.page_size());
        let output =
            OrderedOutput { schema, file: Appender::new(draft), catalogue, rows, spill: None };
        Ok(Loader {
            output,
            sorter: None,
            state: State::empty(),
            memory: DEFAULT_MEMORY,
            bounds,
            last_key: None,
            record: Vec::new(),
            is_consistent: true,
        })
    }

    /// Sets how much memory the build may use. That counts only before the first object.
    pub fn set_memory(&mut self, bytes: usize) {
        if self.state.count == 0 {
            self.memory = bytes;
            self.output.reset_rows(bytes);
        }
    }

    /// Makes later inserts take their row numbers from at least `next_id` on.
    pub(crate) fn skip_ids_below(&mut self, next_id: u64) {
        self.state.next_id = self.state.next_id.max(next_id);
    }

    /// Adds an object. A repeated id is only found by [`Loader::finish`].
    #[inline]
    pub fn insert(&mut self, id: &Id, position: &[f64], kept: &[Value]) -> Result<()> {
        Record::encode(&self.output.schema, id, position, kept, &mut self.record)?;
        self.ensure_consistent()?;
        Interrupt::check_after(STEPS_PER_RECORD)?;
        self.is_consistent = false;
        let key = *Key::candidates(id).start();
        if self.sorter.is_none() && self.last_key >= Some(key) {
            // From now on, the sorter and the rows share the memory.
            self.sorter = Some(self.output.restart_with_sorter(self.memory / 2)?);
        }
        // The object's ordinal breaks ties, so that a repeated id is reported at its second use.
        match &mut self.sorter {
            Some(sorter) => sorter.push(key.0, &self.state.count.to_be_bytes(), &self.record)?,
            None => self.output.push(key, &self.record, position)?,
        }
        self.is_consistent = true;
        self.last_key = Some(key);
        self.bounds.include(position, position);
        self.state.count += 1;
        self.state.note_id(id);
        Ok(())
    }

    #[inline]
    fn ensure_consistent(&self) -> Result<()> {
        self.output.file.draft().ensure_not_inherited()?;
        require!(self.is_consistent, "this build cannot go on after an error in writing");
        Ok(())
    }

    /// Replaces the schema's note.
    pub fn set_note(&mut self, note: String) -> Result<()> {
        let schema = Schema { note, ..self.output.schema.clone() };
        require!(schema.encode().len() <= blob::MAX_BYTES, "a note has at most 64 MiB");
        self.output.schema = schema;
        Ok(())
    }

    /// Sets the weights so that the objects so far span 1 on each axis.
    pub fn normalise(&mut self) -> Result<()> {
        self.output.schema.space = Space::normalised_to(&self.bounds)?;
        Ok(())
    }

    /// Writes the rest of the file, makes it appear, and opens it.
    pub fn finish(self, method: Method, options: &Options) -> Result<Store> {
        self.ensure_consistent()?;
        let Loader { mut output, sorter, mut state, memory, bounds, .. } = self;
        if let Some(sorter) = sorter {
            output.push_sorted(sorter)?;
        }
        if method == Method::Insert {
            // Without rows, an empty tree is packed. It is filled from the catalogue below.
            output.reset_rows(0);
        }
        let OrderedOutput { schema, mut file, mut catalogue, rows, spill } = output;
        let has_degrees = schema.space.is_geographic() && !bounds.is_empty();
        state.set_degrees(has_degrees.then_some(bounds));
        state.schema = Blob::write(&mut file, blob::NO_OBJECT, &schema.encode())?;
        state.catalogue = catalogue.finish(&mut file)?;
        let (draft, first) = file.finish()?;

        let layout = Layout::new(&schema, draft.page_size()).expect("the page size suits");
        let packed_objects = if method == Method::Insert { 0 } else { state.count };
        let end = first.plus(pack::pages_for(layout, packed_objects))?;
        let pack_from = |first| pack::pack(&draft, first, &schema, layout, rows, spill);
        let root = on_threads(|| {
            if schema.radii.knn().is_empty() {
                return pack_from(first);
            }
            let Some(root) = pack_from(end)? else { return Ok(None) };
            fill_in_radii(&draft, &schema, layout, root, end.0 - first.0, memory).map(Some)
        })?;
        state.set_tree_root(root);
        // Only `Method::Insert` uses this pool. Its transaction keeps as many changed pages again.
        let pool_pages = Some(memory / 4 / draft.page_size().bytes());
        let store =
            draft.complete(end, state.to_root(), &Options { pool_pages, ..Options::default() })?;
        if method == Method::Insert {
            insert_all(&store, schema)?;
        }
        Ok(draft.publish(options)?)
    }
}

/// Copies a packed tree `shift` pages towards the start of the file, with its kNN radii, and returns
/// the root of the copy.
fn fill_in_radii(
    draft: &Draft,
    schema: &Schema,
    layout: Layout,
    root: Child,
    shift: u32,
    memory: usize,
) -> Result<Child> {
    // The rows are gone by now, so their memory is free for a pool.
    let pool_pages = Some(memory / 2 / draft.page_size().bytes());
    let options = Options { pool_pages, ..Options::default() };
    let store = draft.complete(root.page.plus(1)?, State::empty().to_root(), &options)?;
    RadiiFiller { draft, schema, layout, source: &store.read()?, root, shift }.run()
}

/// Fills the empty tree of an unpublished file from its catalogue.
fn insert_all(store: &Store, schema: Schema) -> Result<()> {
    let _span = tracing::debug_span!("insert").entered();
    let mut writer = Writer::new(store.write()?, schema.into())?;
    let mut cursor = Cursor::all();
    while let Some(record) = cursor.next(&writer.pages, writer.state.catalogue)? {
        Interrupt::check()?;
        let schema = &writer.schema;
        let bytes = &record.to_inline(schema, &writer.pages)?;
        let own_radius = Record { bytes, ..record }.own_radius(schema)?;
        writer.add_to_tree(record.key, &record.position(schema)?, own_radius)?;
        writer.refresh_radii_if_due()?;
    }
    writer.commit()?;
    // The other meta page still names the state without a tree, which damage could fall back to. An
    // empty commit replaces it.
    let again = store.write()?;
    let root = *again.base().root();
    Ok(again.commit(root)?)
}

impl OrderedOutput {
    /// Adds an object, whose key is the highest so far, to the catalogue and to the rows.
    #[inline]
    fn push(&mut self, key: Key, bytes: &[u8], position: &[f64]) -> Result<()> {
        let record = Record { page: PageId::NONE, key, bytes };
        let bytes = record.to_stored(&self.schema, &mut self.file)?;
        self.catalogue.push(&mut self.file, key, &bytes)?;
        if !self.rows.make_room()? {
            spill::move_rows(&mut self.rows, &mut self.spill, &self.file.draft().scratch_folder())?;
        }
        self.rows.push(key, &self.schema.space.embed(position), record.own_radius(&self.schema)?);
        Ok(())
    }

    /// Drops all rows, and allows `memory` bytes for later ones.
    fn reset_rows(&mut self, memory: usize) {
        self.rows = Rows::new(pack::numbers_per_row(&self.schema), memory);
        self.spill = None;
    }

    /// Moves all that was pushed into a sorter, and starts the file again. The sorter and the
    /// rows each get `memory`.
    #[cold]
    fn restart_with_sorter(&mut self, memory: usize) -> Result<Sorter> {
        let root = self.catalogue.finish(&mut self.file)?;
        self.reset_rows(memory);
        let written = self.file.rewind()?;
        let mut sorter = Sorter::new(written.scratch_folder(), memory).parallel();
        let mut cursor = Cursor::all();
        let mut ordinal = 0u64;
        while let Some(record) = cursor.next(written, root)? {
            sorter.push(
                record.key.0,
                &ordinal.to_be_bytes(),
                &record.to_inline(&self.schema, written)?,
            )?;
            ordinal += 1;
        }
        Ok(sorter)
    }

    /// Pushes the objects of a sorter in order, and gives each its final key.
    ///
    /// Objects were sorted by the first key that their id can have. Those that share it are a
    /// *group* of neighbours here, and are either repeated ids or texts of equal hash. Nearly every
    /// group has one object, so ids are only decoded when a second one turns up.
    fn push_sorted(&mut self, sorter: Sorter) -> Result<()> {
        let _span = tracing::debug_span!("sort ids").entered();
        let mut sorted = sorter.finish()?;
        let mut group_key = None;
        let mut first_of_group = Vec::new();
        // The ids and the keys of the group so far.
        let mut ids = Vec::new();
        let mut keys = Vec::new();
        while let Some(item) = sorted.next()? {
            Interrupt::check_after(STEPS_PER_RECORD)?;
            let record =
                Record { page: PageId::NONE, key: Key(item.number()), bytes: item.payload() };
            let mut key = record.key;
            if group_key != Some(key) {
                group_key = Some(key);
                record.bytes.clone_into(&mut first_of_group);
                ids.clear();
                keys.clear();
            } else {
                if ids.is_empty() {
                    ids.push(Record { bytes: &first_of_group, ..record }.decode(&self.schema)?.id);
                }
                let id = record.decode(&self.schema)?.id;
                if ids.contains(&id) {
                    let ordinal = item.tie_break().try_into().ok().map(u64::from_be_bytes);
                    return Err(Error::DuplicateId { id, ordinal });
                }
                key = Key::first_free(Key::candidates(&id), &keys)?;
                ids.push(id);
            }
            keys.push(key);
            self.push(key, record.bytes, &record.position(&self.schema)?)?;
        }
        Ok(())
    }
}
