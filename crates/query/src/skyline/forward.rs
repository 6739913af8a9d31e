//! A skyline, by the branch and bound of Papadias et al. (BBS, SIGMOD 2003).
//!
//! Each object has a *cost* on each axis, and lower is better. In the dynamic skyline of a probe, a cost
//! is the gap to that probe. In the ordinary skyline, it is the coordinate or its negation.
//!
//! Entries and objects leave a queue in an order in which nothing can dominate what came before it. So an
//! object that the skyline so far does not dominate is in the result, and a dominated entry is never read.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::{BLOCK, Boxes, Kernels, LANES, Metric, Point, PointList, ones, point_of};
use inverq_index::{Child, Error, Interrupt, Key, Result, Tree, memory};
use smallvec::SmallVec;

use crate::dataset::Dataset;
use crate::hits::Hits;
use crate::ordered::{from_ordered_bits, ordered_bits};

/// The skyline of a point in two or three dimensions seldom has more objects than this.
const USUAL_SKYLINE_LEN: usize = 64;

/// Which end of an axis is the better one, in an ordinary skyline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Best {
    /// Less is better, as for a price.
    Min,
    /// More is better, as for a rating.
    Max,
}

/// Some numbers as [`ordered_bits`].
type Bits = SmallVec<[u64; 6]>;

/// An item of the queue. Items are taken by the sum of their costs, and by the costs themselves where
/// rounding makes sums equal. So an object comes after all that dominate it, and after the entries that
/// hold those.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    sum: u64,
    costs: Bits,
    content: Content,
    /// So many points of the skyline are known not to dominate it.
    tested: usize,
}

/// With equal costs, objects go before entries. Nothing below such an entry can dominate them, and
/// very many objects at one position would otherwise all wait in the queue.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    Object(Key, Bits),
    Entry(Child),
}

#[inline]
fn to_bits(numbers: &[f64]) -> Bits {
    numbers.iter().copied().map(ordered_bits).collect()
}

#[inline]
fn from_bits(bits: &[u64]) -> Point {
    point_of(bits.iter().copied().map(from_ordered_bits))
}

/// Adds to `hits` the objects that no other dominates, seen from `probe`.
pub fn forward(tree: &Tree<'_>, metric: &Metric, probe: &[f64], hits: &mut Hits) -> Result<()> {
    find_skyline(Dataset::objects(tree), Kernels::new(metric), probe, None, hits)
}

/// Adds to `hits` the objects for which no other is as good on every axis, and better on one.
pub fn ordinary(tree: &Tree<'_>, metric: &Metric, best: &[Best], hits: &mut Hits) -> Result<()> {
    let cost = |axis: usize, low: f64, high: f64| if best[axis] == Best::Min { low } else { -high };
    Search::new(Dataset::objects(tree), Kernels::new(metric), cost, None).run(hits)
}

/// Adds to `hits` the skyline of `probe`, as if the object `absent` were not there.
pub(super) fn find_skyline(
    objects: Dataset<'_>,
    kernels: Kernels<'_>,
    probe: &[f64],
    absent: Option<Key>,
    hits: &mut Hits,
) -> Result<()> {
    let gap = |axis: usize, low: f64, high: f64| {
        larger(larger(low - probe[axis], probe[axis] - high), 0.0)
    };
    Search::new(objects, kernels, gap, absent).run(hits)
}

/// Unlike `f64::max`, this need not care for NaN, and so is one vector instruction.
#[inline]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

struct Search<'a, C> {
    objects: Dataset<'a>,
    kernels: Kernels<'a>,
    /// The least cost on an axis, between two coordinates.
    cost: C,
    absent: Option<Key>,
    /// The costs of the objects in the result so far.
    skyline: PointList,
    /// The least costs of a block of entries, axis by axis.
    block: Vec<[f64; BLOCK]>,
    queue: BinaryHeap<Reverse<Queued>>,
}

impl<'a, C: Fn(usize, f64, f64) -> f64> Search<'a, C> {
    fn new(objects: Dataset<'a>, kernels: Kernels<'a>, cost: C, absent: Option<Key>) -> Self {
        let skyline = PointList::with_capacity(kernels.metric().dimensions(), USUAL_SKYLINE_LEN);
        Search {
            objects,
            kernels,
            cost,
            absent,
            skyline,
            block: vec![[0.0; BLOCK]; kernels.metric().dimensions()],
            queue: BinaryHeap::new(),
        }
    }

    fn run(mut self, hits: &mut Hits) -> Result<()> {
        if let Some(root) = self.objects.root() {
            self.queue_entries_of(root)?;
        }
        let mut last_accepted = Bits::new();
        while let Some(Reverse(Queued { costs, content, tested, .. })) = self.queue.pop() {
            Interrupt::check_after(self.skyline.view().len())?;
            // Objects with equal costs are in the result together, and one of them is enough to prune with.
            let has_same_costs = costs == last_accepted;
            if !has_same_costs && self.is_dominated_from(tested, &from_bits(&costs)) {
                continue;
            }
            match content {
                Content::Object(key, point) => {
                    hits.push_unmeasured(key, from_bits(&point));
                    hits.check()?;
                    if !has_same_costs {
                        self.add_to_skyline(from_bits(&costs))?;
                        last_accepted = costs;
                    }
                }
                Content::Entry(child) => self.queue_entries_of(child)?,
            }
        }
        Ok(())
    }

    /// Whether a point of the skyline dominates some costs. Those before `first` are known not to.
    #[inline]
    fn is_dominated_from(&self, first: usize, costs: &[f64]) -> bool {
        let skyline = self.skyline.view();
        // A kernel starts at a whole step.
        let untested = skyline.part(first / LANES * LANES..skyline.len());
        self.kernels.below(untested, costs).next().is_some()
    }

    fn add_to_skyline(&mut self, costs: Point) -> Result<()> {
        let len = self.skyline.view().len();
        if len.is_power_of_two() {
            // The list will at most quadruple before it has twice as many points.
            memory::announce(4 * len * size_of_val(&costs[..]))?;
        }
        self.skyline.push(costs);
        Ok(())
    }

    /// Fills the block with the least costs of some entries, and returns those that are not dominated.
    #[inline]
    fn undominated(&mut self, entries: Boxes<'_>) -> u64 {
        for (axis, costs) in self.block.iter_mut().enumerate() {
            let sides = entries.lows(axis).iter().zip(entries.highs(axis));
            for (cost, (&low, &high)) in costs[..entries.len()].iter_mut().zip(sides) {
                // Adding zero turns −0 into 0, so that equal costs have equal bits.
                *cost = (self.cost)(axis, low, high) + 0.0;
            }
        }
        self.kernels.undominated(&self.block, entries.len(), self.skyline.view())
    }

    /// Reads a node, and queues those of its entries that are not dominated.
    fn queue_entries_of(&mut self, child: Child) -> Result<()> {
        let node = self.objects.node(child)?;
        let boxes = node.boxes();
        let tested = self.skyline.view().len();
        Interrupt::check_after(node.len() * tested)?;
        self.queue.try_reserve(node.len()).map_err(|_| Error::OUT_OF_MEMORY)?;
        memory::announce(
            node.len() * (size_of::<Queued>() + 2 * boxes.dimensions() * size_of::<f64>()),
        )?;
        for start in (0..node.len()).step_by(BLOCK) {
            let block = boxes.part(start..node.len().min(start + BLOCK));
            for offset in ones(self.undominated(block)) {
                let i = start + offset;
                let content = match node.is_leaf() {
                    true if Some(node.keys()[i]) == self.absent => continue,
                    true => Content::Object(node.keys()[i], to_bits(&boxes.point(i))),
                    false => Content::Entry(node.child(i)),
                };
                let costs = point_of(self.block.iter().map(|costs| costs[offset]));
                let sum = ordered_bits(costs.iter().sum());
                self.queue.push(Reverse(Queued { sum, costs: to_bits(&costs), content, tested }));
            }
        }
        Ok(())
    }
}
