//! Packs the tree from the top down.
//!
//! A [`Group`] of subtrees is cut in two across the longest side of its objects' box, with as many
//! objects on each side as `plan.rs` says. A group of one subtree goes on with that subtree's
//! children. Siblings are thus separated by a plane, so their boxes at most touch.
//!
//! The same recursion runs in three stages, as the groups get smaller.
//!
//! 1. [`Packer::on_disk`] cuts rows in the scratch file, until a group fits in memory.
//! 2. [`Packer::in_parallel`] hands the halves to other threads, until a group's pages fit in one
//!    write.
//! 3. [`Packer::in_batch`] fills those pages on one thread.
//!
//! A node's page follows the pages of the nodes below it. The plan tells how many pages each group
//! takes, so the file does not depend on the number of threads.

use inverq_geometry::Metric;
use inverq_storage::{Draft, Interrupt, PageBuffer, PageId};

use super::appender::WRITE_BYTES;
use super::plan::Group;
use super::spill::{Spill, move_rows};
use crate::error::Result;
use crate::rows::{RowSlice, Rows, SAMPLE_ROWS};
use crate::schema::Schema;
use crate::tree::{Child, Entry, Layout, NodeMut};

/// The number of pages that a tree of so many objects takes.
pub(super) fn pages_for(layout: Layout, objects: u64) -> u64 {
    if objects == 0 { 0 } else { Group::whole_tree(layout, objects).pages() }
}

/// Writes the tree from page `first` on, with all kNN radii at 0, and returns its root.
pub(super) fn pack(
    draft: &Draft,
    first: PageId,
    schema: &Schema,
    layout: Layout,
    mut rows: Rows,
    mut spill: Option<Spill>,
) -> Result<Option<Child>> {
    let _span = tracing::debug_span!("pack tree").entered();
    let objects = rows.all().len() as u64 + spill.as_ref().map_or(0, Spill::len);
    if objects == 0 {
        return Ok(None);
    }
    let tree = Group::whole_tree(layout, objects);
    let metric = schema.space.metric();
    let packer = Packer { draft, layout, metric, numbers_per_row: numbers_per_row(schema) };
    if spill.is_some() {
        move_rows(&mut rows, &mut spill, &draft.scratch_folder())?;
    }
    let root = match &mut spill {
        Some(spill) => packer.on_disk(tree, spill, 0, first, &mut rows)?,
        None => packer.in_parallel(tree, rows.all(), first)?,
    };
    Ok(root[0].child())
}

/// An object's row has its coordinates, and then any own radius.
pub(super) fn numbers_per_row(schema: &Schema) -> usize {
    schema.space.metric().dimensions() + usize::from(schema.radii.own_column().is_some())
}

struct Packer<'a> {
    draft: &'a Draft,
    layout: Layout,
    metric: &'a Metric,
    numbers_per_row: usize,
}

/// The pages of one write. A node follows the nodes below it.
struct Batch {
    pages: PageBuffer,
    first: PageId,
    used: usize,
    /// The nodes that have no parent yet.
    roots: Vec<Entry>,
}

impl Packer<'_> {
    /// Cuts a group whose rows lie in the scratch file from `start` on, until its parts fit in memory.
    fn on_disk(
        &self,
        group: Group,
        spill: &mut Spill,
        start: u64,
        first: PageId,
        memory: &mut Rows,
    ) -> Result<Vec<Entry>> {
        Interrupt::check()?;
        let range = start..start + group.objects;
        if group.objects <= memory.capacity() as u64 {
            return self.in_parallel(group, spill.load(range, memory)?, first);
        }
        if group.subtrees == 1 {
            let children = self.on_disk(group.children(), spill, start, first, memory)?;
            return self.write_parent(group, first, children);
        }
        let (lower, upper) = group.halves();
        let axis = spill.sample(range.clone(), SAMPLE_ROWS, memory)?.longest_axis(self.metric);
        tracing::debug_span!("cut on disk")
            .in_scope(|| spill.select(range, axis, start + lower.objects, memory))?;
        let entries = self.on_disk(lower, spill, start, first, memory)?;
        let more =
            self.on_disk(upper, spill, start + lower.objects, first.plus(lower.pages())?, memory)?;
        Ok([entries, more].concat())
    }

    /// Writes a group from page `first` on, and returns an entry for each of its subtrees.
    fn in_parallel(&self, group: Group, rows: RowSlice<'_>, first: PageId) -> Result<Vec<Entry>> {
        Interrupt::check()?;
        let pages = group.pages() as usize;
        if pages * self.draft.page_size().bytes() <= WRITE_BYTES {
            let mut batch = self.batch(first, pages, Vec::new());
            self.in_batch(group, rows, &mut batch);
            return self.write(batch);
        }
        if group.subtrees == 1 {
            let children = self.in_parallel(group.children(), rows, first)?;
            return self.write_parent(group, first, children);
        }
        let (lower, upper) = group.halves();
        let (lower_rows, upper_rows) = rows.cut(self.metric, lower.objects as usize);
        let upper_first = first.plus(lower.pages())?;
        let interrupt = Interrupt::current();
        let (lower, upper) = rayon::join(
            || interrupt.during(|| self.in_parallel(lower, lower_rows, first)),
            || interrupt.during(|| self.in_parallel(upper, upper_rows, upper_first)),
        );
        Ok([lower?, upper?].concat())
    }

    /// Adds the nodes of a group to a batch, which gets a root for each of its subtrees.
    fn in_batch(&self, group: Group, rows: RowSlice<'_>, batch: &mut Batch) {
        if group.subtrees > 1 {
            let (lower, upper) = group.halves();
            let (lower_rows, upper_rows) = rows.cut(self.metric, lower.objects as usize);
            self.in_batch(lower, lower_rows, batch);
            self.in_batch(upper, upper_rows, batch);
        } else if group.level > 0 {
            self.in_batch(group.children(), rows, batch);
            self.add_parent(group, batch);
        } else {
            let objects = rows.objects(self.numbers_per_row);
            self.add_node(batch, |page| NodeMut::write_leaf(page, self.layout, objects));
        }
    }

    /// Writes the root of a single subtree that starts at page `first`.
    fn write_parent(
        &self,
        parent: Group,
        first: PageId,
        children: Vec<Entry>,
    ) -> Result<Vec<Entry>> {
        let mut batch = self.batch(first.plus(parent.pages() - 1)?, 1, children);
        self.add_parent(parent, &mut batch);
        self.write(batch)
    }

    /// Adds the node whose children are the last of the batch's roots.
    fn add_parent(&self, parent: Group, batch: &mut Batch) {
        let first_child = batch.roots.len() - parent.children().subtrees as usize;
        let children = batch.roots.split_off(first_child);
        self.add_node(batch, |page| NodeMut::write(page, self.layout, &children));
    }

    /// Has `fill` write a node to the batch's next page, and makes that node one of the roots.
    fn add_node(&self, batch: &mut Batch, fill: impl FnOnce(&mut [u8]) -> NodeMut<'_>) {
        let size = self.draft.page_size().bytes();
        let page = &mut batch.pages[batch.used * size..][..size];
        let node = fill(page);
        let id = PageId(batch.first.0 + batch.used as u32);
        batch.roots.push(Entry::of(&node.view(), id));
        batch.used += 1;
    }

    fn batch(&self, first: PageId, pages: usize, roots: Vec<Entry>) -> Batch {
        Batch { pages: PageBuffer::new(self.draft.page_size(), pages), first, used: 0, roots }
    }

    /// Writes a batch to the file, and returns its roots.
    fn write(&self, mut batch: Batch) -> Result<Vec<Entry>> {
        debug_assert_eq!(
            batch.used * self.draft.page_size().bytes(),
            batch.pages.len(),
            "the plan counts pages exactly"
        );
        self.draft.write(batch.first, &mut batch.pages)?;
        Ok(batch.roots)
    }
}
