//! Which radii an index stores. `tree.rs` says how the tree holds them.
//!
//! There are two kinds. An object's *kNN radius* for some k is the distance to its k-th nearest
//! other object, or infinity if there are fewer than k others. Its *own radius* comes from a kept
//! column. Both are stored as the greatest squared distance that lies within them.

use inverq_storage::Features;

use crate::error::Result;
use crate::require;

/// An index stores the kNN radii for at most this many values of k. Each takes room in every leaf.
pub(crate) const MAX_KNN_RADII: usize = 4;

/// The most radii that an object has.
pub(crate) const MAX_RADII: usize = MAX_KNN_RADII + 1;

/// The squared radii of one object, in the order of the tree's columns. The unused ones are 0.
pub(crate) type RadiusRow = [f64; MAX_RADII];

/// The radii that an index stores. In the tree, the kNN radii come first, and any own radius last.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StoredRadii {
    knn: Vec<u64>,
    own: Option<usize>,
}

impl StoredRadii {
    /// The kNN radii for some values of k, in any order, and perhaps the own radius from the kept
    /// column with the index `own`.
    pub fn new(knn: &[u64], own: Option<usize>) -> Result<StoredRadii> {
        let mut knn = knn.to_vec();
        knn.sort_unstable();
        knn.dedup();
        let count = knn.len();
        require!(
            count <= MAX_KNN_RADII,
            "an index stores radii for at most {MAX_KNN_RADII} values of k, not {count}"
        );
        require!(!knn.contains(&0), "the k of a stored radius must be at least 1");
        Ok(StoredRadii { knn, own })
    }

    /// The values of k, rising. The radii for the one at index `i` are the tree's column `i`.
    #[inline]
    pub fn knn(&self) -> &[u64] {
        &self.knn
    }

    /// The index of the kept column that holds the own radii, if there are any.
    #[inline]
    pub fn own_kept_column(&self) -> Option<usize> {
        self.own
    }

    /// The tree's column of own radii, if there are any.
    #[inline]
    pub fn own_column(&self) -> Option<usize> {
        self.own.map(|_| self.knn.len())
    }

    /// The number of radii that each object has.
    pub(crate) fn columns(&self) -> usize {
        self.knn.len() + usize::from(self.own.is_some())
    }

    /// What a file with these radii declares, so that a release that cannot read them refuses it.
    pub(crate) fn features(&self) -> Features {
        if self.columns() == 0 { Features::default() } else { Features::RADII }
    }

    /// The radii of an object whose kNN radii are still to be found.
    #[inline]
    pub(crate) fn row_with_own(&self, own_radius: Option<f64>) -> RadiusRow {
        let mut row = RadiusRow::default();
        row[self.knn.len()] = own_radius.unwrap_or_default();
        row
    }
}
