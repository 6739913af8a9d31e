//! What an entry says about the objects below it, besides their box.
//!
//! With an aggregate, a query can account for a whole subtree without reading it. Inserts, deletes
//! and the bulk load combine aggregates only through this type, so they need not know what is in
//! one.

/// The summary of a set of objects that an entry of an inner node stores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Aggregate {
    /// The number of objects.
    pub(super) count: u64,
}

/// No entry has a count above this. No file has room for so many objects, and the counts of one
/// node, which has fewer than 2¹⁶ entries, cannot overflow when they are added up.
const MAX_COUNT: u64 = 1 << 48;

impl Aggregate {
    /// The number of columns that the aggregates take in an inner node.
    pub(super) const WORDS: usize = 1;

    /// The aggregate of the objects in a leaf, or of a single one.
    #[inline(always)]
    pub(super) fn of_objects(objects: usize) -> Aggregate {
        Aggregate { count: objects as u64 }
    }

    /// The aggregate of all entries of an inner node, or `None` if a count is zero or impossible.
    #[inline]
    pub(super) fn of_entries(counts: &[u64]) -> Option<Aggregate> {
        // This runs on every access to a node, so the loop has no branch. A count from 1 to
        // `MAX_COUNT`, less 1, has only bits below that power of two. Zero wraps round to all bits.
        let mut sum = 0u64;
        let mut bits = 0u64;
        for &count in counts {
            sum = sum.wrapping_add(count);
            bits |= count.wrapping_sub(1);
        }
        (bits < MAX_COUNT).then_some(Aggregate { count: sum })
    }

    /// The aggregate of the union of two sets that have no object in common.
    #[inline]
    pub(super) fn merged_with(self, other: Aggregate) -> Aggregate {
        Aggregate { count: self.count + other.count }
    }
}
