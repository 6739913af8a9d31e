//! What a query has learned about the objects, kept so that later probes can be counted without reading
//! the same pages again.
//!
//! A neighbourhood is a cut through the objects' tree. It starts as the root's entries, and each node
//! that is read replaces its entry: a leaf by its points, and an inner node by its entries.
//!
//! **Invariant:** every object is either one of the known points, or lies below exactly one unread
//! entry. The what-if members are known points from the start.
//!
//! So the objects within some distance of a probe can be counted without reading anything, up to the
//! entries that the sphere cuts through. An entry whose MAXDIST is within the distance counts in full,
//! and one whose MINDIST is beyond it counts nothing. The entries between give a lower and an upper
//! bound, and are read only until both bounds lie on one side of k.
//!
//! Memory is bounded by a capacity. Once that is reached, a node is still read for the count in hand,
//! but its entry stays unread. The invariant holds either way, so the capacity affects only the cost.

use std::collections::BinaryHeap;

use inverq_geometry::{BoxList, Boxes, PointList, Rect};
use inverq_index::{Child, Node, Result};

use super::order::Order;
use crate::dataset::{CountBounds, Dataset};
use crate::inverse::Query;
use crate::ordered::ordered_bits;
use crate::rank::{CountThreshold, Rank};

/// The capacity is this many points and entries, and [`CAPACITY_PER_K`] more for each of k. Every probe
/// is compared with all of them, so past that size a search of the tree is the faster way.
const BASE_CAPACITY: usize = 4096;
const CAPACITY_PER_K: usize = 16;
/// A larger k adds no capacity, which keeps a neighbourhood to about a million points.
const MAX_K_FOR_CAPACITY: u64 = 1 << 16;

/// A typical query comes to know the entries of eight nodes, and the points of as many leaves.
const USUAL_NODES: usize = 8;
const USUAL_ENTRIES: usize = 20 * USUAL_NODES;
const USUAL_LEAF_LEN: usize = 32;
/// The first allocation grows with k up to here.
const MAX_K_FOR_ALLOCATION: u64 = 64;

/// A proof tries the unread entries if few points are known, or if the number of rivals still missing is
/// at most the number needed divided by this.
const MISSING_SHARE_WORTH_ENTRIES: u64 = 8;

pub(crate) struct Neighbourhood<'a, O> {
    query: Query<'a>,
    order: O,
    points: PointList,
    /// The boxes of the entries. One that has been read is a tombstone, which fails every test.
    boxes: BoxList,
    /// The entries themselves. One that has been read has the count 0, which no real one has.
    children: Vec<Child>,
    /// Past this many points and entries, nodes are not kept.
    capacity: usize,
    /// Room for [`RangeCount::undecided`], kept from one probe to the next.
    heap: BinaryHeap<Undecided>,
}

impl<'a, O: Order> Neighbourhood<'a, O> {
    /// Starts with the what-if members and the root's content. `k` sets the capacity.
    pub(crate) fn new(query: Query<'a>, order: O, k: u64) -> Result<Self> {
        let dimensions = query.metric.dimensions();
        let what_ifs = query.members.what_ifs();
        let usual_points = (k.min(MAX_K_FOR_ALLOCATION) as usize + USUAL_LEAF_LEN) * USUAL_NODES;
        let mut known = Neighbourhood {
            query,
            order,
            points: PointList::with_capacity(dimensions, usual_points),
            boxes: BoxList::with_capacity(dimensions, USUAL_ENTRIES),
            children: Vec::with_capacity(USUAL_ENTRIES),
            capacity: BASE_CAPACITY
                + CAPACITY_PER_K * k.min(MAX_K_FOR_CAPACITY) as usize
                + what_ifs.len(),
            heap: BinaryHeap::with_capacity(USUAL_LEAF_LEN),
        };
        for point in what_ifs.chunks_exact(dimensions) {
            known.points.push(point.iter().copied());
        }
        if let Some(root) = query.objects.root() {
            known.add_content(&query.objects.node(root)?);
        }
        Ok(known)
    }

    /// A neighbourhood that keeps as much as memory allows, whatever k is.
    pub(crate) fn with_full_capacity(query: Query<'a>, order: O) -> Result<Self> {
        Neighbourhood::new(query, order, MAX_K_FOR_CAPACITY)
    }

    #[inline]
    pub(crate) fn order(&self) -> O {
        self.order
    }

    /// The known points. New ones are only ever added at the end.
    #[inline]
    pub(crate) fn points(&self) -> Boxes<'_> {
        self.points.view()
    }

    /// The boxes of the unread entries, with tombstones among them.
    #[inline]
    pub(crate) fn entries(&self) -> Boxes<'_> {
        self.boxes.view()
    }

    /// Bounds on the number of objects below one of [`Self::entries`]. A tombstone has none.
    #[inline]
    pub(crate) fn count_below(&self, index: usize) -> CountBounds {
        self.query.objects.count_below(self.children[index])
    }

    /// The number of points and entries, which is what one pass over the neighbourhood costs.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.points.view().len() + self.children.len()
    }

    #[inline]
    pub(crate) fn is_unread(&self, index: usize) -> bool {
        self.children[index].count > 0
    }

    /// The index of an entry, if it is one of the unread ones.
    #[inline]
    pub(crate) fn unread_index(&self, child: Child) -> Option<usize> {
        // A best-first walk mostly asks for entries that were added lately.
        let index = self.children.iter().rposition(|other| other.page == child.page);
        index.filter(|&index| self.is_unread(index))
    }

    /// Reads an unread entry. Returns whether there was room to keep its content.
    pub(crate) fn read(&mut self, index: usize) -> Result<bool> {
        let node = self.query.objects.node(self.children[index])?;
        Ok(self.learn(index, &node))
    }

    /// Replaces an unread entry by the content of its node, if there is room. Returns whether there was.
    pub(crate) fn learn(&mut self, index: usize, node: &Node) -> bool {
        debug_assert!(self.is_unread(index), "the objects of this node would be counted twice");
        if self.len() >= self.capacity {
            return false;
        }
        self.boxes.tombstone(index);
        self.children[index].count = 0;
        self.add_content(node);
        true
    }

    fn add_content(&mut self, node: &Node) {
        if node.is_leaf() {
            self.points.append(node.boxes());
        } else {
            self.boxes.append(node.boxes());
            self.children.extend((0..node.len()).map(|i| node.child(i)));
        }
        debug_assert_eq!(self.boxes.view().len(), self.children.len());
    }

    /// Whether `needed` objects are known to be strictly better than `member`, for every probe in a box.
    ///
    /// This reads nothing, so `false` proves nothing. The unread entry at `except` is left out.
    #[inline]
    pub(crate) fn has_better_throughout(
        &self,
        member: &[f64],
        probes: &Rect,
        needed: u64,
        except: Option<usize>,
    ) -> bool {
        let better_points = self.order.count_better(self.points(), member, probes, needed);
        if better_points >= needed {
            return true;
        }
        // Once many points are known, the unread entries lie too far out to add much.
        let are_few_points_known = self.points().len() as u64 <= needed.saturating_mul(2);
        let is_little_missing = needed - better_points <= needed / MISSING_SHARE_WORTH_ENTRIES;
        if !are_few_points_known && !is_little_missing {
            return false;
        }
        let better_entries = self.order.better(self.entries(), member, probes);
        let counts = better_entries.filter(|&i| Some(i) != except).map(|i| self.count_below(i).min);
        better_points + counts.sum::<u64>() >= needed
    }

    /// Whether all unwanted objects are out of a probe's result. They are if the best of them is.
    #[inline]
    pub(crate) fn excludes_unwanted(&mut self, probe: &[f64], rank: Rank) -> Result<bool> {
        match self.query.members.best_unwanted(|object| self.order.measure(object, probe)) {
            Some(best) => self.count_reaches(probe, rank.threshold_for(self.query.probes, best)),
            None => Ok(true),
        }
    }

    /// Whether the objects within a threshold's limit of `probe` are as many as it needs. The answer is
    /// exact, and pages are read only where it depends on them.
    #[inline]
    pub(crate) fn count_reaches(
        &mut self,
        probe: &[f64],
        threshold: CountThreshold,
    ) -> Result<bool> {
        self.count_reaches_from(0, probe, threshold)
    }

    /// Whether enough objects lie within the threshold's limit of `probe`. The caller has already subtracted
    /// those among the known points before `first_point`.
    ///
    /// The answer is exact, and pages are read only where it depends on them.
    #[inline]
    pub(crate) fn count_reaches_from(
        &mut self,
        first_point: usize,
        probe: &[f64],
        threshold: CountThreshold,
    ) -> Result<bool> {
        let CountThreshold { limit, remaining } = threshold;
        let points = self.points().part(first_point..self.points().len());
        let certain = self.order.count_within(points, probe, limit, remaining);
        if certain >= remaining {
            return Ok(true);
        }
        self.count_unread(probe, threshold, certain)
    }

    /// Goes on with a count that the known points, of which `certain` are within the limit, left open.
    fn count_unread(
        &mut self,
        probe: &[f64],
        threshold: CountThreshold,
        certain: u64,
    ) -> Result<bool> {
        let query = self.query;
        let mut undecided = std::mem::take(&mut self.heap);
        undecided.clear();
        let mut count = RangeCount {
            order: self.order,
            objects: query.objects,
            probe,
            threshold,
            certain,
            possible: 0,
            undecided,
        };
        count.add_entries(self.boxes.view(), |i| (self.children[i], Some(i)));
        if count.is_open() {
            query.count_as_refinement(1, || self.read_until_decided(&mut count))?;
        }
        self.heap = count.undecided;
        Ok(count.certain >= threshold.remaining)
    }

    fn read_until_decided(&mut self, count: &mut RangeCount<'_, O>) -> Result<()> {
        let objects = self.query.objects;
        while count.is_open()
            && let Some(Undecided { child, index, .. }) = count.undecided.pop()
        {
            let node = objects.node(child)?;
            let first_new_index = self.children.len();
            let is_kept = index.is_some_and(|index| self.learn(index, &node));
            count.possible -= objects.count_below(child).max;
            if node.is_leaf() {
                count.add_points(node.boxes());
            } else {
                count.add_entries(node.boxes(), |i| {
                    (node.child(i), is_kept.then_some(first_new_index + i))
                });
            }
        }
        debug_assert!(!count.is_open(), "without undecided entries, the two bounds are equal");
        Ok(())
    }
}

/// Bounds on the number of objects within a limit of one probe, which close in as entries are read.
struct RangeCount<'a, O> {
    order: O,
    objects: Dataset<'a>,
    probe: &'a [f64],
    threshold: CountThreshold,
    /// The objects that are known to be within the limit.
    certain: u64,
    /// The objects below the undecided entries.
    possible: u64,
    undecided: BinaryHeap<Undecided>,
}

/// An entry that may have objects on both sides of a limit, for all that its box tells.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Undecided {
    /// An estimate of its objects within the limit, as [`ordered_bits`]. The highest is read first.
    expected_count: u64,
    child: Child,
    /// Its index in the neighbourhood, unless there was no room for its node.
    index: Option<usize>,
}

impl<O: Order> RangeCount<'_, O> {
    /// Whether the bounds lie on different sides of the threshold.
    fn is_open(&self) -> bool {
        let needed = self.threshold.remaining;
        self.certain < needed && self.certain + self.possible >= needed
    }

    fn add_points(&mut self, points: Boxes<'_>) {
        let CountThreshold { limit, remaining } = self.threshold;
        self.certain += self.order.count_within(points, self.probe, limit, remaining);
    }

    /// Adds some entries. `entry` gives the child of each box, and its index in the neighbourhood.
    fn add_entries(&mut self, boxes: Boxes<'_>, entry: impl Fn(usize) -> (Child, Option<usize>)) {
        let order = self.order;
        let limit = self.threshold.limit;
        for i in order.within(boxes, self.probe, limit) {
            let (child, index) = entry(i);
            let (nearest, farthest) = order.bounds(boxes.sides(i), self.probe);
            if farthest <= limit
                && let Some(count) = self.objects.exact_count_below(child)
            {
                self.certain += count;
                continue;
            }
            let most = self.objects.count_below(child).max;
            let share_inside = (limit - nearest) / (farthest - nearest);
            let expected_count = ordered_bits(share_inside * most as f64);
            self.possible += most;
            self.undecided.push(Undecided { expected_count, child, index });
        }
    }
}
