//! Aggregate range counts for many balls in one descent, which reads a page at most once.

use inverq_geometry::{Bound, Kernels};
use inverq_index::{Child, Interrupt, Result, memory};

use crate::dataset::Dataset;
use crate::rank::CountThreshold;

/// The ball around a probe in which its rivals lie.
pub(crate) struct Ball<'a> {
    pub(crate) centre: &'a [f64],
    pub(crate) threshold: CountThreshold,
}

/// The balls whose surface cuts through one entry.
#[derive(Clone)]
struct Straddling {
    /// The least MINDIST from their centres to the entry.
    min_distance: f64,
    balls: Vec<usize>,
}

/// Counts each ball's threshold down by the objects in it, until it is reached.
pub(crate) fn count_down(
    objects: Dataset<'_>,
    kernels: Kernels<'_>,
    balls: &mut [Ball<'_>],
) -> Result<()> {
    let Some(root) = objects.root() else { return Ok(()) };
    count_below(objects, kernels, root, (0..balls.len()).collect(), balls)
}

/// Counts the objects below `child` for the balls with the indices `active`.
fn count_below(
    objects: Dataset<'_>,
    kernels: Kernels<'_>,
    child: Child,
    mut active: Vec<usize>,
    balls: &mut [Ball<'_>],
) -> Result<()> {
    active.retain(|&ball| !balls[ball].threshold.is_reached());
    if active.is_empty() {
        return Ok(());
    }
    let node = objects.node(child)?;
    let entries = node.boxes();
    let children = if node.is_leaf() { 0 } else { node.len() };
    let mut straddling =
        vec![Straddling { min_distance: f64::INFINITY, balls: Vec::new() }; children];
    // Each ball may straddle every entry.
    memory::announce(size_of_val(&active[..]) * children)?;
    for ball in active {
        Interrupt::check_after(node.len())?;
        let Ball { centre, threshold } = &mut balls[ball];
        if node.is_leaf() {
            threshold.count_down(kernels.count_within(
                entries,
                centre,
                threshold.limit,
                threshold.remaining,
            ));
            continue;
        }
        let mut inside =
            kernels.within(entries, Bound::MaxDist, centre, threshold.limit).peekable();
        for i in kernels.within(entries, Bound::MinDist, centre, threshold.limit) {
            if let Some(count) =
                inside.next_if_eq(&i).and_then(|_| objects.exact_count_below(node.child(i)))
            {
                threshold.count_down(count);
                continue;
            }
            let distance = kernels.metric().min_distance(&entries.rect(i), centre);
            straddling[i].min_distance = straddling[i].min_distance.min(distance);
            straddling[i].balls.push(ball);
        }
    }
    // Near pages settle most balls, which then need no far ones.
    let mut nearest_first: Vec<_> = straddling.into_iter().enumerate().collect();
    nearest_first.sort_by(|(_, a), (_, b)| a.min_distance.total_cmp(&b.min_distance));
    for (i, entry) in nearest_first {
        count_below(objects, kernels, node.child(i), entry.balls, balls)?;
    }
    Ok(())
}
