//! Finds the kNN radii of some of a tree's objects. The build, updates and `check` all use this.

use inverq_geometry::{LANES, Metric};

use super::group_search::{GroupSearch, Tied};
use super::nodes::Nodes;
use crate::error::Result;
use crate::spatial_order::SpatialOrder;

/// Returns a row of squared radii for each of `points`, with a radius for each k in `ranks`.
///
/// The points, given one after another, are those of objects in the tree. `ranks` is sorted.
pub(crate) fn knn_radii(
    tree: &impl Nodes,
    metric: &Metric,
    ranks: &[u64],
    points: &[f64],
) -> Result<Vec<f64>> {
    let dimensions = metric.dimensions();
    let mut radii = vec![f64::INFINITY; points.len() / dimensions * ranks.len()];
    // An object has no k-th neighbour unless the tree holds more than k objects.
    let objects = tree.root().map_or(0, |root| root.count);
    let finite_ranks = &ranks[..ranks.partition_point(|&k| k < objects)];
    let Some(largest) = finite_ranks.last() else { return Ok(radii) };

    // Each object finds itself too, and so its k-th neighbour has the rank k + 1.
    let mut search = GroupSearch::nearest(tree, metric, largest + 1, Tied::Skipped)?;
    let order = SpatialOrder::of(metric, points)?;
    for (probes, group) in order.points.chunks(LANES * dimensions).zip(order.indices.chunks(LANES))
    {
        search.find_nearest(probes, |_: &_, _: &_| Ok(()))?;
        for (column, k) in finite_ranks.iter().enumerate() {
            for (&i, radius) in group.iter().zip(search.distances_of_rank(k + 1)) {
                radii[i * ranks.len() + column] = radius;
            }
        }
    }
    Ok(radii)
}
