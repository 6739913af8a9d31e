//! Aggregate range counts for many balls in one descent, which reads a page at most once.

use inverq_geometry::{Bound, Metric};
use inverq_index::{Child, Interrupt, Result, Tree, memory};

use crate::rank::Contest;

/// Counts the objects within each ball's limit off its contest, until that reaches zero.
pub(crate) fn count_down(
    tree: &Tree<'_>,
    metric: &Metric,
    balls: &mut [(&[f64], Contest)],
) -> Result<()> {
    let all = (0..balls.len()).collect();
    tree.root().map_or(Ok(()), |root| count_below(tree, metric, root, all, balls))
}

fn count_below(
    tree: &Tree<'_>,
    metric: &Metric,
    child: Child,
    mut interested: Vec<usize>,
    balls: &mut [(&[f64], Contest)],
) -> Result<()> {
    interested.retain(|&ball| balls[ball].1.enough > 0);
    if interested.is_empty() {
        return Ok(());
    }
    let node = tree.node(child)?;
    let mut straddling =
        vec![(f64::INFINITY, Vec::new()); if node.is_leaf() { 0 } else { node.len() }];
    // Each ball may straddle every entry.
    memory::announce(size_of_val(&interested[..]) * straddling.len())?;
    for ball in interested {
        Interrupt::check_after(node.len())?;
        let (centre, contest) = &mut balls[ball];
        let mut inside =
            metric.within(node.boxes(), Bound::MaxDist, centre, contest.limit).peekable();
        for i in metric.within(node.boxes(), Bound::MinDist, centre, contest.limit) {
            if inside.next_if_eq(&i).is_some() || node.is_leaf() {
                contest.count_down(node.count(i));
            } else {
                straddling[i].0 =
                    straddling[i].0.min(metric.min_distance(&node.boxes().rect(i), centre));
                straddling[i].1.push(ball);
            }
        }
    }
    // Near pages settle most balls, which then need no far ones.
    let mut order: Vec<_> = straddling.into_iter().enumerate().collect();
    order.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
    order.into_iter().try_for_each(|(i, (_, interested))| {
        count_below(tree, metric, node.child(i), interested, balls)
    })
}
