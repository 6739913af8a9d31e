//! The objects within ε of a point.

use inverq_geometry::{Bound, Metric};
use inverq_index::{Result, Tree};

use crate::hits::Hits;
use crate::traversal::descend;

/// Adds to `hits` the objects within squared distance `limit` of `probe`.
pub fn forward(
    tree: &Tree<'_>,
    metric: &Metric,
    probe: &[f64],
    limit: f64,
    hits: &mut Hits,
) -> Result<()> {
    descend(tree, |node, enter| {
        let entries = node.boxes();
        let keys = node.is_leaf().then(|| node.keys());
        metric.each_within(entries, probe, limit, |i, distance| match keys {
            Some(keys) => hits.push(keys[i], distance, entries.coordinates(i)),
            None => enter(i),
        });
        hits.check()
    })
}

/// How many there are. An entry that lies wholly inside gives its count, unread.
pub fn count(tree: &Tree<'_>, metric: &Metric, probe: &[f64], limit: f64) -> Result<u64> {
    let mut total = 0;
    descend(tree, |node, enter| {
        if node.is_leaf() {
            total += metric.count_within(node.boxes(), probe, limit, u64::MAX);
            return Ok(());
        }
        let mut inside = metric.within(node.boxes(), Bound::MaxDist, probe, limit).peekable();
        for i in metric.within(node.boxes(), Bound::MinDist, probe, limit) {
            match inside.next_if_eq(&i) {
                Some(_) => total += node.count(i),
                None => enter(i),
            }
        }
        Ok(())
    })?;
    Ok(total)
}
