//! Packs the tree from the top down: cut the longest side where the plan says, and repeat.

use inverq_geometry::Metric;
use inverq_storage::{Draft, PageBuffer, PageId};

use super::appender::WRITE_BYTES;
use super::plan::Group;
use super::rows::{Part, Rows};
use crate::error::Result;
use crate::tree::{Child, Entry, Layout, NodeMut};

/// The longest side of many rows is judged from about this many.
const SAMPLE_ROWS: usize = 256;

/// Writes the tree from page `first` on. Returns its root and the first page after it.
pub(super) fn pack(
    draft: &Draft,
    first: PageId,
    metric: &Metric,
    mut rows: Rows,
) -> Result<(Option<Child>, PageId)> {
    let _span = tracing::debug_span!("pack tree").entered();
    let layout = Layout::new(metric.dimensions(), draft.page_size()).expect("the page size suits");
    let rows = rows.all();
    if rows.len() == 0 {
        return Ok((None, first));
    }
    let tree = Group::whole_tree(layout, rows.len() as u64);
    let end = first.plus(tree.pages())?;
    let root = Packer { draft, layout, metric }.in_parallel(tree, rows, first)?;
    Ok((root[0].child(), end))
}

struct Packer<'a> {
    draft: &'a Draft,
    layout: Layout,
    metric: &'a Metric,
}

/// The pages of one write. A node follows the nodes below it.
struct Batch {
    pages: PageBuffer,
    first: PageId,
    used: usize,
    /// The nodes that have no parent yet.
    orphans: Vec<Entry>,
}

impl Packer<'_> {
    /// Writes a group from page `first` on, and returns an entry for each of its subtrees.
    fn in_parallel(&self, group: Group, rows: Part<'_>, first: PageId) -> Result<Vec<Entry>> {
        let pages = group.pages() as usize;
        if pages * self.draft.page_size().bytes() <= WRITE_BYTES {
            let mut batch = self.batch(first, pages, Vec::new());
            self.in_batch(group, rows, &mut batch);
            return self.write(batch);
        }
        if group.subtrees == 1 {
            let children = self.in_parallel(group.children(), rows, first)?;
            let mut batch = self.batch(first.plus(pages as u64 - 1)?, 1, children);
            self.add_parent(group, &mut batch);
            return self.write(batch);
        }
        let (lower, upper) = group.halves();
        let (lower_rows, upper_rows) = self.cut(rows, lower);
        let upper_first = first.plus(lower.pages())?;
        let (lower, upper) = rayon::join(
            || self.in_parallel(lower, lower_rows, first),
            || self.in_parallel(upper, upper_rows, upper_first),
        );
        Ok([lower?, upper?].concat())
    }

    fn in_batch(&self, group: Group, rows: Part<'_>, batch: &mut Batch) {
        if group.subtrees > 1 {
            let (lower, upper) = group.halves();
            let (lower_rows, upper_rows) = self.cut(rows, lower);
            self.in_batch(lower, lower_rows, batch);
            self.in_batch(upper, upper_rows, batch);
        } else if group.level > 0 {
            self.in_batch(group.children(), rows, batch);
            self.add_parent(group, batch);
        } else {
            let objects = rows.objects(self.layout.dimensions());
            self.add_node(batch, |page| NodeMut::write_leaf(page, self.layout, objects));
        }
    }

    fn cut<'a>(&self, mut rows: Part<'a>, lower: Group) -> (Part<'a>, Part<'a>) {
        let bounds = rows.bounds(self.layout.dimensions(), rows.len().div_ceil(SAMPLE_ROWS));
        rows.select(self.metric.longest_axis(&bounds), lower.objects as usize);
        rows.split_at(lower.objects as usize)
    }

    fn add_parent(&self, parent: Group, batch: &mut Batch) {
        let children = batch.orphans.len() - parent.children().subtrees as usize;
        let children = batch.orphans.split_off(children);
        self.add_node(batch, |page| NodeMut::write(page, self.layout, &children));
    }

    fn add_node(&self, batch: &mut Batch, fill: impl FnOnce(&mut [u8]) -> NodeMut<'_>) {
        let size = self.draft.page_size().bytes();
        let page = &mut batch.pages[batch.used * size..][..size];
        let node = fill(page);
        let id = PageId(batch.first.0 + batch.used as u32);
        batch.orphans.push(Entry::of(&node.view(), id));
        batch.used += 1;
    }

    fn batch(&self, first: PageId, pages: usize, orphans: Vec<Entry>) -> Batch {
        Batch { pages: PageBuffer::new(self.draft.page_size(), pages), first, used: 0, orphans }
    }

    fn write(&self, mut batch: Batch) -> Result<Vec<Entry>> {
        self.draft.write(batch.first, &mut batch.pages)?;
        Ok(batch.orphans)
    }
}
