//! The objects in a box.

use inverq_geometry::{Metric, Rect};
use inverq_index::{Result, Tree};

use crate::hits::Hits;
use crate::traversal::descend;

/// Adds to `hits` the objects in `window` or on its boundary.
pub fn forward(tree: &Tree<'_>, metric: &Metric, window: &Rect, hits: &mut Hits) -> Result<()> {
    descend(tree, |node, enter| {
        let intersecting = metric.intersecting(node.boxes(), &window.min, &window.max);
        match node.is_leaf() {
            true => intersecting
                .for_each(|i| hits.push(node.keys()[i], 0.0, node.boxes().coordinates(i))),
            false => intersecting.for_each(enter),
        }
        hits.check()
    })
}

/// How many there are. An entry that lies wholly inside gives its count, unread.
pub fn count(tree: &Tree<'_>, metric: &Metric, window: &Rect) -> Result<u64> {
    let mut total = 0;
    descend(tree, |node, enter| {
        let mut inside = metric.inside(node.boxes(), window).peekable();
        for i in metric.intersecting(node.boxes(), &window.min, &window.max) {
            match inside.next_if_eq(&i).is_some() || node.is_leaf() {
                true => total += node.count(i),
                false => enter(i),
            }
        }
        Ok(())
    })?;
    Ok(total)
}
