//! The k best objects for one probe, depth first.

use inverq_geometry::{Boxes, Metric};
use inverq_index::{Child, Key, Result, Tree, memory};

use super::lowest::Lowest;
use super::order::{Distance, Order};
use crate::hits::Hits;
use crate::ordered::ordered_bits;
use crate::range;
use crate::rank::{Rank, Ties};

/// Adds to the empty `hits` the objects that rank within k of `probe`.
pub fn forward(
    tree: &Tree<'_>,
    metric: &Metric,
    probe: &[f64],
    rank: Rank,
    hits: &mut Hits,
) -> Result<()> {
    // A search meets a few times k objects that were among the nearest for a while.
    let limit = if rank.k.min(tree.count()) > hits.limit() as u64 / 4 {
        Some(limit_by_counting(tree, metric, probe, rank)?)
    } else {
        best_hits(tree, Distance(metric), probe, rank, hits)?
    };
    limit.map_or(Ok(()), |limit| range::forward(tree, metric, probe, limit, hits))
}

/// The squared distance that the result ends at, found by bisection in constant memory.
fn limit_by_counting(tree: &Tree<'_>, metric: &Metric, probe: &[f64], rank: Rank) -> Result<f64> {
    let enough = rank.contest(0.0).enough;
    if tree.count() < enough {
        return Ok(f64::MAX);
    }
    // The bits of numbers that are not negative sort as the numbers do.
    let mut lowest = 0;
    let mut highest = f64::MAX.to_bits();
    while lowest < highest {
        let middle = u64::midpoint(lowest, highest);
        if range::count(tree, metric, probe, f64::from_bits(middle))? >= enough {
            highest = middle;
        } else {
            lowest = middle + 1;
        }
    }
    let worst = f64::from_bits(lowest);
    Ok(if rank.ties == Ties::Include { worst } else { worst.next_down() })
}

/// Adds the best objects to the empty `hits`. Which those are is only known at the end, so they
/// cannot go to the overflow. If they do not fit, this returns the measure that they end at instead.
pub(crate) fn best_hits(
    tree: &Tree<'_>,
    order: impl Order,
    probe: &[f64],
    rank: Rank,
    hits: &mut Hits,
) -> Result<Option<f64>> {
    let mut all_fit = true;
    let limit =
        Best::new(tree, order, rank)?.search(probe, &mut |_, (keys, points), i, measure| {
            all_fit = all_fit && hits.has_room();
            if all_fit {
                hits.push(keys[i], measure, points.coordinates(i));
            }
        })?;
    if !all_fit {
        hits.clear();
        return Ok(Some(limit));
    }
    retain_from(&mut hits.hits, 0, |hit| hit.distance <= limit);
    Ok(None)
}

/// A search that can be run again for another probe.
pub(crate) struct Best<'a, O> {
    tree: &'a Tree<'a>,
    order: O,
    ties: Ties,
    /// The measures that put an object out.
    lowest: Lowest,
    /// No object beyond this is in the result.
    limit: f64,
    /// The entries that wait on the way to the node in hand, each with its least measure.
    waiting: Vec<(f64, usize)>,
}

impl<'a, O: Order> Best<'a, O> {
    pub(crate) fn new(tree: &'a Tree<'a>, order: O, rank: Rank) -> Result<Self> {
        // The list of the lowest measures doubles until it holds k.
        memory::announce(rank.k.min(tree.count()) as usize * 2 * size_of::<f64>())?;
        let (lowest, waiting) = (Lowest::new(rank.contest(0.0).enough), Vec::with_capacity(64));
        Ok(Best { tree, order, ties: rank.ties, lowest, limit: f64::MAX, waiting })
    }

    /// Shows `found` some objects, each with its leaf, the leaf's content, its place and its
    /// measure. Those whose measure is at most the returned limit are the result.
    pub(crate) fn search(
        &mut self,
        probe: &[f64],
        found: &mut impl FnMut(Child, (&[Key], Boxes<'_>), usize, f64),
    ) -> Result<f64> {
        self.lowest.clear();
        self.limit = f64::MAX;
        self.tree.root().map(|root| self.visit(root, probe, found)).transpose()?;
        Ok(self.limit)
    }

    fn visit(
        &mut self,
        child: Child,
        probe: &[f64],
        found: &mut impl FnMut(Child, (&[Key], Boxes<'_>), usize, f64),
    ) -> Result<()> {
        let (node, first) = (self.tree.node(child)?, self.waiting.len());
        let entries = node.boxes();
        if node.is_leaf() {
            self.order.each_within(entries, probe, self.limit, |i, measure| {
                self.waiting.push((measure, i))
            });
            if let Some(worst) =
                self.lowest.admit(self.waiting[first..].iter().map(|object| object.0))
            {
                self.limit = if self.ties == Ties::Include { worst } else { worst.next_down() };
            }
            retain_from(&mut self.waiting, first, |object| object.0 <= self.limit);
            let keys = node.keys();
            self.waiting
                .drain(first..)
                .for_each(|(measure, i)| found(child, (keys, entries), i, measure));
            return Ok(());
        }
        // Until there is a limit, listing the other entries would be wasted.
        let mut best = (u64::MAX, None);
        if self.limit == f64::MAX {
            self.order.each_within(entries, probe, f64::MAX, |i, measure| {
                let entry = (ordered_bits(measure), Some(i));
                best = std::hint::select_unpredictable(entry.0 < best.0, entry, best);
            });
            best.1.map(|i| self.visit(node.child(i), probe, found)).transpose()?;
        }
        self.order.each_within(entries, probe, self.limit, |i, measure| {
            if Some(i) != best.1 {
                self.tree.prefetch(node.child(i));
                self.waiting.push((measure, i));
            }
        });
        self.waiting[first..].sort_unstable_by_key(|entry| ordered_bits(entry.0));
        for place in first..self.waiting.len() {
            let (measure, i) = self.waiting[place];
            if measure > self.limit {
                break;
            }
            self.visit(node.child(i), probe, found)?;
        }
        self.waiting.truncate(first);
        Ok(())
    }
}

/// `Vec::retain` for the items from `first` on, without a branch to guess wrong.
#[inline]
fn retain_from<T: Copy>(items: &mut Vec<T>, first: usize, keep: impl Fn(&T) -> bool) {
    let mut end = first;
    for i in first..items.len() {
        items[end] = items[i];
        end += usize::from(keep(&items[i]));
    }
    items.truncate(end);
}
