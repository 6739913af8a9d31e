//! The objects in a box.

use inverq_geometry::{Kernels, Metric, Rect};
use inverq_index::{Result, Tree};

use crate::dataset::Dataset;
use crate::hits::Hits;
use crate::traversal::descend;

/// Adds to `hits` the objects in `window` or on its boundary.
pub fn forward(tree: &Tree<'_>, metric: &Metric, window: &Rect, hits: &mut Hits) -> Result<()> {
    let kernels = Kernels::new(metric);
    descend(Dataset::objects(tree), |node, enter| {
        let is_leaf = node.is_leaf();
        for i in kernels.intersecting(node.boxes(), &window.min, &window.max) {
            if is_leaf {
                hits.push_unmeasured(node.keys()[i], node.boxes().coordinates(i));
            } else {
                enter(i);
            }
        }
        hits.check()
    })
}

/// Counts the objects in `window` or on its boundary. An entry that lies wholly inside is not read.
pub fn count(tree: &Tree<'_>, metric: &Metric, window: &Rect) -> Result<u64> {
    let kernels = Kernels::new(metric);
    let objects = Dataset::objects(tree);
    let mut total = 0;
    descend(objects, |node, enter| {
        let intersecting = kernels.intersecting(node.boxes(), &window.min, &window.max);
        if node.is_leaf() {
            total += intersecting.count() as u64;
            return Ok(());
        }
        let mut inside = kernels.inside(node.boxes(), window).peekable();
        for i in intersecting {
            match inside.next_if_eq(&i).and_then(|_| objects.exact_count_below(node.child(i))) {
                Some(count) => total += count,
                None => enter(i),
            }
        }
        Ok(())
    })?;
    Ok(total)
}
