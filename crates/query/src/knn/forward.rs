//! The k best objects for one probe.
//!
//! This is the depth-first branch and bound of Roussopoulos et al. (SIGMOD 1995). It keeps the k-th best
//! measure so far as a limit, visits the children of a node by rising MINDIST, and skips those beyond the
//! limit. An entry at exactly the limit is still visited, so all objects that tie for rank k are found.

use inverq_geometry::{Boxes, Kernels, Metric, SquaredDistance};
use inverq_index::{Child, Key, Node, Result, Tree, memory};

use super::kth_lowest::KthLowest;
use super::order::{Distance, Order};
use crate::dataset::Dataset;
use crate::hits::Hits;
use crate::ordered::ordered_bits;
use crate::range;
use crate::rank::Rank;

/// A search meets up to about this many times k objects that are among the nearest for a while.
const MET_PER_RESULT: u64 = 4;

/// The limit before k objects have been seen. Every measure is finite, and so within it.
const NO_LIMIT: f64 = f64::MAX;

/// The entries that wait along one path from the root are seldom more than this.
const USUAL_WAITING: usize = 64;

/// Adds to the empty `hits` the objects of a tree that rank within k of `probe`.
pub fn forward(
    tree: &Tree<'_>,
    metric: &Metric,
    probe: &[f64],
    rank: Rank,
    hits: &mut Hits,
) -> Result<()> {
    find_nearest(Dataset::objects(tree), Kernels::new(metric), probe, rank, hits)
}

/// Adds to the empty `hits` the objects that rank within k of `probe`.
///
/// If they do not fit in memory, the distance of the last is found first, and a range query follows.
pub(super) fn find_nearest(
    objects: Dataset<'_>,
    kernels: Kernels<'_>,
    probe: &[f64],
    rank: Rank,
    hits: &mut Hits,
) -> Result<()> {
    let limit = if rank.k.min(objects.max_count()) > hits.limit() as u64 / MET_PER_RESULT {
        limit_by_counting(objects, kernels, probe, rank)?
    } else {
        match find_best(objects, Distance(kernels), probe, rank, hits)? {
            Some(limit) => limit,
            None => return Ok(()),
        }
    };
    range::find_within(objects, kernels, probe, SquaredDistance(limit), hits)
}

/// The squared distance that the result ends at, found by bisection in constant memory.
fn limit_by_counting(
    objects: Dataset<'_>,
    kernels: Kernels<'_>,
    probe: &[f64],
    rank: Rank,
) -> Result<f64> {
    if objects.max_count() < rank.needed() {
        return Ok(NO_LIMIT);
    }
    // The bits of numbers that are not negative sort as the numbers do.
    let mut lowest = 0;
    let mut highest = NO_LIMIT.to_bits();
    while lowest < highest {
        let middle = u64::midpoint(lowest, highest);
        let limit = SquaredDistance(f64::from_bits(middle));
        if range::count_within(objects, kernels, probe, limit)? >= rank.needed() {
            highest = middle;
        } else {
            lowest = middle + 1;
        }
    }
    Ok(rank.result_limit(f64::from_bits(lowest)))
}

/// Adds the best objects to the empty `hits`, each with its measure as its distance.
///
/// Which objects are the best is only known at the end, so they cannot go to the overflow. If they do
/// not fit, this adds none, and returns the measure that the result ends at.
pub(crate) fn find_best(
    objects: Dataset<'_>,
    order: impl Order,
    probe: &[f64],
    rank: Rank,
    hits: &mut Hits,
) -> Result<Option<f64>> {
    debug_assert_eq!(hits.count(), 0);
    let mut all_fit = true;
    let limit = KBestSearch::new(objects, order, rank)?.run(probe, &mut |found| {
        all_fit = all_fit && hits.has_room();
        if all_fit {
            hits.push(
                found.key,
                SquaredDistance(found.measure),
                found.points.coordinates(found.index),
            );
        }
    })?;
    if !all_fit {
        hits.clear();
        return Ok(Some(limit));
    }
    retain_from(&mut hits.hits, 0, |hit| hit.distance.0 <= limit);
    Ok(None)
}

/// An object that is among the k best of those that a search has seen so far.
struct Found<'a> {
    key: Key,
    measure: f64,
    /// The points of its leaf, and its index among them.
    points: Boxes<'a>,
    index: usize,
}

/// An entry of a node, with its least measure.
#[derive(Clone, Copy)]
struct Waiting {
    measure: f64,
    index: usize,
}

/// A search for the k best objects.
struct KBestSearch<'a, O> {
    objects: Dataset<'a>,
    order: O,
    rank: Rank,
    kth_lowest: KthLowest,
    /// No object beyond this is in the result.
    limit: f64,
    /// The entries that are still to be visited, for each node on the way to the current one.
    waiting: Vec<Waiting>,
}

impl<'a, O: Order> KBestSearch<'a, O> {
    fn new(objects: Dataset<'a>, order: O, rank: Rank) -> Result<Self> {
        // The list of the lowest measures doubles until it holds k.
        memory::announce(rank.k.min(objects.max_count()) as usize * 2 * size_of::<f64>())?;
        let kth_lowest = KthLowest::new(rank.needed());
        let waiting = Vec::with_capacity(USUAL_WAITING);
        Ok(KBestSearch { objects, order, rank, kth_lowest, limit: NO_LIMIT, waiting })
    }

    /// Shows `found` some objects, and returns a limit. Those that are within it are the result.
    fn run(mut self, probe: &[f64], found: &mut impl FnMut(Found<'_>)) -> Result<f64> {
        if let Some(root) = self.objects.root() {
            self.visit(root, probe, found)?;
        }
        debug_assert!(self.waiting.is_empty());
        Ok(self.limit)
    }

    fn visit(
        &mut self,
        child: Child,
        probe: &[f64],
        found: &mut impl FnMut(Found<'_>),
    ) -> Result<()> {
        let node = self.objects.node(child)?;
        if node.is_leaf() {
            self.visit_leaf(&node, probe, found);
            return Ok(());
        }
        // Until there is a limit, listing and sorting all entries would be wasted. The best one alone
        // usually gives a limit that rules out most of the others.
        let best = if self.limit == NO_LIMIT { self.best_entry(node.boxes(), probe) } else { None };
        if let Some(index) = best {
            self.visit(node.child(index), probe, found)?;
        }
        let first = self.waiting.len();
        self.order.each_within(node.boxes(), probe, self.limit, |index, measure| {
            if Some(index) != best {
                self.objects.prefetch(node.child(index));
                self.waiting.push(Waiting { measure, index });
            }
        });
        self.waiting[first..].sort_unstable_by_key(|entry| ordered_bits(entry.measure));
        for position in first..self.waiting.len() {
            let Waiting { measure, index } = self.waiting[position];
            if measure > self.limit {
                break;
            }
            self.visit(node.child(index), probe, found)?;
        }
        self.waiting.truncate(first);
        Ok(())
    }

    #[inline]
    fn visit_leaf(&mut self, node: &Node, probe: &[f64], found: &mut impl FnMut(Found<'_>)) {
        let points = node.boxes();
        let first = self.waiting.len();
        self.order.each_within(points, probe, self.limit, |index, measure| {
            self.waiting.push(Waiting { measure, index });
        });
        if let Some(kth) =
            self.kth_lowest.add(self.waiting[first..].iter().map(|object| object.measure))
        {
            self.limit = self.rank.result_limit(kth);
        }
        retain_from(&mut self.waiting, first, |object| object.measure <= self.limit);
        let keys = node.keys();
        for Waiting { measure, index } in self.waiting.drain(first..) {
            found(Found { key: keys[index], measure, points, index });
        }
    }

    /// The entry with the least measure.
    #[inline]
    fn best_entry(&self, entries: Boxes<'_>, probe: &[f64]) -> Option<usize> {
        let mut best = (u64::MAX, None);
        self.order.each_within(entries, probe, NO_LIMIT, |index, measure| {
            let entry = (ordered_bits(measure), Some(index));
            best = std::hint::select_unpredictable(entry.0 < best.0, entry, best);
        });
        best.1
    }
}

/// `Vec::retain` for the items from `first` on, without a branch that could be mispredicted.
#[inline]
fn retain_from<T: Copy>(items: &mut Vec<T>, first: usize, keep: impl Fn(&T) -> bool) {
    let mut end = first;
    for i in first..items.len() {
        items[end] = items[i];
        end += usize::from(keep(&items[i]));
    }
    items.truncate(end);
}
