//! The objects within ε of a point.

use inverq_geometry::{Bound, Kernels, Metric, SquaredDistance};
use inverq_index::{Result, Tree};

use crate::dataset::Dataset;
use crate::hits::Hits;
use crate::traversal::descend;

/// Adds to `hits` the objects of a tree that are within `limit` of `probe`.
pub fn forward(
    tree: &Tree<'_>,
    metric: &Metric,
    probe: &[f64],
    limit: SquaredDistance,
    hits: &mut Hits,
) -> Result<()> {
    find_within(Dataset::objects(tree), Kernels::new(metric), probe, limit, hits)
}

/// Counts the objects of a tree that are within `limit` of `probe`.
pub fn count(
    tree: &Tree<'_>,
    metric: &Metric,
    probe: &[f64],
    limit: SquaredDistance,
) -> Result<u64> {
    count_within(Dataset::objects(tree), Kernels::new(metric), probe, limit)
}

/// Adds to `hits` the points of a data set that are within `limit` of `centre`.
#[inline]
pub(crate) fn find_within(
    dataset: Dataset<'_>,
    kernels: Kernels<'_>,
    centre: &[f64],
    limit: SquaredDistance,
    hits: &mut Hits,
) -> Result<()> {
    descend(dataset, |node, enter| {
        let entries = node.boxes();
        let keys = node.is_leaf().then(|| node.keys());
        kernels.each_within(entries, centre, limit.0, |i, distance| match keys {
            Some(keys) => hits.push(keys[i], SquaredDistance(distance), entries.coordinates(i)),
            None => enter(i),
        });
        hits.check()
    })
}

/// The aggregate range count: an entry whose MAXDIST is within `limit` is counted, and not read.
pub(crate) fn count_within(
    dataset: Dataset<'_>,
    kernels: Kernels<'_>,
    centre: &[f64],
    limit: SquaredDistance,
) -> Result<u64> {
    let mut total = 0;
    descend(dataset, |node, enter| {
        if node.is_leaf() {
            total += kernels.count_within(node.boxes(), centre, limit.0, u64::MAX);
            return Ok(());
        }
        let mut inside = kernels.within(node.boxes(), Bound::MaxDist, centre, limit.0).peekable();
        for i in kernels.within(node.boxes(), Bound::MinDist, centre, limit.0) {
            match inside.next_if_eq(&i).and_then(|_| dataset.exact_count_below(node.child(i))) {
                Some(count) => total += count,
                None => enter(i),
            }
        }
        Ok(())
    })?;
    Ok(total)
}
