//! The objects of an index that take part in a query. `filter.rs` explains the two ways to see them.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use inverq_geometry::Rect;
use smallvec::SmallVec;

use crate::bulk::PackedTree;
use crate::condition::Condition;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::schema::Schema;
use crate::tree::{LeafFilter, Node, Tree};

/// The budget is one lookup for this many pages of the index. A lookup reads at most a few pages, and
/// the pass that packs the tree reads about half of all.
const PAGES_PER_LOOKUP: u64 = 4;
/// However small the index, the budget has room for the lookups of a usual query.
const MIN_LOOKUPS: u64 = 4096;

/// What all queries with one filter share, for one state of an index.
pub(crate) struct Selection {
    condition: Condition,
    max_lookups: u64,
    lookups: AtomicU64,
    packed: OnceLock<Arc<PackedTree>>,
    /// The thread that packs the tree holds this, and the others wait for it.
    packing: Mutex<()>,
}

impl Selection {
    pub(crate) fn new(condition: Condition, index: &Index) -> Selection {
        let max_lookups = (u64::from(index.snapshot.end().0) / PAGES_PER_LOOKUP).max(MIN_LOOKUPS);
        Selection {
            condition,
            max_lookups,
            lookups: 0.into(),
            packed: OnceLock::new(),
            packing: Mutex::new(()),
        }
    }
}

/// All objects of an index, which is the default, or those that pass a filter. It is for one query,
/// and must only be used with the index that it was made for.
#[derive(Default)]
pub struct Subset {
    selection: Option<Arc<Selection>>,
    packed: Option<Arc<PackedTree>>,
    is_over_budget: AtomicBool,
    reads: AtomicU64,
}

impl Subset {
    pub(crate) fn of(selection: Arc<Selection>) -> Subset {
        Subset {
            packed: selection.packed.get().cloned(),
            selection: Some(selection),
            ..Subset::default()
        }
    }

    /// The filter's condition, if there is a filter.
    #[inline]
    pub fn condition(&self) -> Option<&Condition> {
        self.selection.as_ref().map(|selection| &selection.condition)
    }

    /// Whether a search has failed because the budget of lookups is spent. It should be run again
    /// after [`Subset::pack`].
    #[inline]
    pub fn is_over_budget(&self) -> bool {
        self.is_over_budget.load(Relaxed)
    }

    /// The pages that were read from the index to test objects.
    #[inline]
    pub fn reads(&self) -> u64 {
        self.reads.load(Relaxed)
    }

    /// Makes the subset use a tree of its own, if it has a filter. That may read the whole catalogue.
    pub fn pack(&mut self, index: &Index) -> Result<()> {
        let Some(selection) = &self.selection else { return Ok(()) };
        let _packing = selection.packing.lock().unwrap_or_else(PoisonError::into_inner);
        let packed = match selection.packed.get() {
            Some(packed) => packed,
            None => {
                let (packed, reads) = PackedTree::of_passing(index, &selection.condition)?;
                self.reads.fetch_add(reads, Relaxed);
                selection.packed.get_or_init(|| Arc::new(packed))
            }
        };
        self.packed = Some(packed.clone());
        self.is_over_budget.store(false, Relaxed);
        Ok(())
    }

    /// The box around the user's positions, unless there are none. This packs the subset.
    pub fn bounds(&mut self, index: &Index) -> Result<Option<Rect>> {
        self.pack(index)?;
        self.packed.as_ref().map_or_else(|| index.bounds(), |packed| Ok(packed.bounds()))
    }

    /// The tree, with counters that start at zero.
    #[inline]
    pub fn tree<'a>(&'a self, index: &'a Index) -> Tree<'a> {
        match (&self.packed, &self.selection) {
            (Some(packed), _) => packed.tree(),
            (None, Some(_)) => index.tree().with_filter(Box::new((index, self))),
            (None, None) => index.tree(),
        }
    }

    /// The tree as the probes of an index with the schema `objects`: its nodes have their axes in
    /// the order of that index.
    #[inline]
    pub fn tree_of_probes<'a>(&'a self, index: &'a Index, objects: &Schema) -> Tree<'a> {
        self.tree(index).with_axis_order(objects.axis_order_in(index.schema()))
    }
}

impl LeafFilter for (&Index, &Subset) {
    fn passing_objects(&self, leaf: Node) -> Result<Node> {
        let &(index, subset) = self;
        let Some(selection) = &subset.selection else { return Ok(leaf) };
        if selection.lookups.fetch_add(leaf.len() as u64, Relaxed) >= selection.max_lookups {
            subset.is_over_budget.store(true, Relaxed);
            return Err(Error::Invalid("the filter has spent its budget of lookups".into()));
        }
        let catalogue = index.catalogue();
        let mut passes = SmallVec::<[bool; 64]>::new();
        catalogue.each_stored(
            leaf.keys(),
            |&key| key,
            |_, stored| {
                passes.push(stored.passes(&selection.condition)?);
                Ok(())
            },
        )?;
        subset.reads.fetch_add(catalogue.reads(), Relaxed);
        Ok(leaf.with_only(&passes))
    }
}

impl std::fmt::Debug for Subset {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Subset").field("condition", &self.condition()).finish_non_exhaustive()
    }
}
