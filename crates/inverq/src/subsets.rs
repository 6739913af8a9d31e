//! The objects that a query's filters select, and the second attempt that a filter may need.

use inverq_index::Subset;

use crate::error::{InFile, Result};
use crate::filter::Filter;
use crate::snapshot::Snapshot;

impl Snapshot {
    /// The objects that pass a filter, or all of them if there is none.
    #[inline]
    pub(crate) fn subset(&self, filter: Option<&Filter>) -> Result<Subset> {
        match filter {
            None => Ok(Subset::default()),
            Some(filter) => filter.subset_of(&self.index).in_file(&self.path),
        }
    }

    /// The objects that pass a filter, in a tree of their own.
    pub(crate) fn packed_subset(&self, filter: Option<&Filter>) -> Result<Subset> {
        let mut subset = self.subset(filter)?;
        subset.pack(&self.index).in_file(&self.path)?;
        Ok(subset)
    }
}

/// Runs a search on the subsets that some filters select. If a subset spends its budget of lookups, it
/// is packed, and the search starts again. Returns the result, and the pages that the filters read.
#[inline]
pub(crate) fn with_subsets<T, const N: usize>(
    sides: [(&Snapshot, Option<&Filter>); N],
    mut search: impl FnMut(&[Subset; N]) -> Result<T>,
) -> Result<(T, u64)> {
    let mut subsets = std::array::from_fn(|_| Subset::default());
    for (subset, (snapshot, filter)) in subsets.iter_mut().zip(sides) {
        if filter.is_some() {
            *subset = snapshot.subset(filter)?;
        }
    }
    loop {
        let error = match search(&subsets) {
            Ok(result) => return Ok((result, subsets.iter().map(Subset::reads).sum())),
            Err(error) => error,
        };
        let Some(spent) = subsets.iter().position(Subset::is_over_budget) else {
            return Err(error);
        };
        let (snapshot, _) = sides[spent];
        subsets[spent].pack(&snapshot.index).in_file(&snapshot.path)?;
    }
}
