//! The dynamic skyline of a point, by the branch and bound of Papadias et al. (BBS, SIGMOD 2003).
//!
//! Entries and objects leave a queue in an order in which nothing can dominate what came before it. So an
//! object that the skyline so far does not dominate is in the result, and a dominated entry is never read.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use inverq_geometry::{Bound, Kernels, Metric, Point, PointList, point_of};
use inverq_index::{Child, Error, Interrupt, Key, Result, Tree, memory};
use smallvec::SmallVec;

use crate::dataset::Dataset;
use crate::hits::Hits;

/// The skyline of a point in two or three dimensions seldom has more objects than this.
const USUAL_SKYLINE_LEN: usize = 64;

/// The bits of some numbers. For numbers that are not negative, they sort as the numbers do.
type Bits = SmallVec<[u64; 6]>;

/// An item of the queue. Items are taken by the sum of the gaps, and by the gaps themselves where rounding makes sums equal. So an
/// object comes after all that dominate it, and after the entries that hold those.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    sum: u64,
    gaps: Bits,
    content: Content,
}

/// With equal gaps, objects go before entries. Nothing below such an entry can dominate them, and
/// very many objects at one position would otherwise all wait in the queue.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Content {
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
    find_skyline(Dataset::objects(tree), Kernels::new(metric), probe, None, hits)
}

/// Adds to `hits` the skyline of `probe`, as if the object `absent` were not there.
pub(super) fn find_skyline(
    objects: Dataset<'_>,
    kernels: Kernels<'_>,
    probe: &[f64],
    absent: Option<Key>,
    hits: &mut Hits,
) -> Result<()> {
    let mut search = Search {
        objects,
        kernels,
        probe,
        absent,
        skyline: PointList::with_capacity(probe.len(), USUAL_SKYLINE_LEN),
        queue: BinaryHeap::new(),
    };
    if let Some(root) = objects.root() {
        search.queue_entries_of(root)?;
    }
    let mut last_accepted = Bits::new();
    while let Some(Reverse(Queued { gaps, content, .. })) = search.queue.pop() {
        Interrupt::check_after(search.skyline.view().len())?;
        // Objects with equal gaps are in the result together, and one of them is enough to prune with.
        let has_same_gaps = gaps == last_accepted;
        if !has_same_gaps && search.is_dominated(&from_bits(&gaps)) {
            continue;
        }
        match content {
            Content::Object(key, point) => {
                hits.push_unmeasured(key, from_bits(&point));
                hits.check()?;
                if !has_same_gaps {
                    search.add_to_skyline(from_bits(&point))?;
                    last_accepted = gaps;
                }
            }
            Content::Entry(child) => search.queue_entries_of(child)?,
        }
    }
    Ok(())
}

struct Search<'a> {
    objects: Dataset<'a>,
    kernels: Kernels<'a>,
    probe: &'a [f64],
    absent: Option<Key>,
    skyline: PointList,
    queue: BinaryHeap<Reverse<Queued>>,
}

impl Search<'_> {
    #[inline]
    fn is_dominated(&self, gaps: &[f64]) -> bool {
        self.kernels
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
        let node = self.objects.node(child)?;
        let boxes = node.boxes();
        let probe = self.probe;
        Interrupt::check_after(node.len() * self.skyline.view().len())?;
        self.queue.try_reserve(node.len()).map_err(|_| Error::OUT_OF_MEMORY)?;
        memory::announce(node.len() * (size_of::<Queued>() + 2 * size_of_val(probe)))?;
        for i in 0..node.len() {
            // `abs` turns −0 into 0, whose bits sort first.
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
            let content = if node.is_leaf() {
                Content::Object(node.keys()[i], to_bits(&boxes.point(i)))
            } else {
                Content::Entry(node.child(i))
            };
            let sum = gaps.iter().sum::<f64>().to_bits();
            self.queue.push(Reverse(Queued { sum, gaps: to_bits(&gaps), content }));
        }
        Ok(())
    }
}
