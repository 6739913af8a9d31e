//! The dynamic skyline of a point, by branch and bound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::{Bound, Metric, Point, PointList, point_of};
use inverq_index::{Child, Error, Interrupt, Key, Result, Tree, memory};
use smallvec::SmallVec;

use crate::hits::Hits;

/// The bits of some numbers. For numbers that are not negative, they sort as the numbers do.
type Bits = SmallVec<[u64; 6]>;

/// Taken by the sum of the gaps, and by the gaps themselves where rounding makes sums equal. So an
/// object comes after all that dominate it, and after the entries that hold those.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    sum: u64,
    gaps: Bits,
    what: What,
}

/// With equal gaps, objects go before entries. Nothing below such an entry can dominate them, and
/// very many objects at one position would otherwise all wait in the queue.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum What {
    Object(Key, Bits),
    Entry(Child),
}

#[inline]
fn to_bits(numbers: &[f64]) -> Bits {
    numbers.iter().map(|x| x.to_bits()).collect()
}

#[inline]
fn from_bits(bits: &[u64]) -> Point {
    point_of(bits.iter().copied().map(f64::from_bits))
}

/// Adds to `hits` the objects that no other dominates, seen from `probe`.
pub fn forward(tree: &Tree<'_>, metric: &Metric, probe: &[f64], hits: &mut Hits) -> Result<()> {
    without(tree, metric, probe, None, hits)
}

/// Adds to `hits` the skyline of `probe`, as if the object `absent` were not there.
pub(super) fn without(
    tree: &Tree<'_>,
    metric: &Metric,
    probe: &[f64],
    absent: Option<Key>,
    hits: &mut Hits,
) -> Result<()> {
    let mut search = Search {
        tree,
        metric,
        probe,
        absent,
        skyline: PointList::with_capacity(probe.len(), 64),
        queue: BinaryHeap::new(),
    };
    if let Some(root) = tree.root() {
        search.queue_entries_of(root)?;
    }
    let mut last_accepted = Bits::new();
    while let Some(Reverse(Queued { gaps, what, .. })) = search.queue.pop() {
        Interrupt::check_after(search.skyline.view().len())?;
        // Objects with equal gaps share their fate, and one of them is enough to prune with.
        let is_twin = gaps == last_accepted;
        if !is_twin && search.is_dominated(&from_bits(&gaps)) {
            continue;
        }
        match what {
            What::Object(key, point) => {
                hits.push(key, 0.0, from_bits(&point));
                hits.check()?;
                if !is_twin {
                    search.add_to_skyline(from_bits(&point))?;
                    last_accepted = gaps;
                }
            }
            What::Entry(child) => search.queue_entries_of(child)?,
        }
    }
    Ok(())
}

struct Search<'a> {
    tree: &'a Tree<'a>,
    metric: &'a Metric,
    probe: &'a [f64],
    absent: Option<Key>,
    skyline: PointList,
    queue: BinaryHeap<Reverse<Queued>>,
}

impl Search<'_> {
    #[inline]
    fn is_dominated(&self, gaps: &[f64]) -> bool {
        self.metric
            .dominating(self.skyline.view(), Bound::MinDist, self.probe, gaps)
            .next()
            .is_some()
    }

    fn add_to_skyline(&mut self, point: Point) -> Result<()> {
        let len = self.skyline.view().len();
        if len.is_power_of_two() {
            // The list will at most quadruple before it has twice as many points.
            memory::announce(4 * len * size_of_val(&point[..]))?;
        }
        self.skyline.push(point);
        Ok(())
    }

    /// Reads a node, and queues those of its entries that are not dominated.
    fn queue_entries_of(&mut self, child: Child) -> Result<()> {
        let node = self.tree.node(child)?;
        let boxes = node.boxes();
        let probe = self.probe;
        Interrupt::check_after(node.len() * self.skyline.view().len())?;
        self.queue.try_reserve(node.len()).map_err(|_| Error::OUT_OF_MEMORY)?;
        memory::announce(node.len() * (size_of::<Queued>() + 2 * size_of_val(probe)))?;
        for i in 0..node.len() {
            let gap = |axis: usize| {
                (boxes.lows(axis)[i] - probe[axis])
                    .max(probe[axis] - boxes.highs(axis)[i])
                    .max(0.0)
                    .abs()
            };
            let gaps = point_of((0..probe.len()).map(gap));
            let is_absent = node.is_leaf() && Some(node.keys()[i]) == self.absent;
            if is_absent || self.is_dominated(&gaps) {
                continue;
            }
            let what = if node.is_leaf() {
                What::Object(node.keys()[i], to_bits(&boxes.point(i)))
            } else {
                What::Entry(node.child(i))
            };
            let sum = gaps.iter().sum::<f64>().to_bits();
            self.queue.push(Reverse(Queued { sum, gaps: to_bits(&gaps), what }));
        }
        Ok(())
    }
}
